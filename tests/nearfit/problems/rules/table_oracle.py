"""What a plan does to a table's rules and objectives, by plain Python on the table itself. No Nearfit import.

It follows docs/tables.md and docs/rules.md, for tables of whole numbers, short decimals and words.
"""

import math
import re
from dataclasses import dataclass, replace
from decimal import ROUND_FLOOR, Context
from fractions import Fraction
from functools import partial

from tests.nearfit.problems.rules.table_job import Job
from tests.nearfit.problems.rules.table_measures import (
    Limits,
    Measure,
    arguments_of,
    cells_of,
    groups_of,
    kept_lines,
    moved,
)
from tests.nearfit.problems.rules.table_syntax import listed, number, parse_objective, parse_rule

LINKS = ("requires", "excludes", "with", "apart")
UNLIMITED = ("ignore", "all", "none", "only", "stay", "together")


@dataclass
class Use:
    index: int
    measure: str | None
    group: str | None
    bin: str | None
    use: Fraction | None
    lower: Fraction | None
    upper: Fraction | None
    below: Fraction
    above: Fraction
    waived: bool = False
    soft: bool = False

    @property
    def bend(self):
        if self.use is None or self.waived:
            return 0
        return max(
            0, 0 if self.lower is None else self.lower - self.use, 0 if self.upper is None else self.use - self.upper
        )

    @property
    def allowed(self):
        """Where the limit is missed."""
        return self.above if self.upper is not None and self.use > self.upper else self.below

    @property
    def miss(self):
        """Past the bend of either limit."""
        if not self.bend:
            return 0
        under = 0 if self.lower is None else self.lower - self.below - self.use
        return max(0, under, 0 if self.upper is None else self.use - self.upper - self.above)

    @property
    def share(self):
        if self.soft or not self.bend:
            return 0
        ends = ((self.lower, -1, self.below), (self.upper, 1, self.above))
        misses = [(side * (self.use - end), allowed) for end, side, allowed in ends if end is not None]
        return max(Fraction(miss) / allowed if allowed else math.inf for miss, allowed in misses if miss > 0)


def share_of(uses):
    return max((use.share for use in uses), default=0)


