"""A knapsack, an assignment or a schedule from a table with one item or job a line, known by its headings."""

import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from nearfit.errors import InvalidRequest
from nearfit.formats.options import one_of, shown, values_by_row
from nearfit.formats.tables import TABLE_OPTIONS, Numbers, Table, open_table, read_quantity
from nearfit.formats.tables.cells import (
    BY_MACHINE,
    NAME_HEADINGS,
    PROFIT_HEADINGS,
    clean,
    heading_key,
    listing,
    refusal,
)
from nearfit.model.exact import Mask, text
from nearfit.validation.limits import Limits
from nearfit.validation.numbers import DECIMAL, RATIO

Number = int | Decimal | Fraction
_KINDS_OF = {"capacities": ("knapsack", "assignment"), "budget": ("makespan",), "sense": ("assignment",)}
_OTHER_PROFIT_HEADINGS = ("benefit", "benefits", "gain", "revenue", "npv", "score", "utility")
"""One of these holds the profits where no column is headed profit or value."""
_SUMMARY = re.compile(r"((grand |sub-?)?totals?|sum|summe|gesamt|average|capacity|capacities|limits?|budget):?")
_MEANT_AS_NUMBER = re.compile(r"(?!\d+[-/.]\d+[-/.]\d)\W{0,2}\d|#[A-Z]|=")  # `4 kg`, an error or a formula; no date
_PLAIN_NUMBER = re.compile(f"{DECIMAL}|{RATIO}")
_FORBIDDEN = ("", "-", "–", "—", "null")
_UNLIMITED = ("unlimited", "inf")
_USE_SELECT = "to choose lines by rules on any columns, use select"
_USE_PLACE = "to put lines into bins by columns such as cpu and memory, use place"


def read_table(data: bytes, options: Mapping[str, Any], limits: Limits, max_bytes: int) -> dict[str, Any]:
    """The request that a table and its options describe. Its notes name each line and column that was left out."""
    how = {option: options[option] for option in TABLE_OPTIONS if option in options}
    sheet = _Sheet(open_table(data, **how, limits=limits, max_bytes=max_bytes, path="", strict=True), options)
    names = sheet.take_names()
    remarks = [heading for heading in sheet.left if sheet.is_remarks(heading)]
    sheet.set_aside(remarks, "no numbers")
    if not sheet.left:
        raise InvalidRequest("", f"the table has no column of numbers; {_USE_SELECT}")
    kind = one_of(options, "kind", ("knapsack", "assignment", "makespan")) or _kind(sheet.left)
    for option, kinds in _KINDS_OF.items():
        if option in options and kind not in kinds:
            raise InvalidRequest(option, f"applies to {' and '.join(kinds)} tables; this one is {kind}")

    problem = {"kind": kind, **{"knapsack": _knapsack, "assignment": _assignment, "makespan": _makespan}[kind](sheet)}
    if names:
        problem["item_names" if kind == "knapsack" else "job_names"] = names
    if sheet.unused:
        advice = _USE_SELECT if kind == "knapsack" else "to place lines by rules on any columns, use place"
        sheet.notes.append(f"These columns were set aside, and play no part: {'; '.join(sheet.unused)}. T{advice[1:]}.")
    remarked = {"notes": sheet.notes, "warnings": sheet.warnings}
    return {"problem": problem, **{field: lines for field, lines in remarked.items() if lines}}


