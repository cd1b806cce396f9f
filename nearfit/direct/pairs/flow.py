"""The methods that place lines under counts by min-cost flow."""

import math
from collections.abc import Generator
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import numpy as np

from nearfit.certificate.direct import charges
from nearfit.certificate.direct.charges import Ceiling, Charge
from nearfit.certificate.direct.pair_classes import PairClasses
from nearfit.certificate.direct.potentials import Potentials
from nearfit.direct.method import Method
from nearfit.direct.pairs.hubs import plan_of
from nearfit.direct.pairs.network import PairNetwork, charge_of
from nearfit.direct.search import Search
from nearfit.engine.state.clock import Work
from nearfit.engine.warm import load_network_kernels
from nearfit.model import rationals
from nearfit.model.exact import Ints, magnitude, total
from nearfit.problems.rules.placed import Placed
from nearfit.problems.rules.quotas import Quota
from nearfit.problems.rules.statement import Statement

STEP = "min-cost flow"
_MOST_COLUMNS = 8_000_000
"""Besides the listed pairs. A column takes about 150 bytes."""
_HUB_SAVES = 3
"""A class gets a hub if that takes this many times fewer columns than its pairs do."""
_MOST_ROUNDS = 8
"""Each gives their own columns to the lines that a hub could not place, and to as many others again."""
_MOST_PIECES = 2**31


@dataclass(frozen=True, eq=False)
class _Costs:
    """The objective and the earlier ones as one: a step of an earlier one outweighs all of those after it."""

    charges: list[Charge]
    scale: int
    cap_prices: list[Fraction]


@dataclass(frozen=True, eq=False)
class _Flow:
    plan: Placed | None
    """None where the limits cannot all hold."""
    proof: Potentials


def _costs(statement: Statement) -> _Costs:
    aim, setting = statement.aim, statement.setting
    terms = charges.linear_terms(aim, Fraction(1)) if aim is not None and charges.is_linear(aim) else []
    placements, prices = total(setting.reach(pooled=True)), list[Fraction]()
    for earlier, _ in reversed(statement.caps):
        own = charges.linear_terms(earlier, Fraction(1)) if charges.is_linear(earlier) else []
        swing = sum(abs(factor) * charges.widest(measure) for factor, measure in terms) * placements
        prices.append(Fraction(math.floor(swing + 1) * math.lcm(*(each.denominator for each, _ in own)) * bool(own)))
        terms += [(factor * prices[-1], measure) for factor, measure in own]
    scale = math.lcm(*(factor.denominator for factor, _ in terms))
    return _Costs([Charge(measure, int(factor * scale)) for factor, measure in terms], scale, prices[::-1])


def _counts(statement: Statement) -> list[Quota]:
    """Those that the flow keeps. One whose groups × bins are too many would give each of them a column."""
    setting = statement.setting
    return [
        quota
        for quota in statement.quotas
        if charges.is_count(quota)
        and (
            setting.lists_options
            or charge_of(quota).of_line_alone
            or quota.scope.groups * setting.bin_count <= _MOST_COLUMNS
        )
    ]


def _solve(
    search: Search, costs: _Costs, ceilings: list[Ceiling], bent: bool = False, elastic: bool = False
) -> Generator[int, None, _Flow | None]:
    """None where the network would be too large."""
    statement, setting, quotas = search.statement, search.statement.setting, _counts(search.statement)
    ceilings = [*charges.ceilings_of(statement), *ceilings]
    pairs = PairClasses(setting, [*costs.charges, *map(charge_of, quotas)], ceilings)
    no_prices = [Fraction(0)] * len(statement.caps)
    if pairs.lacks_required:
        return _Flow(None, Potentials(rationals.filled(0, len(setting.lines)), [], no_prices, True))
    if pairs.classes * setting.bin_count > _MOST_COLUMNS:
        search.give_up("so many different lines beside pairs that are not listed")
        return None
    lines, bins = np.bincount(pairs.line_class, minlength=1), np.diff(pairs.class_starts)
    by_hub = (lines * bins > _HUB_SAVES * (lines + bins))[pairs.line_class]
    for _ in range(_MOST_ROUNDS):
        if bins[pairs.line_class[~by_hub]].sum() > _MOST_COLUMNS:
            break
        network = PairNetwork(pairs, quotas, by_hub)
        yield network.work
        solving = network.optimum(network.costs(costs.charges), bent, elastic, partial(_offer_early, search, network))
        if (found := (yield from solving)) is None:
            search.give_up("counts so large")
            return None
        for quota in network.left_out:
            search.give_up(f"the rule '{quota.rule.text}' beside the other counts")
        if found.values is None:
            return _Flow(None, Potentials(*network.prices(found.multipliers, 1), no_prices, True))
        plan, stranded = plan_of(network, found.values, search.random)
        flow = _Flow(plan, Potentials(*network.prices(found.multipliers, costs.scale), costs.cap_prices))
        if not len(stranded):
            return flow
        if not bent and charges.bottleneck_of(statement) is None:
            search.offer_proof(flow.proof, STEP)
        others = search.random.permutation(np.flatnonzero(by_hub))[: 2 * np.count_nonzero(~by_hub) + len(stranded)]
        by_hub[stranded] = by_hub[others] = False
        by_hub &= bins[pairs.line_class].sum() > _MOST_COLUMNS // 4
    search.give_up("so many pairs that are not listed, where those are better than listed ones")
    return None


