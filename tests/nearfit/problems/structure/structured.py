"""Seeded `ip` requests that are rich in choices, implied integers, levels and ranges, and their enumeration."""

import itertools
import math
import random
from fractions import Fraction

from tests.nearfit.certificate.second_allowed import bends
from tests.nearfit.certificate.second_kinds import minimised, own_program

INF = math.inf
TURNED = {"<=": ">=", ">=": "<=", "==": "=="}
SOLVED = ("size", "finish", "spare")
"""Variables that no row holds two of, so that enumeration can solve for each."""
REACH = 2
"""No other variable without an upper bound can pass this, even where its choice bends."""


class Builder:
    """Rows are planted around one point, which now and then just misses them."""

    def __init__(self, seed):
        self.rng = rng = random.Random(f"structured {seed}")
        self.unit = rng.choice([1, 1, 1, 3, Fraction(1, 4), Fraction(1, 7), 10**19 + 1])
        self.columns, self.rows = {}, []
        self.items = [f"x{j}" for j in range(rng.randint(3, 6))]
        self.planted = dict.fromkeys(self.items, 0)
        for name in self.items:
            lower, upper = rng.choice([(0, 1)] * 9 + [(0, 0), (1, 1), (0, 2), (-0.5, 1.5), (0, 0.5), (-1, 1)])
            self.columns[name] = {"cost": rng.randint(-9, 9), "lower": lower, "upper": upper, "integer": True}

    def row(self, entries, relation, rhs, tolerance=None):
        factor = Fraction(self.rng.choice([1, 1, 1, -1, -1, 2, -6, "1/3", "-0.01", 10**20]))
        entries = {name: factor * entry for name, entry in entries.items()}
        relation = relation if factor > 0 else TURNED[relation]
        self.rows.append((entries, relation, factor * rhs, tolerance and abs(factor) * tolerance))

    def weights(self, least=1):
        names = self.rng.sample(self.items, self.rng.randint(least, len(self.items)))
        return {name: self.unit * self.rng.choice([1, 2, 2, 3, 4, 6, 7, -2]) for name in names}

    def near(self, entries):
        miss = self.unit * self.rng.choice([0] * 6 + [1, -1, Fraction(1, 2)])
        return miss + sum(entry * self.planted[name] for name, entry in entries.items())

    def tolerance(self):
        return self.rng.choice([None, 0, self.unit, self.unit * Fraction(3, 2), 3 * self.unit])

    def choice(self):
        rng = self.rng
        names = rng.sample(self.items, rng.randint(2, 3))
        if not any(self.planted[name] for name in names):
            self.planted[names[0]] = 1
        if rng.random() < 0.3 and all(self.columns[name]["lower"] == 0 for name in names):
            self.columns[names[0]]["upper"] = None
        self.row(dict.fromkeys(names, 1), rng.choice(["==", "<="]), 1, rng.choice([None] * 6 + [0, 1]))

    def limit(self):
        entries = self.weights(0)
        self.row(entries, self.rng.choice(["<=", ">=", "=="]), self.near(entries), self.tolerance())

    def range(self):
        entries, tolerance = self.weights(), self.tolerance()
        for relation, way in [*self.rng.choices([(">=", -1), ("<=", 1)], k=1), ("<=", 1), (">=", -1)]:
            room = way * self.unit * self.rng.choice([0, 1, 2, Fraction(5, 2)])
            self.row(
                entries, relation, self.near(entries) + room, self.rng.choice([tolerance] * 3 + [self.tolerance()])
            )

    def size(self):
        rng = self.rng
        lower, upper = rng.choice([(0, None), (0, None), (None, None), (1, 4), (0, 2.5)])
        self.columns["size"] = {"cost": rng.choice([0, 0, 2, -1]), "lower": lower, "upper": upper, "integer": False}
        counts = {name: rng.choice([1, 1, 2]) for name in rng.sample(self.items, 3)}
        own, rhs = rng.choice([(-1, 0)] * 5 + [(-2, 0), (-1, Fraction(-1, 2))])
        self.planted["size"] = Fraction(rhs - sum(count * self.planted[name] for name, count in counts.items()), own)
        self.row(counts | {"size": own}, "==", rhs, rng.choice([0] * 5 + [1]))
        entries = self.weights(0) | {"size": self.unit * rng.choice([-3, 2])}
        self.row(entries, rng.choice(["<=", ">=", "=="]), self.near(entries), self.tolerance())

    def finish(self):
        rng = self.rng
        for column in self.columns.values() if rng.random() < 0.9 else ():
            column["cost"] = 0
        lower = rng.choice([0, 0, 0, None, None, 1])
        upper = rng.choice([None, None, None, 1 + math.ceil(4 * self.unit), 1 + math.ceil(20 * self.unit), 9.5])
        cost, integer = rng.choice([1, 1, 5, Fraction(2, 3)]), rng.random() < 0.35
        self.columns["finish"] = {"cost": cost, "lower": lower, "upper": upper, "integer": integer}
        for _ in range(rng.randint(1, 3)):
            entries = self.weights(0) | {"finish": -rng.choice([1, 1, 1, 2, Fraction(1, 2)])}
            self.row(entries, "<=", self.unit * rng.choice([0, 0, 0, -3, 2, Fraction(1, 2)]), rng.choice([0, 0, None]))

    def spare(self):
        """It may improve the objective without end."""
        self.columns["spare"] = {"cost": -1, "lower": 0, "upper": None, "integer": self.rng.random() < 0.5}
        entries = self.weights()
        self.row(entries | {"spare": self.unit}, self.rng.choice([">=", ">=", "<="]), self.near(entries), 0)

    def request(self):
        rng = self.rng
        parts = [self.choice] * rng.choice([0, 1, 2, 2, 3]) + [self.limit] * rng.choice([0, 1, 1])
        chances = {self.range: 0.5, self.size: 0.3, self.finish: 0.4, self.spare: 0.08}
        for part in parts + [part for part, chance in chances.items() if rng.random() < chance] or [self.range]:
            part()
        names, sign = rng.sample(list(self.columns), len(self.columns)), rng.choice([1, -1])
        entries, relations, rhs, tolerances = zip(*rng.sample(self.rows, len(self.rows)), strict=True)
        problem = {field: [self.columns[name][field] for name in names] for field in ("lower", "upper", "integer")} | {
            "kind": "ip",
            "sense": "min" if sign > 0 else "max",
            "objective": [str(sign * self.columns[name]["cost"]) for name in names],
            "offset": rng.choice([0, 0, -7, 0.25]),
            "matrix": [[str(row.get(name, 0)) for name in names] for row in entries],
            "relations": list(relations),
            "rhs": [*map(str, rhs)],
            "variable_names": names,
        }
        request = {"problem": problem, "tolerances": [value and str(value) for value in tolerances], "scale": "row"}
        if rng.random() < 0.25:
            request["start"] = [str(self.planted.get(name, 3)) for name in names]
        return request | {"epsilon": rng.choice([0, 0.05, 0.3])}


