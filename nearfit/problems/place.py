"""Putting the lines of a table into bins, under rules."""

from collections.abc import Mapping
from itertools import islice, pairwise
from typing import Any

import numpy as np

from nearfit.errors import InvalidRequest
from nearfit.model.exact import Indices, total
from nearfit.model.matrix import offsets
from nearfit.problems.base import Misfit
from nearfit.problems.place_fields import UNLIMITED, read_setting
from nearfit.problems.rules.measures import Distinct
from nearfit.problems.rules.placed import Placed, sums_by
from nearfit.problems.rules.room import shortage
from nearfit.problems.rules.setting import FREE, NEW, Setting
from nearfit.problems.table_fields import AMOUNT, COLUMNS, COMMON, READING, TEXT, TableFields
from nearfit.problems.tabular import Tabular
from nearfit.validation import schema as s
from nearfit.validation.fields import Batch, as_list, is_list
from nearfit.validation.limits import Limits

_MOST_SHORTAGES = 5
_COUNT: s.Schema = {"type": ["integer", "string"]}
_NAME: s.Schema = {"type": ["string", "number"]}


class Place(Tabular):
    schema = s.record(
        "Put the lines of a table into bins, under rules that hold in every bin.",
        {
            "kind": (s.words("place"), "A placement of a table's lines."),
            "items": (COLUMNS, "The table, as a list of cells for each heading."),
        },
        {
            "bins": (
                {"anyOf": [{"type": "integer", "minimum": 1}, s.list_of(TEXT), COLUMNS]},
                "How many bins, or their names, or a table whose first column names them. If absent, they are those "
                "that `pairs` or `choices` name, or else an unlimited stock of one kind.",
            ),
            **COMMON,
            "current": (TEXT, "The column that names each line's bin today."),
            "lower": (_COUNT, "How many different bins a line must get: a number or a column. 1 if absent."),
            "upper": (_COUNT, "How many it may get. 1 if absent, or `lower` where that is more."),
            "copies": (_COUNT, "A number or a column: that many equal pieces, each placed by itself."),
            "stock": (_COUNT, f"How many of each bin exist: a number, a column of the bins, or `{UNLIMITED}`."),
            "pairs": (COLUMNS, "Cells of a line and a bin: a line for each pair, or a column for each bin."),
            "choices": (s.one_or_list(TEXT), "Columns that name a line's bins, best first. They give `pair.rank`."),
            "unlisted": (
                AMOUNT,
                "The value of a pair that `pairs` or `choices` leaves out. If absent, it is forbidden.",
            ),
            "pin": (
                {"type": "object", "additionalProperties": {"anyOf": [s.nullable(_NAME), s.list_of(_NAME)]}},
                "By a line's name: a bin that it gets, a list of all its bins, or null for none.",
            ),
            "bins_reading": READING,
            "pairs_reading": READING,
        },
    )

    def read_setting(self, given: TableFields) -> Setting:
        setting, self._by_fields = read_setting(given)
        return setting

    @property
    def has_lists(self) -> bool:
        """Whether a line can have other than one bin, so that its entry in a solution is a list."""
        return self._by_fields or bool(self.setting.ignored.any())

    def warn_of_odd_plans(self) -> None:
        setting, quotas = self.setting, self.statement.quotas
        warn, free = setting.lines.remarks.warn_of_whole, not self.aims
        for sentence in islice(filter(None, map(shortage, quotas)), _MOST_SHORTAGES):
            warn(sentence)
        limits = [*quotas, *self.preferred]
        if limits and all(quota.measure.kind == "mean" for quota in limits) and setting.current is None:
            warn("An empty bin meets any rule on a mean. The rule count == even would fill the bins evenly.")
        anywhere = setting.open.all() and setting.pairs is None and (setting.fixed == FREE).all()
        if not quotas and free and setting.current is None and anywhere and setting.bin_count > 1:
            warn("No rule limits a bin, so one bin may get every line. The rule count == even would fill them evenly.")
        if setting.current is not None and free and not any(quota.measure.kind == "moves" for quota in quotas):
            warn("There is no objective, so lines may move for no reason. To prevent that, minimize moves.")
        if setting.stock and free and not any(isinstance(quota.measure, Distinct) for quota in quotas):
            warn("There is no objective, so the plan may open more bins than it needs. To prevent that, minimize bins.")
        if (
            free
            and not setting.lower.any()
            and not any(each.bent for each in self.statement.tallies(Placed.of(np.zeros(0, np.int64))))
        ):
            warn("Placing no line at all meets every rule. Give something to maximize, such as count.")
        if setting.pairs is not None and setting.lists_options:
            listed = np.bincount(setting.pairs.line[setting.pairs.open[:-1]], minlength=len(setting.lines))
            if (few := (listed < setting.lower) & ~setting.stock).any():
                line = int(np.argmax(few))
                warn(
                    f"{setting.lines.name(line)} needs {setting.lower[line]} of the bins, and has {listed[line]} "
                    f"listed ({few.sum():,} of the lines have too few). The field unlisted allows other pairs, and "
                    "lower=0 lets a line stay out."
                )
        if (stranded := setting.stranded_block()) is not None:
            warn(f"No bin is open to all the lines that must be together with {self.name(stranded)}.")

    def option_bins(self) -> Indices | None:
        builder = self.translation.builder
        if not self.setting.single or not self.setting.lower.all():
            return None
        bins = np.zeros(builder.plan_width, np.int64)
        bins[builder.column] = builder.options.bin
        return bins

    def solution_of(self, placed: Placed) -> list[Any]:
        """With a stock, a bin goes by its place among those that are opened."""
        bins = np.unique(placed.bin, return_inverse=True)[1] if self.setting.stock else placed.bin
        if not self.has_lists:
            return list(bins.tolist())
        counts = placed.count.astype(np.int64)
        each, starts = (
            np.repeat(bins, counts).tolist(),
            offsets(sums_by(placed.line, counts, len(self.setting.lines))).tolist(),
        )
        return [each[start:end] for start, end in pairwise(starts)]

    def keyed(self, solution: Any, summary: Any) -> Any:
        if not self.setting.stock or not isinstance(summary, Mapping) or not is_list(summary.get("bins")):
            return solution
        return {
            "solution": solution,
            "types": [each.get("type") if isinstance(each, Mapping) else None for each in summary["bins"]],
        }

    def placed_of(self, solution: Any, path: str, limits: Limits) -> Placed:
        setting, batch, types = self.setting, Batch(limits), None
        if setting.stock and isinstance(solution, Mapping):
            solution, types = solution.get("solution"), solution.get("types")
        line = np.arange(len(setting.lines))
        if self.has_lists:
            entries = [
                each if type(each) is list else as_list(each, f"{path}[{at}]")
                for at, each in enumerate(as_list(solution, path, len(line), self.noun))
            ]
            line = np.repeat(line, list(map(len, entries)))
            batch.add([each for entry in entries for each in entry], path)
        else:
            batch.add(solution, path, len(line), self.noun)
        given, offered = batch.integers(), self._bins_by_index(types, limits)
        if (unknown := (given < 0) | (given >= len(offered))).any():
            raise Misfit(f"there is no bin with the index {given[np.argmax(unknown)]}")
        bins = offered[given.astype(np.int64)]
        placed = setting.packed(Placed.gathered(line, bins) if self.has_lists else Placed.of(bins))
        setting.check_pairs(placed)
        if setting.single:
            setting.check_counts(placed)
        return placed

    def _bins_by_index(self, types: Any, limits: Limits) -> Indices:
        setting = self.setting
        if not setting.stock or len(setting.type_names) == 1:
            return np.arange(setting.bin_count)
        if types is None:
            raise Misfit(
                "with several types of bin in stock, a solution needs the `summary` that gives each bin's type"
            )
        batch = Batch(limits)
        batch.add(types, "result.summary.bins")
        if (((given := batch.integers()) < 0) | (given >= len(setting.type_names))).any():
            raise InvalidRequest("result.summary.bins", "must each have the index of a line of bins as their type")
        return setting.bins_of_types(given.astype(np.int64))

    def figures(self, placed: Placed) -> dict[str, Any]:
        setting, moves = self.setting, None
        if (current := setting.current) is not None:
            moves = total(setting.pieces[current != NEW]) - total(placed.count[placed.bin == current[placed.line]])
        figures = {"chosen": None, "moves": moves}
        if self.fields.result_format == 1:
            return figures
        counts = sums_by(placed.line, placed.count, len(setting.lines))
        unplaced = total(np.maximum(setting.pieces - counts, 0)[~setting.ignored])
        return figures | {"unplaced": unplaced, "used_bins": int(np.count_nonzero(np.bincount(placed.bin)))}
