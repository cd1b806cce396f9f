"""What `select` and `place` share as kinds of problem: a statement on tables, and a Program that is made on demand."""

import copy
from abc import abstractmethod
from fractions import Fraction
from functools import cached_property
from typing import Any, Self

import numpy as np

from nearfit.errors import InvalidRequest
from nearfit.model import rationals
from nearfit.model.exact import Indices, Mask, Rationals
from nearfit.model.points import level_rows
from nearfit.model.program import Point, Program
from nearfit.problems.base import StatedBends
from nearfit.problems.rules.aims import Miss
from nearfit.problems.rules.grids import Grid
from nearfit.problems.rules.placed import Placed
from nearfit.problems.rules.quotas import Quota
from nearfit.problems.rules.remarks import short
from nearfit.problems.rules.rows import Band
from nearfit.problems.rules.setting import Setting
from nearfit.problems.rules.statement import Statement
from nearfit.problems.rules.summary import Summarizer
from nearfit.problems.rules.tally import Allowed, Tally
from nearfit.problems.rules.translation import Translation
from nearfit.problems.structure import Structured
from nearfit.problems.table_fields import TableFields, rule_lines
from nearfit.validation.fields import Fields
from nearfit.validation.limits import Limits

__all__ = ["Tabular", "rule_lines"]


