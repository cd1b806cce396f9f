"""Where a rule holds, what it measures and its limits there, as docs/rules.md has them. No Nearfit import."""

import fnmatch
import itertools
import math
from dataclasses import dataclass
from fractions import Fraction

from tests.nearfit.problems.rules.table_job import compiled, names_in
from tests.nearfit.problems.rules.table_syntax import cell, listed, number, parse_rule


@dataclass
class Cell:
    """One group in one pool of bins."""

    group: str | None
    pool: str | None
    lines: list
    bins: list
    single: bool
    """Whether the pool is one bin by itself."""


def kept_lines(job, rule):
    return [line for line in job.in_play if job.meets(rule.conditions("line"), line, None)]


def kept_bins(job, rule):
    return [at for at in range(len(job.bins)) if job.meets(rule.conditions("bin"), None, at)]


def is_over_all_bins(rule):
    return rule.form in ("moves", "bins") or (rule.form == "distinct" and rule.argument.startswith("bin."))


def groups_of(job, rule):
    columns = [name for name in rule.per if not name.startswith("bin.")]
    lines = sorted({line for half in (rule, rule.premise or rule) for line in kept_lines(job, half)})
    groups = {} if columns else {None: lines}
    for line in lines if columns else ():
        record = job.lines[line]
        values = [listed(record[name[5:]]) if name.startswith("each ") else [record[name]] for name in columns]
        for key in dict.fromkeys(itertools.product(*values)):
            groups.setdefault(", ".join(map(str, key)), []).append(line)
    return groups


def cells_of(job, rule, whole_plan=False):
    columns, bins = [name for name in rule.per if name.startswith("bin.")], kept_bins(job, rule)
    single = job.placing and not (columns or whole_plan or rule.overall or is_over_all_bins(rule))
    if rule.premise:
        other = kept_bins(job, rule.premise)
        bins = [at for at in range(len(job.bins)) if (all if single else any)((at in bins, at in other))]
    pools = [(str(job.bin_names[at]), [at]) for at in bins] if single else [(None, bins)]
    if columns:
        names = {at: ", ".join(str(job.cell(name, None, at)) for name in columns) for at in bins}
        pools = [(name, [at for at in bins if names[at] == name]) for name in dict.fromkeys(names.values())]
    groups = groups_of(job, rule).items()
    return [Cell(group, pool, lines, bins, single) for group, lines in groups for pool, bins in pools]


def arguments_of(job, rule):
    """One for each column of a pattern."""
    is_pattern = rule.argument and "*" in rule.argument and " " not in rule.argument
    return fnmatch.filter(job.lines[0], rule.argument) if is_pattern else [rule.argument]


class Measure:
    """A rule's measure of one column or formula. It is called with a plan's placements and a cell."""

    def __init__(self, job, rule, argument):
        self.job, self.rule, self.argument, self.form = job, rule, argument, rule.form
        grouped = {line for lines in groups_of(job, rule).values() for line in lines}
        self.lines, self.bins = [line for line in kept_lines(job, rule) if line in grouped], kept_bins(job, rule)
        self.name = f"{rule.form}({argument})" if argument else rule.form
        every = list(itertools.product(range(len(job.lines)), range(len(job.bins))))
        self.amounts = {pair: self._amount(*pair) for pair in every}
        self.counted = {
            (line, at)
            for line, at in every
            if line in self.lines and at in self.bins and job.meets(rule.conditions("pair"), line, at)
        }

    def _amount(self, line, at):
        if self.form == "distinct":
            value = self.job.cell(self.argument.removeprefix("each "), line, at)
            return set(listed(value)) if self.argument.startswith("each ") else {value} - {""}
        if self.form == "bins" and self.argument:
            return self.job.bins[at][self.argument.removeprefix("bin.")]
        return self.job.amount(self.argument, line, at)

    def inside(self, placed, place):
        return [p for p in placed if p[1] in place.bins and p[0] in place.lines and p[:2] in self.counted]

    def __call__(self, placed, place):
        if self.form == "moves":
            lines = [line for line in place.lines if line in self.lines]
            return sum(moved(self.job, placed, line) * self.job.amount(self.argument, line, 0) for line in lines)
        return self.of(self.inside(placed, place))

    def of(self, placed):
        if self.form == "distinct":
            return len(set().union(*(self.amounts[line, at] for line, at, _ in placed)))
        if self.form == "bins":
            return sum({at: self.amounts[line, at] for line, at, _ in placed}.values())
        total = sum(self.amounts[line, at] * count for line, at, count in placed)
        if self.form == "mean":
            return Fraction(total) / sum(count for _, _, count in placed) if placed else None
        return total

    def span(self):
        """The least and the greatest entry. With a bin's or a pair's cells, they follow from those of each column."""
        job, names = self.job, names_in(self.argument)
        if not self.lines or not job.bins:
            return 0, 0
        if not any("." in name for name in names):
            amounts = [self.amounts[line, 0] for line in self.lines]
            return min(amounts), max(amounts)

        only = [parse_rule(text) for text in job.problem["rules"] if text.startswith("only ")]
        on_bins, on_pairs = ([each for rule in only for each in rule.conditions(of)] for of in ("bin", "pair"))
        wanted = [line for line in job.in_play if job.pieces[line] and job.upper[line]]
        wanted = [line for line in wanted if job.pins.get(line, "") not in (None, [])]
        left = [(line, at) for line in wanted for at in range(len(job.bins)) if job.meets(on_bins, line, at)]
        lines, bins = {line for line, _ in left} & set(self.lines), {at for _, at in left} & set(self.bins)
        if not lines or not bins:
            return 0, 0

        def get(name):
            pairs = list(itertools.product(lines, bins))
            if name.startswith("pair."):
                pairs = [pair for pair in pairs if job.is_listed(*pair)] + [(None, 0)] * ("unlisted" in job.problem)
                pairs = [pair for pair in pairs if job.meets(on_pairs + self.rule.conditions("pair"), *pair)]
            cells = [job.amount(name, *pair) for pair in pairs] or [0]
            return _Span(min(cells), max(cells))

        span = eval(compiled(self.argument), {"get": get})
        return span.low, span.high


