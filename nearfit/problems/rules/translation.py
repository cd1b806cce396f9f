"""From a statement to a Program.

Its columns are the options, then the helpers, and then a level. Its rows are the limits, then the loads under a level,
and then those that never bend. What 0.2.0 could state has no helpers, and saved proofs rest on that order.
"""

from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from nearfit.errors import InvalidRequest
from nearfit.model.exact import Indices, Ints, Rationals, compact, integers, total
from nearfit.model.matrix import Matrix
from nearfit.model.program import AT_MOST, Domain, Objective, Point, Program, Rows
from nearfit.problems.rules.aims import Aim, Extreme, Miss, Total
from nearfit.problems.rules.builder import DEFINITION, Builder
from nearfit.problems.rules.context import common_divisor
from nearfit.problems.rules.grids import Grid
from nearfit.problems.rules.limits import LOOKS_PER_ENTRY, MOST_ROWS
from nearfit.problems.rules.linear import Linear
from nearfit.problems.rules.measures import Distinct, Sum
from nearfit.problems.rules.placed import sums_by
from nearfit.problems.rules.quotas import Quota
from nearfit.problems.rules.remarks import short
from nearfit.problems.rules.rows import Band, Strip
from nearfit.problems.rules.statement import Statement
from nearfit.validation.fields import check_size
from nearfit.validation.limits import Limits


