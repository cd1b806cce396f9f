"""A knapsack, an assignment or a schedule from a CSV table with one item or job a line."""

import re
from collections.abc import Mapping
from typing import Any

from nearfit.errors import InvalidRequest
from nearfit.formats.cells import MARKS, Cell, Number, NumberReader, decimal_mark
from nearfit.formats.options import one_of, shown, values_by_row
from nearfit.formats.sheet import BY_MACHINE, NAME_HEADINGS, PROFIT_HEADINGS, heading_key, read_sheet
from nearfit.validation.limits import Limits

Columns = dict[str, list[Cell]]
_KINDS_OF = {"capacities": ("knapsack", "assignment"), "budget": ("makespan",), "sense": ("assignment",)}
_SUMMARY = re.compile(r"((grand |sub-?)?totals?|sum|summe|gesamt|average|capacity|capacities|limits?|budget):?")
_MEANT_AS_NUMBER = re.compile(r"\d|^#")  # a digit, or a spreadsheet's error
_STARTS_AS_WORD = re.compile(r"[^\W\d]{4}")
_FORBIDDEN = ("", "-", "–", "—", "null")


def read_table(text: str, options: Mapping[str, Any], limits: Limits) -> dict[str, Any]:
    """The problem that the table and its options describe. No line and no column of numbers is left out."""
    sheet = read_sheet(text)
    columns = dict(sheet.columns)
    labels = [_take(columns, (key,)) for key in NAME_HEADINGS]
    names = next(filter(None, labels), None)
    columns = {heading: cells for heading, cells in columns.items() if not _is_remarks(heading, cells)}
    if not columns:
        raise InvalidRequest("", "the CSV file has no column of numbers")
    first, cells = next(iter(columns.items()))
    if names is None and all(
        _STARTS_AS_WORD.match(cell.text) and cell.text.lower() not in (*_FORBIDDEN, "unlimited") for cell in cells
    ):
        raise cells[0].error(f"{shown(cells[0].text)} is not a number; if {shown(first)} holds the names, head it name")
    kind = one_of(options, "kind", ("knapsack", "assignment", "makespan")) or _kind(columns)
    for option, kinds in _KINDS_OF.items():
        if option in options and kind not in kinds:
            raise InvalidRequest(option, f"applies to {' and '.join(kinds)} tables; this one is {kind}")
    _check_names(names or [])

    mark = one_of(options, "decimal", tuple(MARKS))
    every_cell = (cell for column in columns.values() for cell in column)
    number = NumberReader(MARKS[mark] if mark else decimal_mark(every_cell, sheet.delimiter), limits)
    problem = {"knapsack": _knapsack, "assignment": _assignment, "makespan": _makespan}[kind](columns, number, options)
    if names:
        problem["item_names" if kind == "knapsack" else "job_names"] = [cell.text for cell in names]
    return {"kind": kind, **problem}


def _is_remarks(heading: str, cells: list[Cell]) -> bool:
    """A column of words alone, under a heading that means nothing here."""
    if heading_key(heading) in (*PROFIT_HEADINGS, "copies") or BY_MACHINE.fullmatch(heading):
        return False
    if all(cell.text and cell.text.lower() in _FORBIDDEN for cell in cells):  # a machine that no job may use
        return False
    return not any(_MEANT_AS_NUMBER.search(cell.text) for cell in cells)


def _kind(columns: Columns) -> str:
    prefixes = {found[1].lower() for heading in columns if (found := BY_MACHINE.fullmatch(heading))}
    if any(heading_key(heading) in PROFIT_HEADINGS for heading in columns):
        return "knapsack"
    if "size" in prefixes or "time" in prefixes:
        return "assignment" if "size" in prefixes else "makespan"
    raise InvalidRequest(
        "kind",
        "the header does not show the kind: a knapsack has a column profit, an assignment has cost A and size A for "
        "each machine A, and a makespan has time A; where the headings are the machines alone, "
        "set the option kind to makespan",
    )


def _knapsack(columns: Columns, number: NumberReader, options: Mapping[str, Any]) -> dict[str, Any]:
    profits, copies = _take(columns, PROFIT_HEADINGS), _take(columns, ("copies",))
    if profits is None or not columns:
        raise InvalidRequest("", "a knapsack needs a column named profit, and a column of weights for each capacity")
    problem: dict[str, Any] = {
        "profits": [number(cell) for cell in profits],
        "weights": [[number(cell) for cell in cells] for cells in columns.values()],
        "capacities": _capacities(options, list(columns)),
        "row_names": list(columns),
    }
    if copies:
        problem["copies"] = [None if cell.text.lower() in ("unlimited", "inf") else number(cell) for cell in copies]
    return problem


