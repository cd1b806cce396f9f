"""Branch and bound in exact arithmetic: slow, but sure, and at ease with ties and missing bounds."""

import heapq
import math
from collections.abc import Callable, Generator
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from nearfit.certificate.effort import MOST_DEPTH
from nearfit.certificate.tree import LEAF, Tree
from nearfit.engine.relaxation.exact_simplex import ExactSimplex, Limit, limits_of
from nearfit.model.exact import Ints, Mask, compact, integers
from nearfit.model.program import Point, Program

_MOST_NODES = 200_000


@dataclass(eq=False)
class _Node:
    parent: "_Node | None"
    multipliers: Ints
    """The parent's, until the node is solved."""
    depth: int = 1
    column: int = LEAF
    value: int = 0
    children: "list[_Node]" = field(default_factory=list)


def exact_tree(
    program: Program, closes: Callable[[Fraction], bool] | None, offer: Callable[[Point], object], first: Mask
) -> Generator[int, None, Tree | None]:
    """A tree in which each leaf is empty, or has a bound that `closes` accepts. None if there is no such tree.

    Solutions go to `offer`, after which `closes` should accept their value. Without `closes`, costs are ignored.
    The columns marked `first` branch before the others.
    """
    simplex, unused = ExactSimplex(program, closes is not None), np.zeros(1 + len(program.rows), np.int64)
    # Diving could go on for ever where a bound is missing.
    order = -1 if program.domain.bounded[program.integer].all() else 1
    root, count = _Node(None, unused), 1
    waiting: list[tuple[Fraction, int, int, _Node]] = [(Fraction(0), 0, 0, root)]
    while waiting:
        bound, _, _, node = heapq.heappop(waiting)
        if node is not root and closes and closes(bound):
            continue
        yield from simplex.solve(*_limits_at(program, node))
        yield 50_000 + 1000 * program.width + 300 * node.depth
        if simplex.multipliers is None:
            return None
        node.multipliers, point = simplex.multipliers, simplex.point
        if point is None or (closes and closes(program.value(point))):
            continue
        parts = np.where(program.integer, point.numerators.astype(object) % point.denominator, 0)
        if not parts.any():
            offer(point)
            if closes and closes(program.value(point)):
                continue
            return None
        if count > _MOST_NODES or node.depth > MOST_DEPTH // 2:
            return None
        parts = parts * first if parts[first].any() else parts
        node.column = int(np.argmax(parts * (point.denominator - parts)))
        node.value = math.floor(point.at(node.column))
        node.children = [_Node(node, node.multipliers, node.depth + 1) for _ in range(2)]
        node.multipliers = unused
        for child in node.children:
            count += 1
            heapq.heappush(waiting, (program.value(point) * bool(closes), order * child.depth, count, child))
    return _flatten(program, root)


def _limits_at(program: Program, node: _Node) -> tuple[list[Limit], list[Limit]]:
    """Deeper branches are tighter, so the first one met on the way up counts."""
    limits, seen = limits_of(program), set()
    while node.parent is not None:
        parent = node.parent
        down = node is parent.children[0]
        if (parent.column, down) not in seen:
            seen.add((parent.column, down))
            limits[down][parent.column] = parent.value + (not down)
        node = parent
    return limits


def _flatten(program: Program, root: _Node) -> Tree:
    nodes, pending = [], [root]
    while pending:
        nodes.append(pending.pop())
        pending += reversed(nodes[-1].children)
    table: dict[tuple[int, ...], int] = {}
    uses = [table.setdefault(tuple(node.multipliers.tolist()), len(table)) for node in nodes]
    return Tree(
        Tree.leaf(program, root.multipliers).sums,
        compact(np.array(list(table), object)),
        np.array(uses),
        np.array([node.column for node in nodes]),
        integers(node.value for node in nodes),
    )
