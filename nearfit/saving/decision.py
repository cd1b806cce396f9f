"""From a solution to the column that it adds to the table, and back."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain
from typing import Any

import numpy as np

from nearfit.errors import InvalidRequest
from nearfit.formats.options import shown
from nearfit.formats.table_problem import TABLE_FIELD, table_in
from nearfit.formats.tables import Table
from nearfit.formats.tables.cells import Column, as_cells
from nearfit.model.exact import Indices, number_or_text
from nearfit.problems.place import Place
from nearfit.request import parse_request
from nearfit.result import Summary

HEADINGS = {"select": "selected", "place": "bin"}
_NUMBER = re.compile("[1-9][0-9]{0,14}")


@dataclass(frozen=True)
class Decision:
    lines: Table
    """Where a line may have several bins, it stands here once for each, and once if it has none."""
    heading: str
    cells: Column
    bins: Indices | None = None
    """For `place`, each line's index among the bins, or -1."""
    placements: Indices | None = None
    """Where a line may have several bins, which of them this is, from 1. It is 0 for none."""

    @property
    def added(self) -> dict[str, Column]:
        return {self.heading: self.cells}


def decision_of(
    lines: Table, problem: Mapping[str, Any], solution: list[Any], summary: Summary | None, closest: bool = False
) -> Decision:
    """The closest plan misses a rule, so its column has a heading that says which plan it is."""
    heading = lines.free_heading("closest_" * closest + HEADINGS[problem["kind"]])
    if problem["kind"] == "select":
        if str in set(map(type, solution)):  # a spreadsheet would take 1/3 for a date
            solution = [float(Fraction(count)) if type(count) is str else count for count in solution]
        return Decision(lines, heading, solution)
    placements = None
    if isinstance(solution[0], list):
        counts = np.fromiter(map(len, solution), np.int64, len(solution))
        rows = np.maximum(counts, 1)
        positions = np.repeat(np.arange(len(solution)), rows)
        placements = np.where(counts[positions], np.arange(len(positions)) - (np.cumsum(rows) - rows)[positions] + 1, 0)
        bins = np.full(len(positions), -1)
        bins[placements > 0] = np.fromiter(chain.from_iterable(solution), np.int64)
        lines = lines.at(positions)
    else:
        bins = np.fromiter(solution, np.int64, len(solution))
    names = _bin_names(problem, summary)
    if isinstance(names, np.ndarray) and bins.min() >= 0:
        return Decision(lines, heading, names[bins].tolist(), bins, placements)
    return Decision(lines, heading, np.array([*as_cells(names), None], object)[bins].tolist(), bins, placements)


def _has_stock(problem: Mapping[str, Any]) -> bool:
    """With no bins, pairs or choices name them. With none of those, there is a stock of one kind."""
    return problem.get("stock") is not None or all(problem.get(name) is None for name in ("bins", "pairs", "choices"))


def _bin_names(problem: Mapping[str, Any], summary: Summary | None) -> Column:
    """Without a plain table of bins, a solution counts those that its summary lists."""
    if problem.get("bins") is not None and not _has_stock(problem):
        return next(iter(table_in(problem, "bins").columns.values()))
    assert summary and summary.bins is not None
    names = [each.bin for each in summary.bins]
    return list(map(int, names)) if all(map(_NUMBER.fullmatch, names)) else names


def solution_in(plan: Table, problem: Mapping[str, Any]) -> list[Any]:
    """The inverse of `decision_of`. The plan may have the lines in any order."""
    lines = table_in(problem, TABLE_FIELD[problem["kind"]])
    own, closest = (lines.free_heading(start + HEADINGS[problem["kind"]]) for start in ("", "closest_"))
    is_closest = plan.heading_for(closest) and not plan.heading_for(own)
    heading, by = _needed(plan, closest if is_closest else own), _names(lines, problem)
    their_names = None if by is None else plan.labels(_needed(plan, by))
    place = parse_request({"problem": problem}).problem if problem["kind"] == "place" else None
    if isinstance(place, Place) and place.has_lists:
        return _placements_in(plan, lines, place, heading, by)
    if len(plan) != len(lines):
        raise InvalidRequest("", f"the plan has {len(plan):,} lines, and the table has {len(lines):,}")
    if isinstance(place, Place):
        if "" in (bins := plan.labels(heading)):
            line = plan.lines[bins.index("")]
            raise InvalidRequest("", f"line {line} has no bin, and each line needs one; fill it in, or solve again")
        decisions: list[Any] = _bins_named(bins, place)
    else:
        decisions = [number_or_text(count) for count in plan.numbers([heading])[heading].values.fractions()]
    if by is None or their_names is None:
        return [decisions[at] for at in _by_cells(plan, lines)]
    return [decisions[at] for at in _positions(lines.labels(by), their_names, "the plan has no line")]


