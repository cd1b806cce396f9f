"""General integer programs (Theorem 1)."""

import math
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from nearfit.errors import InvalidRequest
from nearfit.model.exact import Indices, Ints, Mask, Rationals, compact, number_or_text, times
from nearfit.model.matrix import Matrix
from nearfit.model.program import RELATIONS, Domain, Objective, Point, Program, Rows
from nearfit.problems import pick_one
from nearfit.problems.base import Pause, Restatement, numbered
from nearfit.problems.ranges import BETWEEN, read_sides
from nearfit.problems.structure import Structured
from nearfit.validation import schema as s
from nearfit.validation.fields import Batch, Fields, require
from nearfit.validation.limits import Limits
from nearfit.validation.numbers import describe, read_numbers

_INDICES = s.list_of({"type": "integer", "minimum": 0})
_SPARSE = s.record(
    "A matrix as triplets. Repeated entries add up.",
    {"rows": (_INDICES, "From 0."), "columns": (_INDICES, "From 0."), "values": (s.VECTOR, "The entries.")},
    {},
)
_RANGE = s.list_of(s.BOUND) | {"minItems": 2, "maxItems": 2}


class IntegerProgram(Structured):
    noun = "variable"
    schema = s.record(
        "Optimise objective·x + offset subject to matrix·x (relations) rhs and lower ≤ x ≤ upper.",
        {
            "kind": (s.words("ip"), "A general integer program."),
            "objective": (s.VECTOR, "One cost a variable."),
            "matrix": ({"anyOf": [s.TABLE, _SPARSE]}, "One list a row, or triplets."),
            "rhs": (s.list_of({"anyOf": [s.NUMBER, _RANGE]}), "One right-hand side a row, or a range [lower, upper]."),
        },
        {
            "relations": (
                s.one_or_list(s.words(*RELATIONS, BETWEEN)),
                "One relation, or one a row. The default is ==. In a list, a range has `between`.",
            ),
            "lower": (s.BOUNDS, "One bound, or one a variable. The default is 0, and null is no bound."),
            "upper": (s.BOUNDS, "One bound, or one a variable. The default is null: no bound."),
            "integer": (s.one_or_list({"type": "boolean"}), "One flag, or one a variable. The default is true."),
            "offset": (s.NUMBER, "A constant in the objective."),
            "sense": s.SENSE,
            "row_names": s.ROW_NAMES,
            "variable_names": (s.NAMES, "A distinct name for each variable."),
        },
    )

    def __init__(self, fields: Fields) -> None:
        costs, sides = fields.batch("objective").numbers(), read_sides(fields)
        width, height = len(costs), len(sides.counts)
        matrix, denominator = read_matrix(fields, "matrix", height, width, ("entry of rhs", "variable"))
        matrix, self._sources = sides.matrix(matrix), sides.sources
        integer = _read_flags(fields, width)
        lower, no_lower = fields.bounds("lower", width, "variable", 0, -math.inf)
        upper, no_upper = fields.bounds("upper", width, "variable", None, math.inf)
        ordered = times(lower.numerators, upper.denominator) <= times(upper.numerators, lower.denominator)
        require(ordered | no_lower | no_upper, fields.locate("lower"), "must not be above the upper bound")

        self._entries = matrix, denominator
        grain = math.lcm(*(_denominator(bounds, ~integer) for bounds in (lower, upper)))
        self._stretch = _by_kind(integer, 1, grain) if grain > 1 else 1
        if grain > 1:
            shrink = _by_kind(integer, grain, 1)
            costs = Rationals(times(costs.numerators, shrink), costs.denominator * grain)
            matrix = replace(matrix, values=times(matrix.values, shrink[matrix.columns]))
            denominator *= grain
        self.program = Program(
            Objective.of(costs, fields.sign(), fields.number("offset", 0)),
            Rows.of(matrix, denominator, sides.rhs, sides.relations),
            Domain(_ceiling(lower, self._stretch), floor(upper, self._stretch), no_lower, no_upper),
            integer,
            grain=grain,
        )
        written = fields.names("row_names", height, "row") or numbered("row", height)
        self.row_names = sides.names(written, fields.at("row_names"))
        self.names = fields.names("variable_names", width, "variable")
        self.rounded_bounds = _denominator(lower, integer) * _denominator(upper, integer) > 1

    def largest_entries(self) -> Rationals:
        matrix, denominator = self._entries
        return Rationals(matrix.row_largest, denominator)

    def stated_rows(self) -> Indices:
        return self._sources

    def solution(self, point: Point) -> list[Any]:
        if point.denominator == self.program.grain == 1:
            whole: list[Any] = point.numerators.tolist()
            return whole
        grain = self.program.grain
        values = Rationals(times(point.numerators, _by_kind(self.program.integer, grain, 1)), point.denominator * grain)
        numerators = values.numerators.tolist()
        shown = {numerator: number_or_text(Fraction(numerator, values.denominator)) for numerator in set(numerators)}
        return [shown[numerator] for numerator in numerators]

    def point(self, solution: Any, path: str, limits: Limits) -> Point:
        batch = Batch(limits)
        batch.add(solution, path, self.program.width, self.noun)
        values = batch.numbers()
        return Point(times(values.numerators, self._stretch), values.denominator)

    @cached_property
    def _pick_one_rows(self) -> list[int]:
        return pick_one.find_rows(self.program)

    def logical_rows(self) -> list[int]:
        return self._pick_one_rows

    def forms(self, method: str) -> list[tuple[str | None, ...]]:
        return [(pick_one.FORM, None)] if method == "paper" and self._pick_one_rows else super().forms(method)

    def restate(self, form: str, tolerances: list[Fraction], pause: Pause = lambda: None) -> Restatement:
        if form != pick_one.FORM:
            return super().restate(form, tolerances)
        return pick_one.restate(self.program.with_tolerances(tolerances), self._pick_one_rows)


