"""The second checker's bound from a proof of the kind `potentials`, by docs/proofs.md. It imports no Nearfit."""

import itertools
import math

from tests.nearfit.certificate.second_program import INF, exact, require
from tests.nearfit.certificate.second_table_program import (
    adds_up,
    is_open,
    is_plain,
    kept_bins,
    least_bins,
    most_bins,
    terms_of,
)


def potentials(job, caps, proof):
    """`caps` has the earlier objectives' values to minimise."""
    stage, no_plan, worst = len(caps), proof["infeasible"], exact(proof.get("worst"))
    weights = [*map(exact, proof["caps"]), int(not no_plan)]
    require(not job.stock and len(weights) == stage + 1 and min(weights) >= 0, "the prices do not fit")
    require(all(adds_up(terms_of(job, at)) for at, w in enumerate(weights) if w), "an objective does not add up")
    require(worst is None or (no_plan and _is_worst_pair(job, stage)), "there is no worst pair")

    def value(placed):
        return sum(w * (job.value(at, placed) - [*caps, 0][at]) for at, w in enumerate(weights) if w)

    def is_usable(line, at):
        alone = [(line, at, 1)]
        past = [job.value(earlier, alone) > caps[earlier] for earlier in range(stage) if _is_worst_pair(job, earlier)]
        return is_open(job, line, at) and not any(past) and (worst is None or job.value(stage, alone) < worst)

    prices, total = [*map(exact, proof["lines"])], value([])
    pairs = list(itertools.product(range(len(job.lines)), range(len(job.bins))))
    reduced = {pair: value([(*pair, 1)]) - total - prices[pair[0]] for pair in pairs if is_usable(*pair)}
    crossed = any(n and least_bins(job, line) > most_bins(job, line) for line, n in enumerate(job.pieces))
    for entry in proof["limits"]:
        rule = job.rules[entry["rule"]]
        require(rule.form == "count" and is_plain(rule), "a priced rule is no plain count")
        [cells] = job.limits(entry["rule"])
        for cell, price in zip(entry["cells"], map(exact, entry["prices"]), strict=True):
            limits = cells[cell][0]
            require(limits.fixed and (not price or limits.fixed[price < 0] is not None), "a priced cell has no limit")
            total += price and price * (math.ceil(limits.fixed[0]) if price > 0 else math.floor(limits.fixed[1]))
            if price and None not in limits.fixed[:2]:
                crossed |= math.ceil(limits.fixed[0]) > math.floor(limits.fixed[1])
            for line, at, _ in limits.measure.inside([(*pair, 1) for pair in reduced], limits.place):
                reduced[line, at] -= price
    for line, price in enumerate(prices):
        total += job.pieces[line] * price * (least_bins(job, line) if price > 0 else most_bins(job, line))
    needed = {pair for pair in pairs if job.upper[pair[0]] > 1 and pair[1] in kept_bins(job, pair[0])}
    total += sum(job.pieces[pair[0]] * cost for pair, cost in reduced.items() if cost < 0 or pair in needed)
    if not no_plan:
        return total
    return (INF if worst is None else worst) if total > 0 or crossed or needed - set(reduced) else -INF


def _is_worst_pair(job, stage):
    terms = terms_of(job, stage)
    return len(terms) == 1 and terms[0][1] == ("cell max" if terms[0][0] > 0 else "cell min")
