"""The scaled floating-point copy of a Program, which is all that the kernels and the solvers see."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csc_array, vstack

from nearfit.engine.kernels.columns import Columns
from nearfit.model.exact import Floats, Indices, Ints, Mask, Rationals, from_floats, holding, magnitude, to_float
from nearfit.model.matrix import offsets, owners, spans
from nearfit.model.program import AT_LEAST, AT_MOST, Program


def _floats(values: Ints) -> Floats:
    return Rationals(values).floats()


def _bounds(values: Ints, missing: Mask, endless: float) -> Floats:
    bounds = _floats(values) if values.any() else np.zeros(len(values))  # zeros take no memory until they are written
    bounds[missing] = endless
    return bounds


def inner(left: Floats, right: Floats) -> float:
    """Not through BLAS, whose threads stall for milliseconds on a busy machine."""
    return float(np.einsum("i,i", left, right))


def _power_of_two(sizes: Any) -> Any:
    """Scaling by a power of two loses no digit."""
    return np.ldexp(1.0, np.frexp(sizes)[1])


@dataclass(frozen=True, eq=False)
class Model:
    """Costs are the Program's over `cost_scale`, and row i is its row over `row_scales[i]`. Missing bounds are inf."""

    costs: Floats
    starts: Indices
    rows: Indices
    values: Floats
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Mask
    """A level column is not marked: it follows from the others."""
    blocks: Indices
    tolerances: Floats
    """What is usable of each tolerance: a row of integers cannot use a fraction of a unit."""
    cost_scale: float
    row_scales: Floats

    @staticmethod
    def of(program: Program) -> "Model":
        rows, matrix, domain = program.rows, program.rows.matrix, program.domain
        costs = _floats(program.objective.costs)
        lower, upper = _bounds(domain.lower, domain.no_lower, -np.inf), _bounds(domain.upper, domain.no_upper, np.inf)
        values = matrix.values if matrix.values.dtype != object else _floats(matrix.values)
        largest = _floats(matrix.row_largest)
        if program.grain > 1:
            stretch = np.where(program.integer, 1.0, to_float(program.grain))
            costs, values = (np.clip(v, -1e300, 1e300) for v in (costs * stretch, values * stretch[matrix.columns]))
            lower, upper = lower / stretch, upper / stretch
            np.maximum.at(largest, matrix.rows, np.abs(values))
        cost_scale = float(_power_of_two(max(costs.max(initial=0), -costs.min(initial=0))))
        scales = _power_of_two(largest)
        costs /= cost_scale
        scaled = scales[matrix.rows]
        np.divide(values, scaled, out=scaled)
        rhs = rows.rhs.floats() / scales
        leeway = 0.0 if rows.leeway is None else rows.leeway.floats() / scales
        integer = program.integer.copy()
        if program.level is not None:
            integer[program.level] = False
        return Model(
            costs,
            matrix.starts,
            matrix.rows,
            scaled,
            np.where(rows.relations == AT_MOST, -np.inf, rhs - leeway),
            np.where(rows.relations == AT_LEAST, np.inf, rhs + leeway),
            lower,
            upper,
            integer,
            program.blocks,
            _usable_tolerances(program) / scales,
            cost_scale,
            scales,
        )

    @property
    def width(self) -> int:
        return len(self.costs)

    @property
    def height(self) -> int:
        return len(self.row_lower)

    @property
    def options(self) -> int:
        return int(self.blocks[-1])

    @property
    def bounded(self) -> bool:
        return bool(np.isfinite(self.lower).all() and np.isfinite(self.upper).all())

    @cached_property
    def block_of(self) -> Indices:
        return owners(self.blocks)

    @cached_property
    def matrix(self) -> Any:
        return csc_array((self.values, self.rows, self.starts), shape=(self.height, self.width))

    @cached_property
    def transposed(self) -> Any:
        return self.matrix.T

    @cached_property
    def widest_bound(self) -> float:
        return float(max(0.0, -self.lower.min(initial=0), self.upper.max(initial=0)))

    @cached_property
    def columns(self) -> Columns:
        return Columns(
            starts=self.starts,
            rows=self.rows,
            values=self.values,
            costs=self.costs,
            lower=self.lower,
            upper=self.upper,
            blocks=self.blocks,
        )

    def with_matrix(self, matrix: Any, **changes: Any) -> "Model":
        matrix = csc_array(matrix)
        matrix.sort_indices()
        starts, rows = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)
        model = replace(self, starts=starts, rows=rows, values=matrix.data.astype(np.float64), **changes)
        assert matrix.shape == (len(model.tolerances), model.width) == (len(model.row_scales), len(model.lower))
        return model

    def with_rows(self, matrix: Any, lower: Floats, upper: Floats) -> "Model":
        """With further hard rows, which need no scaling."""
        return self.with_matrix(
            vstack([self.matrix, matrix]),
            row_lower=np.concatenate([self.row_lower, lower]),
            row_upper=np.concatenate([self.row_upper, upper]),
            tolerances=np.concatenate([self.tolerances, np.zeros(len(lower))]),
            row_scales=np.concatenate([self.row_scales, np.ones(len(lower))]),
        )

    def without_blocks(self) -> "Model":
        """With a row for each block, as general solvers need it."""
        if not self.options:
            return self
        ones = np.ones(len(self.blocks) - 1)
        picks = csc_array((np.ones(self.options), (self.block_of, np.arange(self.options))), (len(ones), self.width))
        return replace(self.with_rows(picks, ones, ones), blocks=self.blocks[:1])

    def widened(self, share: float = 1.0) -> "Model":
        slack = share * self.tolerances
        return replace(self, row_lower=self.row_lower - slack, row_upper=self.row_upper + slack)

    def reduced_costs(self, duals: Floats) -> Floats:
        """An option's is counted from the cheapest of its block."""
        reduced: Floats = self.transposed @ duals
        np.subtract(self.costs, reduced, out=reduced)
        if self.options:
            options = reduced[: self.options]
            options[self.upper[: self.options] <= 0] = np.inf
            options -= np.repeat(np.minimum.reduceat(options, self.blocks[:-1]), np.diff(self.blocks))
        return reduced

    def part(self, columns: Indices, others: Floats | None = None) -> "Model":
        """The model over some ascending columns, with the rest at their values in `others`, which is 0 on `columns`."""
        sizes = np.diff(np.searchsorted(columns, self.blocks))
        if len(columns) == self.width and sizes.all():
            return self
        starts, entries = spans(self.starts, columns)
        used = 0.0 if others is None else self.matrix @ others
        return replace(
            self,
            costs=self.costs[columns],
            starts=starts,
            rows=self.rows[entries],
            values=self.values[entries],
            row_lower=self.row_lower - used,
            row_upper=self.row_upper - used,
            lower=self.lower[columns],
            upper=self.upper[columns],
            integer=self.integer[columns],
            blocks=offsets(sizes[sizes > 0]),
        )

    def signed(self, duals: Floats) -> Floats:
        """Duals, one set a line or a single one, with any of a wrong sign set to 0."""
        least, most = np.where(self.row_upper == np.inf, 0, -1e300), np.where(self.row_lower == -np.inf, 0, 1e300)
        clipped: Floats = np.clip(np.where(np.isfinite(duals), duals, 0), least, most)
        return clipped

    def multipliers(self, duals: Floats, weight: int) -> Ints:
        """Duals, one set a line, as integer multipliers of the Program's rows, after the weight of its costs."""
        scaled = self.signed(duals) * (self.cost_scale / self.row_scales) * to_float(weight)
        rows = from_floats(np.clip(np.nan_to_num(scaled), -1e300, 1e300))
        weights = np.full((len(rows), 1), weight, np.int64 if weight < 2**61 else object)
        return np.hstack([weights, rows])

    def cost(self, program: Program, value: Fraction) -> float:
        """A value of the Program that this copies, in this model's costs."""
        return to_float(program.objective.cost(value)) / self.cost_scale


def _usable_tolerances(program: Program) -> Floats:
    """How far past its limit a row of integers can get: to the last whole number within its tolerance."""
    rows, tolerances = program.rows, program.tolerances
    leeway = rows.leeway or Rationals(np.zeros(len(rows), np.int64))
    one = math.lcm(tolerances.denominator, rows.rhs.denominator, leeway.denominator)
    if one == 1:
        return tolerances.floats()
    parts = [part.over(one) for part in (rows.rhs, leeway, tolerances)]
    rhs, reach, allowed = (holding(part, one + sum(map(magnitude, parts))) for part in parts)
    up, down = (allowed - (limit + reach + allowed) % one for limit in (rhs, -rhs))
    usable = np.where(rows.relations == AT_MOST, up, np.where(rows.relations == AT_LEAST, down, np.maximum(up, down)))
    return Rationals(np.where(program.continuous_rows, allowed, np.maximum(usable, 0)), one).floats()
