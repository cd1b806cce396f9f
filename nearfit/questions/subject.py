"""The plan that a question is about, with its lines and bins by name."""

from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from nearfit.errors import InvalidRequest
from nearfit.formats.table_problem import TABLE_FIELD, name_of
from nearfit.model.exact import Indices, number, number_or_text
from nearfit.problems.base import Misfit
from nearfit.problems.rules.columns import nearest
from nearfit.problems.rules.placed import Placed
from nearfit.problems.rules.remarks import short
from nearfit.problems.tabular import Tabular
from nearfit.request import Request, format_of, parse_request
from nearfit.validation.limits import Limits

Json = dict[str, Any]
_NAMES_LISTED = 8


def table_of(request: Request) -> Tabular:
    assert isinstance(request.problem, Tabular)
    return request.problem


def placed_in(problem: Tabular, result: Mapping[str, Any], limits: Limits) -> Placed:
    return problem.placed_of(problem.keyed(result["solution"], result.get("summary")), "result.solution", limits)


def patched(document: Mapping[str, Any], patch: Mapping[str, Any]) -> Json:
    """By the rules of a JSON merge patch. Nothing that stays is copied."""
    merged = dict(document)
    for name, value in patch.items():
        if value is None:
            merged.pop(name, None)
        else:
            merged[name] = patched(merged.get(name) or {}, value) if isinstance(value, dict) else value
    return merged


class Subject:
    def __init__(self, document: Any, result: Any, limits: Limits, path: str = "") -> None:
        """Raises InvalidRequest unless the result has a plan of `select` or `place` for this request."""
        if not isinstance(result, Mapping) or result.get("solution") is None:
            outcome = f", since the outcome is {result.get('outcome')}" if isinstance(result, Mapping) else ""
            raise InvalidRequest(path, f"there is no plan to ask about{outcome}")
        self.document, self.result, self.limits = document, dict(result), limits
        self.request = parse_request(document, limits, format_of(result))
        if self.request.kind not in TABLE_FIELD:
            raise InvalidRequest(
                path, f"questions are for select and place, and this is of the kind {self.request.kind}"
            )
        self.problem = table_of(self.request)
        self.setting = self.problem.setting
        try:
            self.placed = placed_in(self.problem, result, limits.for_results())
        except Misfit as misfit:
            raise InvalidRequest(path, f"the plan is not one of this job: {misfit}") from None

    @cached_property
    def exact(self) -> bool:
        """Whether the plan bends nothing."""
        return not any(tally.bent for tally in self.problem.statement.tallies(self.placed))

    @cached_property
    def line_names(self) -> list[str]:
        """As `pin` takes them."""
        lines = self.setting.lines
        if lines.id_column is None:
            return [f"line {number}" for number in lines.table.lines.tolist()]
        return list(lines.table.labels(lines.id_column))

    def line_named(self, given: Any) -> int:
        lines, name = self.setting.lines, _name(given, "line")
        if (line := lines.named(name)) is not None:
            return line
        shown = (
            []
            if lines.table.name_column in (None, lines.id_column)
            else lines.table.labels(str(lines.table.name_column))
        )
        raise InvalidRequest("line", f"there is no line {short(name)!r}{_hint(name, [*self.line_names, *shown])}")

    def bin_named(self, given: Any) -> int:
        """With a stock, the index of a type."""
        setting, name = self.setting, _name(given, "bin")
        if setting.is_select:
            raise InvalidRequest("bin", "a selection has no bins; ask about the line alone")
        if name and name in setting.type_names:
            return setting.type_names.index(name)
        if setting.stock and name in setting.bin_names(np.unique(self.placed.bin)):
            advice = "ask for a type of bin" if len(setting.type_names) > 1 else "give bins a line for each"
            raise InvalidRequest("bin", f"{short(name)!r} is only how this plan numbers a bin of the stock; {advice}")
        raise InvalidRequest("bin", f"there is no bin {short(name)!r}{_hint(name, setting.type_names)}")

    @cached_property
    def _solution(self) -> list[Any]:
        return self.problem.solution_of(self.placed)

    def parts(self, placed: Placed, lines: Indices) -> list[Any]:
        """What a plan does with each of these lines, as `Change` has it."""
        setting, entries = self.setting, list[Any]()
        is_list = any(isinstance(each, list) for each in self._solution[:1])
        starts, ends = (np.searchsorted(placed.line, lines, side).tolist() for side in ("left", "right"))
        for start, end in zip(starts, ends, strict=True):
            counts = placed.count[start:end].tolist()
            if setting.is_select:
                entries.append(number_or_text(Fraction(sum(counts), placed.denominator * setting.grain)))
            else:
                names = setting.bin_names(np.repeat(placed.bin[start:end], counts))
                entries.append(names if is_list else names[0])
        return entries

    def objectives(self, placed: Placed) -> list[Json]:
        """Each objective, and its value at a plan."""
        return [
            {"objective": aim.text, "label": aim.label, "unit": aim.shown_in, "value": number(aim.value(placed))}
            for aim in self.problem.aims
        ]

    def changes(self, placed: Placed, lines: Indices) -> list[Json]:
        rows = zip(lines.tolist(), self.parts(self.placed, lines), self.parts(placed, lines), strict=True)
        return [{"line": self.line_names[line], "before": before, "after": after} for line, before, after in rows]


def _name(given: Any, path: str) -> str:
    if not isinstance(given, str | int | float | np.generic) and not hasattr(given, "isoformat"):
        raise InvalidRequest(path, f"must be the name of a {path}")
    return name_of(given)


def _hint(name: str, names: list[str]) -> str:
    named = [each for each in names[: _NAMES_LISTED + 1] if each]
    some = ", ".join(map(short, named[:_NAMES_LISTED])) + ", …" * (len(named) > _NAMES_LISTED)
    return nearest(name, list(filter(None, names)), "; the nearest is {}") or (
        f"; the names are {some}" if some else ""
    )
