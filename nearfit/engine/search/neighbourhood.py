"""The moves of least reduced cost around a point, laid out for the tabu search."""

import numpy as np

from nearfit.engine.kernels import Array, tabu
from nearfit.engine.state.model import Model, inner
from nearfit.model.exact import Floats, Indices
from nearfit.model.matrix import offsets, owners, spans


def cheapest(model: Model, reduced: Floats, centre: Floats, size: int) -> Indices:
    """The `size` movable columns of least reduced cost, and the current option of each block that has one of them."""
    movable = model.integer & (model.lower < model.upper)
    movable[: model.options] &= centre[: model.options] == 0
    candidates = np.flatnonzero(movable)
    if len(candidates) > size:
        candidates = candidates[np.argpartition(reduced[candidates], size)[:size]]
    current = np.flatnonzero(centre[: model.options])
    return np.union1d(candidates, current[model.block_of[candidates[candidates < model.options]]])


class Neighbourhood:
    def __init__(self, model: Model, columns: Indices, centre: Floats, weights: Floats, seed: int) -> None:
        """`weights` has one entry a row, and one for the cost."""
        self._centre, options = centre, columns[columns < model.options]
        self._options, self._plain = options, columns[len(options) :]
        block_sizes = np.bincount(model.block_of[options])
        lower, upper = model.lower[self._plain], model.upper[self._plain]
        two_valued = upper - lower == 1
        first = offsets(np.concatenate([block_sizes[block_sizes > 0], 2 - two_valued]))
        unit, self._blocks = owners(first), len(first) - 1 - len(self._plain)

        variable = unit[len(options) :] - self._blocks
        upward = np.arange(len(options), len(unit)) == first[unit[len(options) :]]
        stride = np.concatenate([np.zeros(len(options)), np.where(two_valued[variable], np.nan, 2.0 * upward - 1)])
        moved = np.concatenate([options, self._plain[variable]])
        starts, entries = spans(model.starts, moved)
        table = np.zeros((len(moved), model.height + 1))
        table[owners(starts), model.rows[entries]] = model.values[entries]
        table[:, -1] = model.costs[moved]

        state = np.concatenate([np.flatnonzero(centre[options]), centre[self._plain]])
        size, height, unused = len(moved), model.height + 1, np.zeros(self._blocks)

        def single(*shape: int) -> Array:
            return np.zeros(shape, np.float32)

        marks = np.full(tabu.MARKS, np.inf)
        marks[tabu.SHARE] = 1.0
        self.moves = tabu.Moves(
            columns=table,
            unit=unit,
            stride=stride,
            effects=single(height, size),
            barred=single(size),
            penalties=single(height, size),
            singles=single(size),
            scores=single(size),
            firsts=np.zeros(size, np.int64),
            first=first,
            state=state,
            lower=np.concatenate([unused, lower]),
            upper=np.concatenate([unused, upper]),
            tabu_until=np.zeros(len(state), np.int64),
            best_state=state.copy(),
            activity=np.append(model.matrix @ centre, inner(model.costs, centre)),
            row_lower=model.row_lower,
            row_upper=model.row_upper,
            tolerance=model.tolerances,
            weights=weights.copy(),
            below=single(height),
            above=single(height),
            counts=np.zeros(tabu.COUNTS, np.int64),
            marks=marks,
            random=np.array([seed]),
        )
        tabu.refresh(self.moves, 0, len(state))

    def best(self) -> Floats:
        values, state = self._centre.copy(), self.moves.best_state
        values[self._options] = 0
        values[self._options[state[: self._blocks].astype(np.int64)]] = 1
        values[self._plain] = state[self._blocks :]
        return values