def _needed(plan: Table, name: str) -> str:
    if (found := plan.heading_for(name)) is None:
        raise InvalidRequest("", f"a plan needs the column {shown(name)}")
    return found


def _names(lines: Table, problem: Mapping[str, Any]) -> str | None:
    """The column by which a plan's lines are found in the table."""
    stated = lines.heading_for(problem["id"]) if isinstance(problem.get("id"), str) else None
    return stated if stated and len(lines.groups(stated).labels) == len(lines) else lines.name_column


def _by_cells(plan: Table, lines: Table) -> list[int]:
    """Where no column names the lines: the plan's line for each of the table's. Equal lines keep their order.

    A column is passed over if it has other values in the plan, since it was edited or is written in another way.
    """
    headings = ((heading, plan.heading_for(heading)) for heading in lines.columns)
    shared = [(lines.labels(ours), plan.labels(theirs)) for ours, theirs in headings if theirs is not None]
    intact = [(ours, theirs) for ours, theirs in shared if Counter(ours) == Counter(theirs)]
    if all(ours == theirs for ours, theirs in intact):
        return list(range(len(lines)))
    ours, theirs = (list(zip(*side, strict=True)) for side in zip(*intact, strict=True))
    waiting: dict[tuple[str, ...], list[int]] = {}
    for at in reversed(range(len(theirs))):
        waiting.setdefault(theirs[at], []).append(at)
    is_in_doubt = len(intact) < len(shared) and len(waiting) < len(theirs)
    if is_in_doubt or Counter(ours) != Counter(theirs):
        raise InvalidRequest("", "no column names the lines, and their cells do not tell which is which in the plan")
    return [waiting[cells].pop() for cells in ours]


def _placements_in(plan: Table, lines: Table, place: Place, heading: str, by: str | None) -> list[list[int]]:
    by = by or lines.headings[0]
    if (theirs := plan.heading_for(by)) is None or len(lines.groups(by).labels) < len(lines):
        raise InvalidRequest("", "a plan with several bins a line needs a column that tells the lines apart")
    named = [(line, name) for line, name in zip(plan.labels(theirs), plan.labels(heading), strict=True) if name]
    owners = _positions([line for line, _ in named], lines.labels(by), "the table has no line")
    solution: list[list[int]] = [[] for _ in range(len(lines))]
    for owner, index in zip(owners, _bins_named([name for _, name in named], place), strict=True):
        solution[owner].append(index)
    return [sorted(bins) for bins in solution]


def _bins_named(names: list[str], place: Place) -> list[int]:
    setting = place.setting
    if setting.stock and len(setting.type_names) > 1:
        raise InvalidRequest("", "a plan with several kinds of bin in stock is checked from its result, as JSON")
    among = sorted(set(names), key=lambda name: (len(name), name)) if setting.stock else list(setting.type_names)
    return _positions(names, among, "there is no bin")


def _positions(names: list[str], among: list[str], complaint: str) -> list[int]:
    """In a CSV file, an apostrophe stands before a name that looks like a formula."""
    position = {name.removeprefix("'"): index for index, name in enumerate(among)}
    position |= {f"'{name}": index for index, name in enumerate(among)}
    position |= {name: index for index, name in enumerate(among)}
    for name in names:
        if name not in position:
            raise InvalidRequest("", f"{complaint} {shown(name)}")
    return [position[name] for name in names]
