"""Putting proof trees together from smaller ones."""

from dataclasses import replace

import numpy as np

from nearfit.certificate.tree import LEAF, ONWARD, Tree
from nearfit.model.exact import Indices, Ints, compact
from nearfit.model.matrix import Matrix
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
