"""A plan as patterns: the contents of a bin, its type, and how many such bins there are."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from nearfit.certificate.direct.packing.job import Packing
from nearfit.model.exact import Indices, Ints, dot


class Patterns(NamedTuple):
    types: Indices
    starts: Indices
    items: Indices
    pieces: Ints
    """Pattern k has `pieces[e]` of `items[e]`, for each e from `starts[k]` to `starts[k + 1]`."""

    @classmethod
    def joined(cls, parts: Sequence["Patterns"]) -> Self:
        def of(arrays: list[Indices]) -> Indices:
            return np.concatenate([np.zeros(0, np.int64), *arrays])

        starts = np.append(0, np.cumsum(of([np.diff(part.starts) for part in parts])))
        items, pieces = of([part.items for part in parts]), of([part.pieces for part in parts])
        return cls(of([part.types for part in parts]), starts, items, pieces)

    @property
    def owners(self) -> Indices:
        """The pattern of each entry."""
        return np.repeat(np.arange(len(self.types)), np.diff(self.starts))

    def chosen(self, which: Indices) -> "Patterns":
        lengths = np.diff(self.starts)[which]
        starts = np.append(0, np.cumsum(lengths))
        entries = np.arange(starts[-1]) + np.repeat(self.starts[which] - starts[:-1], lengths)
        return Patterns(self.types[which], starts, self.items[entries], self.pieces[entries])

    def within(self, demand: Ints) -> "Patterns":
        """Without the pieces that are not needed. A pattern may end up empty."""
        pieces = np.minimum(self.pieces, demand[self.items])
        starts = np.append(0, np.cumsum(pieces > 0))[self.starts]
        return Patterns(self.types, starts, self.items[pieces > 0], pieces[pieces > 0])

    def renamed(self, names: Indices) -> "Patterns":
        return self._replace(items=names[self.items])


@dataclass(frozen=True, eq=False)
class Layout:
    patterns: Patterns
    repeats: Ints

    @classmethod
    def joined(cls, parts: Sequence["Layout"]) -> Self:
        repeats = np.concatenate([np.zeros(0, np.int64), *(part.repeats for part in parts)])
        return cls(Patterns.joined([part.patterns for part in parts]), repeats)

    def opened(self, job: Packing) -> Ints:
        """How many bins of each type."""
        counts = np.zeros(len(job.cost), np.int64)
        np.add.at(counts, self.patterns.types, self.repeats)
        return counts

    def missing(self, job: Packing) -> Ints:
        """How many pieces of each item have no bin."""
        left = job.demand.copy()
        np.subtract.at(left, self.patterns.items, self.patterns.pieces * self.repeats[self.patterns.owners])
        return left

    def cost(self, job: Packing) -> float:
        """A whole number, or inf if a piece has no bin."""
        return np.inf if self.missing(job).any() else dot(job.cost, self.opened(job))

    def bin_by_bin(self) -> Patterns:
        return self.patterns.chosen(np.repeat(np.arange(len(self.repeats)), self.repeats))
