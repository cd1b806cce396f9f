"""The paper's boxes: columns, or blocks, so alike that only their sum has to be an integer."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array

from nearfit.engine.relaxation.rounding import fractional
from nearfit.engine.state.clock import Clock
from nearfit.engine.state.model import Model
from nearfit.model.exact import Floats, Indices, Mask
from nearfit.model.matrix import Matrix, offsets, owners, spans


@dataclass(frozen=True, eq=False)
class Boxes:
    shared: list[Indices]
    """The boxes with several members, each as columns: a line a block or variable, and an entry an option."""
    count: int
    """All boxes, also those with one member."""

    def sums(self, width: int) -> Matrix:
        """One column for each option of each shared box, which marks the columns that add up to an integer."""
        members = [option for box in self.shared for option in box.T]
        rows = np.concatenate([np.zeros(0, np.int64), *members])
        return Matrix(width, offsets([len(option) for option in members]), rows, np.ones(len(rows), np.int64))


def paper_widths(model: Model, loose: Mask) -> Floats:
    """By row: tolerance/s, which a box of blocks divides by its number of options. Rounding then keeps the tolerance.

    A row of integers cannot be missed by less than one unit, so it may count nearly one more.
    """
    return (model.tolerances + np.where(loose, 0, 0.999 / model.row_scales)) / max(1, model.height)


def form_boxes(model: Model, widths: Floats, clock: Clock, most: float = np.inf) -> Boxes | None:
    """None if there would be more than `most` boxes."""
    sizes = np.diff(model.blocks)
    kinds = [model.blocks[:-1][sizes == size, None] + np.arange(size) for size in np.unique(sizes)]
    kinds.append(model.options + np.flatnonzero(model.integer[model.options :])[:, None])
    shared, count = [], 0
    for units in kinds:
        for group, features, rows in _by_pattern(model, units):
            clusters = _cluster(features, widths[rows] / units.shape[1], clock, most - count)
            if clusters is None:
                return None
            count += len(clusters)
            shared += [group[cluster] for cluster in clusters if len(cluster) > 1]
    return Boxes(shared, count)


def _by_pattern(model: Model, units: Indices) -> list[tuple[Indices, Floats, Indices]]:
    """Groups of units, each with a dense table of their entries and the row of each of its columns.

    Sparse units are compared only with those of the same pattern, so that memory follows the nonzeros.
    """
    if not len(units):
        return []
    starts, entries = spans(model.starts, units.ravel())
    place = owners(starts)
    unit, slot = place // units.shape[1], place % units.shape[1] * model.height + model.rows[entries]
    slots, column = np.unique(slot, return_inverse=True)
    if len(units) * len(slots) <= 4 * len(entries) + 10_000:
        table = np.zeros((len(units), len(slots)))
        table[unit, column] = model.values[entries]
        return [(units, table, slots % max(1, model.height))]
    unit_starts = starts[:: units.shape[1]]
    patterns: dict[bytes, list[int]] = {}
    for index in range(len(units)):
        patterns.setdefault(slot[unit_starts[index] : unit_starts[index + 1]].tobytes(), []).append(index)
    groups = []
    for members in map(np.array, patterns.values()):
        own = entries[spans(unit_starts, members)[1]].reshape(len(members), -1)
        groups.append((units[members], model.values[own], model.rows[own[0]]))
    return groups


def _cluster(features: Floats, widths: Floats, clock: Clock, most: float) -> list[Indices] | None:
    """Cut at the largest gap of the widest side, until every group fits. A grid would cut through clusters."""
    clusters: list[Indices] = []
    pending = [np.arange(len(features))]
    while pending:
        if len(clusters) + len(pending) > most:
            return None
        members = pending.pop()
        excess = np.ptp(features[members], axis=0) / np.maximum(widths, 1e-200) if len(members) > 1 else np.zeros(0)
        if excess.max(initial=0) <= 1:
            clusters.append(np.sort(members))
            continue
        clock.check()
        side = features[members, np.argmax(excess)]
        order = np.argsort(side, kind="stable")
        side = side[order]
        # Favouring the middle keeps the cuts few where no gap stands out.
        gaps = np.diff(side) * np.minimum(side[1:] - side[0], side[-1] - side[:-1]) / (side[-1] - side[0])
        cut = int(np.argmax(gaps)) + 1
        pending += [members[order[cut:]], members[order[:cut]]]
    return clusters


def with_fixed_sums(model: Model, boxes: Boxes, values: Floats) -> tuple[Model, Indices, Floats]:
    """The paper's second LP: its model, the columns that it keeps, and the values of all the others."""
    sums = boxes.sums(model.width)
    totals = np.rint(np.bincount(sums.columns, values[sums.rows], sums.width))
    free = ~model.integer
    free[sums.rows] = True
    columns, fixed = np.flatnonzero(free), np.where(free, 0, np.rint(values))
    marks = csc_array((np.ones(len(sums.rows)), (sums.columns, sums.rows)), (sums.width, model.width))
    return model.with_rows(marks, totals, totals).part(columns, fixed), columns, fixed


def round_in_boxes(model: Model, boxes: Boxes, values: Floats) -> Floats:
    """Round so that each box keeps its sums and the cost does not rise."""
    loose = fractional(model, values)
    rounded = np.where(model.integer, np.where(loose, np.floor(values), np.rint(values)), values)
    for box in boxes.shared:
        box = box[loose[box].any(axis=1)]
        if not len(box):
            continue
        counts = np.rint((values[box] - rounded[box]).sum(axis=0)).astype(np.int64)
        if box[0, 0] >= model.options:
            rounded[box[np.argsort(model.costs[box[:, 0]], kind="stable")[: counts[0]], 0]] += 1
            continue
        from scipy.optimize import linear_sum_assignment  # slow to import, and seldom needed

        # A transportation problem over the options in use. The paper's greedy choice can raise the cost.
        seats = np.repeat(np.arange(box.shape[1]), counts)
        costs = np.where(loose[box], model.costs[box], 4.0 * len(box))[:, seats]
        blocks, taken = linear_sum_assignment(costs)
        rounded[box[blocks, seats[taken]]] = 1
    return rounded
