"""Drawing a bin for each block at random, so that the bins fill as their limits ask.

Blocks are drawn largest first, each with a chance in proportion to the room that a bin has left. As in an urn, a bin's
expected part of that room never changes, so a large block is as likely to land in it as a small one, if it fits.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array

from nearfit.model.exact import Floats, Indices, Mask
from nearfit.model.matrix import owners, spans
from nearfit.model.program import AT_LEAST, AT_MOST, Program

_FITTING_ROUNDS, _FITTED = 30, 1e-6
_BATCH = 1 / 32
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
        self._totals = self._amounts.sum(axis=1)
        self._weights = (1 / self._totals) @ self._amounts
        """An entry counts as a part of its row, so that a rare label weighs as much as a common one."""
        in_typical_entries = (matrix.row_lengths / self._totals) @ self._amounts
        self._sizes = np.maximum.reduceat(in_typical_entries, self._blocks[:-1]) + _TINY
        self.chances = self._fitted((program.domain.upper[:options] > 0).astype(float))

    def _fitted(self, chances: Floats) -> Floats:
        """The most even chances whose expected totals keep the limits, by iterative proportional fitting."""
        for _ in range(_FITTING_ROUNDS):
            chances = chances / np.add.reduceat(chances, self._blocks[:-1])[self._block_of]
            totals = np.maximum(self._amounts @ chances, _TINY)
            wishes = np.log(np.maximum(np.minimum(np.maximum(totals, self._lower), self._upper), _TINY) / totals)
            if np.abs(wishes).max() < _FITTED:
                break
            chances = chances * np.exp((wishes / self._totals) @ self._amounts / np.maximum(self._weights, _TINY))
        return np.asarray(chances / np.add.reduceat(chances, self._blocks[:-1])[self._block_of])

    def draw(self, random: np.random.Generator) -> Draw:
        order = np.lexsort((random.random(len(self._sizes)), -self._sizes))
        drawn, picks, first = np.cumsum(self._sizes[order]), np.zeros(len(order), np.int64), 0
        targets = self._amounts @ self.chances
        expected, used = targets.copy(), np.zeros(len(targets))
        while first < len(order):
            before = drawn[first] - self._sizes[order[first]]
            last = max(first + 1, int(np.searchsorted(drawn, before + _BATCH * (drawn[-1] - before), "right")))
            starts, options = spans(self._blocks, order[first:last])
            ends, entries = spans(self._amounts.indptr, options)
            option_of, rows, amounts = owners(ends), self._amounts.indices[entries], self._amounts.data[entries]
            room = np.maximum(targets - used, 0)[rows] / np.maximum(expected[rows], _TINY)
            fits = amounts <= self._most[rows] - used[rows]
            odds = self._odds(options, option_of, room * amounts / self._totals[rows], fits)
            # The largest of log(odds) plus Gumbel noise is a draw by those odds.
            keys = np.log(odds) + random.gumbel(size=len(odds))
            chosen = np.lexsort((-keys, owners(starts)))[starts[:-1]]
            picks[order[first:last]], taken = options[chosen], np.zeros(len(options))
            taken[chosen] = 1
            np.add.at(used, rows, amounts * taken[option_of])
            np.subtract.at(expected, rows, amounts * self.chances[options[option_of]])
            first = last
        return Draw(order, picks)

    def _odds(self, options: Indices, option_of: Indices, room: Floats, fits: Mask) -> Floats:
        """`room` and `fits` are by entry. A block that fits nowhere is still drawn, and left to be mended."""
        weights = self._weights[options]
        room = np.where(weights > 0, np.bincount(option_of, room, len(options)) / np.maximum(weights, _TINY), 1)
        odds = self.chances[options] * (room + _TINY)
        odds[option_of[~fits]] *= _TINY**2
        return np.asarray(odds)