class Oracle(Job):
    """`tolerances` gives the amount or the percentage of some rules, by their positions."""

    def __init__(self, problem, epsilon, tolerances=None, scale=None):
        super().__init__(problem)
        self.scale = scale
        self.epsilon, self.tolerances = Fraction(str(epsilon)), tolerances or {}
        stated = [f"{sense} {problem[sense]}" for sense in ("minimize", "maximize") if sense in problem]
        stated += problem.get("objectives", [])
        self.goals = [text for text in problem["rules"] if text.startswith("prefer ")] + stated
        self.texts = problem["rules"] + [text for text in stated if text.startswith("prefer ")]
        self.rules = [*map(parse_rule, self.texts)]
        self.signs = [-1 if text.startswith("maximize") else 1 for text in self.goals] or [1]
        self.given = [rule for rule in self.rules if rule.form in UNLIMITED and not rule.soft]
        self._readers = [self._reader(index, rule) for index, rule in enumerate(self.rules)]
        self._goals = [*map(self._goal, self.goals)]

    def permits(self, plan):
        """Whether the plan keeps the fields, and the rules that have no limit."""
        placed = self.placed(plan)
        return self.fits(plan) and not any(self._missed(rule, placed) for rule in self.given)

    def uses(self, plan):
        """Every limit of every rule, with what the plan uses of it."""
        placed = self.placed(plan)
        return [use for read in self._readers for use in read(placed)]

    def values(self, plan):
        """Each objective's value to minimise, in order."""
        placed = self.placed(plan)
        return tuple(self.value(stage, placed) for stage in range(len(self.signs)))

    def value(self, stage, placed):
        return self.signs[stage] * self._goals[stage](placed) if self.goals else 0

    def objective(self, plan):
        return self.signs[0] * self.values(plan)[0]

    def load_column(self):
        """That of a makespan, or None."""
        found = len(self.goals) == 1 and re.fullmatch(r"minimize max\(sum\(([\w ]+)\)\)", self.goals[0])
        one_bin_each = self.placing and not self.several and self.lower == self.upper
        return found[1] if found and one_bin_each and not self.stock else None

    def level(self):
        """How far a makespan may pass its bound."""
        column = self.load_column()
        return self.epsilon * max(abs(self.amount(column, line, 0)) for line in self.in_play) if column else 0

    def _reader(self, index, rule):
        if rule.form == "balance":
            return lambda placed: [Use(index, *use) for use in self._balance(rule, placed)]
        if rule.form == "all" and rule.soft:
            count = len(kept_lines(self, rule))
            use = Use(index, None, None, None, 0, count, None, 0, 0, soft=True)
            return lambda placed: [replace(use, use=count - self._missed(rule, placed))]
        if rule.form in LINKS or (rule.form in UNLIMITED and rule.soft):
            bend = number(rule.bend or "0")
            use = Use(index, None, None, None, 0, None, 0, 0, bend, soft=rule.soft)
            return lambda placed: [replace(use, use=self._missed(rule, placed))]
        if rule.form in UNLIMITED:
            return lambda placed: []
        return partial(self._limited, index, rule, self.limits(index))

    def limits(self, index):
        """For each column of the rule and each cell: the limits, and those of an `if`'s first half."""
        rule, places = self.rules[index], cells_of(self, self.rules[index])
        pools = len({place.pool for place in places})

        def limits(half, argument, tolerance=None):
            measure = Measure(self, half, argument)
            return [Limits(measure, place, pools, self.epsilon, tolerance) for place in places]

        premises = limits(rule.premise, rule.premise.argument) if rule.premise else [None] * len(places)
        own = [limits(rule, argument, self.tolerances.get(index)) for argument in arguments_of(self, rule)]
        return [list(zip(each, premises, strict=True)) for each in own]

    def _limited(self, index, rule, columns, placed):
        opened, uses = {at for _, at, _ in placed}, []
        for cells in columns:
            families = {}
            for limits, premise in cells:
                place, measure = limits.place, limits.measure
                if self.stock and place.single and place.bins[0] not in opened:
                    continue
                use = Use(index, measure.name, place.group, place.pool, measure(placed, place), *limits.at(placed))
                use.soft, use.waived = rule.soft, rule.or_zero and not measure.inside(placed, place)
                if premise and Use(0, None, None, None, premise.measure(placed, place), *premise.at(placed)).bend:
                    use.waived = True
                uses.append(use)
                if rule.some and rule.per[-1].startswith("bin."):
                    families.setdefault(place.group, []).append(use)
                elif rule.some:
                    families.setdefault((place.group.rpartition(", ")[0], *place.bins), []).append(use)
            for family in families.values():
                for use in sorted(family, key=lambda use: (use.share, use.miss, use.bend))[1:]:
                    use.waived = True
        return uses

    def named_by(self, rule, line):
        columns = [
            name for part in rule.argument.split(", ") for name in arguments_of(self, replace(rule, argument=part))
        ]
        names = [name for column in columns for name in listed(self.lines[line][column])]
        return sorted({self.names.index(name) for name in names}.intersection(self.in_play) - {line})

    def fellows(self, rule, line):
        """The lines that `together` binds to this one."""
        value = self.lines[line][rule.argument]
        return [other for other in kept_lines(self, rule) if value != "" and self.lines[other][rule.argument] == value]

    def _missed(self, rule, placed):
        """How many lines miss a rule that has no limit."""
        if rule.form == "only":
            return sum(count for line, at, count in placed if not self.meets(rule.where, line, at))
        lines, bins = kept_lines(self, rule), [set() for _ in self.lines]
        for line, at, _ in placed:
            bins[line].add(at)
        if rule.form == "stay":
            return sum(moved(self, placed, line) for line in lines)
        if rule.form == "all":
            return sum(sum(count for own, _, count in placed if own == line) < 1 for line in lines)
        if rule.form in ("none", "ignore"):
            return sum(bool(bins[line]) for line in lines)

        def misses(line):
            others = self.fellows(rule, line) if rule.form == "together" else self.named_by(rule, line)
            present = [[at in bins[other] for other in others] for at in bins[line] if others]
            if rule.form in ("excludes", "apart"):
                return any(map(any, present))
            return not all(map(any if rule.any else all, present))

        return sum(map(misses, lines))

    def _goal(self, text):
        if text.startswith("prefer "):
            read = self._readers[self.texts.index(text)]
            return lambda placed: sum(use.miss for use in read(placed))
        sense, _, text = text.partition(" ")
        sign = -1 if sense == "maximize" else 1
        terms = [
            partial(self._term, weight, sign, kind, Measure(self, rule, rule.argument), places)
            for weight, kind, rule in parse_objective(text)
            for places in [cells_of(self, rule, whole_plan=kind not in ("max", "min", "spread"))]
        ]
        return lambda placed: sum(term(placed) for term in terms)

    def _term(self, weight, sign, kind, measure, places, placed):
        if kind.startswith("cell"):
            pick, best = (max, min) if kind == "cell max" else (min, max)
            cells = [measure.amounts[line, at] for line, at, _ in measure.inside(placed, places[0])]
            return weight * (pick(cells) if cells else measure.span()[best is max])
        opened = {at for _, at, _ in placed}
        places = [place for place in places if not (self.stock and place.single) or place.bins[0] in opened]
        values = [value for place in places if (value := measure(placed, place)) is not None]
        if not values and measure.form == "mean":
            values = measure.span() if kind == "spread" else [measure.span()[weight * sign > 0]]
        low, high = min(values, default=0), max(values, default=0)
        return weight * {"total": high, "max": high, "min": low, "spread": high - low}[kind]

    def balance_terms(self, rule):
        """Its groups, whether each line is in the smaller arm, and for each column its unit, limit and bend."""
        columns, by, within, in_sd = re.fullmatch(r"(.*) by (\w+) within (\S+)( sd)?", rule.argument).groups()
        kept = kept_lines(self, rule)
        arms = [self.lines[at][by] for at in kept]
        small, terms = [line[by] == min(arms, key=arms.count) for line in self.lines], {}
        for column in columns.split(", "):
            unit = deviation([Fraction(self.lines[at][column]) for at in kept if small[at]]) if in_sd else 1
            limit = number(within) if unit else 0
            bend = number(rule.bend) * (limit if rule.bend.endswith("%") else 1) if unit and rule.bend else 0
            terms[column] = unit or 1, limit, bend
        return groups_of(self, rule), small, terms

    def _balance(self, rule, placed):
        groups, small, terms = self.balance_terms(rule)
        arms = {
            group: [[p for p in placed if p[0] in members and small[p[0]] == side] for side in (True, False)]
            for group, members in groups.items()
        }
        for group, (one, two) in arms.items():
            yield "difference in size", group, None, sum(p[2] for p in one) - sum(p[2] for p in two), 0, 0, 0, 0
        for column, (unit, limit, bend) in terms.items():

            def mean(arm, column=column):
                return Fraction(sum(self.lines[p[0]][column] * p[2] for p in arm)) / sum(p[2] for p in arm)

            for group, (one, two) in arms.items():
                use = (mean(one) - mean(two)) / unit if one and two else None
                yield f"difference in mean({column})", group, None, use, -limit, limit, bend, bend


def deviation(values):
    mean = sum(values) / len(values)
    variance = sum((value - mean) ** 2 for value in values) / max(1, len(values) - 1)
    fine = Context(40)
    return Fraction(Context(6, ROUND_FLOOR).plus(fine.sqrt(fine.divide(variance.numerator, variance.denominator))))