class Tabular(Structured):
    noun = "line"
    names = None
    scales = ("row", "rhs")
    default_gap = Fraction(1, 10_000)

    def __init__(self, fields: Fields) -> None:
        self.fields, given = fields, TableFields(fields)
        self.setting = self.read_setting(given)
        self.rules, quotas, self.aims, restricted = given.job(self.setting)
        """`aims` has an objective for each stage, and may be empty."""
        self.aims, self.extra_caps = given.what_if.impose(self.setting, self.aims)
        self.statement = Statement(self.setting, quotas, self.aims[0] if self.aims else None, self.extra_caps)
        self._summarizer = Summarizer(self.setting, self.rules, restricted, brief=fields.result_format == 1)
        self.warn_of_odd_plans()
        self.notes, self.warnings = list(given.remarks.notes), list(given.remarks.warnings)
        self.says_how_to_bend = any(rule.bend is not None and not rule.soft for rule in self.rules)

    @abstractmethod
    def read_setting(self, given: TableFields) -> Setting:
        """From the tables and the fields, before any rule."""

    @abstractmethod
    def warn_of_odd_plans(self) -> None: ...

    @abstractmethod
    def solution_of(self, placed: Placed) -> list[Any]: ...

    @abstractmethod
    def placed_of(self, solution: Any, path: str, limits: Limits) -> Placed:
        """The inverse of `solution_of`. Raises InvalidRequest for the wrong shape, and Misfit."""

    @abstractmethod
    def figures(self, placed: Placed) -> dict[str, Any]:
        """The kind's own fields of the summary."""

    def at_stage(self, caps: list[Fraction]) -> Self:
        """The problem of the next objective, among the plans that reach these values of the ones before it."""
        staged = copy.copy(self)
        for name in ("translation", "units", "logic"):
            vars(staged).pop(name, None)
        earlier = [*zip(self.aims, caps, strict=False), *self.extra_caps]
        staged.statement = Statement(self.setting, self.statement.quotas, self.aims[len(caps)], earlier)
        return staged

    @cached_property
    def translation(self) -> Translation:
        fields = self.fields
        overridden = fields.outer is not None and fields.outer.get("tolerances") is not None
        return Translation(self.statement, fields.limits, counts_hold=fields.result_format == 1 or not overridden)

    @property
    def program(self) -> Program:  # type: ignore[override]
        return self.translation.program

    @property
    def row_names(self) -> list[str]:  # type: ignore[override]
        return self.translation.names

    def placed(self, point: Point) -> Placed:
        return self.setting.packed(self.translation.builder.placed(point))

    def point_of(self, placed: Placed) -> Point:
        return self.translation.builder.point(self.setting.packed(placed))

    def solution(self, point: Point) -> list[Any]:
        return self.solution_of(self.placed(point))

    def point(self, solution: Any, path: str, limits: Limits) -> Point:
        return self.point_of(self.placed_of(solution, path, limits))

    def settled(self, point: Point) -> Point:
        return self.translation.settled(point)

    def name(self, index: int) -> str:
        """A block goes by its first line."""
        return self.setting.lines.name(int(self.setting.first_lines[index]))

    def owner(self, column: int) -> str:
        builder = self.translation.builder
        lines = builder.options.line[builder.column == column]
        return self.setting.lines.name(int(lines[0])) if len(lines) else "a rule's helper"

    @property
    def adjustable_rows(self) -> int:
        return self.translation.limit_rows

    def idle_rules(self) -> list[str]:
        return [short(band.quota.rule.text) for band in self.translation.bands if not band.height]

    def hard_rows(self) -> range:
        return range(self.adjustable_rows, len(self.program.rows))

    def limits(self) -> Rationals:
        return self.translation.by_row("limits").rationals()

    def stated_bends(self) -> StatedBends:
        bends, scales, allowed = (self.translation.by_row(name) for name in ("bends", "scales", "allowed_scales"))
        return StatedBends(bends.rationals(), scales.rationals(), allowed_scales=allowed.rationals())

    def screen_goal(self, goal: str, tradeoff: bool) -> None:
        if len(self.aims) > 1 and (tradeoff or goal == "least_bend"):
            why = "takes one objective, and each preference counts as one"
            raise InvalidRequest("tradeoff" if tradeoff else "goal", why if tradeoff else f"least_bend {why}")
        if tradeoff and self.setting.stock and len(self.setting.type_names) > 1:
            raise InvalidRequest(
                "tradeoff", "takes no stock of several types, since its plans could not name their bins"
            )

    def screen(self, method: str, tolerances: list[Fraction]) -> None:
        """A ratio's rows are in other units than its bend, and `for some` picks its group by the rule's own."""
        bands = [band for band in self.translation.bands if band.quota.is_ratio or band.quota.family is not None]
        given = self.fields.outer is not None and self.fields.outer.get("tolerances") is not None
        for band in bands if given else ():
            kept = np.nonzero(band.row >= 0)
            for side, own in enumerate(band.sides):
                group, pool = (part[kept[2] == side] for part in kept[:2])
                stated = (own.limit.allowed if own.tolerance is None else own.tolerance).at(group, pool).fractions()
                if [tolerances[row] for row in band.row[group, pool, side].tolist()] != stated:
                    raise InvalidRequest("tolerances", f"cannot change '{short(band.quota.rule.text)}'; give it a bend")

    def _ratio_bands(self) -> list[Band]:
        return [band for band in self.translation.bands if band.quota.is_ratio]

    def ratio_rows(self) -> list[int]:
        return [row for band in self._ratio_bands() for row in band.rows.tolist()]

    def ratio_edges(self) -> list[tuple[int, int]]:
        pairs: list[tuple[int, int]] = []
        for band in self._ratio_bands():
            for index, side in enumerate(band.sides):
                if side.edge is not None:
                    kept = band.row[..., index] >= 0
                    pairs += zip(
                        band.row[..., side.of][kept].tolist(), band.row[..., index][kept].tolist(), strict=True
                    )
        return pairs

    def ratio_share(self, point: Point) -> Fraction:
        bands = self._ratio_bands()
        placed = self.placed(point) if bands else None
        return max((Tally(band.quota, placed).share for band in bands if placed is not None), default=Fraction(0))

    def row_rules(self) -> Indices:
        return self.translation.rules

    def firm_rows(self) -> Mask:
        firm = np.arange(len(self.program.rows)) >= self.adjustable_rows
        for band in self.translation.bands:
            firm[band.rows] = band.quota.logic or band.quota.measure.kind in ("count", "sizes")
        return firm

    def spared_rows(self) -> Mask:
        spared = np.zeros(len(self.program.rows), bool)
        for band in self.translation.bands:
            spared[band.rows] = band.quota.logic
        return spared

    def _allowed(self, allowed: Rationals) -> dict[Quota, Allowed]:
        """A ratio's rows are in other units than its bend, and a limit that no plan can miss has no row."""

        def by_row(band: Band) -> Allowed:
            def of(side: int, group: Indices, pool: Indices) -> Grid:
                limit, rows = band.quota.limits[side], band.row[group, pool, side]
                own = Grid.of(0) if limit.bend is None and self.fields.result_format == 1 else limit.allowed
                given = rationals.taken(allowed, rows) if len(allowed) else rationals.filled(0, len(rows))
                return Grid.ratio(given.numerators, given.denominator).where(rows >= 0, own.at(group, pool))

            return of

        return {band.quota: by_row(band) for band in self.translation.bands if not band.quota.is_ratio}

    @property
    def preferred(self) -> list[Quota]:
        return [term.quota for aim in self.aims for term in aim.terms if isinstance(term, Miss)]

    def summary(self, point: Point, allowed: Rationals) -> dict[str, Any]:
        placed, by_quota, dense = self.placed(point), self._allowed(allowed), self.fields.result_format == 1
        tallies = [Tally(quota, placed, by_quota.get(quota), dense) for quota in self.statement.quotas]
        self._hold_to_the_tables(point, placed, tallies, allowed)
        return self.summary_of(placed, tallies)

    def _hold_to_the_tables(self, point: Point, placed: Placed, tallies: list[Tally], allowed: Rationals) -> None:
        """A fault in the translation must end in an error, and not in a certificate."""
        program, statement = self.program, self.statement
        same_value = program.level is not None or program.value(point) * program.objective.sign == statement.value(
            placed
        )
        if same_value and not any(tally.broken for tally in tallies) and statement.meets_caps(placed):
            return
        missed = rationals.above(rationals.product(program.rows.violations(point), self.units), allowed)
        missed[level_rows(program)] = False
        if not missed.any():
            raise RuntimeError("the tables and their program disagree about a plan; this is a fault in Nearfit")

    def summary_of(self, placed: Placed, tallies: list[Tally] | None = None) -> dict[str, Any]:
        """`tallies` are the statement's own of this plan, where they are at hand. With a stock, it is a packed plan."""
        setting, summarizer, aim = self.setting, self._summarizer, self.aims[0] if self.aims else None
        tallies = self.statement.tallies(placed) if tallies is None else tallies
        tallies = [*tallies, *(Tally(quota, placed) for quota in [*self.preferred, self.statement.loads] if quota)]
        today = None if summarizer.brief else setting.today()
        todays = [
            None if today is None or each.quota.measure.kind == "moves" else Tally(each.quota, today)
            for each in tallies
        ]
        summary = {"objective": aim and aim.text, "unit": aim and aim.shown_in, "lines": len(setting.lines)}
        if not summarizer.brief:
            summary["label"] = aim and aim.label
        return {
            **summary,
            **self.figures(placed),
            "rules": summarizer.rule_entries(tallies, todays),
            "bins": None if setting.is_select else summarizer.bin_entries(tallies, todays, placed),
        }

    def preview(self, allowed: Rationals | None = None) -> list[dict[str, Any]]:
        """Each rule's limits beside its totals. With no `allowed` by row, no Program is made."""
        by_quota, quotas = {} if allowed is None else self._allowed(allowed), [*self.statement.quotas, *self.preferred]
        return self._summarizer.preview(quotas, [by_quota.get(quota) for quota in quotas])
