"""A whole job on its tables. It has no column for each line and bin: only its Program does."""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

from nearfit.model.program import AT_MOST
from nearfit.problems.rules.aims import Aim, Extreme
from nearfit.problems.rules.grids import Grid
from nearfit.problems.rules.measures import Sum
from nearfit.problems.rules.placed import Placed
from nearfit.problems.rules.quotas import Limit, Quota
from nearfit.problems.rules.setting import Setting
from nearfit.problems.rules.syntax import Rule
from nearfit.problems.rules.tally import Tally


@dataclass(frozen=True, eq=False)
class Statement:
    setting: Setting
    quotas: list[Quota]
    """The rules that have limits, and are not only preferred."""
    aim: Aim | None
    """The objective of this stage."""
    caps: list[tuple[Aim, Fraction]] = field(default_factory=list)
    """The objectives of the earlier stages, each with a value that a plan must reach. These never bend."""

    @cached_property
    def loads(self) -> Quota | None:
        """Where the objective is a level: the loads that it has to reach."""
        if self.aim is None or self.aim.level is None:
            return None
        [term] = self.aim.terms
        assert isinstance(term, Extreme) and isinstance(term.measure, Sum)
        limit = Limit(AT_MOST, Grid.of(0), None, Grid.of(self.aim.level), Grid.of(term.measure.largest))
        return Quota(Rule(self.aim.text.removeprefix("minimize "), "objective"), None, term.measure, [limit])

    def tallies(self, placed: Placed) -> list[Tally]:
        return [Tally(quota, placed) for quota in self.quotas]

    def value(self, placed: Placed) -> Fraction:
        """The objective, as the user would state it."""
        return Fraction(0) if self.aim is None else self.aim.value(placed)

    def meets_caps(self, placed: Placed) -> bool:
        return all(aim.sign * aim.value(placed) <= aim.sign * cap for aim, cap in self.caps)
