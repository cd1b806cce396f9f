"""Lines that must be with, or apart from, a set of other lines. The measure counts the lines that are not."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from nearfit.errors import InvalidRequest
from nearfit.model.exact import Indices, Ints
from nearfit.model.matrix import offsets, owners, spans
from nearfit.model.program import AT_MOST
from nearfit.problems.rules.builder import Builder
from nearfit.problems.rules.limits import MOST_ROWS
from nearfit.problems.rules.linear import Linear
from nearfit.problems.rules.measures import Measure
from nearfit.problems.rules.placed import Placed, positions
from nearfit.problems.rules.remarks import short

Mode = Literal["all", "any", "none"]


@dataclass(frozen=True, eq=False)
class Linked(Measure):
    """Each bin of a line must hold all of the line's set, any of it, or none. A line that stays out misses nothing."""

    mode: Mode
    set_of: Indices
    """By line: its set, or −1 where it has none."""
    starts: Indices
    members: Indices
    """Set s has the lines `members[starts[s]:starts[s + 1]]`, each once. None is empty."""

    def terms(self, placed: Placed) -> tuple[Indices, list[Ints]]:
        bins, order = self.scope.setting.bin_count, np.argsort(self.members, kind="stable")
        starts, at = spans(offsets(np.bincount(self.members, minlength=len(self.set_of))), placed.line)
        keys = owners(self.starts)[order[at]] * bins + np.repeat(placed.bin, np.diff(starts))
        keys, counts = np.unique(keys, return_counts=True)
        linked = np.flatnonzero(self.set_of[placed.line] >= 0)
        own = self.set_of[placed.line[linked]]
        present = np.append(counts, 0)[positions(keys, own * bins + placed.bin[linked])]
        missed = {"all": present < np.diff(self.starts)[own], "any": present == 0, "none": present > 0}[self.mode]
        count = len(np.unique(placed.line[linked[missed]]))
        return np.zeros(1, np.int64), [np.array([count])]

    def _misses(self, builder: Builder) -> tuple[Linear, Indices, Indices]:
        """Rows that are 1 where a line misses its link, and else at most 0; their options; and the other lines."""
        options = builder.options
        linked = np.flatnonzero(self.set_of[options.line] >= 0)
        own = self.set_of[options.line[linked]]
        if np.diff(self.starts)[own].sum() > MOST_ROWS:
            raise InvalidRequest("problem.rules", f"'{self.kind}' takes the rules past {MOST_ROWS:,} constraints")
        starts, at = spans(self.starts, own)
        source, other = owners(starts), self.members[at]
        if self.mode == "any":
            company = builder.presence(other, options.bin[linked[source]]).summed(source, len(linked))
            return builder.present.take(linked) - company, linked, np.full(len(linked), -1)
        option = linked[source]
        matters = other != options.line[option]
        if self.mode == "none":
            matters &= options.find(other, options.bin[option]) >= 0
        option, other = option[matters], other[matters]
        here, there = builder.present.take(option), builder.presence(other, options.bin[option])
        return here - there if self.mode == "all" else here + there - 1, option, other

    def linear(self, builder: Builder, relation: int) -> Linear:
        rows, option, _ = self._misses(builder)
        lines, family = np.unique(builder.options.line[option], return_inverse=True)
        return builder.ceiling(rows, family, np.zeros(len(lines), np.int64)).total()

    def forbid(self, builder: Builder) -> bool:
        rows, option, other = self._misses(builder)
        setting, options = builder.setting, builder.options
        details = []
        for line, second, place in zip(options.line[option].tolist(), other.tolist(), options.bin[option], strict=True):
            names = [setting.lines.name(each) for each in (line, second) if each >= 0]
            details.append(", ".join(names if setting.is_select else [*names, f"bin {short(setting.bin_name(place))}"]))
        builder.require(rows, AT_MOST, details)
        return True
