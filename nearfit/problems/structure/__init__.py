"""Structure found in a plain program, restated so that the engine can use it. docs/proofs.md gives the rules.

Saved proofs speak of this form, so its rules may never change. Other rules need a form with another name.
"""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from nearfit.model.program import Program
from nearfit.problems.base import Pause, Problem, Restatement, Unavailable
from nearfit.problems.structure.choices import choices_as_blocks
from nearfit.problems.structure.integers import implied_integers
from nearfit.problems.structure.level import objective_as_level
from nearfit.problems.structure.ranges import merged_ranges

FORM = "structure"

_PASSES: tuple[Callable[[Program], Restatement | None], ...] = (
    choices_as_blocks,
    implied_integers,
    objective_as_level,
    merged_ranges,
)


class Structured(Problem):
    """A kind whose rows may hide blocks, ranges or a level."""

    def forms(self, method: str) -> list[tuple[str | None, ...]]:
        return [(FORM, None)] if method == "auto" else super().forms(method)

    def restate(self, form: str, tolerances: list[Fraction], pause: Pause = lambda: None) -> Restatement:
        if form != FORM:
            return super().restate(form, tolerances, pause)
        return restate(self.program.with_tolerances(tolerances))


def restate(program: Program) -> Restatement:
    """Each point of `program` has one here that bends each row as far and is worth as much or more, and back."""
    stated = None
    for find in _PASSES:
        found = find(program if stated is None else stated.program)
        if found is not None:
            stated = found if stated is None else stated.then(found)
    if stated is None:
        raise Unavailable("the problem has no such structure")
    return replace(stated, form=FORM)
