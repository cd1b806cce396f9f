"""A job with one resource and too many sizes for the pattern LP, with neighbouring sizes made one."""

from dataclasses import replace

import numpy as np

from nearfit.certificate.direct.packing.job import Packing, equal_rows
from nearfit.direct.packing.layout import Layout, Patterns
from nearfit.direct.packing.merging import shared_out


class Coarse:
    """A band is a range of sizes. The bands are narrower where the pieces are many."""

    def __init__(self, job: Packing, bands: int) -> None:
        self._fine, sizes = job, job.sizes[:, 0]
        order = np.argsort(sizes, kind="stable")
        gaps = np.diff(sizes[order], prepend=sizes[order[0]]).astype(float)
        spread = np.cumsum(np.sqrt(gaps * job.demand[order]))
        band = np.empty(len(order), np.int64)
        band[order] = spread * (bands - 1) / max(spread[-1], 1)
        # Sizes on the two sides of a half, a third or a quarter of a bin pack very differently.
        edges = np.sort((job.capacity[:, :1] // np.arange(1, 5)).ravel())
        self._first, self.band_of = equal_rows(band, np.searchsorted(edges, sizes), job.classes)

    @staticmethod
    def applies(job: Packing) -> bool:
        return job.sizes.shape[1] == 1 and not job.groups.size

    def job(self, like: Packing, upwards: bool) -> Packing:
        """With each band's largest size, whose plans fit the real job; or its smallest, whose prices bound it."""
        sizes, demand = like.sizes[self._first], np.zeros(len(self._first), np.int64)
        (np.maximum if upwards else np.minimum).at(sizes, self.band_of, like.sizes)
        np.add.at(demand, self.band_of, like.demand)
        return replace(like.of_items(self._first, demand), sizes=sizes)

    def refined(self, layout: Layout) -> Layout:
        bins = layout.bin_by_bin()
        entries, items, pieces = shared_out(bins.items, bins.pieces, self.band_of, self._fine.demand)
        order = np.argsort(entries, kind="stable")
        starts = np.searchsorted(entries[order], bins.starts)
        return Layout(Patterns(bins.types, starts, items[order], pieces[order]), np.ones(len(bins.types), np.int64))
