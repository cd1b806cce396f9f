"""What each bin has room for under the plain sums and counts. It picks steps that are worth an exact check."""

from collections.abc import Iterator, Sequence

import numpy as np

from nearfit.model.exact import Floats, Indices, Ints, Mask, Rationals
from nearfit.problems.rules.measures import Sum
from nearfit.problems.rules.placed import Placed
from nearfit.problems.rules.quotas import Quota
from nearfit.problems.rules.statement import Statement


def plain_sums(quotas: Sequence[Quota]) -> Iterator[tuple[Quota, Ints]]:
    """Those with one limit for each bin on amounts that depend on the line alone, and those amounts."""
    for quota in quotas:
        measure, scope = quota.measure, quota.scope
        by_bin = not scope.labels and not scope.pooled and scope.pairs is None
        is_fixed = quota.is_plain and all(limit.absent is None for limit in quota.limits)
        if by_bin and is_fixed and isinstance(measure, Sum) and not measure.divides and measure.amounts is not None:
            yield quota, measure.amounts


class Room:
    """A floor is a ceiling on the negative. A line weighs as much as all that go together with it."""

    def __init__(self, statement: Statement, placed: Placed, bent: bool) -> None:
        setting, sizes, free = statement.setting, [], []
        for quota, amounts in plain_sums(statement.quotas):
            scope = quota.scope
            own = np.bincount(scope.lines, Rationals(amounts).floats(), len(setting.lines))
            loads = np.bincount(placed.bin, own[placed.line] * placed.count.astype(float), setting.bin_count)
            for sign, limit in zip((-1, 1), quota.whole_range(bent), strict=True):
                if limit is not None:
                    sizes.append(sign * np.bincount(setting.block_of, own)[setting.block_of])
                    free.append(np.full(setting.bin_count, np.inf))
                    free[-1][scope.bins] = sign * (Rationals(limit[0]).floats() - loads[scope.bins])
        self._sizes: Floats = np.reshape(sizes, (len(sizes), len(setting.lines)))
        self._free: Floats = np.reshape(free, (len(free), setting.bin_count))

    def takes(self, line: int, bins: Indices) -> Mask:
        return self._has(self._sizes[:, [line]], bins)

    def swaps(self, line: int, source: int, others: Indices, bins: Indices) -> Mask:
        """Whether the line can trade places with each of the others, which are in these bins."""
        gain = self._sizes[:, [line]] - self._sizes[:, others]
        return self._has(gain, bins) & self._has(-gain, np.array([source]))

    def lacks(self, line: int, target: int, gone: list[int]) -> bool:
        """Whether the target has no room for the line even after these have left it."""
        return bool((self._lack(line, target, gone) > 0).any())

    def relief(self, line: int, target: int, others: Indices, gone: list[int]) -> Floats:
        """The share of that lack which each of the others would mend by leaving too."""
        short = (lack := self._lack(line, target, gone)) > 0
        return np.asarray(np.minimum(self._sizes[short][:, others] / lack[short, None], 1).mean(axis=0))

    def _lack(self, line: int, target: int, gone: list[int]) -> Floats:
        return np.asarray(self._sizes[:, line] - self._sizes[:, gone].sum(axis=1) - self._free[:, target])

    def _has(self, gains: Floats, bins: Indices) -> Mask:
        return np.asarray(((gains <= self._free[:, bins]) | (gains <= 0)).all(axis=0))