def _assignment(columns: Columns, number: NumberReader, options: Mapping[str, Any]) -> dict[str, Any]:
    sizes, costs = _by_machine(columns, "size", bare=False)
    if not costs:
        raise InvalidRequest("", "an assignment needs the columns cost A and size A for each machine A")
    size_matrix, cost_matrix = _matrices(sizes, costs, number)
    return {
        "costs": cost_matrix,
        "sizes": size_matrix,
        "capacities": _capacities(options, list(sizes)),
        "machine_names": list(sizes),
        "sense": one_of(options, "sense", ("min", "max")) or "min",
    }


def _makespan(columns: Columns, number: NumberReader, options: Mapping[str, Any]) -> dict[str, Any]:
    prefixed = any((found := BY_MACHINE.fullmatch(heading)) and found[1].lower() == "time" for heading in columns)
    times, costs = _by_machine(columns, "time", bare=not prefixed)
    if bool(costs) != ("budget" in options):
        raise InvalidRequest("budget", "a budget and the columns cost A, for each machine A, go together")
    time_matrix, cost_matrix = _matrices(times, costs, number)
    problem = {"times": time_matrix, "machine_names": list(times)}
    return {**problem, "costs": cost_matrix, "budget": options["budget"]} if costs else problem


def _take(columns: Columns, keys: tuple[str, ...]) -> list[Cell] | None:
    """Remove and return the one column that has one of these headings."""
    headings = [heading for heading in columns if heading_key(heading) in keys]
    if len(headings) > 1:
        raise InvalidRequest("", f"both {shown(headings[0])} and {shown(headings[1])} could be the {keys[0]}; keep one")
    return columns.pop(headings[0]) if headings else None


def _check_names(names: list[Cell]) -> None:
    lines: dict[str, int] = {}
    for cell in names:
        if not cell.text:
            raise cell.error("the name is empty; if this line holds totals or units, remove it")
        if _SUMMARY.fullmatch(cell.text.lower()):
            raise cell.error(f"{shown(cell.text)} looks like a total or a limit; remove the line, or rename it")
        if lines.setdefault(cell.text, cell.line) != cell.line:
            raise cell.error(f"{shown(cell.text)} is on line {lines[cell.text]} too; each name must differ")


def _by_machine(columns: Columns, load: str, bare: bool) -> tuple[Columns, Columns]:
    """The columns of loads and of costs, by machine. With `bare`, a heading with no prefix is a machine's loads."""
    groups: dict[str, Columns] = {load: {}, "cost": {}}
    for heading, cells in columns.items():
        found = BY_MACHINE.fullmatch(heading)
        prefix, machine = (found[1].lower(), found[2]) if found else (load if bare else "", heading)
        if prefix not in groups or _SUMMARY.fullmatch(machine.lower()):
            raise InvalidRequest("", f"the column {shown(heading)} is not {load} A or cost A for a machine A")
        if groups[prefix].setdefault(machine, cells) is not cells:
            raise InvalidRequest("", f"two columns hold the {prefix} of {shown(machine)}")
    loads, costs = groups[load], groups["cost"]
    if costs and (unpaired := loads.keys() ^ costs.keys()):
        raise InvalidRequest("", f"machine {shown(min(unpaired))} needs both a {load} column and a cost column")
    return loads, costs


def _matrices(
    loads: Columns, costs: Columns, number: NumberReader
) -> tuple[list[list[Number | None]], list[list[Number]]]:
    """Loads and costs by job. An empty load forbids the machine, and then needs no cost."""
    load_matrix = [
        [None if cell.text.lower() in _FORBIDDEN else number(cell) for cell in job]
        for job in zip(*loads.values(), strict=True)
    ]
    cost_matrix = [
        [
            0 if load is None and costs[machine][job].text.lower() in _FORBIDDEN else number(costs[machine][job])
            for machine, load in zip(loads, job_loads, strict=True)
        ]
        for job, job_loads in enumerate(load_matrix if costs else ())
    ]
    return load_matrix, cost_matrix


def _capacities(options: Mapping[str, Any], names: list[str]) -> list[Any]:
    values = values_by_row("capacities", options["capacities"], names) if "capacities" in options else {}
    if len(values) != len(names) or None in values.values():
        listed = ", ".join(map(shown, names[:8])) + (", ..." if len(names) > 8 else "")
        given = sum(value is not None for value in values.values())
        raise InvalidRequest(
            "capacities", f"needs one value for each of {listed}, as name=value or in that order; it has {given}"
        )
    return [values[position] for position in range(len(names))]
