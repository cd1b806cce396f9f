"""Rows that tie a variable of the objective to the plan, such as load − finish ≤ 0.

Bending one would falsify the objective. Every variable with a cost is held back by some row, so that alone says
nothing. A defined variable also stands apart from the rest of its row, as a finish time does from the jobs, whereas
one dish of a diet is like the next.
"""

import numpy as np

from nearfit.model.exact import Indices, Mask
from nearfit.model.logic.entries import Entries
from nearfit.model.program import Program


def find_definitions(program: Program, entries: Entries, binary: Mask, examined: Mask) -> tuple[Mask, Indices]:
    """Which rows are definitions, and the columns that they define."""
    costs = program.objective.costs
    found = np.zeros(entries.height, bool)
    if not costs[~binary].any():
        return found, np.zeros(0, np.int64)
    constants = entries.only(examined & (entries.lengths == 1) & entries.equal)
    found |= constants.any(~constants.integer[constants.columns] & (costs[constants.columns] != 0))
    entries = entries.only(examined & (entries.lengths > 1))
    in_one_row = np.bincount(entries.columns, minlength=program.width) == 1
    sole = (costs != 0) & (np.count_nonzero(costs) == 1)
    defined, links = [], []
    for side in (entries, entries.turned()):
        amount = ~binary[side.columns]
        # In a row that only adds up what is used, each variable is part of the plan.
        packed = (side.negatives == 0)[side.rows] & side.not_below_zero[side.columns]
        costed = costs[side.columns] != 0
        held_back = amount & costed & ((costs[side.columns] > 0) == side.negative) & (~packed | sole[side.columns])
        free = amount & ~costed & ~packed
        setting = _apart(side, held_back, in_one_row) | (held_back & _alone(side, amount))
        found[side.rows[setting]] = True
        defined.append(side.columns[setting])
        linking = free & (_apart(side, free, in_one_row) | _alone(side, amount))
        links.append((side.rows[linking], side.columns[linking]))
    found |= _balances(entries, binary, costs != 0)
    link_rows, link_columns = (np.concatenate(parts) for parts in zip(*links, strict=True))
    if found.any() and len(link_rows):
        found, tied = _follow_chains(entries, ~binary & (costs == 0), found, link_rows, link_columns)
        defined.append(link_columns[tied[link_columns]])
    return found, np.unique(np.concatenate(defined))


def _alone(side: Entries, among: Mask) -> Mask:
    """The entries among these that share their row and their sign with no other."""
    group = 2 * side.rows + side.negative
    return np.logical_and(among, (np.bincount(group[among], minlength=2 * side.height) == 1)[group])


def _apart(side: Entries, among: Mask, in_one_row: Mask) -> Mask:
    """Among these entries of a row: the only one, the only continuous one, or the only one in no other row."""
    apart = np.zeros(len(among), bool)
    for like in (among, among & ~side.integer[side.columns], among & in_one_row[side.columns]):
        apart |= like & (side.count(like) == 1)[side.rows]
    return apart


def _balances(entries: Entries, binary: Mask, costed: Mask) -> Mask:
    """Equalities such as stock before + made − stock after = demand, where one of these has a cost."""
    rows = entries.only(entries.equal)
    amount = ~binary[rows.columns]
    uneven = amount & (rows.sizes != rows.largest(amount)[rows.rows])
    both_signs = rows.any(amount & rows.negative) & rows.any(amount & ~rows.negative)
    return rows.all(~uneven) & both_signs & rows.any(amount & costed[rows.columns])


def _follow_chains(
    entries: Entries, passing: Mask, found: Mask, link_rows: Indices, link_columns: Indices
) -> tuple[Mask, Mask]:
    """A definition ties its `passing` columns to the objective, and a row where one of those stands apart is the next.

    Returns the rows and the columns that this reaches.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import breadth_first_order

    height, onward, first = entries.height, passing[entries.columns], np.flatnonzero(found)
    root = height + len(passing)
    tails = np.concatenate([np.full(len(first), root), entries.rows[onward], height + link_columns])
    heads = np.concatenate([first, height + entries.columns[onward], link_rows])
    graph = coo_array((np.ones(len(tails)), (tails, heads)), shape=(root + 1, root + 1)).tocsr()
    reached = np.zeros(root + 1, bool)
    reached[breadth_first_order(graph, root, return_predecessors=False)] = True
    return reached[:height], reached[height:root]
