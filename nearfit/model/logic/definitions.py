"""Rows that tie a variable of the objective to the plan, such as load − finish ≤ 0.

Bending one would falsify the objective. Every variable with a cost is held back by some row, so that alone says
nothing. A defined variable also stands apart from the rest of its row, as a finish time does from the jobs, whereas
one dish of a diet is like the next.
"""

import numpy as np

from nearfit.model.exact import Indices, Ints, Mask
from nearfit.model.logic.entries import DWARFING, Entries


def find_definitions(entries: Entries, costs: Ints, binary: Mask) -> tuple[Mask, Indices]:
    """Which rows are definitions, and the columns that they define. `costs` are to be minimised."""
    costed = costs != 0
    totals = _totals(entries, ~binary & ~costed)
    if not costed[~binary].any():
        return totals, np.zeros(0, np.int64)
    constants = entries.only((entries.lengths == 1) & entries.equal)
    found = constants.any((costed & ~entries.integer)[constants.columns])

    entries = entries.only(entries.lengths > 1)
    appearances = np.bincount(entries.columns, minlength=len(costs))
    # The least room that is left in several rows is to be maximised alone, or beside the costs of binaries.
    shared = ~entries.integer & (appearances > 1) & (np.count_nonzero(costed & ~binary) == 1)
    headroom = shared | (np.count_nonzero(costed) == 1)
    defined, holding_back, links = np.zeros(len(costs), bool), [], []
    for side in (entries, entries.turned()):
        amount, with_cost = ~binary[side.columns], costed[side.columns]
        # In a row that only adds up what is used, each variable is part of the plan.
        packed = (side.negatives == 0)[side.rows] & side.not_below_zero[side.columns]
        held_back = (
            amount & with_cost & ((costs > 0)[side.columns] == side.negative) & (~packed | headroom[side.columns])
        )
        setting = _apart(side, held_back, amount, appearances == 1)
        found[side.rows[setting]], defined[side.columns[setting]] = True, True
        holding_back.append((side, held_back))
        linking = _apart(side, amount & ~with_cost & ~packed, amount, appearances == 1)
        links.append((side.rows[linking], side.columns[linking]))
    # An absolute value takes two rows, and its variable may stand apart in only one of them.
    for side, held_back in holding_back:
        found |= side.any(held_back & (defined & (appearances == 2))[side.columns])
    found |= _balances(entries, binary, costed)

    link_rows, link_columns = (np.concatenate(parts) for parts in zip(*links, strict=True))
    if found.any() and len(link_rows):
        found, tied = _follow_chains(entries, ~binary & ~costed, found, link_rows, link_columns)
        defined[link_columns[tied[link_columns]]] = True
    return found | totals, np.flatnonzero(defined)


def _apart(side: Entries, among: Mask, amount: Mask, in_one_row: Mask) -> Mask:
    """Which of these entries stand apart from the rest of their row. `amount` marks those that are on no binary."""
    if not among.any():
        return among
    apart = np.zeros(len(among), bool)
    for like in (among, among & ~side.integer[side.columns]):  # the only one, or the only continuous one
        apart |= like & (side.count(like) == 1)[side.rows]
    sign = 2 * side.rows + side.negative  # the only amount on its side of the relation
    apart |= among & (np.bincount(sign[amount], minlength=2 * side.height) == 1)[sign]

    # Slacks are in no other row. They share one size and are not the whole row, or one is far smaller than all else.
    slack = among & in_one_row[side.columns]
    if slack.any():
        apart |= slack & (side.of_one_size(slack) & side.any(~slack))[side.rows]
        smallest = side.smallest()[side.rows]
        apart |= slack & (side.sizes == smallest) & (side.count(side.sizes < DWARFING * smallest) == 1)[side.rows]
    return apart


def _balances(entries: Entries, binary: Mask, costed: Mask) -> Mask:
    """Equalities such as stock before + made − stock after = demand, where one of these has a cost."""
    rows = entries.only(entries.equal)
    amount = ~binary[rows.columns]
    both_signs = rows.any(amount & rows.negative) & rows.any(amount & ~rows.negative)
    with_cost = amount & costed[rows.columns]
    flows = rows.of_one_size(amount) | rows.any(with_cost & ~rows.integer[rows.columns])
    return both_signs & flows & rows.any(with_cost)


def _totals(entries: Entries, costless: Mask) -> Mask:
    """Equalities such as spent = Σ cost·x, whose total another row uses. Bent, they would report a false total."""
    rows = entries.only(entries.equal & (entries.rhs == 0) & (entries.lengths > 1))
    if not len(rows.values):
        return np.zeros(entries.height, bool)
    used = costless & (np.bincount(entries.columns, minlength=len(costless)) > 1)
    alone = np.where(rows.negative, rows.negatives[rows.rows], (rows.lengths - rows.negatives)[rows.rows]) == 1
    return rows.any(alone & used[rows.columns])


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
