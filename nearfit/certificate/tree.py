"""The checker of proof trees. docs/proofs.md states the rules that it applies.

A tree claims that no exact solution has a value below `bound`, or, with no bound, that there is none at all.
Nodes are checked in batches: every array has one line a node.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from nearfit.certificate.multipliers import is_empty, signs_hold
from nearfit.model.exact import SAFE, Indices, Ints, compact, holding, line_totals, magnitude, times, total
from nearfit.model.matrix import Matrix
from nearfit.model.program import Domain, Program

LEAF, ONWARD = -1, -2
"""In place of a branching column: the node has no child, or one child with the node's own tightened domain."""

BATCH_CELLS = 40_000


@dataclass(frozen=True, eq=False)
class Tree:
    """Nodes in preorder. Node k applies `multipliers[uses[k]]`, then branches on `columns[k]` at `values[k]`."""

    sums: Matrix
    multipliers: Ints
    uses: Indices
    columns: Indices
    values: Ints

    @staticmethod
    def leaf(program: Program, multipliers: Ints) -> "Tree":
        first = np.zeros(1, np.int64)
        return Tree(Matrix(program.width, first, first[:0], first[:0]), multipliers[None], first, first + LEAF, first)

    @property
    def only_multipliers(self) -> Ints | None:
        """Those of a tree that is no more than one set of them."""
        return None if len(self.uses) > 1 or self.sums.width else np.asarray(self.multipliers[self.uses[0]])


def tighten(program: Program, domains: Domain, multipliers: Ints, budget: Ints) -> tuple[Indices, Domain]:
    """The domains that their multipliers do not close, less what they rule out: their places, and what is left."""
    reduced = program.reduced_costs(multipliers)
    options, plain = slice(program.options), slice(program.options, None)
    extents = np.maximum(np.abs(domains.lower[:, plain]).max(axis=0), np.abs(domains.upper[:, plain]).max(axis=0))
    never = magnitude(reduced) + 1
    largest = magnitude(budget) + never * (total(extents) + len(program.blocks) + 1)
    # Where all columns have bounds, that much room rules nothing out, so only the sums can be as large as `largest`.
    bounded = largest >= SAFE and domains.bounded.all()
    ample = 2 * never * (magnitude(extents) + 1) if bounded else largest
    reduced, room = holding(reduced, ample), holding(budget, largest)
    domains = replace(domains, lower=holding(domains.lower, ample), upper=holding(domains.upper, ample))

    # `room` becomes the budget less the least that each block and each variable must use of it.
    alive = ~domains.crossed.any(axis=1)
    if program.options:
        offered = np.where(domains.upper[:, options] > 0, reduced[:, options], never)
        least = np.minimum.reduceat(offered, program.blocks[:-1], axis=1)
        alive &= (least < never).all(axis=1)
        room = room - line_totals(least, largest)
    slope = reduced[:, plain]
    rising = slope > 0
    used = slope * np.where(rising, domains.lower[:, plain], domains.upper[:, plain])
    endless = (rising & domains.no_lower[:, plain]) | ((slope < 0) & domains.no_upper[:, plain])
    room, endless_count = room - line_totals(used, largest), np.count_nonzero(endless, axis=1)
    places = np.flatnonzero(alive & ((room >= 0) | (endless_count > 0)))
    left, slope, room, endless_count = domains[places], slope[places], room[places, None], endless_count[places, None]
    if bounded:
        room = holding(np.minimum(room, ample), ample)

    if program.options:
        too_dear = reduced[places, options] > (least[places] + room)[:, program.block_of]
        left.upper[:, options] *= ~(too_dear & (endless_count == 0))
    too_wide = (np.abs(slope) * (left.upper - left.lower)[:, plain] > room) | (~left.bounded[:, plain] & (slope != 0))
    nodes, variables = np.nonzero(too_wide & (endless_count == endless[places]))
    slope, columns = slope[nodes, variables], program.options + variables
    # |slope| × x is at most the room plus the variable's own use. A continuous variable gets the next integer out.
    reach = (room[nodes, 0] + used[places[nodes], variables]) // np.abs(slope) + np.where(
        program.integer[columns], 0, 1
    )
    for sign, bounds, missing in ((1, left.upper, left.no_upper), (-1, left.lower, left.no_lower)):
        cut = (slope * sign > 0) & (missing[nodes, columns] | (reach < sign * bounds[nodes, columns]))
        bounds[nodes[cut], columns[cut]], missing[nodes[cut], columns[cut]] = sign * reach[cut], False
    return places, left


