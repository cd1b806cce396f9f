"""The second checker's program, in plain Fractions, and how it widens. It imports no Nearfit."""

import math
from dataclasses import dataclass, field, replace
from fractions import Fraction

INF = math.inf


class Rejected(Exception):
    """The proof does not show the claim."""


def require(condition, reason):
    if not condition:
        raise Rejected(reason)


def exact(value, missing=None):
    return missing if value in (None, "inf", "-inf") else Fraction(str(value))


def each(value, count):
    return list(value) if isinstance(value, list) else [value] * count


def dot(left, right):
    return sum(exact(a) * exact(b) for a, b in zip(left, right, strict=True))


def gcd(values):
    """The largest rational that divides every value, or 1 if all are 0."""
    common = math.lcm(*(value.denominator for value in values))
    return Fraction(math.gcd(*(int(value * common) for value in values)), common) or Fraction(1)


@dataclass
class Column:
    """An option is an integer column with a `block`. It is allowed while its upper bound is 1."""

    cost: Fraction
    entries: dict
    lower: Fraction | float = 0
    upper: Fraction | float = 1
    integer: bool = True
    block: int | None = None


@dataclass
class Program:
    relations: list
    rhs: list
    columns: list = field(default_factory=list)
    blocks: int = 0
    offset: Fraction = Fraction(0)
    leeway: dict = field(default_factory=dict)
    """By row: how far an equality may lie from its right-hand side."""
    level: int | None = None
    """The column z."""

    def add(self, cost, entries, *domain, block=None):
        entries = {row: exact(entry) for row, entry in entries if exact(entry)}
        self.columns.append(Column(exact(cost), entries, *domain, block=block))

    def add_block(self, options):
        for cost, entries in options:
            self.add(cost, entries, block=self.blocks)
        self.blocks += 1

    def row(self, i):
        return {j: column.entries[i] for j, column in enumerate(self.columns) if i in column.entries}

    def machines(self):
        return set() if self.level is None else set(self.columns[self.level].entries)

    def step(self):
        costed = [column for column in self.columns if column.cost]
        return gcd([column.cost for column in costed]) if all(column.integer for column in costed) else None

    def domain(self):
        return [
            (inwards(c.lower, math.ceil), inwards(c.upper, math.floor)) if c.integer else (c.lower, c.upper)
            for c in self.columns
        ]


def inwards(bound, rounding):
    return bound if abs(bound) == INF else rounding(bound)


def least(rate, lower, upper):
    return rate and rate * (lower if rate > 0 else upper)


def stride(program, i):
    """The row's activity is always a multiple of this. None where it has a continuous variable."""
    members = [column for column in program.columns if i in column.entries]
    return gcd([column.entries[i] for column in members]) if all(column.integer for column in members) else None


def widened(program, amounts):
    rhs, leeway = list(program.rhs), dict(program.leeway)
    for i, amount in enumerate(amounts):
        if not amount:
            continue
        reach, unit, relation = amount + leeway.get(i, 0), stride(program, i), program.relations[i]
        lower, upper = rhs[i] - reach, rhs[i] + reach
        if unit and (relation != "==" or math.ceil(lower / unit) <= math.floor(upper / unit)):
            lower, upper = math.ceil(lower / unit) * unit, math.floor(upper / unit) * unit
        rhs[i] = {"<=": upper, ">=": lower, "==": (lower + upper) / 2}[relation]
        if relation == "==":
            leeway[i] = (upper - lower) / 2
    return replace(program, rhs=rhs, leeway=leeway)