class _Sheet:
    """A table whose columns are given their meanings one by one."""

    def __init__(self, table: Table, options: Mapping[str, Any]) -> None:
        self.table, self.options = table, options
        self.left, self.notes = table.headings, table.notes
        self.unused: list[str] = []
        self.warnings = table.warnings
        self._read: dict[str, Numbers] = {}

    def take(self, keys: Sequence[str]) -> str | None:
        """The one column that has one of these headings."""
        found = [heading for heading in self.left if heading_key(heading) in keys]
        if len(found) > 1:
            raise InvalidRequest("", f"both {shown(found[0])} and {shown(found[1])} could be the {keys[0]}; keep one")
        self.left = [heading for heading in self.left if heading not in found]
        return found[0] if found else None

    def set_aside(self, headings: Sequence[str], why: str) -> None:
        if headings:
            self.left = [heading for heading in self.left if heading not in headings]
            self.unused.append(f"{listing(map(shown, headings), 30)}, with {why}")

    def take_names(self) -> list[str] | None:
        """From a column headed as names, or one with no heading, or else the first of distinct texts."""
        named = [heading for key in NAME_HEADINGS if (heading := self.take((key,)))]
        if self.left[:1] == ["Column 1"] and (not named or all(map(str.isdecimal, self.table.labels("Column 1")))):
            named.append(self.left.pop(0))  # pandas and R write the index first: the lines' numbers, or their names
        if not named and (heading := self.table.name_column) and self.is_remarks(heading) and self._may_name(heading):
            self.left.remove(heading)
            self.notes.append(f"The names come from column {shown(heading)}.")
            named = [heading]
        self.set_aside(named[1:], "other names")
        return self._checked_names(named[0]) if named else None

    def _may_name(self, heading: str) -> bool:
        """Names stand before the numbers. Distinct texts after them are remarks."""
        before = self.left[: self.left.index(heading)]
        return not any(map(self.table.is_numeric, before)) and len(set(self.table.labels(heading))) == len(self.table)

    def _checked_names(self, heading: str) -> list[str]:
        cells = zip(self.table.columns[heading], self.table.labels(heading), strict=True)
        names = [clean(cell) if isinstance(cell, str) else label for cell, label in cells]
        lines: dict[str, int] = {}
        faults = []
        for name, line in zip(names, self.table.lines.tolist(), strict=True):
            if not name:
                why = "the name is empty; if this line holds totals or units, remove it"
            elif _SUMMARY.fullmatch(name.lower()) and self.options.get("totals") != "keep":
                why = f"{shown(name)} looks like a total or a limit; remove the line, or rename it"
            elif lines.setdefault(name, line) != line:
                why = f"{shown(name)} is on line {lines[name]} too; each name must differ"
            else:
                continue
            faults.append(f"line {line}, column {shown(heading)}: {why}")
        if faults:
            raise refusal("", faults)
        return names

    def is_remarks(self, heading: str) -> bool:
        """A column of words, under a heading that means nothing here."""
        if heading_key(heading) in (*PROFIT_HEADINGS, "copies") or BY_MACHINE.fullmatch(heading):
            return False
        labels = self.table.groups(heading).labels
        if all(label and label.lower() in _FORBIDDEN for label in labels):  # a machine that no job may use
            return False
        filled = [label for label in labels if label.lower() not in _FORBIDDEN]
        meant = sum(bool(_MEANT_AS_NUMBER.match(label)) for label in filled)
        return not self.table.is_numeric(heading) and (not filled or 2 * meant < len(filled))

    def holds(self, heading: str, words: Sequence[str]) -> Mask:
        groups = self.table.groups(heading)
        found: Mask = np.array([label.lower() in words for label in groups.labels])[groups.codes]
        return found

    def numbers(self, headings: Sequence[str], excused: Mapping[str, Mask]) -> dict[str, list[Number | None]]:
        """By heading, each line's number, or None where a cell that is `excused` has none."""
        self._read = self.table.numbers(headings, {heading: ~mask for heading, mask in excused.items()})
        self.notes += [note for numbers in self._read.values() for note in numbers.notes]
        return {heading: _listed(numbers) for heading, numbers in self._read.items()}

    def limit(self, option: str, value: Any, heading: str) -> Any:
        """A capacity or a budget, which may be written as its column is: `50k` or `2Gi`."""
        if not isinstance(value, str) or _PLAIN_NUMBER.fullmatch(value.strip()) or "," in value:
            return value
        try:
            return text(read_quantity(value, self._read[heading]))
        except ValueError as error:
            raise InvalidRequest(option, str(error)) from None


def _listed(numbers: Numbers) -> list[Number | None]:
    numerators, denominator = numbers.values.numerators.tolist(), numbers.values.denominator
    if denominator > 1:
        spelt = {numerator: _as_number(Fraction(numerator, denominator)) for numerator in set(numerators)}
        numerators = [spelt[numerator] for numerator in numerators]
    return [None if missing else value for value, missing in zip(numerators, numbers.missing.tolist(), strict=True)]


def _as_number(value: Fraction) -> Number:
    return value.numerator if value.denominator == 1 else value if "/" in (spelt := text(value)) else Decimal(spelt)


def _kind(headings: Sequence[str]) -> str:
    prefixes = {found[1].lower() for heading in headings if (found := BY_MACHINE.fullmatch(heading))}
    keys = set(map(heading_key, headings))
    if keys & set(PROFIT_HEADINGS):
        return "knapsack"
    if "size" in prefixes or "time" in prefixes:
        return "assignment" if "size" in prefixes else "makespan"
    if keys & set(_OTHER_PROFIT_HEADINGS):
        return "knapsack"
    raise InvalidRequest(
        "kind",
        f"the header does not show the kind: its columns of numbers are {listing(map(shown, headings))}. A knapsack "
        "has a column profit, an assignment has cost A and size A for each machine A, and a makespan has time A. Where "
        f"the headings are the machines alone, set the option kind to makespan; {_USE_SELECT}; {_USE_PLACE}",
    )