def budgets(program: Program, bound: Fraction | None, multipliers: Ints) -> Ints:
    """The most that (w·c − y·A)·x can be at a solution that beats the bound, rounded down: w·cost − y·b."""
    cost = Fraction(0) if bound is None else program.objective.cost(bound)
    strict = not program.stepped
    if not strict:
        cost = Fraction(math.ceil(cost) - 1)
    floors = program.rows.floors(multipliers[:, 1:])
    common = math.lcm(cost.denominator, floors.denominator)
    numerators = compact(times(multipliers[:, 0], int(cost * common)) - floors.over(common))
    if strict:
        numerators = numerators - (multipliers[:, 0] > 0).astype(np.int64)
    return numerators if common == 1 else compact(numerators.astype(object) // common)


def _second_children(columns: Indices) -> Indices | None:
    """Where each branching node's second child stands. None unless the nodes form exactly one whole tree."""
    seconds, waiting = [0] * len(columns), []
    for node, column in enumerate(columns.tolist()):
        if column >= 0:
            waiting.append(node)
        elif column == LEAF:
            if not waiting:
                return np.array(seconds) if node == len(columns) - 1 else None
            seconds[waiting.pop()] = node + 1
    return None


def _branch(core: Program, ids: Indices, domains: Domain, columns: Indices, values: Ints) -> tuple[Domain, Domain]:
    """Both children. Between them they hold every integer point of the parent. `ids` are the core's columns."""
    largest = max(magnitude(domains.lower), magnitude(domains.upper), magnitude(values) + 1)
    lower, upper, values = holding(domains.lower, largest), holding(domains.upper, largest), holding(values, largest)
    down = Domain(lower, upper.copy(), domains.no_lower, domains.no_upper.copy())
    up = Domain(lower.copy(), upper.copy(), domains.no_lower.copy(), domains.no_upper)
    places = np.searchsorted(ids, columns)

    nodes = np.flatnonzero(places >= core.options)
    at, limit = (nodes, places[nodes]), values[nodes]
    down.upper[at] = np.where(domains.no_upper[at], limit, np.minimum(upper[at], limit))
    up.lower[at] = np.where(domains.no_lower[at], limit + 1, np.maximum(lower[at], limit + 1))
    down.no_upper[at] = up.no_lower[at] = False

    nodes = np.flatnonzero(places < core.options)
    if len(nodes):
        after = ids[: core.options] - columns[nodes, None]
        same_block = core.block_of == core.block_of[places[nodes], None]
        in_set = same_block & (after >= 0) & (after <= values[nodes, None])
        down.upper[nodes, : core.options] *= ~in_set
        up.upper[nodes, : core.options] *= in_set | ~same_block
    return down, up


def find_flaw(
    program: Program, tree: Tree, bound: Fraction | None, spend: Callable[[Program, Domain, bool], None]
) -> str | None:
    """None if the tree proves its claim, else the reason. `spend` hears of each batch first, and may raise."""
    branching = tree.columns[(tree.columns >= 0) & (tree.columns < program.width)]
    without_sums = tree.multipliers[:, : 1 + len(program.rows)]
    seconds = _second_children(tree.columns)
    if seconds is None:
        return "the nodes do not form one whole tree, so part of the domain is not covered"
    if not program.integer[branching].all() or not program.integer[tree.sums.rows].all():
        return "a branch on a continuous variable, or on a sum that holds one, leaves a gap"
    if not signs_hold(program, without_sums):
        return "a multiplier has the wrong sign"
    if bound is None and tree.multipliers[tree.uses, 0].any():
        return "a proof of infeasibility may put no weight on the objective"
    if is_empty(program):
        return None

    domains, node = program.domain[None], 0
    while tree.columns[node] == ONWARD:
        spend(program, domains, False)
        line = without_sums[tree.uses[node : node + 1]]
        still_open, domains = tighten(program, domains, line, budgets(program, bound, line))
        if not len(still_open) or domains.crossed.any():
            return None
        node += 1

    # That was the trunk, which fixes most columns. Leaving those out from here on changes no sum.
    wanted = np.zeros(program.width, bool)
    wanted[branching] = wanted[tree.sums.rows] = True
    restriction = program.restrict(domains[0], wanted)
    ids = np.concatenate([restriction.columns, program.width + np.arange(tree.sums.width)])
    core = restriction.program.with_sums(replace(tree.sums, rows=np.searchsorted(ids, tree.sums.rows)))
    batch = max(1, BATCH_CELLS // (core.width + 1))
    pending = [(np.array([node]), core.domain[None])]
    spend(core, core.domain[None], True)
    lines, line_of = np.unique(tree.uses, return_inverse=True)
    budget = budgets(core, bound, tree.multipliers[lines])
    while pending:
        parts = [pending.pop()]
        while pending and sum(len(part[0]) for part in parts) < batch // 2:
            parts.append(pending.pop())
        nodes, domains = np.concatenate([part[0] for part in parts]), Domain.join([part[1] for part in parts])
        spend(core, domains, True)
        still_open, domains = tighten(core, domains, tree.multipliers[tree.uses[nodes]], budget[line_of[nodes]])
        nodes = nodes[still_open]
        columns = tree.columns[nodes]
        leaves = np.flatnonzero(columns == LEAF)
        if len(leaves) and not domains[leaves].crossed.any(axis=1).all():
            return f"the multipliers of leaf {nodes[leaves][~domains[leaves].crossed.any(axis=1)][0]} do not close it"
        onward, split = np.flatnonzero(columns == ONWARD), np.flatnonzero(columns >= 0)
        down, up = _branch(core, ids, domains[split], columns[split], tree.values[nodes[split]])
        nodes = np.concatenate([nodes[onward] + 1, nodes[split] + 1, seconds[nodes[split]]])
        domains = Domain.join([domains[onward], down, up])
        pending += [(nodes[at : at + batch], domains[at : at + batch]) for at in range(0, len(nodes), batch)]
    return None
