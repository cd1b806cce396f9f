"""Drawing a bin for each block at random, so that the bins fill as their limits ask.

Blocks are drawn largest first, each with a chance in proportion to the room that a bin has left. As in an urn, a bin's
expected part of that room never changes, so a large block is as likely to land in it as a small one, if it fits.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array

from nearfit.model.exact import Floats, Indices, Mask
from nearfit.model.matrix import owners
from nearfit.model.program import AT_LEAST, AT_MOST, Program

_FITTING_ROUNDS = 30
_BATCH = 1 / 64
"""Blocks that make up this part of what is left are drawn at once. The later ones make up for their luck."""
_TINY = 1e-9


@dataclass(frozen=True, eq=False)
class Draw:
    order: Indices
    """The blocks, largest first, and at random among equals."""
    options: Indices
    """The option of each block."""


class Urn:
    def __init__(self, program: Program, sizing: Mask) -> None:
        """The rows that are `sizing` have only positive entries, on options."""
        rows, matrix = program.rows, program.rows.matrix.only_rows(sizing)
        self._blocks, self._block_of, options = program.blocks, program.block_of, program.options
        end = matrix.starts[options]
        parts = matrix.values[:end].astype(float), matrix.rows[:end], matrix.starts[: options + 1]
        self._amounts = csc_array(parts, (matrix.height, options))
        limits, relations = rows.rhs.floats()[sizing], rows.relations[sizing]
        self._lower = np.where(relations == AT_MOST, 0, limits)
        self._upper = np.where(relations == AT_LEAST, np.inf, limits)
        self._most = self._upper + program.tolerances.floats()[sizing]
        self._parts = csc_array(self._amounts / self._amounts.sum(axis=1)[:, None])
        """Each entry as a part of its row, so that a rare label weighs as much as a common one."""
        self._weights = self._parts.sum(axis=0)
        self.chances = self._fitted((program.domain.upper[:options] > 0).astype(float))

    def _fitted(self, chances: Floats) -> Floats:
        """The most even chances whose expected totals keep the limits, by iterative proportional fitting."""
        for _ in range(_FITTING_ROUNDS):
            chances = chances / np.add.reduceat(chances, self._blocks[:-1])[self._block_of]
            totals = np.maximum(self._amounts @ chances, _TINY)
            wishes = np.log(np.maximum(np.minimum(np.maximum(totals, self._lower), self._upper), _TINY) / totals)
            if np.abs(wishes).max() < _TINY:
                break
            chances = chances * np.exp(wishes @ self._parts / np.maximum(self._weights, _TINY))
        return np.asarray(chances / np.add.reduceat(chances, self._blocks[:-1])[self._block_of])

    def draw(self, random: np.random.Generator) -> Draw:
        sizes = np.maximum.reduceat(self._weights, self._blocks[:-1]) + _TINY
        order = np.lexsort((random.random(len(sizes)), -sizes))
        drawn, picks, first = np.cumsum(sizes[order]), np.zeros(len(sizes), np.int64), 0
        targets = self._amounts @ self.chances
        expected, used = targets.copy(), np.zeros(len(targets))
        while first < len(order):
            before = drawn[first] - sizes[order[first]]
            last = max(first + 1, int(np.searchsorted(drawn, before + _BATCH * (drawn[-1] - before), "right")))
            blocks = order[first:last]
            counts = self._blocks[blocks + 1] - self._blocks[blocks]
            starts = np.cumsum(counts) - counts
            options = np.arange(counts.sum()) + np.repeat(self._blocks[blocks] - starts, counts)
            amounts, chances = self._amounts[:, options], self.chances[options]
            room = np.maximum(targets - used, 0) / np.maximum(expected, _TINY)
            weights = self._weights[options]
            odds = chances * np.where(
                weights > 0, (room @ self._parts[:, options]) / np.maximum(weights, _TINY) + _TINY, 1
            )
            too_large = amounts.data > (self._most - used)[amounts.indices]
            odds[owners(amounts.indptr.astype(np.int64))[too_large]] *= _TINY**2
            # The largest of log(odds) plus Gumbel noise is a draw by those odds.
            keys = np.log(odds) + random.gumbel(size=len(odds))
            chosen = np.lexsort((-keys, np.repeat(starts, counts)))[starts]
            picks[blocks], taken = options[chosen], np.zeros(len(options))
            taken[chosen] = 1
            used, expected, first = used + amounts @ taken, expected - amounts @ chances, last
        return Draw(order, picks)
