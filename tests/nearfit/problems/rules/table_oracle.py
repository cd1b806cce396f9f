"""What a plan does to a table's rules, by plain Python on the table itself. It shares no code with the library.

It reads the rules from their text, as docs/tables.md describes them, for tables of whole numbers, short decimals
and words.
"""

import fnmatch
import itertools
import math
import operator
import re
from dataclasses import dataclass
from decimal import ROUND_FLOOR, Context
from fractions import Fraction

SIGNS = {"==": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


@dataclass
class Use:
    index: int
    measure: str
    group: str | None
    bin: str | None
    use: Fraction | None
    lower: Fraction | None
    upper: Fraction | None
    below: Fraction
    above: Fraction

    @property
    def bend(self):
        if self.use is None:
            return 0
        return max(
            0, 0 if self.lower is None else self.lower - self.use, 0 if self.upper is None else self.use - self.upper
        )

    @property
    def allowed(self):
        """Where the limit is missed."""
        return self.above if self.upper is not None and self.use > self.upper else self.below


def cell(value):
    try:
        return Fraction(str(value))
    except ValueError:
        return value


def number(text):
    return Fraction(text[:-1]) / 100 if text.endswith("%") else Fraction(text)


def records(columns):
    return [dict(zip(columns, map(cell, line), strict=True)) for line in zip(*columns.values(), strict=True)]


class Oracle:
    def __init__(self, problem, epsilon):
        self.problem, self.epsilon, self.placing = problem, Fraction(str(epsilon)), problem["kind"] == "place"
        self.lines = records(problem["items" if self.placing else "table"])
        self.bins = records(problem["bins"]) if self.placing else [{"name": None}]

    def plans(self):
        if self.placing:
            return itertools.product(range(len(self.bins)), repeat=len(self.lines))
        low, high = self.problem.get("lower", 0), self.problem.get("upper", 1)
        return itertools.product(*(range(int(x.get(low, low)), int(x.get(high, high)) + 1) for x in self.lines))

    def meets(self, conditions, line, place):
        for condition in conditions.split(" and ") if conditions else ():
            name, sign, other = re.fullmatch(r"(\S+) (not in|in|\S+) (.+)", condition).groups()
            record = place if name.startswith("bin.") else line
            if record is None:
                continue
            own = record[name.removeprefix("bin.")]
            if sign.endswith("in"):
                holds = (own in map(cell, other.strip("()").split(", "))) == (sign == "in")
            else:
                holds = SIGNS[sign](own, line[other] if line and other in line else cell(other))
            if not holds:
                return False
        return True

    def permits(self, plan):
        """Whether the plan keeps the rules that have no limit."""
        for rule in self.problem["rules"]:
            form, _, rest = rule.partition(" ")
            conditions, pairs = rule.partition("where ")[2], list(zip(self.lines, plan, strict=True))
            if form == "only" and not all(self.meets(conditions, line, self.bins[at]) for line, at in pairs):
                return False
            if form not in ("all", "none", "stay", "together"):
                continue
            pairs = [(line, at) for line, at in pairs if self.meets(conditions, line, None)]
            if form in ("all", "none") and any((at == 0) == (form == "all") for _, at in pairs):
                return False
            if form == "stay" and any(self.bins[at]["name"] != line["now"] for line, at in pairs):
                return False
            by = rest.split()[1]
            if form == "together" and any(a[by] == b[by] and i != j for a, i in pairs for b, j in pairs):
                return False
        return True

    def objective(self, plan):
        goal, pairs = (
            self.problem.get("maximize") or self.problem.get("minimize"),
            list(zip(self.lines, plan, strict=True)),
        )
        if goal is None:
            return 0
        if not self.placing:
            return sum(count * (1 if goal == "count" else line[goal]) for line, count in pairs)
        column = re.findall(r"\w+", goal)[-1]
        if goal.startswith("moves"):
            return sum(line.get(column, 1) for line, at in pairs if line["now"] not in ("", self.bins[at]["name"]))
        if goal.startswith("max"):
            return max(sum(line[column] for line, at in pairs if at == place) for place in range(len(self.bins)))
        return sum(self.bins[at][column] for at in plan)

    def uses(self, plan):
        """Every limit of every rule, with what the plan uses of it."""
        uses = []
        for index, rule in enumerate(self.problem["rules"]):
            found = re.fullmatch(
                r"((?:count|sum|mean|balance).*?)(?: where (.*?))?(?: per (.*?))?(?: bend (\S+))?", rule
            )
            if not found:
                continue
            head, conditions, per, bend = found.groups()
            kept = [at for at, line in enumerate(self.lines) if self.meets(conditions, line, None)]
            places = [at for at, place in enumerate(self.bins) if self.meets(conditions, None, place)]
            groups = {} if per else {None: []}
            for at in kept:
                name = per and ", ".join(str(self.lines[at][column]) for column in per.split(", "))
                groups.setdefault(name, []).append(at)
            read = self._balance if head.startswith("balance") else self._measure
            uses += [Use(index, *use) for use in read(head, bend, kept, groups, places, plan)]
        return uses

    def _measure(self, head, bend, kept, groups, places, plan):
        form, pattern, sign, limit = re.fullmatch(r"(\w+)(?:\((.*?)\))? (\S+) (.*)", head).groups()
        for column in fnmatch.filter(self.lines[0], pattern) if pattern else [None]:

            def measured(taken, column=column):
                amount = sum(self.lines[at].get(column, 1) for at in taken)
                return Fraction(amount) if form != "mean" else Fraction(amount) / len(taken) if taken else None

            largest = max((abs(self.lines[at][column]) for at in kept), default=0) if form == "sum" else 0
            for (group, members), place in itertools.product(groups.items(), places):
                whole = measured(members) or 0
                even = whole if form == "mean" else whole / Fraction(len(places))
                ends = [self._value(text, whole, even, self.bins[place], column) for text in limit.split(" and ")]
                cells = [self.lines[at][column] for at in kept] if form == "sum" else []
                mixed = [min([*cells, end]) < 0 < max([*cells, end]) for end in ends]
                scales = [largest if free else min(largest, abs(end)) for end, free in zip(ends, mixed, strict=True)]
                slack = [self._slack(bend, end, self.epsilon * scale) for end, scale in zip(ends, scales, strict=True)]
                lower, upper = (None if sign == "<=" else ends[0]), (None if sign == ">=" else ends[-1])
                if form == "count" and sign == "==" and limit.endswith(("even", "total")):
                    lower, upper = math.floor(ends[0]), math.ceil(ends[0])
                    slack = [
                        max(0, lower - math.ceil(ends[0] - slack[0])),
                        max(0, math.floor(ends[0] + slack[0]) - upper),
                    ]
                taken = [at for at in members for _ in range(plan[at] == place if self.placing else plan[at])]
                name = f"{form}({column})" if column else form
                yield name, group, self.bins[place]["name"], measured(taken), lower, upper, slack[0], slack[-1]

    def _value(self, text, whole, even, place, column):
        value = Fraction(1)
        for part in text.split(" of "):
            if part.startswith("bin."):
                value *= place[column if part.endswith("*") else part[4:]]
            else:
                value *= whole if part == "total" else even if part == "even" else number(part)
        return value

    def _slack(self, bend, limit, default):
        return default if bend is None else number(bend) * (abs(limit) if bend.endswith("%") else 1)

    def _balance(self, head, bend, kept, groups, places, plan):
        columns, by, within, in_sd = re.fullmatch(r"balance (.*) by (\w+) within (\S+)( sd)?", head).groups()
        arms = [self.lines[at][by] for at in kept]
        small = min(arms, key=arms.count)
        for group, members in groups.items():
            sizes = [sum(plan[at] for at in members if (self.lines[at][by] == small) == side) for side in (True, False)]
            yield "difference in size", group, None, sizes[0] - sizes[1], 0, 0, 0, 0
        for column in columns.split(", "):
            unit = deviation([self.lines[at][column] for at in kept if self.lines[at][by] == small]) if in_sd else 1
            limit = number(within) if unit else 0
            slack = self._slack(bend, limit, 0) if unit else 0
            for group, members in groups.items():
                taken = [self.lines[at] for at in members for _ in range(plan[at])]
                one, two = ([line[column] for line in taken if (line[by] == small) == side] for side in (True, False))
                use = (sum(one) / len(one) - sum(two) / len(two)) / (unit or 1) if one and two else None
                yield f"difference in mean({column})", group, None, use, -limit, limit, slack, slack


def deviation(values):
    mean = sum(values) / len(values)
    variance = sum((value - mean) ** 2 for value in values) / max(1, len(values) - 1)
    fine = Context(40)
    return Fraction(Context(6, ROUND_FLOOR).plus(fine.sqrt(fine.divide(variance.numerator, variance.denominator))))
