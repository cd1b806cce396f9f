"""Putting each line of a table into one bin, under rules that hold in every bin."""

from fractions import Fraction
from itertools import islice
from typing import Any

import numpy as np

from nearfit.errors import InvalidRequest
from nearfit.formats.table_problem import MOST_BINS
from nearfit.model.exact import Indices, Ints, Mask, compact, integers, times, total
from nearfit.model.matrix import offsets
from nearfit.model.program import AT_MOST, Domain, Objective, Point, Program
from nearfit.problems.base import Misfit
from nearfit.problems.rules.columns import Columns, nearest
from nearfit.problems.rules.conditions import allowed_pairs, matching
from nearfit.problems.rules.quotas import Limit, Quota, common_divisor, display_unit, grid
from nearfit.problems.rules.remarks import short
from nearfit.problems.rules.room import shortage
from nearfit.problems.rules.scopes import by_first_appearance, grouped, scope_of, sums_by, warn_of_spellings
from nearfit.problems.rules.syntax import Goal, Mistake, Rule
from nearfit.problems.tabular import COLUMNS, READING, RULES, TEXT, Tabular, objective_of
from nearfit.validation import schema as s
from nearfit.validation.fields import Batch, Fields, check_size
from nearfit.validation.limits import Limits

_NEW, _GONE = -1, -2
"""In place of a line's current bin: it has none, or one that is not among the bins."""
_MOST_SHORTAGES = 5
_OBJECTIVES = "moves, moves(COLUMN), max(sum(COLUMN)) or sum(bin.COLUMN)"