@dataclass
class _Span:
    low: Fraction
    high: Fraction

    def __add__(self, other):
        return _Span(self.low + other.low, self.high + other.high)

    def __sub__(self, other):
        return _Span(self.low - other.high, self.high - other.low)

    def __mul__(self, other):
        corners = [a * b for a in (self.low, self.high) for b in (other.low, other.high)]
        return _Span(min(corners), max(corners))

    def __truediv__(self, other):
        return self * _Span(1 / Fraction(other.high), 1 / Fraction(other.low))


def moved(job, placed, line):
    if not job.placing:
        return abs(sum(count for own, _, count in placed if own == line) - job.today[line])
    at_home = sum(count for own, at, count in placed if own == line and at == job.home[line])
    return 0 if job.today[line] == "" else job.pieces[line] - at_home


class Limits:
    """A rule's limits in one cell, and how far each may be missed."""

    def __init__(self, measure, place, pools, epsilon, tolerance=None):
        self.measure, self.rule, self.place, self.pools = measure, measure.rule, place, pools
        self.epsilon, self.tolerance = epsilon, tolerance
        self.bins = [at for at in place.bins if at in measure.bins]
        """One half of an `if` may keep only some bins of the pool."""
        self.ends = [self._value(text) for text in self.rule.values]
        self.of_plan = [text.endswith("plan") for text in self.rule.values]
        settled = self._settled(self.ends or [None])
        self.fixed, self.shares = (None, settled) if any(self.of_plan) else (settled, None)
        """As `at` gives them. Shares of the plan are those of a plan whose measure is 1."""

    def _value(self, text):
        job, measure, value = self.measure.job, self.measure, Fraction(1)
        lines = [line for line in self.place.lines if line in measure.lines]
        for part in text.split(" of "):
            if part in ("total", "even"):
                times = job.upper if part == "even" else [1] * len(job.lines)
                whole = measure.of([(line, 0, job.pieces[line] * times[line]) for line in lines if job.pieces[line]])
                value *= Fraction(whole or 0, self.pools if part == "even" and measure.form != "mean" else 1)
            elif "bin." in part:
                column = measure.argument if part.endswith("*") else part.partition("bin.")[2].rstrip(")")
                cells = [job.bins[at][column] for at in self.bins]
                if "" in cells or not (cells or part.startswith("sum(")):
                    return None
                value *= sum(cells) if part.startswith("sum(") else cells[0]
            elif part in job.lines[0]:
                cells = [job.lines[line][part] for line in lines if job.lines[line][part] != ""]
                if not cells:
                    return None
                value *= cells[0]
            elif part != "plan":
                value *= number(part)
        return value

    def at(self, placed):
        """The lower and the upper limit, and what each is allowed."""
        if self.fixed:
            return self.fixed
        base = self.measure.of([each for each in placed if each[1] in self.bins])
        return self._settled([end * base if share else end for end, share in zip(self.ends, self.of_plan, strict=True)])

    def _settled(self, ends):
        rule, (lower, upper) = self.rule, (ends[0], ends[-1])
        lower, upper = None if rule.sign == "<=" else lower, None if rule.sign == ">=" else upper
        if rule.within and lower is not None:
            reach = _amount(rule.within, lower)
            lower, upper = lower - reach, upper + reach
        below, above = self._bend(lower), self._bend(upper)
        if (
            rule.form == "count"
            and rule.sign == "=="
            and not rule.within
            and rule.values[0].endswith(("even", "total"))
        ):
            exact, lower, upper = lower, math.floor(lower), math.ceil(upper)
            below, above = max(0, lower - math.ceil(exact - below)), max(0, math.floor(exact + above) - upper)
        if self.tolerance is not None:
            below, above = (
                _amount(str(self.tolerance), 0 if any(self.of_plan) else end or 0) for end in (lower, upper)
            )
        return tuple(None if value is None else cell(value) for value in (lower, upper, below, above))

    def _bend(self, limit):
        rule = self.rule
        if limit is None:
            return 0
        if rule.bend is not None:
            return _amount(rule.bend, limit)
        if rule.form != "sum" or rule.soft or rule.or_zero or rule.premise or any(self.of_plan):
            return 0
        low, high = self.measure.span()
        largest = max(-low, high)
        capped = largest if min(low, limit) < 0 < max(high, limit) else min(largest, abs(limit))
        return self.epsilon * {None: capped, "row": largest, "rhs": largest and abs(limit)}[self.measure.job.scale]


def _amount(text, limit):
    return number(text) * (abs(limit) if text.endswith("%") else 1)