def structured(seed):
    return Builder(seed).request()


class Enumeration:
    """Values are those to minimise."""

    def __init__(self, request):
        self.sign, self.program = minimised(own_program(request["problem"]), request["problem"])
        self.allowed, domain = bends(request), self.program.domain()
        self.solved = {j: domain[j] for j, name in enumerate(request["problem"]["variable_names"]) if name in SOLVED}
        ranges = [[0] if j in self.solved else range(a, min(b, REACH) + 1) for j, (a, b) in enumerate(domain)]
        rows = [self.program.row(i) for i in range(len(self.allowed))]
        self.owners = [next((j for j in row if j in self.solved), None) for row in rows]
        self.points = [
            (
                self.program.offset + sum(c.cost * x for c, x in zip(self.program.columns, point, strict=True) if x),
                [sum(a * point[j] for j, a in row.items() if point[j]) for row in rows],
            )
            for point in itertools.product(*ranges)
        ]

    def best(self, share):
        """inf where no point is within the share, and −inf where they improve without end."""
        limits = [
            (-INF if relation == "<=" else rhs - share * room, INF if relation == ">=" else rhs + share * room)
            for relation, rhs, room in zip(self.program.relations, self.program.rhs, self.allowed, strict=True)
        ]
        return min((self._completed(*point, limits) for point in self.points), default=INF)

    def _completed(self, value, activities, limits):
        ranges = dict(self.solved)
        for i, (activity, (low, high), j) in enumerate(zip(activities, limits, self.owners, strict=True)):
            if j is not None:
                low, high = sorted((end - activity) / self.program.columns[j].entries[i] for end in (low, high))
                ranges[j] = max(ranges[j][0], low), min(ranges[j][1], high)
            elif not low <= activity <= high:
                return INF
        for j, (low, high) in ranges.items():
            column = self.program.columns[j]
            if column.integer:
                low, high = low if low == -INF else math.ceil(low), high if high == INF else math.floor(high)
            if low > high:
                return INF
            value += column.cost and column.cost * (low if column.cost > 0 else high)
        return value