class Place(Tabular):
    """A line, or the lines that stay together, is a block. Its options are the bins that it may go to, in order.

    For `max(sum(C))`, a last column counts the largest load in steps of the gcd of C.
    """

    own_forms = ("together", "only", "stay")
    bins: Columns
    bin_names: list[str]
    schema = s.record(
        "Put each line of a table into one bin, under rules that hold in every bin.",
        {
            "kind": (s.words("place"), "A placement of a table's lines."),
            "items": (COLUMNS, "The table, as a list of cells for each heading."),
            "bins": (
                {"anyOf": [{"type": "integer", "minimum": 1}, s.list_of(TEXT), COLUMNS]},
                "How many bins, or their names, or a table whose first column names them.",
            ),
        },
        {
            "minimize": (TEXT, f"One of {_OBJECTIVES}."),
            "maximize": (TEXT, "sum(bin.COLUMN), which adds up the value of each line's bin."),
            "current": (TEXT, "The column that names each line's bin today."),
            "rules": RULES,
            "reading": READING,
            "bins_reading": READING,
        },
    )

    def __init__(self, fields: Fields) -> None:
        super().__init__(fields)
        self.lines = self.columns_of("items", "line")
        self.bins = self.columns_of("bins", "bin")
        self.bin_names = _bin_names(self.bins, fields.at("bins"))
        count = len(self.lines)
        check_size(count * len(self.bins), fields.at("bins"), fields.limits)
        self._may_go = np.ones((count, len(self.bins)), bool)
        self._block_of = np.arange(count)
        self._current = self._read_current()
        self.read_rules()
        sense, goal = self._read_objective()
        self.remarks.raise_errors()

        self._first_lines, self._allowed = by_first_appearance(self._block_of)[1], self._may_go
        if len(self._first_lines) < count:
            order = np.argsort(self._block_of, kind="stable")
            self._allowed = np.logical_and.reduceat(self._may_go[order], offsets(np.bincount(self._block_of))[:-1])
        rows = self.build_rows(np.ones(count, np.int64), self._block_of, self._allowed)
        starts, width = offsets(self._allowed.sum(axis=1)), rows.matrix.width
        upper, level = np.ones(width, np.int64), None
        if goal and goal.form == "max":
            loads, level = self.quotas[-1], width - 1
            upper = upper.astype(integers([total(loads.amounts)]).dtype, copy=False)
            upper[level] = total(loads.amounts)
            costs = np.zeros(width, np.int64)
            costs[level] = 1
            objective = Objective(costs, loads.unit, Fraction(0), 1)
        else:
            objective = objective_of(*self._costs(goal), sense)
        self._warn_of_odd_plans(goal)
        self.state(Program(objective, rows, Domain.up_to(upper), np.ones(width, bool), starts, level=level))

    def _read_current(self) -> Indices | None:
        if (text := self.text("current")) is None:
            return None
        with self.remarks.about(self.fields.at("current"), text):
            groups = self.lines.groups(self.lines.find(self.column_word(text)))
            index_of = {"": _NEW} | {name: index for index, name in enumerate(self.bin_names)}
            current = np.array([index_of.get(label, _GONE) for label in groups.labels], np.int64)[groups.codes]
            if (gone := current == _GONE).any():
                label = groups.labels[groups.codes[np.argmax(gone)]]
                hint = nearest(label, self.bin_names, "; the nearest is {}")
                if (current < 0).all():
                    some = ", ".join(map(short, self.bin_names[:3]))
                    raise Mistake(
                        0, f"none of its values, such as {short(label)!r}, names a bin; the bins begin {some}"
                    )
                self.remarks.warn(
                    f"{gone.sum():,} of the lines must move, since a value such as {short(label)!r} names no bin{hint}"
                )
            if (new := int((current == _NEW).sum())) > 0:
                self.remarks.note(f"it is empty in {new:,} of the lines, and placing those counts as no move")
            return current
        return np.zeros(len(self.lines), np.int64)

    def _read_objective(self) -> tuple[str, Goal | None]:
        from nearfit.problems.rules.grammar import parse_goal

        if not (given := self.sense()):
            return "minimize", None
        sense, text = given
        with self.remarks.about(self.fields.at(sense), text):
            if not text.lstrip().lower().startswith(("moves", "max", "sum")):
                fewest = "; to use fewer bins, give fewer and see whether a plan exists" * ("bin" in text.lower())
                raise Mistake(0, f"the objective of place is {_OBJECTIVES}{fewest}")
            goal = parse_goal(text)
            if goal.form == "sum" and not (goal.column and goal.column.of_bin):
                raise Mistake(0, f"every plan has the same sum; the objective of place is {_OBJECTIVES}")
            if sense == "maximize" and goal.form != "sum":
                raise Mistake(0, "this can only be minimized")
            if goal.form == "moves" and self._current is None:
                raise Mistake(0, "moves needs current, the column that names each line's bin today")
            if goal.column:
                columns = self.bins if goal.column.of_bin else self.lines
                numbers = columns.numbers(columns.find(goal.column))
                negative, self.aim_unit = numbers.values.numerators < 0, display_unit(numbers)
                if goal.form != "sum" and negative.any():
                    line = columns.line_number(int(np.argmax(negative)))
                    raise goal.column.mistake(f"{goal.column.text} is negative in line {line}")
                if goal.form == "max":
                    self.quotas.append(self._loads(text, columns.find(goal.column)))
            return sense, goal
        return sense, None

    def _loads(self, text: str, heading: str) -> Quota:
        numbers, rule = self.lines.numbers(heading), Rule(text, "sum")
        step = common_divisor(numbers.values.numerators)
        steps, unit = compact(numbers.values.numerators // step), Fraction(step, numbers.values.denominator)
        scope, limits = scope_of(rule, self.lines, self.bins), [Limit(AT_MOST, grid(0), None)]
        return Quota(rule, None, f"sum({heading})", scope, steps, unit, limits, shown_in=display_unit(numbers))

    def _costs(self, goal: Goal | None) -> tuple[Ints, int]:
        """The cost of each option, and their denominator."""
        allowed, block_of = self._allowed, self._block_of
        if goal is None:
            return np.zeros(np.count_nonzero(allowed), np.int64), 1
        values, denominator = np.ones(len(block_of), np.int64), 1
        if goal.column:
            columns = self.bins if goal.column.of_bin else self.lines
            numbers = columns.numbers(columns.find(goal.column)).values
            values, denominator = numbers.numerators, numbers.denominator
        if goal.form == "sum":
            return compact(times(np.bincount(block_of)[:, None], values[None, :])[allowed]), denominator
        assert self._current is not None
        leaving = sums_by(block_of, np.where(self._current == _NEW, 0, values), len(allowed))
        costs, here = np.repeat(leaving[:, None], allowed.shape[1], axis=1), self._current >= 0
        np.subtract.at(costs, (block_of[here], self._current[here]), values[here].astype(costs.dtype))
        return compact(costs.ravel() if allowed.all() else costs[allowed]), denominator

    def restrict(self, rule: Rule) -> int:
        if rule.form == "only":
            for condition in rule.where:
                self.lines.spend(self._may_go.size, condition.column)
                self._may_go &= allowed_pairs(condition, self.lines, self.bins)
            if not (somewhere := self._may_go.any(axis=1)).all():
                self.remarks.warn(f"no bin is left for {self.line_name(int(np.argmin(somewhere)))}")
            return len(self.lines)
        for condition in rule.where:
            if condition.column.of_bin:
                raise condition.column.mistake(f"the conditions of '{rule.form}' are about lines, not bins")
        kept = matching(rule.where, self.lines)
        return self._keep_in_place(kept) if rule.form == "stay" else self._keep_together(rule, kept)

    def _keep_in_place(self, kept: Mask) -> int:
        if self._current is None:
            raise Mistake(0, "'stay' needs current, the column that names each line's bin today")
        if (homeless := kept & (self._current < 0)).any():
            raise Mistake(0, f"{self.line_name(int(np.argmax(homeless)))} cannot stay, since it is in none of the bins")
        self._may_go[kept] &= np.arange(len(self.bins)) == self._current[kept, None]
        return int(kept.sum())

    def _keep_together(self, rule: Rule, kept: Mask) -> int:
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        for word in rule.by:
            groups = self.lines.groups(self.lines.find(word))
            warn_of_spellings(self.lines.find(word), self.lines)
            if "" in groups.labels and (empty := kept & (groups.codes == groups.labels.index(""))).any():
                self.remarks.note(f"{word.text} is empty in {empty.sum():,} of the lines, and each of those is alone")
                kept = kept & ~empty
        lines = np.flatnonzero(kept)
        group, firsts = grouped(rule.by, lines, self.lines)
        # Groups of several rules join where they share a line.
        block_of, blocks = self._block_of, int(self._block_of.max()) + 1
        links = coo_array((np.ones(len(lines), bool), (block_of[lines], block_of[firsts[group]])), (blocks, blocks))
        joined = connected_components(links, directed=False)[1].astype(np.int64)
        self._block_of = by_first_appearance(joined[block_of])[0]
        return len(lines)

    def _warn_of_odd_plans(self, goal: Goal | None) -> None:
        warn = self.remarks.warn_of_whole
        shortages = (shortage(quota, len(self.bins), self.line_name) for quota in self.quotas)
        for sentence in islice(filter(None, shortages), _MOST_SHORTAGES):
            warn(sentence)
        if self.quotas and all(quota.rule.form == "mean" for quota in self.quotas) and self._current is None:
            warn("An empty bin meets any rule on a mean. The rule count == even would fill the bins evenly.")
        if not self.quotas and goal is None and self._current is None and self._may_go.all() and len(self.bins) > 1:
            warn("No rule limits a bin, so one bin may get every line. The rule count == even would fill them evenly.")
        if self._current is not None and goal is None:
            warn("There is no objective, so lines may move for no reason. To prevent that, minimize moves.")
        if self._may_go.any(axis=1).all() and not (somewhere := self._allowed.any(axis=1)).all():
            warn(f"No bin is open to all the lines that must be together with {self.name(int(np.argmin(somewhere)))}.")

    def name(self, index: int) -> str:
        """A block goes by its first line."""
        return self.line_name(int(self._first_lines[index]))

    def option_bins(self) -> Indices:
        return np.nonzero(self._allowed)[1]

    def plan(self, point: Point) -> tuple[Ints, Indices]:
        picked = np.zeros(self._allowed.shape, bool)
        picked[self._allowed] = point.numerators[: self.program.options] != 0
        return np.ones(len(self.lines), np.int64), picked.argmax(axis=1)[self._block_of]

    def solution(self, point: Point) -> list[Any]:
        return list(self.plan(point)[1].tolist())

    def point(self, solution: Any, path: str, limits: Limits) -> Point:
        batch, line_name = Batch(limits), self.line_name
        count = batch.add(solution, path, len(self.lines), self.noun)
        given = batch.integers()
        if (unknown := (given < 0) | (given >= len(self.bins))).any():
            raise Misfit(f"there is no bin with the index {given[np.argmax(unknown)]}")
        bin_of = given.astype(np.int64)
        if not (permitted := self._may_go[np.arange(count), bin_of]).all():
            line = int(np.argmin(permitted))
            raise Misfit(f"{line_name(line)} may not go to bin {short(self.bin_names[bin_of[line]])}")
        first = self._first_lines[self._block_of]
        if (apart := bin_of != bin_of[first]).any():
            line = int(np.argmax(apart))
            raise Misfit(f"{line_name(line)} must be together with {line_name(int(first[line]))}")
        picked, point = np.zeros(self._allowed.shape, bool), np.zeros(self.program.width, np.int64)
        picked[self._block_of, bin_of] = True
        point[: self.program.options] = picked[self._allowed]
        return Point(point)

    def figures(self, counts: Ints, bin_of: Indices) -> dict[str, Any]:
        current = self._current
        return {
            "chosen": None,
            "moves": None if current is None else int(((current != bin_of) & (current != _NEW)).sum()),
        }


def _bin_names(bins: Columns, path: str) -> list[str]:
    if len(bins) > MOST_BINS:
        raise InvalidRequest(path, f"must have at most {MOST_BINS:,} bins")
    heading = next(iter(bins.headings))
    groups = bins.groups(heading)
    if "" in groups.labels:
        line = bins.line_number(int(np.argmax(groups.codes == groups.labels.index(""))))
        raise InvalidRequest(path, f"the first column, {short(heading)}, names the bins, and is empty in line {line}")
    if len(groups.labels) < len(bins):
        repeated = short(groups.labels[int(np.argmax(np.bincount(groups.codes) > 1))])
        raise InvalidRequest(path, f"the first column, {short(heading)}, names the bins, and repeats {repeated!r}")
    return list(groups.labels)