def _knapsack(sheet: _Sheet) -> dict[str, Any]:
    headings, profits, copies = sheet.left, sheet.take(PROFIT_HEADINGS), sheet.take(("copies",))
    if profits is None and (profits := sheet.take(_OTHER_PROFIT_HEADINGS)):
        sheet.notes.append(f"Column {shown(profits)} was taken as the profit.")
    if profits is None or not sheet.left:
        raise InvalidRequest(
            "",
            "a knapsack needs a column named profit, and a column of weights for each capacity; this table has "
            f"{listing(map(shown, headings))}. Head one of them profit, or, {_USE_SELECT}",
        )
    given = sheet.options.get("capacities")
    if isinstance(given, Mapping) or (isinstance(given, str) and "=" in given):  # by name, so none can slip a place
        by_position = values_by_row("capacities", given, sheet.left)
        unnamed = [heading for position, heading in enumerate(sheet.left) if by_position.get(position) is None]
        if len(unnamed) < len(sheet.left):
            given = [by_position[position] for position, heading in enumerate(sheet.left) if heading not in unnamed]
            sheet.set_aside(unnamed, "no capacity")
            if unnamed:
                sheet.warnings.append(
                    f"Nothing limits {listing(map(shown, unnamed))}. If that is wrong, add a capacity."
                )
    excused = {copies: sheet.holds(copies, _UNLIMITED)} if copies else {}
    numbers = sheet.numbers([profits, *sheet.left, *excused], excused)
    problem = {
        "profits": numbers[profits],
        "weights": [numbers[heading] for heading in sheet.left],
        "capacities": _capacities(sheet, given, {heading: heading for heading in sheet.left}),
        "row_names": sheet.left,
    }
    return {**problem, "copies": numbers[copies]} if copies else problem


def _assignment(sheet: _Sheet) -> dict[str, Any]:
    sizes, costs = _by_machine(sheet.left, "size", bare=False)
    if not costs:
        raise InvalidRequest("", f"an assignment needs the columns cost A and size A for each machine A; {_USE_PLACE}")
    size_matrix, cost_matrix = _matrices(sheet, sizes, costs)
    return {
        "costs": cost_matrix,
        "sizes": size_matrix,
        "capacities": _capacities(sheet, sheet.options.get("capacities"), sizes),
        "machine_names": list(sizes),
        "sense": one_of(sheet.options, "sense", ("min", "max")) or "min",
    }


def _makespan(sheet: _Sheet) -> dict[str, Any]:
    prefixed = any((found := BY_MACHINE.fullmatch(heading)) and found[1].lower() == "time" for heading in sheet.left)
    times, costs = _by_machine(sheet.left, "time", bare=not prefixed)
    if bool(costs) != ("budget" in sheet.options):
        raise InvalidRequest("budget", "a budget and the columns cost A, for each machine A, go together")
    time_matrix, cost_matrix = _matrices(sheet, times, costs)
    problem = {"times": time_matrix, "machine_names": list(times)}
    if not costs:
        return problem
    budget = sheet.limit("budget", sheet.options["budget"], next(iter(costs.values())))
    return {**problem, "costs": cost_matrix, "budget": budget}


def _by_machine(headings: Sequence[str], load: str, bare: bool) -> tuple[dict[str, str], dict[str, str]]:
    """The headings of loads and of costs, by machine. With `bare`, a heading with no prefix is a machine's loads."""
    groups: dict[str, dict[str, str]] = {load: {}, "cost": {}}
    for heading in headings:
        found = BY_MACHINE.fullmatch(heading)
        prefix, machine = (found[1].lower(), found[2]) if found else (load if bare else "", heading)
        if prefix not in groups or _SUMMARY.fullmatch(machine.lower()):
            raise InvalidRequest(
                "", f"the column {shown(heading)} is not {load} A or cost A for a machine A; {_USE_PLACE}"
            )
        if groups[prefix].setdefault(machine, heading) != heading:
            raise InvalidRequest("", f"two columns hold the {prefix} of {shown(machine)}")
    loads, costs = groups[load], groups["cost"]
    if costs and (unpaired := loads.keys() ^ costs.keys()):
        raise InvalidRequest("", f"machine {shown(min(unpaired))} needs both a {load} column and a cost column")
    return loads, costs


def _matrices(sheet: _Sheet, loads: Mapping[str, str], costs: Mapping[str, str]) -> tuple[list[Any], list[Any]]:
    """Loads and costs by job. An empty load forbids the machine, and then needs no cost."""
    excused = {heading: sheet.holds(heading, _FORBIDDEN) for heading in loads.values()}
    for machine, heading in costs.items():
        excused[heading] = excused[loads[machine]] & sheet.holds(heading, _FORBIDDEN)
    numbers = sheet.numbers(list(excused), excused)
    by_job = zip(*(numbers[heading] for heading in loads.values()), strict=True)
    costs_by_job = zip(*(numbers[costs[machine]] for machine in loads if costs), strict=True)
    return list(map(list, by_job)), [[cost or 0 for cost in job] for job in costs_by_job]


def _capacities(sheet: _Sheet, given: Any, headings: Mapping[str, str]) -> list[Any]:
    """One value for each name in `headings`, which gives the column that it limits."""
    names = list(headings)
    values = {} if given is None else values_by_row("capacities", given, names)
    if len(values) != len(names) or None in values.values():
        listed = ", ".join(map(shown, names[:8])) + (", ..." if len(names) > 8 else "")
        count = sum(value is not None for value in values.values())
        other = "; to choose lines under rules of your own, use select" * (given is None)
        raise InvalidRequest(
            "capacities", f"needs one value for each of {listed}, as name=value or in that order; it has {count}{other}"
        )
    return [sheet.limit("capacities", values[position], headings[name]) for position, name in enumerate(names)]
