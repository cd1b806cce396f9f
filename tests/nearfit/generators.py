"""Seeded random requests, small enough to enumerate, feasible and not."""

import random
from fractions import Fraction

from tests.nearfit.oracle import Oracle, dot, exact

STYLES = {
    "small": lambda rng: rng.randint(0, 9),
    "wide": lambda rng: rng.randint(0, 1000),
    "decimal": lambda rng: rng.randint(0, 99) / 10,
    "float": lambda rng: rng.random() * 10,
    "fraction": lambda rng: f"{rng.randint(0, 20)}/{rng.randint(1, 7)}",
    "huge": lambda rng: rng.randint(1, 3) * 10**19 + rng.randint(0, 9),
    "uneven": lambda rng: rng.randint(0, 9) * 10 ** rng.choice([0, 0, 8]),
    "clustered": lambda rng: rng.choice([300, 700]) + rng.randint(0, 4),
}


class Draw:
    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.style, self.cost_style = rng.choice(list(STYLES)), rng.choice(["small", "wide", *STYLES])
        self.signed = rng.random() < 0.4

    def numbers(self, count, style=None, signed=None):
        values = [STYLES[style or self.style](self.rng) for _ in range(count)]
        flips = self.signed if signed is None else signed
        return [str(-exact(value)) if flips and self.rng.random() < 0.3 else value for value in values]

    def table(self, height, width, **options):
        return [self.numbers(width, **options) for _ in range(height)]

    def costs(self, count):
        return self.numbers(count, self.cost_style, True)

    def relations(self, count):
        return [self.rng.choice(["<=", "==", ">="]) for _ in range(count)]

    def near(self, activities):
        """Right-hand sides that a planted solution meets, or now and then just misses."""
        return [str(a + self.rng.choice([0] * 7 + [1, -1, Fraction(1, 2)])) for a in activities]

    def sense(self):
        return self.rng.choice(["min", "max"])

    def ip(self, mixed=False):
        rng = self.rng
        width, height = rng.randint(1, 5), rng.randint(0, 3)
        lower = [rng.choice([0, 0, 0, -1, -2, 1, -0.5]) for _ in range(width)]
        upper = [low + rng.choice([0, 1, 1, 2, 3, 1.5]) for low in lower]
        matrix, relations = self.table(height, width), self.relations(height)
        rhs = self.near(dot(row, [int(high) for high in upper[:1] + lower[1:]]) for row in matrix)
        if width > 2 and rng.random() < 0.3:
            lower[-2:], upper[-2:] = [0, 0], [1, 1]
            matrix, relations, rhs = [*matrix, [0] * (width - 2) + [1, 1]], [*relations, "=="], [*rhs, 1]
        return {
            "kind": "ip",
            "objective": self.costs(width),
            "matrix": matrix,
            "rhs": rhs,
            "relations": relations,
            "lower": lower,
            "upper": upper,
            "integer": [not mixed] + [True] * (width - 1),
            "offset": rng.choice([0, 7, 0.25]),
            "sense": self.sense(),
        }

    def mixed(self):
        return self.ip(mixed=True)

    def knapsack(self):
        items, copies = self.rng.choice([(9, 1), (10, 1), (5, 2), (3, 6)])
        weights = self.table(self.rng.randint(1, 3), items, signed=False)
        capacities = [str(dot(row, [copies] * items) * Fraction(self.rng.randint(1, 7), 10)) for row in weights]
        profits = self.numbers(items, self.cost_style, False)
        return {"kind": "knapsack", "profits": profits, "weights": weights, "capacities": capacities, "copies": copies}

    def _planted(self, problem, height):
        """Set the linking right-hand sides near a random solution."""
        problem |= {"rhs": [0] * height, "relations": self.relations(height), "sense": self.sense()}
        oracle = Oracle({"problem": problem})
        solution = [self.rng.choice(choices) for choices in oracle.choices()]
        problem["rhs"] = self.near(oracle.evaluate(solution)[1][:height])
        return solution

    def choice(self):
        rng, blocks = self.rng, []
        height, size = rng.randint(1, 3), rng.choice([None, 2])
        for _ in range(rng.randint(1, 6)):
            width = size or rng.randint(1, 3)
            blocks.append({"objective": self.costs(width), "linking": self.table(height, width)})
            if rng.random() < 0.5 and not size:
                blocks[-1]["options"] = [[rng.randint(-2, 3) for _ in range(width)] for _ in range(rng.randint(1, 3))]
        problem = {"kind": "choice", "blocks": blocks}
        self._planted(problem, height)
        return problem

    def nfold(self):
        """Some variables range so widely that they split into a major and a minor part."""
        rng, exact_local = self.rng, self.rng.random() < 0.3
        self.signed = self.signed and exact_local
        height, blocks = rng.randint(1, 2), []
        for upper in rng.choice([[[40, 2], [3]], [[25], [30]], [[2, 2], [2, 2], [1, 3]], [[60, 9]]]):
            rows = rng.randint(0, 2)
            blocks.append(
                {
                    "objective": self.costs(len(upper)),
                    "linking": self.table(height, len(upper)),
                    "local": self.table(rows, len(upper)),
                    "local_rhs": [0] * rows,
                    "local_relations": self.relations(rows),
                    "upper": upper,
                }
            )
        problem = {"kind": "nfold", "blocks": blocks, "exact_local": exact_local}
        for block, vector in zip(blocks, self._planted(problem, height), strict=True):
            block["local_rhs"] = self.near(dot(row, vector) for row in block["local"])
        return problem

    def split_nfold(self):
        """Small entries beside large right-hand sides: variables move in steps λ > 1, and minor parts fill in."""
        rng, uppers = self.rng, self.rng.choice([[[50], [40]], [[45, 40]]])
        planted = [[rng.randint(25, bound) for bound in upper] for upper in uppers]
        blocks = []
        for upper, vector in zip(uppers, planted, strict=True):
            local, linking = ([rng.randint(2, 4) for _ in upper] for _ in range(2))
            blocks.append(
                {"objective": self.costs(len(upper)), "linking": [linking], "upper": upper}
                | {"local": [local], "local_rhs": self.near([dot(local, vector)]), "local_relations": self.relations(1)}
            )
        used = sum(dot(block["linking"][0], vector) for block, vector in zip(blocks, planted, strict=True))
        return {"kind": "nfold", "blocks": blocks, "rhs": self.near([used]), "relations": self.relations(1)}

    def _jobs(self):
        jobs, machines = self.rng.choice([(6, 2), (8, 2), (5, 3), (1, 3), (3, 1)])
        sizes = [
            [None if self.rng.random() < 0.07 else s for s in job] for job in self.table(jobs, machines, signed=False)
        ]
        return sizes, [self.costs(machines) for _ in sizes]

    def assignment(self):
        sizes, costs = self._jobs()
        totals = [sum(exact(size or 0) for size in machine) for machine in zip(*sizes, strict=True)]
        capacities = [str(total * Fraction(self.rng.randint(7, 14), 10 * len(totals))) for total in totals]
        return {"kind": "assignment", "costs": costs, "sizes": sizes, "capacities": capacities, "sense": self.sense()}

    def makespan(self):
        times, costs = self._jobs()
        budget = sum(exact(self.rng.choice(job)) for job in costs) - self.rng.choice([0, 1])
        return {"kind": "makespan", "times": times} | self.rng.choice([{}, {"costs": costs, "budget": str(budget)}])


FAMILIES = ("ip", "mixed", "knapsack", "choice", "nfold", "split_nfold", "assignment", "makespan")


def random_request(family, seed):
    draw = Draw(f"{family} {seed}")
    rng, problem = draw.rng, getattr(draw, family)()
    request = {"problem": problem, "epsilon": rng.choice([0, 0.01, 0.05, 0.1, 0.3, 0.5, 1]), "seed": seed}
    if family == "split_nfold":
        return request | {"epsilon": rng.choice([0.2, 0.3, 0.5])}
    if rng.random() < 0.5:
        request["scale"] = rng.choice(["matrix", "row"] + ["rhs"] * (family != "makespan"))
    if rng.random() < 0.25:
        rows = problem.get("rhs", problem.get("capacities")) if family != "makespan" else problem["times"][0]
        request["tolerances"] = [rng.choice([None, 0, 0.5, 2]) for _ in rows]
    return request
