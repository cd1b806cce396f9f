"""From quotas to the rows of a Program: by quota, group, bin and side. docs/proofs.md promises that order."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from nearfit.errors import InvalidRequest
from nearfit.model.exact import Indices, Ints, Mask, Rationals, compact
from nearfit.model.program import AT_LEAST, AT_MOST, EQUAL
from nearfit.problems.rules.limits import MOST_ROWS
from nearfit.problems.rules.quotas import Grid, Quota, ceilings, floors, grid
from nearfit.problems.rules.remarks import short
from nearfit.problems.rules.scopes import repeated

numerators = np.frompyfunc(lambda value: value.numerator, 1, 1)
denominators = np.frompyfunc(lambda value: value.denominator, 1, 1)
_SIDES = {AT_LEAST: "lower", AT_MOST: "upper", EQUAL: ""}


@dataclass(frozen=True, eq=False)
class Side:
    """One row in each group and bin of a quota."""

    relation: int
    limit: Grid
    """In the scale of the quota's amounts."""
    tolerance: Grid | None
    """In the certificate's units. None leaves it to the request's epsilon."""
    name: str


@dataclass(frozen=True, eq=False)
class Band:
    """The rows of one quota."""

    quota: Quota
    sides: list[Side]
    """The first are the quota's limits, in order."""
    row: Indices
    """The row of each group, bin and side, or −1 where no plan can miss that limit."""


class Layout:
    """Everything about the rows but their entries, as lists by row."""

    def __init__(self, quotas: list[Quota], most: Ints, bin_names: list[str] | None, path: str) -> None:
        """`most` is how often each line can be taken."""
        self.bands: list[Band] = []
        self.names: list[str] = []
        self.relations: list[int] = []
        self.units: list[Fraction] = []
        self._bends: list[Fraction] = []
        self._scales: list[Fraction] = []
        self._rhs: list[Fraction] = []
        height = 0
        for quota in quotas:
            reach = most[quota.scope.lines]
            sides = _plain_sides(quota) if quota.weights is None else _ratio_sides(quota, reach, quotas)
            kept = _can_bind(quota, sides, reach)
            row = np.cumsum(kept, dtype=np.int32).reshape(kept.shape) + np.int32(height - 1)
            row[~kept], height = -1, height + int(np.count_nonzero(kept))
            if height > MOST_ROWS:
                raise InvalidRequest(
                    path if quota.index is None else f"{path}[{quota.index}]",
                    f"position 1 of '{short(quota.rule.text)}': this takes the rules past {MOST_ROWS:,} constraints, "
                    "counting one for each group and bin",
                )
            self.bands.append(Band(quota, sides, row))
        first_with: dict[str, int | None] = {}
        for band in self.bands:
            index, title = band.quota.index, short(band.quota.rule.text)
            repeated_title = index is not None and first_with.setdefault(title, index) != index
            self._describe(band, f"{title} (rule {index + 1})" if index and repeated_title else title, bin_names)
        self.rhs = Rationals.of(self._rhs)
        self.bends, self.scales = Rationals.of(self._bends), Rationals.of(self._scales)
        """A row may be missed by its bend, plus epsilon times its scale."""

    def _describe(self, band: Band, rule: str, bin_names: list[str] | None) -> None:
        quota, sides = band.quota, band.sides
        group, place, side_of = np.nonzero(band.row >= 0)

        def by_row(grids: list[Grid]) -> list[Fraction]:
            values = np.empty(len(group), object)
            for index, each in enumerate(grids):
                mine = side_of == index
                values[mine] = np.broadcast_to(each, quota.scope.shape)[group[mine], place[mine]]
            return list(values.tolist())

        if quota.weights is None:
            self._rhs += by_row([side.limit for side in sides])
            self.units += [quota.unit] * len(group)
        else:
            self._rhs += [Fraction(0)] * len(group)
            self.units += by_row([quota.unit * quota.deviation / denominators(side.limit) for side in sides])
        self._bends += by_row([grid(0) if side.tolerance is None else side.tolerance for side in sides])
        self._scales += by_row([grid(quota.largest if side.tolerance is None else 0) for side in sides])
        self.relations += np.array([side.relation for side in sides])[side_of].tolist()

        scope = quota.scope
        groups = {each: scope.group_name(each) for each in np.unique(group).tolist()}
        bins = [None] if bin_names is None else [f"bin {short(bin_names[each])}" for each in scope.bins.tolist()]
        for each, where, side in zip(group.tolist(), place.tolist(), side_of.tolist(), strict=True):
            details = ", ".join(filter(None, (quota.column, groups[each], bins[where], sides[side].name)))
            self.names.append(f"{rule} [{details}]" if details else rule)


def _plain_sides(quota: Quota) -> list[Side]:
    several = len(quota.limits) > 1
    return [
        Side(limit.relation, limit.value / quota.unit, limit.bend, _SIDES[limit.relation] if several else "")
        for limit in quota.limits
    ]


def _ratio_sides(quota: Quota, reach: Ints, quotas: list[Quota]) -> list[Side]:
    """A mean of at most m is Σ (amount − m) ≤ 0, which a bend b loosens by b for each line that is taken.

    A row's tolerance cannot depend on the plan. So that row gets the most that any plan could need, and a hard row
    Σ (amount − m − b) ≤ 0 holds the mean to its bend. Every plan that meets the first exactly meets the second.
    """
    sides, edges, several = [], [], len(quota.limits) > 1
    for limit in quota.limits:
        assert limit.bend is not None
        bends = bool(limit.bend.any())
        tolerance = limit.bend * quota.deviation * _most_lines(quota, reach, quotas) if bends else grid(0)
        name = f"{_SIDES[limit.relation]} as a sum" if several else "as a sum"
        sides.append(Side(limit.relation, limit.value / quota.unit, tolerance, name))
        for relation in (AT_LEAST, AT_MOST):
            if bends and limit.relation in (relation, EQUAL):
                edge = (limit.value - relation * limit.bend) / quota.unit
                edges.append(Side(relation, edge, grid(0), f"{_SIDES[relation]} with its bend as a sum"))
    return sides + edges


def _most_lines(quota: Quota, reach: Ints, quotas: list[Quota]) -> Grid:
    """The most that a mean can be divided by, in each group and bin, in a plan within the rules' bends."""
    assert quota.weights is not None
    scope = quota.scope
    most = scope.totals(reach * quota.weights).astype(object)[:, None]
    for other in quotas:
        whole = other.scope.kept.all() and not other.rule.per and np.array_equal(other.scope.bins, scope.bins)
        if other.rule.form == "count" and (whole or other.scope is scope):
            for limit in other.limits:
                if limit.relation != AT_LEAST:
                    most = np.minimum(most, np.maximum(floors(limit.value + limit.bend), 0))
    return most


def _can_bind(quota: Quota, sides: list[Side], reach: Ints) -> Mask:
    """By group, bin and side: whether taking some lines of the group, up to `reach` times each, misses the limit."""
    kept = np.ones((*quota.scope.shape, len(sides)), bool)
    if quota.weights is not None or quota.index is None:
        return kept
    amounts = repeated(quota.amounts, reach)
    highest, lowest = (quota.scope.totals(part(amounts, 0))[:, None] for part in (np.maximum, np.minimum))
    for index, side in enumerate(sides):
        above = (side.relation != AT_LEAST) & (highest > compact(floors(side.limit)))
        below = (side.relation != AT_MOST) & (lowest < compact(ceilings(side.limit)))
        kept[:, :, index] = above | below
    return kept
