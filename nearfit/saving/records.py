"""The hidden sheets `Result`, `Rules` and `Bins`. Programs read them, so their names and headings never change."""

from collections.abc import Mapping
from typing import Any

from nearfit.formats.tables.workbooks.writing import MOST_CHARACTERS, Columns
from nearfit.result import BinSummary, Summary
from nearfit.saving.figures import shortened

_USE_HEADINGS = ("group", "bin", "use", "lower", "upper", "bend", "allowed")
_Cells = dict[str, list[Any]]


def record_sheets(result: Mapping[str, Any] | None, summary: Summary) -> dict[str, Columns]:
    """A plan that no solve gave has no `result`."""
    sheets = {"Result": result and _facts(result, summary), "Rules": _limits(summary), "Bins": _bins(summary.bins)}
    return {
        name: Columns({_fitting(heading): list(map(_fitting, column)) for heading, column in cells.items()})
        for name, cells in sheets.items()
        if cells
    }


def _fitting(cell: Any) -> Any:
    return shortened(cell, MOST_CHARACTERS) if isinstance(cell, str) else cell


def _facts(result: Mapping[str, Any], summary: Summary) -> _Cells:
    facts = [("outcome", result["outcome"])]
    if summary.objective:
        facts += [(summary.objective, result["objective"]), ("bound with no limit bent", result["bound"])]
    facts += [(name, count) for name in ("lines", "chosen", "moves") if (count := getattr(summary, name)) is not None]
    facts += [("clashing limit", name) for name in result.get("conflict") or ()]
    facts += [("warning", text) for text in result["warnings"]] + [("note", text) for text in result["notes"]]
    facts += [
        ("note", f"The sheet Rules has the {len(rule.uses)} tightest of {rule.limits:,} limits of {rule.rule}")
        for rule in summary.rules
        if len(rule.uses) < rule.limits
    ]
    return {"what": [name for name, _ in facts], "value": [value for _, value in facts]}


def _limits(summary: Summary) -> _Cells:
    lines = [vars(rule) | use for rule in summary.rules for use in list(map(vars, rule.uses)) or [{}]]
    columns = {heading: [line.get(heading) for line in lines] for heading in ("rule", "measure", *_USE_HEADINGS)}
    return {heading: cells for heading, cells in columns.items() if heading == "rule" or set(cells) - {None}}


def _bins(bins: list[BinSummary] | None) -> _Cells | None:
    if bins is None:
        return None
    columns: _Cells = {"bin": [each.bin for each in bins], "lines": [each.lines for each in bins]}
    for position, each in enumerate(bins):
        for use in each.uses:
            heading = f"{use.measure} in {'the objective' if use.index is None else f'rule {use.index + 1}'}"
            for suffix, value in (("", use.use), (": lower", use.lower), (": upper", use.upper)):
                if value is not None:
                    if heading + suffix not in columns:
                        columns[heading + suffix] = [None] * len(bins)
                    columns[heading + suffix][position] = value
    return columns