def floor(values: Rationals, factors: Ints | int = 1) -> Ints:
    """Each value times its factor, rounded down."""
    scaled = times(values.numerators, factors)
    return scaled if values.denominator == 1 else compact(scaled.astype(object) // values.denominator)


def _ceiling(values: Rationals, factors: Ints | int) -> Ints:
    return times(values.numerators, factors) if values.denominator == 1 else -floor(values, -factors)


def read_matrix(fields: Fields, name: str, height: int, width: int, each: tuple[str, str]) -> tuple[Matrix, int]:
    """A dense, triplet or SciPy matrix: its numerators and their denominator."""
    value, path = fields.get(name), fields.at(name)
    if hasattr(value, "tocoo"):
        if value.shape != (height, width):
            raise InvalidRequest(path, f"must have the shape {(height, width)}, not {value.shape}")
        if compressed := _read_compressed(value, path, fields.limits):
            return compressed
        entries = value.tocoo()
        value = {"rows": entries.row, "columns": entries.col, "values": entries.data}
    if not isinstance(value, Mapping):
        dense = fields.table(name, height, width, each).numbers()
        return Matrix.from_dense(dense.numerators.reshape(height, width)), dense.denominator
    triplets = Fields(value, path, _SPARSE, fields.limits)
    values = triplets.batch("values").numbers()
    positions = []
    for axis, size in (("rows", height), ("columns", width)):
        batch = triplets.batch(axis, len(values), "value")
        indices = batch.integers()
        require((indices >= 0) & (indices < size), batch.locate, f"must be at least 0 and below {size}")
        positions.append(indices.astype(np.int64))
    return Matrix.from_entries(height, width, positions[0], positions[1], values.numerators), values.denominator


def _read_compressed(value: Any, path: str, limits: Limits) -> tuple[Matrix, int] | None:
    """SciPy's rows or columns without the detour of triplets. None where those must add up repeats or find a fault."""
    if getattr(value, "format", "") not in ("csr", "csc") or value.dtype.kind not in "iuf":
        return None
    size = value.shape[value.format == "csr"]
    if not 0 < value.nnz <= limits.nonzeros or (np.diff(value.indptr) < 0).any():
        return None
    if value.indices.min() < 0 or value.indices.max() >= size:
        return None
    by_column = value.tocsc(copy=True)
    by_column.sort_indices()
    if not by_column.has_canonical_format:
        return None
    try:
        values = read_numbers(by_column.data, lambda _: path, limits)
    except InvalidRequest:
        return None
    matrix = Matrix.from_columns(value.shape[0], by_column.indptr, by_column.indices, values.numerators)
    return matrix, values.denominator


def _read_flags(fields: Fields, width: int) -> Mask:
    flags = [True] if fields.get("integer") is None else fields.spread("integer", width, "variable", None)
    if getattr(flags, "dtype", None) != np.bool_:
        for index, flag in enumerate(flags):
            if not isinstance(flag, bool | np.bool_):
                raise InvalidRequest(fields.locate("integer")(index), f"must be true or false, not {describe(flag)}")
    return np.broadcast_to(np.array(flags, bool), width).copy()


def _denominator(values: Rationals, among: Mask) -> int:
    if values.denominator == 1:
        return 1
    return values.denominator // math.gcd(values.denominator, *values.numerators[among].tolist())


def _by_kind(integer: Mask, if_integer: int, if_continuous: int) -> Ints:
    return compact(np.array([if_continuous, if_integer], object))[integer.astype(np.intp)]