class Translation:
    def __init__(self, statement: Statement, limits: Limits, counts_hold: bool) -> None:
        """`counts_hold` says that no tolerance overrides the bend of a count."""
        setting, aim = statement.setting, statement.aim
        check_size(setting.option_count, "problem.bins", limits)
        self.builder = builder = Builder(setting)
        builder.counts_bins |= _counts_bins(statement)
        self.bands: list[Band] = []
        self._strips: list[Strip] = []
        self.limit_rows = entries = looks = 0
        """The number of rows that may bend."""
        for quota in [*statement.quotas, *filter(None, [statement.loads])]:
            check_size(quota.scope.cells // LOOKS_PER_ENTRY, "problem.rules", limits)
            with builder.about(quota.rule.text, quota.index):
                if quota.logic and not quota.limits[0].allowed.any() and quota.measure.forbid(builder):
                    continue
                band = Band(quota, builder, self.limit_rows, statement.quotas if counts_hold else [])
                self.bands.append(band)
                self.limit_rows += band.height
                for strip in band.strips() if band.height else ():
                    self._strips.append(strip)
                    entries, looks = (
                        entries + int(np.count_nonzero(strip.linear.values)),
                        looks + len(strip.linear.values),
                    )
            check_size(max(entries, looks // LOOKS_PER_ENTRY), "problem.rules", limits)
        for earlier, cap in statement.caps:
            with builder.about(earlier.text):
                value, denominator = earlier.linear(builder)
                over = value.scaled(cap.denominator) - cap.numerator * denominator
                builder.require(over.scaled(earlier.sign), AT_MOST, ["as good as before"])
        self.level = None if statement.loads is None else self._add_level(statement.loads)
        objective = self._objective(aim)
        never = np.zeros(builder.width, bool)
        domain = Domain(builder.lower, builder.upper, never, never)
        rows = self._rows(limits)
        self.program = Program(
            objective, rows, domain, builder.integer, builder.blocks, level=self.level, grain=setting.grain
        )

    def _add_level(self, loads: Quota) -> int:
        assert isinstance(loads.measure, Sum) and loads.measure.amounts is not None
        nothing, strip = np.zeros(1, np.int64), self._strips[-1]
        level = self.builder.variables(nothing, integers([total(loads.measure.amounts)]), lambda _: Rationals(nothing))
        self._strips[-1] = replace(strip, linear=strip.linear - level.take(np.zeros(len(strip.rows), np.int64)))
        return self.builder.width - 1

    def _objective(self, aim: Aim | None) -> Objective:
        builder = self.builder
        if aim is None or self.level is not None:
            costs = np.zeros(builder.width, np.int64)
            costs[builder.width if aim is None else -1 :] = 1
            return Objective(costs, Fraction(1) if aim is None else self.bands[-1].quota.measure.unit, Fraction(0), 1)
        with builder.about(aim.text):
            value, denominator = aim.linear(builder)
        costs = compact(sums_by(value.columns, value.values, builder.width))
        divisor, offset = common_divisor(costs), Fraction(int(value.constant[0]), denominator)
        coprime = costs if divisor == 1 else compact(costs // divisor)
        return Objective(
            coprime if aim.sign > 0 else -coprime, Fraction(divisor, denominator), offset * aim.sign, aim.sign
        )

    def _rows(self, limits: Limits) -> Rows:
        height = self.limit_rows
        for hard in self.builder.hard:
            rows, height = np.arange(height, height + hard.linear.height), height + hard.linear.height
            zero, one = (Grid.ratio(np.full(len(rows), value)) for value in (0, 1))
            rhs = Grid.ratio(-hard.linear.constant)
            self._strips.append(Strip(rows, hard.linear, hard.relation, rhs, one, rhs, zero, zero, zero))
        if height > MOST_ROWS:
            raise InvalidRequest(
                "problem.rules", f"take over {MOST_ROWS:,} constraints, with those that their logic needs"
            )
        strips, nothing = self._strips, np.zeros(0, np.int64)
        rows = np.concatenate([nothing, *(strip.rows[strip.linear.rows] for strip in strips)])
        columns = np.concatenate([nothing, *(strip.linear.columns for strip in strips)])
        values = np.concatenate([nothing, *(strip.linear.values for strip in strips)])
        self._strips = strips = [replace(strip, linear=Linear.of(nothing)) for strip in strips]
        self._order = np.argsort(np.concatenate([nothing, *(strip.rows for strip in strips)]), kind="stable")
        matrix = Matrix.from_entries(height, self.builder.width, rows, columns, values)
        check_size(len(matrix.values), "problem.rules", limits)
        relations = np.repeat([strip.relation for strip in strips], [len(strip.rows) for strip in strips])
        return Rows(
            matrix,
            self.by_row("rhs").rationals(),
            relations.astype(np.int64)[self._order],
            self.by_row("units").fractions(),
        )

    def by_row(self, field: str) -> Grid:
        """One of the grids of the strips, for all rows."""
        grids: list[Grid] = [Grid.ratio(np.zeros(0, np.int64)), *(getattr(strip, field) for strip in self._strips)]
        above, below = zip(*((grid.numerators, grid.denominators) for grid in grids), strict=True)
        return Grid(np.concatenate(above), np.concatenate(below))[self._order]

    @cached_property
    def names(self) -> list[str]:
        names, first_with = [], dict[str, int | None]()
        for band in self.bands:
            index, title = band.quota.index, short(band.quota.rule.text)
            repeated = index is not None and first_with.setdefault(title, index) != index
            names += band.names(f"{title} (rule {index + 1})" if index and repeated else title)
        return names + [name for hard in self.builder.hard for name in hard.names]

    @cached_property
    def rules(self) -> Indices:
        """By row: the index of its rule, or DEFINITION."""
        parts = [(DEFINITION if band.quota.index is None else band.quota.index, band.height) for band in self.bands]
        parts += [(hard.rule, hard.linear.height) for hard in self.builder.hard]
        return np.repeat([rule for rule, _ in parts], [height for _, height in parts]).astype(np.int64)

    def settled(self, point: Point) -> Point:
        """The same plan in a stock's first bins, with each helper at its settled value. A level stays as it is."""
        builder, last = self.builder, self.program.width - (self.level is not None)
        if builder.plan_width == last and not builder.setting.stock:
            return point
        settled = builder.point(builder.setting.packed(builder.placed(point)))
        if self.level is None:
            return settled
        level: Ints = integers([int(point.at(last)) * settled.denominator])
        return Point(np.concatenate([settled.numerators[:last], level]), settled.denominator)


def _counts_bins(statement: Statement) -> bool:
    aims = [aim for aim, _ in statement.caps] + ([statement.aim] if statement.aim else [])
    terms = [term for aim in aims for term in aim.terms]
    measures = [quota.measure for quota in statement.quotas]
    measures += [term.measure for term in terms if isinstance(term, Total | Extreme)]
    measures += [term.quota.measure for term in terms if isinstance(term, Miss)]
    return any(isinstance(measure, Distinct) and measure.counts_open_bins for measure in measures)
