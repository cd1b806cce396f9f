"""The fields of a `select` or a `place`, as docs/tables.md has them: its cells, and each plan. No Nearfit import.

A plan has an entry for each line: a count, a bin, or a tuple of bins. The bins of a stock are spelt out.
"""

import fnmatch
import functools
import itertools
import math
import re
from collections import Counter
from fractions import Fraction

from tests.nearfit.problems.rules.table_syntax import SIGNS, cell, listed, parse_rule

_NAME = re.compile(r"[A-Za-z_][\w.]*")


def records(columns, blanks=None, prefix=""):
    def filled(name, value):
        numbers = [number for pattern, number in (blanks or {}).items() if fnmatch.fnmatch(prefix + name, pattern)]
        return cell(numbers[0] if numbers and value in ("", None) else value)

    lines = zip(*columns.values(), strict=True)
    return [{name: filled(name, value) for name, value in zip(columns, line, strict=True)} for line in lines]


@functools.cache
def compiled(formula):
    """Python's arithmetic is that of the rules, once names and numbers are looked up."""
    return compile(re.sub(r"[\w.]+", lambda found: f"get('{found[0]}')", formula), formula, "eval")


def names_in(formula):
    return _NAME.findall(formula or "")


class Job:
    def __init__(self, problem):
        self.problem, self.placing = problem, problem["kind"] == "place"
        self.whole, blanks = problem.get("whole", True), problem.get("blanks")
        self.lines = records(problem["items" if self.placing else "table"], blanks)
        self.id = problem.get("id") or next(iter(self.lines[0]))
        self.names = [line[self.id] for line in self.lines]
        self.lower = self._field("lower", int(self.placing))
        self.upper = self._field("upper", 1) if "upper" in problem or not self.placing else None
        self.upper = self.upper or [max(1, lower) for lower in self.lower]
        self.pieces, self.stated_upper = self._field("copies", 1), list(self.upper)
        self.pins = {self.names.index(cell(name)): value for name, value in problem.get("pin", {}).items()}
        self.today = [line[problem["current"]] if "current" in problem else "" for line in self.lines]
        ignoring = [parse_rule(text).where for text in problem.get("rules", []) if text.startswith("ignore ")]
        self.in_play = [at for at in range(len(self.lines)) if not any(self.meets(each, at, None) for each in ignoring)]
        for line in set(range(len(self.lines))).difference(self.in_play):
            self.lower[line], self.upper[line], self.today[line] = 0, 0, ""
        self.types, self.stock, self.pairs = [{"name": None}], False, None
        if self.placing:
            self._read_bins(blanks)
        else:
            self.today = [{"": 0, "no": 0, "yes": 1}.get(count, count) for count in self.today]
        self.type_names = [next(iter(kind.values())) for kind in self.types]
        most = sum(upper * pieces for upper, pieces in zip(self.upper, self.pieces, strict=True))
        stock = problem.get("stock", "unlimited") if self.stock else 1
        counts = [most if stock == "unlimited" else kind.get(stock, stock) for kind in self.types]
        self.stocks = [min(count, most) if self.stock else 1 for count in counts]
        self.type_of = [kind for kind, count in enumerate(self.stocks) for _ in range(count)]
        self.bins = [self.types[kind] for kind in self.type_of]
        self.bin_names = [self.type_names[kind] for kind in self.type_of]
        self.home = [self.bin_names.index(name) if name in self.bin_names else None for name in self.today]
        self.several = self.placing and ("copies" in problem or max(self.stated_upper) > 1)
        self.as_lists = self.placing and (self.several or {*self.lower, *self.upper} != {1})

    def _field(self, name, default):
        value = self.problem.get(name, default)
        if rounded := re.fullmatch(r"(floor|ceil)\((\w+)\)", str(value)):
            return [getattr(math, rounded[1])(line[rounded[2]]) for line in self.lines]
        return [line.get(value, cell(value)) for line in self.lines]

    def _read_bins(self, blanks):
        problem, bins = self.problem, self.problem.get("bins")
        first = next(iter(bins)) if isinstance(bins, dict) else None
        self.pairs = self._read_pairs(first, blanks) if "pairs" in problem or "choices" in problem else None
        self.stock = "stock" in problem or (bins is None and self.pairs is None)
        if bins is None:
            bins = 1 if self.pairs is None else list(dict.fromkeys(name for _, name in self.pairs))
        bins = list(range(1, bins + 1)) if isinstance(bins, int) else bins
        self.types = records(bins if first else {"name": bins}, blanks, "bin.")

    def _read_pairs(self, bin_column, blanks):
        pairs = {}
        for line, record in enumerate(self.lines):
            for rank, column in enumerate(self.problem.get("choices", []), 1):
                if record[column] != "":
                    pairs.setdefault((line, record[column]), {"rank": rank})
        for record in records(self.problem.get("pairs", {}), blanks, "pair."):
            keys = (self.id, bin_column) if {self.id, bin_column} <= set(record) else list(record)[:2]
            line = self.names.index(record[keys[0]])
            if isinstance(record[keys[1]], str) and record[keys[1]]:
                pairs[line, record[keys[1]]] = record
            else:
                pairs |= {(line, name): {"value": value} for name, value in list(record.items())[1:] if value != ""}
        return pairs

    def is_listed(self, line, at):
        return self.pairs is not None and (line, self.bin_names[at]) in self.pairs

    def is_paired(self, line, at):
        return self.pairs is None or "unlisted" in self.problem or self.is_listed(line, at)

    def cell(self, name, line, at):
        if name.startswith("pair."):
            own = self.pairs.get((line, self.bin_names[at]))
            return own[name[5:]] if own else cell(self.problem.get("unlisted", 0))
        return self.bins[at][name[4:]] if name.startswith("bin.") else self.lines[line][name]

    def amount(self, formula, line, at):
        """A cell that is no number counts as 0. No plan can use it."""

        def get(name):
            value = self.cell(name, line, at) if _NAME.fullmatch(name) else cell(name)
            return Fraction(0 if isinstance(value, str) else value)

        return 1 if formula is None else cell(eval(compiled(formula), {"get": get}))

    def meets(self, conditions, line, at):
        for name, sign, other in conditions:
            own = self.cell(name, line, at)
            if sign.endswith("in"):
                holds = (own in listed(other.strip("()"))) == (sign == "in")
            elif name.startswith("bin.") and line is not None and other in self.lines[line]:
                holds = SIGNS[sign](own, self.lines[line][other])
            else:
                holds = SIGNS[sign](own, cell(other.strip('"')))
            if not holds:
                return False
        return True

    def entries(self, line):
        """What `lower`, `upper` and `copies` let a line have. Fractional amounts go by halves."""
        lower, upper, bins = self.lower[line], self.upper[line], range(len(self.bins))
        if not self.placing:
            step = 1 if self.whole else Fraction(1, 2)
            return sorted({upper, *(lower + step * k for k in range(int((upper - lower) / step) + 1))})
        if not self.as_lists:
            return list(bins)
        choose = itertools.combinations_with_replacement if "copies" in self.problem else itertools.combinations
        sizes = range(lower * self.pieces[line], upper * self.pieces[line] + 1)
        return [entry for size in sizes for entry in choose(bins, size)]

    def plans(self):
        """Of the plans that differ only in the numbers of a stock's equal bins, one."""
        plans = itertools.product(*map(self.entries, range(len(self.lines))))
        return (plan for plan in plans if not self.stock or self._is_in_order(plan))

    def _is_in_order(self, plan):
        held = [[] for _ in self.bins]
        for line, at, count in self.placed(plan):
            held[at].append((-line, count))
        return all(held[at] >= held[at + 1] for at in range(len(held) - 1) if self.type_of[at] == self.type_of[at + 1])

    def plan_count(self):
        return math.prod(len(self.entries(line)) for line in range(len(self.lines)))

    def placed(self, plan):
        """Each line, bin and count that is not 0. A selection has the one bin 0."""
        if not self.placing:
            return [(line, 0, count) for line, count in enumerate(plan) if count]
        if not self.as_lists:
            return [(line, at, 1) for line, at in enumerate(plan)]
        return [(line, at, count) for line, entry in enumerate(plan) for at, count in Counter(entry).items()]

    def fits(self, plan):
        """Whether the plan keeps the fields: the counts, the pairs and the pins."""
        if not self.placing:
            return all(
                self.lower[line] <= count <= self.upper[line]
                and (count % 1 == 0 or not self.whole)
                and count == cell(self.pins.get(line, count))
                for line, count in enumerate(plan)
            )
        for line, entry in enumerate(plan):
            bins, pieces = entry if self.as_lists else (entry,), self.pieces[line]
            if not self.lower[line] * pieces <= len(bins) <= self.upper[line] * pieces:
                return False
            if "copies" not in self.problem and len(set(bins)) < len(bins):
                return False
            if not all(self.is_paired(line, at) for at in bins) or not self._keeps_pin(line, bins):
                return False
        return True

    def _keeps_pin(self, line, bins):
        if line not in self.pins or not self.pieces[line]:
            return True
        pin, names = self.pins[line], [self.bin_names[at] for at in bins]
        if pin is None or isinstance(pin, list):
            return set(names) == set(map(cell, pin or []))
        return names.count(cell(pin)) == self.pieces[line]

    def plan_of(self, solution, summary=None):
        """From a result's solution. With a stock, its summary says which bins were opened."""
        if not self.placing:
            return tuple(map(cell, solution))
        spelt = range(len(self.bins))
        if self.stock:
            kinds = [entry["type"] for entry in summary["bins"]]
            assert all(kinds.count(kind) <= self.stocks[kind] for kind in kinds), "more bins than the stock"
            spelt = [self.type_of.index(kind) + kinds[:at].count(kind) for at, kind in enumerate(kinds)]
        if self.as_lists:
            return tuple(tuple(sorted(spelt[at] for at in entry)) for entry in solution)
        return tuple(spelt[at] for at in solution)

    def solution_of(self, plan):
        """The inverse: a solution, and with a stock the type of each bin that it opens."""
        if not self.placing:
            return [int(count) if count % 1 == 0 else str(count) for count in plan], None
        opened = sorted({at for _, at, _ in self.placed(plan)}) if self.stock else list(range(len(self.bins)))
        solution = [[*map(opened.index, entry)] if self.as_lists else opened.index(entry) for entry in plan]
        return solution, [self.type_of[at] for at in opened] if self.stock else None
