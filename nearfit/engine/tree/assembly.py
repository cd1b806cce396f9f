"""Putting proof trees together from their parts."""

from dataclasses import dataclass, replace

import numpy as np

from nearfit.certificate.tree import LEAF, ONWARD, Tree
from nearfit.model.exact import Indices, Ints, compact
from nearfit.model.matrix import Matrix, offsets
from nearfit.model.program import Program


def chain(program: Program, steps: list[Ints]) -> Tree:
    """One node a step, each the only child of the one before. The last is a leaf."""
    columns = np.append(np.full(len(steps) - 1, ONWARD), LEAF)
    leaf = Tree.leaf(program, steps[0])
    return Tree(leaf.sums, np.vstack(steps), np.arange(len(steps)), columns, np.zeros(len(steps), np.int64))


def renumber(tree: Tree, ids: Indices, options: int) -> Tree:
    """A tree over a restricted program, in the columns of the whole one. The first `options` of `ids` are options."""
    columns, values = tree.columns.copy(), tree.values.copy()
    ranges = np.flatnonzero((columns >= 0) & (columns < options))
    values[ranges] = ids[columns[ranges] + values[ranges].astype(np.int64)] - ids[columns[ranges]]
    columns[columns >= 0] = ids[columns[columns >= 0]]
    return replace(tree, columns=columns, values=values)


def splice(tree: Tree, grafts: dict[int, Tree], sums: Matrix | None = None) -> Tree:
    """Replace leaves, given by their place, with whole trees. The grafts bring `sums`, if the tree has none."""
    if not grafts:
        return tree
    width = max(part.multipliers.shape[1] for part in (tree, *grafts.values()))
    tables = [np.hstack([tree.multipliers, np.zeros((len(tree.multipliers), width - tree.multipliers.shape[1]), int)])]
    pieces, start, known = [], 0, len(tree.multipliers)
    for place, graft in sorted(grafts.items()):
        pieces += [
            (tree.uses[start:place], tree.columns[start:place], tree.values[start:place]),
            (graft.uses + known, graft.columns, graft.values),
        ]
        tables.append(graft.multipliers)
        start, known = place + 1, known + len(graft.multipliers)
    pieces.append((tree.uses[start:], tree.columns[start:], tree.values[start:]))
    uses, columns, values = (np.concatenate(parts) for parts in zip(*pieces, strict=True))
    used = np.bincount(uses, minlength=known) > 0
    table = compact(np.vstack(tables)[used])
    return Tree(tree.sums if sums is None else sums, table, (np.cumsum(used) - 1)[uses], columns, values)


@dataclass(frozen=True, eq=False)
class Piece:
    """A tree over some columns and rows of a program, which share no entry with the rest."""

    tree: Tree
    columns: Indices
    rows: Indices
    least_cost: int | None
    """What it proves of the cost of its columns. None: that they have no exact solution."""


def side_by_side(program: Program, pieces: list[Piece]) -> Tree:
    """One tree for the sum of the pieces' bounds, or for the infeasibility of a single piece.

    Each piece's cost becomes a sum to branch on. Below its bound stands the piece's own tree, with the weight of the
    costs moved to that sum's row. Above it the next piece follows, and a last leaf adds all the sums up.
    """
    height, costs = len(program.rows), program.objective.costs
    costed = [piece.least_cost is not None and bool(costs[piece.columns].any()) for piece in pieces]
    firsts = offsets([has_costs + piece.tree.sums.width for piece, has_costs in zip(pieces, costed, strict=True)])
    width = 1 + height + int(firsts[-1])
    terms, grafts, branches = [], [], []
    for piece, has_costs, first in zip(pieces, costed, firsts.tolist(), strict=False):
        tree, own_sums = piece.tree, first + has_costs + np.arange(piece.tree.sums.width)
        terms.append((piece.columns[tree.sums.rows], own_sums[tree.sums.columns], tree.sums.values))
        lines = np.zeros((len(tree.multipliers), width), object)
        lines[:, np.concatenate([1 + piece.rows, 1 + height + own_sums])] = tree.multipliers[:, 1:]
        ids = np.concatenate([piece.columns, program.width + own_sums])
        graft = replace(renumber(tree, ids, int((piece.columns < program.options).sum())), multipliers=lines)
        if has_costs:
            terms.append((piece.columns, np.full(len(piece.columns), first), costs[piece.columns]))
            lines[:, 1 + height + first] = -tree.multipliers[:, 0]
            branches.append((first, (piece.least_cost or 0) - 1))
        if has_costs or piece.least_cost is None:
            grafts.append(graft)
    entries = (np.concatenate(part) for part in zip(*terms, strict=True))
    sums = Matrix.from_entries(program.width, int(firsts[-1]), *entries)
    if pieces[0].least_cost is None:
        return replace(grafts[0], sums=sums, multipliers=compact(grafts[0].multipliers))

    table, nodes = np.zeros((2, width), np.int64), 2 * len(branches) + 1
    columns, values, uses = np.full(nodes, LEAF), np.zeros(nodes, object), np.zeros(nodes, np.int64)
    table[1, 0] = uses[-1] = 1
    for number, (first, value) in enumerate(branches):
        columns[2 * number], values[2 * number], table[1, 1 + height + first] = program.width + first, value, 1
    stem = Tree(sums, table, uses, columns, compact(values))
    return splice(stem, {2 * number + 1: graft for number, graft in enumerate(grafts)})
