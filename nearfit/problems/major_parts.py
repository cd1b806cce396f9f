"""Theorem 2's split of one block's variables into a major part, which is enumerated, and a small minor part."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from nearfit.model.exact import Ints, holding, integers
from nearfit.model.matrix import offsets
from nearfit.model.program import AT_LEAST, AT_MOST
from nearfit.problems.base import Unavailable

Inequality = tuple[list[int], int]
"""Entries and a limit: entries · x ≤ limit."""


@dataclass(frozen=True)
class LocalRow:
    entries: tuple[int, ...]
    relation: int
    rhs: Fraction
    tolerance: Fraction

    def inequalities(self, steps: list[int], slack: int = 0) -> list[Inequality]:
        """The row over variables that count in `steps`, where `slack` more may be added to its activity later."""
        entries = [entry * step for entry, step in zip(self.entries, steps, strict=True)]
        sides = [] if self.relation == AT_LEAST else [(entries, math.floor(self.rhs))]
        return sides if self.relation == AT_MOST else [*sides, ([-e for e in entries], slack - math.ceil(self.rhs))]


@dataclass(frozen=True)
class Split:
    """A variable is `step` × major + minor (the paper's λx′ + x″), with major ≤ `major` and minor ≤ `minor`."""

    step: int
    major: int
    minor: int | None


def implied_upper(rows: tuple[LocalRow, ...], upper: tuple[int | None, ...]) -> list[int | None]:
    """The upper bounds, tightened by what the rows allow non-negative variables."""
    bounds = list(upper)
    inequalities = [side for row in rows for side in row.inequalities([1] * len(upper))]
    for _ in range(3):
        before = list(bounds)
        for entries, limit in inequalities:
            falling = [(entry, bound) for entry, bound in zip(entries, bounds, strict=True) if entry < 0]
            if all(bound is not None for _, bound in falling):
                room = max(0, limit - sum(entry * (bound or 0) for entry, bound in falling))
                for index, (entry, bound) in enumerate(zip(entries, bounds, strict=True)):
                    if entry > 0 and (bound is None or room // entry < bound):
                        bounds[index] = room // entry
        if bounds == before:
            break
    return bounds


def split_variable(column: list[tuple[int, Fraction]], upper: int | None, variables: int) -> Split:
    """Split a variable so that its minor part adds at most tolerance/`variables` to any row.

    `column` pairs its entries with their rows' tolerances. The two parts cover 0..upper exactly; the paper's
    bound on the minor part, upper mod λ, would cut off solutions.
    """
    entries = [(abs(entry), tolerance) for entry, tolerance in column if entry]
    if not entries:
        return Split(1, 0, upper)
    if upper is None:
        raise Unavailable("a variable with local entries has no upper bound, so its block has endless options")
    harmless = min(tolerance / (entry * variables) for entry, tolerance in entries)
    if upper <= harmless:
        return Split(1, 0, upper)
    step = max(1, math.floor(harmless / 2))
    major = (upper - step + 1) // step
    return Split(step, major, upper - step * major)


class Enumerator:
    """Lists the major parts of blocks, once for identical blocks, within a limit on all the work."""

    def __init__(self, most_options: int, most_work: int) -> None:
        self._most_options, self._work_left = most_options, most_work
        self._known: dict[object, tuple[list[Split], Ints]] = {}
        self._options = 0

    def block(self, rows: tuple[LocalRow, ...], upper: tuple[int | None, ...]) -> tuple[list[Split], Ints]:
        """The block's splits and its options, which are in the variables' own units.

        Minor parts add between 0 and M to a row, with M within its tolerance. So the options are the major parts
        between rhs − M and rhs: every exact solution has one, and any minor part keeps each within tolerance.
        """
        bounds = implied_upper(rows, upper)
        key = rows, tuple(bounds)
        if key not in self._known:
            splits = [
                split_variable([(row.entries[index], row.tolerance) for row in rows], bound, len(bounds))
                for index, bound in enumerate(bounds)
            ]
            steps, inequalities = [split.step for split in splits], []
            for row in rows:
                slack = sum(entry * (split.minor or 0) for entry, split in zip(row.entries, splits, strict=True))
                inequalities += row.inequalities(steps, slack)
            majors = self._lattice_points(inequalities, [split.major for split in splits])
            largest = max((split.step * (split.major + 1) for split in splits), default=0)
            self._known[key] = splits, holding(majors, largest) * holding(integers(steps), largest)
        self._options += len(self._known[key][1])
        self._check(0)
        return self._known[key]

    def _check(self, pending: int) -> None:
        if self._options + pending > self._most_options or self._work_left < 0:
            raise Unavailable(f"the blocks have more than {self._most_options:,} options, or are too hard to list")

    def _lattice_points(self, inequalities: list[Inequality], upper: list[int]) -> Ints:
        """Fix one variable at a time, to the values that the rest can still complete. Each level is counted first."""
        largest = max(
            [abs(limit) + sum(abs(e) * (u + 1) for e, u in zip(row, upper, strict=True)) for row, limit in inequalities]
            + upper,
            default=0,
        )
        shape = len(inequalities), len(upper)
        entries = holding(np.array([row for row, _ in inequalities], object).reshape(shape), largest)
        caps = holding(np.array(upper, object), largest)
        least = np.minimum(entries, 0) * caps
        room = holding(np.array([[limit for _, limit in inequalities]], object), largest) - least.sum(axis=1)
        room = room[(room >= 0).all(axis=1)]
        points = np.zeros((len(room), len(upper)), entries.dtype)
        order = np.argsort(caps, kind="stable")
        for variable in order:
            column, room = entries[:, variable], room + least[:, variable]
            rising, falling = column > 0, column < 0
            high = (room[:, rising] // column[rising]).min(axis=1, initial=caps[variable])
            low = (-(room[:, falling] // -column[falling])).max(axis=1, initial=0)
            counts = np.clip(high - low + 1, 0, max(self._work_left, 0) + 1).astype(np.int64)
            count = int(counts.sum())
            self._work_left -= count * max(1, (len(upper) + len(inequalities)) // 8)
            self._check(count if variable == order[-1] else 0)
            parents = np.repeat(np.arange(len(counts)), counts)
            values = low[parents] + (np.arange(count) - offsets(counts)[parents])
            points, room = points[parents], room[parents] - values[:, None] * column
            points[:, variable] = values
        return points
