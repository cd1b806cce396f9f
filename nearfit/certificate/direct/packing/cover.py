"""The cheapest bins that hold a total price, where each type of bin holds a known price at most."""

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from itertools import accumulate

from nearfit.certificate.direct.packing.job import Packing

MOST_BRANCHES = 5_000
"""Past this many, a cover counts as the one with fractions of bins. Saved proofs rely on it, so it may only grow."""

Offer = tuple[int, int, int]
"""What one bin of a type holds, its cost, and the stock."""


def least_cost(job: Packing, needs: dict[int, int], holds: list[int]) -> dict[int, float]:
    """For each part, the cost of the cheapest bins that hold what it needs, besides the forced ones. It may be inf."""
    offers: dict[int, list[Offer]] = {part: [] for part in needs}
    left, columns = dict(needs), (job.parts[1], job.cost, job.stock, job.forced)
    for held, part, cost, stock, forced in zip(holds, *(column.tolist() for column in columns), strict=True):
        if part in offers:
            offers[part].append((held, cost, stock - forced))
            left[part] -= forced * held
    return {part: cheapest_cover(offers[part], need) for part, need in left.items()}


def cheapest_cover(offers: Iterable[Offer], need: int) -> float:
    """By branch and bound. Each branch is judged by the cover with fractions of bins, the best buys first."""
    stocks: Counter[tuple[int, int]] = Counter()
    for holds, cost, stock in offers:
        if holds > 0 and stock > 0:
            stocks[holds, cost] += stock
    kinds = sorted(stocks, key=lambda kind: (Fraction(kind[1], kind[0]), -kind[0]))
    held = [0, *accumulate(holds * stocks[holds, cost] for holds, cost in kinds)]
    paid = [0, *accumulate(cost * stocks[holds, cost] for holds, cost in kinds)]
    step = math.gcd(*(cost for _, cost in kinds)) or 1

    def relaxed(first: int, left: int) -> float:
        if left <= 0:
            return 0
        last = bisect_left(held, held[first] + left) - 1
        if last >= len(kinds):
            return math.inf
        holds, cost = kinds[last]
        times_holds = (paid[last] - paid[first]) * holds + (left - held[last] + held[first]) * cost
        return -(-times_holds // (holds * step)) * step

    def most(index: int, left: int) -> int:
        return min(stocks[kinds[index]], -(-left // kinds[index][0]))

    floor = relaxed(0, need)
    if need <= 0 or floor == math.inf:
        return floor
    best, waiting = math.inf, [(0, most(0, need), need, 0)]
    for _ in range(MOST_BRANCHES):
        if not waiting or best == floor:
            return best
        index, count, left, spent = waiting.pop()
        rest, total = left - count * kinds[index][0], spent + count * kinds[index][1]
        least = relaxed(index + 1, rest)
        if rest > 0 and (least == math.inf or total + least >= best):
            continue  # fewer of this type, which is the best buy of those that are left, can do no better
        if count:
            waiting.append((index, count - 1, left, spent))
        if rest <= 0:
            best = min(best, total)
        else:
            waiting.append((index + 1, most(index + 1, rest), rest, total))
    return floor