def _has_blocks(statement: Statement) -> bool:
    block_of = statement.setting.block_of
    return bool(len(block_of) > block_of.max(initial=-1) + 1)


def _offer(search: Search, plan: Placed) -> None:
    """A flow parts lines that must be together, so then it only gives a bound."""
    if not _has_blocks(search.statement):
        search.offer_plan(plan, STEP)


def _offer_early(search: Search, network: PairNetwork, values: Ints) -> None:
    plan, stranded = plan_of(network, values, search.random)
    if not len(stranded):
        _offer(search, plan)


def _cheapest(search: Search) -> Work:
    costs = _costs(search.statement)
    if (flow := (yield from _solve(search, costs, []))) is None:
        return
    if flow.plan is not None:
        _offer(search, flow.plan)
    if flow.plan is None or charges.bottleneck_of(search.statement) is None:
        search.offer_proof(flow.proof, STEP)
    for elastic in (False, True):
        if flow is not None and flow.plan is None:
            flow = yield from _solve(search, costs, [], bent=True, elastic=elastic)
            if flow is not None and flow.plan is not None:
                _offer(search, flow.plan)


def _least_worst(search: Search) -> Work:
    """Bisect on the worst pair. Each plan is the cheapest in that measure, so it is often well under its ceiling."""
    statement, worst = search.statement, charges.bottleneck_of(search.statement)
    assert worst is not None and statement.aim is not None
    (measure, side, step), costs = worst, _costs(statement)
    if not any(costs.cap_prices):
        costs = _Costs([Charge(measure, side)], 1, costs.cap_prices)
    lowest, highest = sorted(end * side for end in measure.extremes)
    refuted, reached, ceiling = lowest - 2, highest + 1, highest
    while refuted + 1 < reached:
        if (flow := (yield from _solve(search, costs, [Ceiling(measure, side, ceiling)]))) is None:
            return
        if flow.plan is not None and statement.meets_caps(flow.plan):
            _offer(search, flow.plan)
            reached = min(ceiling, math.floor(statement.aim.sign * statement.value(flow.plan) / step))
        elif ceiling == highest:
            yield from _cheapest(search)
            return
        else:
            refuted, proof = ceiling, flow.proof
            search.offer_proof(Potentials(proof.lines, proof.limits, proof.caps, True, step * (ceiling + 1)), STEP)
        ceiling = (refuted + reached) // 2


def _work(search: Search) -> Work:
    yield from _cheapest(search) if charges.bottleneck_of(search.statement) is None else _least_worst(search)


def _beyond_any_flow(statement: Statement) -> str | None:
    setting, aim = statement.setting, statement.aim
    if setting.is_select or setting.stock:
        return "a stock of bins"
    if magnitude(setting.pieces) > _MOST_PIECES:
        return "so many copies"
    if aim is not None and not charges.is_linear(aim) and charges.bottleneck(aim) is None:
        return f"the objective '{aim.text}'"
    return None


def _obstacle(statement: Statement) -> str | None:
    if found := _beyond_any_flow(statement):
        return found
    kept = _counts(statement)
    for quota in (quota for quota in statement.quotas if quota not in kept):
        return f"the rule '{quota.rule.text}'"
    for aim, _ in statement.caps:
        if not charges.is_linear(aim) and charges.bottleneck(aim) is None:
            return f"a later objective than '{aim.text}'"
    return "lines that go together" if _has_blocks(statement) else None


def _obstacle_to_relaxing(statement: Statement) -> str | None:
    if statement.setting.pairs is None or statement.aim is None or _obstacle(statement) is None:
        return "this job"
    return _beyond_any_flow(statement)


PAIRS = Method(STEP, _obstacle, _work, load_network_kernels, conclusive=True)
RELAXED_PAIRS = Method(
    f"{STEP} without the other rules", _obstacle_to_relaxing, _work, finds_plans=False, conclusive=True
)
"""Its plan is the answer if it happens to keep the other rules, and otherwise a start. Its bound holds either way."""
