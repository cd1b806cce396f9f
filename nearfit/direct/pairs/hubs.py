"""Deciding which of the lines that enter a hub goes to which of the bins that it feeds."""

import numpy as np

from nearfit.direct.pairs.network import PairNetwork
from nearfit.model.exact import Indices, Ints, Mask
from nearfit.problems.rules.placed import Placed

_SWAP_ROUNDS = 60
"""A placement that clashes tries this many partners. Where few do, one or two are enough."""


def plan_of(network: PairNetwork, values: Ints, random: np.random.Generator) -> tuple[Placed, Indices]:
    """The plan, and the lines for which no ordinary pair was found. It leaves those placements out."""
    own, entering, leaving = network.parts(values)
    taken, line_class = np.flatnonzero(own), network.pairs.line_class
    line, bins, count = network.own.line[taken], network.own.bin[taken], own[taken]
    if not entering.any():
        return Placed.gathered(line, bins, count), np.zeros(0, np.int64)
    # Lines and bins are laid end to end, class by class, and cut wherever either ends. Pieces may share a bin.
    lines = random.permutation(np.flatnonzero(entering))
    lines = lines[np.argsort(line_class[network.entering[lines]], kind="stable")]
    line_ends, bin_ends = np.cumsum(entering[lines]), np.cumsum(leaving)
    cuts = np.union1d(line_ends, bin_ends[bin_ends > 0])
    if network.pairs.setting.copies is None:
        cuts = np.arange(1, cuts[-1] + 1)
    more_line = network.entering[lines][np.searchsorted(line_ends, cuts)]
    more_bins, more_count = network.leaving.bin[np.searchsorted(bin_ends, cuts)], np.diff(cuts, prepend=0)
    wrong = _swap_clashes(network, more_line, more_bins, more_count, random)
    parts = (line, more_line[~wrong]), (bins, more_bins[~wrong]), (count, more_count[~wrong])
    return Placed.gathered(*map(np.concatenate, parts)), np.unique(more_line[wrong])


def _swap_clashes(network: PairNetwork, line: Indices, bins: Indices, count: Ints, random: np.random.Generator) -> Mask:
    """Swap bins between placements of one class and count, until none is a special pair or comes twice."""
    pairs, width = network.pairs, network.pairs.setting.bin_count
    line_class = pairs.line_class[line]
    begin, end = (np.searchsorted(line_class, line_class, side) for side in ("left", "right"))

    def clashes() -> Mask:
        wrong = pairs.special.find(line, bins) >= 0
        if pairs.setting.copies is None and not pairs.setting.single:
            again = np.ones(len(line), bool)
            again[np.unique(line * width + bins, return_index=True)[1]] = False
            wrong |= again
        return wrong

    for _ in range(_SWAP_ROUNDS):
        if not len(one := np.flatnonzero(clashes())):
            break
        other = random.integers(begin[one], end[one])
        fit = (count[one] == count[other]) & (pairs.special.find(line[other], bins[one]) < 0)
        one, other = one[fit], other[fit]
        # Of the swaps that share a placement, only the last one is made.
        last = np.empty(len(line), np.int64)
        last[np.stack([one, other], axis=1)] = np.arange(len(one))[:, None]
        alone = (last[one] == np.arange(len(one))) & (last[other] == np.arange(len(one)))
        bins[one[alone]], bins[other[alone]] = bins[other[alone]], bins[one[alone]]
    return clashes()
