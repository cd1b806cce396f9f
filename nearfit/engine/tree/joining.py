"""One proof tree from those of a program's parts."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from nearfit.certificate.tree import LEAF, Tree
from nearfit.engine.tree.assembly import renumber, splice
from nearfit.model.exact import Indices, Ints, Rationals, compact, integers
from nearfit.model.matrix import Matrix, offsets
from nearfit.model.program import EQUAL, Program


@dataclass(frozen=True, eq=False)
class WholeCost:
    """A cost that a tree can branch on: `scale` × c = `weights` + `multipliers` · A.

    Only integer columns have a weight, and only equalities a multiplier. So the weighted sum is whole, and it differs
    from `scale` × the cost by a constant.
    """

    scale: int
    weights: Ints
    multipliers: Ints
    least: int
    """No exact solution has a lower weighted sum."""

    @staticmethod
    def of(program: Program, bound: Fraction) -> "WholeCost | None":
        """None unless each continuous column with a cost is the only continuous one of some equality."""
        rows, matrix, costs = program.rows, program.rows.matrix, program.objective.costs
        entries = np.flatnonzero(~program.integer[matrix.columns])
        defines = (np.bincount(matrix.rows[entries], minlength=len(rows)) == 1) & (rows.relations == EQUAL)
        defines &= rows.leeway is None or rows.leeway.numerators == 0
        entries = entries[defines[matrix.rows[entries]]]
        shares = [Fraction(0)] * len(rows)
        for entry in entries[np.unique(matrix.columns[entries], return_index=True)[1]].tolist():
            shares[matrix.rows[entry]] = Fraction(int(costs[matrix.columns[entry]]), int(matrix.values[entry]))
        multipliers = Rationals.of(shares)
        scale, numerators = multipliers.denominator, multipliers.numerators
        weights = program.reduced_costs(np.concatenate([integers([scale]), numerators])[None])[0]
        least = math.ceil(scale * program.objective.cost(bound) - rows.floors(numerators[None]).at(0))
        return None if weights[~program.integer].any() else WholeCost(scale, weights, numerators, least)


@dataclass(frozen=True, eq=False)
class Piece:
    """A tree over some columns of a program, and over some rows that hold no other column."""

    tree: Tree
    columns: Indices
    rows: Indices
    cost: WholeCost | None
    """What it proves of the cost of its columns. None: that they have no exact solution."""


def side_by_side(program: Program, pieces: list[Piece]) -> Tree:
    """One tree for the sum of the pieces' bounds, or for the infeasibility of a single piece.

    Each piece's cost becomes a sum to branch on. Below its bound stands the piece's own tree, with the weight of the
    costs moved to that sum's row. Above it the next piece follows, and a last leaf adds all the sums up.
    """
    height = len(program.rows)
    costed = [piece.cost is not None and bool(piece.cost.weights.any()) for piece in pieces]
    firsts = offsets([has_costs + piece.tree.sums.width for piece, has_costs in zip(pieces, costed, strict=True)])
    table = np.zeros((2, 1 + height + int(firsts[-1])), object)
    last_leaf = table[1]
    last_leaf[0] = math.lcm(*(piece.cost.scale for piece in pieces if piece.cost))
    terms, grafts, branches = [], [], []
    for piece, has_costs, first in zip(pieces, costed, firsts.tolist(), strict=False):
        tree, cost, own_sums = piece.tree, piece.cost, first + has_costs + np.arange(piece.tree.sums.width)
        terms.append((piece.columns[tree.sums.rows], own_sums[tree.sums.columns], tree.sums.values))
        lines = np.zeros((len(tree.multipliers), len(last_leaf)), object)
        lines[:, np.concatenate([1 + piece.rows, 1 + height + own_sums])] = tree.multipliers[:, 1:]
        if cost:
            last_leaf[1 + piece.rows] = cost.multipliers.astype(object) * (last_leaf[0] // cost.scale)
        if cost and has_costs:
            weights = tree.multipliers[:, 0].astype(object)
            lines *= cost.scale
            lines[:, 1 + piece.rows] -= np.outer(weights, cost.multipliers.astype(object))
            lines[:, 1 + height + first], last_leaf[1 + height + first] = -weights, last_leaf[0] // cost.scale
            terms.append((piece.columns, np.full(len(piece.columns), first), cost.weights))
            branches.append((program.width + first, cost.least - 1))
        if has_costs or cost is None:
            ids = np.concatenate([piece.columns, program.width + own_sums])
            grafts.append(replace(renumber(tree, ids, int((piece.columns < program.options).sum())), multipliers=lines))
    entries = (np.concatenate(part) for part in zip(*terms, strict=True))
    sums = Matrix.from_entries(program.width, int(firsts[-1]), *entries)
    if pieces[0].cost is None:
        return replace(grafts[0], sums=sums, multipliers=compact(grafts[0].multipliers))

    nodes = 2 * len(branches) + 1
    columns, values, uses = np.full(nodes, LEAF), np.zeros(nodes, object), np.zeros(nodes, np.int64)
    uses[-1] = 1
    for number, branch in enumerate(branches):
        columns[2 * number], values[2 * number] = branch
    stem = Tree(sums, compact(table), uses, columns, compact(values))
    return splice(stem, {2 * number + 1: graft for number, graft in enumerate(grafts)})
