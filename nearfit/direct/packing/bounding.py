"""The steps that raise the bound."""

import numpy as np

from nearfit.direct.packing import first_bounds
from nearfit.direct.packing.run import Run
from nearfit.engine.state.clock import Work


def by_volume(run: Run) -> Work:
    yield run.offer_weights([*np.eye(len(run.reading.resources), dtype=int).tolist(), *run.mixes])


def by_exclusion(run: Run) -> Work:
    """Items that cannot share a bin: for their size in one resource, for their sizes in all, or by a rule."""
    job, exact = run.exact, run.merged.job.relaxed()
    alone = np.zeros(len(job.demand), np.int64)
    if (item := first_bounds.misfit(job)) is not None:
        alone[item] = 1
        yield run.offer_prices(alone, "exclusion")
    for resource in range(exact.sizes.shape[1]):
        if not run.over and object not in (exact.sizes.dtype, exact.capacity.dtype):
            halves, bins = first_bounds.best_threshold(exact, resource)
            if bins * job.cost.max() > run.bound:
                yield run.offer_threshold(resource, halves)
    if not run.over and (job.groups >= 0).any():
        yield run.offer_prices(first_bounds.fullest_group(job), "exclusion")
    if not run.over and job.sizes.shape[1] > 1:
        alone[:] = 0
        alone[first_bounds.clique(job)] = 1
        if int(alone @ job.demand) * int(job.cost.max()) > run.bound:
            yield run.offer_prices(alone, "exclusion")
