"""Improving a plan that is too large for the pattern LP, by rounding that LP for a few of its bins at a time."""

from collections.abc import Generator
from dataclasses import replace

import numpy as np

from nearfit.certificate.direct.packing.job import Packing
from nearfit.direct.packing.layout import Layout
from nearfit.direct.packing.pattern_lp import PatternLp
from nearfit.direct.packing.rounding import Dive
from nearfit.model.exact import Floats, dot, gcd

_ENTRIES = 150
"""The bins that are packed afresh hold about so many different items."""
_BIAS = 3
"""A bin's chance to be among them is this power of the share of it that is empty."""


def repacked(
    job: Packing, layout: Layout, weights: Floats, random: np.random.Generator
) -> Generator[int, None, Layout]:
    """The layout has every piece. The answer costs no more."""
    patterns = layout.patterns
    loads = np.bincount(patterns.owners, patterns.pieces * (job.sizes @ weights)[patterns.items], len(patterns.types))
    empty = (1 - loads / np.maximum(job.capacity @ weights, 1e-100)[patterns.types]).clip(1e-3)
    order = np.argsort(random.exponential(size=len(empty)) / empty**_BIAS)
    count = max(2, int(np.searchsorted(np.cumsum(np.diff(patterns.starts)[order]), _ENTRIES)))
    taken, kept = (Layout(patterns.chosen(some), layout.repeats[some]) for some in np.split(order, [count]))
    demand = kept.missing(job)
    items = np.flatnonzero(demand)
    rest = replace(job.of_items(items, demand[items]), stock=job.stock - kept.opened(job))
    step, cost = gcd(job.cost) or 1, dot(job.cost, taken.opened(job))
    yield 100 * len(patterns.items)

    lp = PatternLp(rest, taken.patterns.renamed(np.cumsum(demand > 0) - 1), random)
    yield from lp.solve(step, effort=0, hopeless=cost - step)
    if lp.value > cost - step:
        return layout
    found = yield from Dive(lp, random).run(int(np.ceil(lp.value / step)) * step, cost - step, 0.0)
    if found.cost(rest) > cost:
        return layout
    return Layout.joined([kept, Layout(found.patterns.renamed(items), found.repeats)])
