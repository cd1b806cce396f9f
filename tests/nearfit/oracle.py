"""The contract, restated in plain Fractions and solved by enumeration. It shares no code with Nearfit."""

import itertools
import math
from fractions import Fraction
from functools import cached_property, lru_cache


@lru_cache(maxsize=4096, typed=True)
def exact(value):
    return None if value is None else Fraction(str(value))


def each(value, count):
    return list(value) if isinstance(value, list) else [value] * count


def dot(left, right):
    """Enumeration spends its time here, so the sum is one ratio of plain integers, reduced only at the end."""
    numerator, denominator = 0, 1
    for a, b in zip(left, right, strict=True):
        if b:
            (p, q), (r, s) = exact(a).as_integer_ratio(), exact(b).as_integer_ratio()
            numerator, denominator = numerator * q * s + p * r * denominator, denominator * q * s
    return Fraction(numerator, denominator)


def violation(activity, relation, rhs):
    excess = activity - exact(rhs)
    return {"<=": max(excess, 0), ">=": max(-excess, 0), "==": abs(excess)}[relation]


def largest(values):
    return max((abs(exact(value)) for value in values if value is not None), default=0)


class Oracle:
    """Each row is (entries that set its scale, relation, rhs). `evaluate` gives the objective and the activities."""

    def __init__(self, request):
        self.request, problem = request, request["problem"]
        if problem["kind"] == "knapsack":
            problem = {"kind": "ip", "sense": "max", "relations": "<=", "upper": problem.get("copies", 1)} | {
                "objective": problem["profits"],
                "matrix": problem["weights"],
                "rhs": problem["capacities"],
            }
        self.problem, self.kind = problem, problem["kind"]
        self.sign = -1 if problem.get("sense") == "max" else 1
        self.hard = set()
        if self.kind in ("assignment", "makespan"):
            self.sizes = problem.get("sizes") or problem["times"]
            limits = problem.get("capacities") or [0] * len(self.sizes[0])
            self.rows = [([job[k] for job in self.sizes], "<=", limit) for k, limit in enumerate(limits)]
            if "budget" in problem:
                self.hard = {len(self.rows)}
                self.rows.append(([], "<=", problem["budget"]))
            return
        relations = each(problem.get("relations", "=="), len(problem["rhs"]))
        blocks = problem.get("blocks", [])
        entries = problem.get("matrix") or [
            [entry for block in blocks for entry in block["linking"][row]] for row in range(len(relations))
        ]
        self.rows = list(zip(entries, relations, problem["rhs"], strict=True))
        for block in blocks if self.kind == "nfold" else []:
            local = each(block.get("local_relations", "=="), len(block["local"]))
            self.rows += zip(block["local"], local, block["local_rhs"], strict=True)
        if problem.get("exact_local"):
            self.hard = set(range(len(relations), len(self.rows)))

    def tolerances(self):
        epsilon = exact(self.request.get("epsilon", 0.05))
        scale = self.request.get("scale", "rhs" if self.kind == "nfold" else "matrix")
        delta = largest(entry for entries, _, _ in self.rows for entry in entries)
        sizes = [{"matrix": delta, "row": largest(row[0]), "rhs": abs(exact(row[2]))}[scale] for row in self.rows]
        own = dict(enumerate(self.request.get("tolerances", []))) | dict.fromkeys(self.hard, 0)
        return [epsilon * size if own.get(row) is None else exact(own[row]) for row, size in enumerate(sizes)]

    def evaluate(self, solution):
        problem = self.problem
        if self.kind == "ip":
            value = dot(problem["objective"], solution) + exact(problem.get("offset", 0))
            return value, [dot(row, solution) for row in problem["matrix"]]
        if self.kind in ("choice", "nfold"):
            pairs = list(zip(problem["blocks"], solution, strict=True))
            linking = [sum(dot(b["linking"][row], x) for b, x in pairs) for row in range(len(problem["rhs"]))]
            local = [dot(row, x) for block, x in pairs for row in block.get("local", [])]
            return sum(dot(block["objective"], x) for block, x in pairs), linking + local
        loads = [Fraction(0)] * len(self.sizes[0])
        for job, machine in enumerate(solution):
            loads[machine] += exact(self.sizes[job][machine])
        costs = problem.get("costs")
        cost = costs and sum(exact(costs[job][machine]) for job, machine in enumerate(solution))
        return (cost, loads) if self.kind == "assignment" else (max(loads), loads + [cost] * len(self.hard))

    def violations(self, solution, makespan=None):
        return self._violations(*self.evaluate(solution), makespan)

    def _violations(self, value, activities, makespan=None):
        limits = [rhs for _, _, rhs in self.rows]
        if self.kind == "makespan":
            limits[: len(self.sizes[0])] = [value if makespan is None else makespan] * len(self.sizes[0])
        return [violation(a, row[1], rhs) for a, row, rhs in zip(activities, self.rows, limits, strict=True)]

    def bounds(self):
        width = len(self.problem["objective"])
        fields = (("lower", 0), ("upper", None), ("integer", True))
        lower, upper, integer = (each(self.problem.get(name, default), width) for name, default in fields)
        return list(zip(map(exact, lower), map(exact, upper), integer, strict=True))

    def choices(self):
        """The values of each entry of a solution. A continuous variable has None."""
        if self.kind == "ip":
            return [range(math.ceil(a), math.floor(b) + 1) if whole else [None] for a, b, whole in self.bounds()]
        if self.kind in ("assignment", "makespan"):
            return [[machine for machine, size in enumerate(job) if size is not None] for job in self.sizes]
        options = []
        for block in self.problem["blocks"]:
            size = len(block["objective"])
            if self.kind == "nfold":
                options.append([*map(list, itertools.product(*(range(u + 1) for u in each(block["upper"], size))))])
            else:
                options.append(block.get("options") or [[int(i == j) for j in range(size)] for i in range(size)])
        return options

    def allows(self, solution):
        if self.kind != "ip":
            return all(entry in choices for entry, choices in zip(solution, self.choices(), strict=True))
        return all(
            (low is None or low <= x) and (high is None or x <= high) and (x.denominator == 1 or not whole)
            for x, (low, high, whole) in zip(map(exact, solution), self.bounds(), strict=True)
        )

    def _candidates(self):
        """With one continuous variable, an optimum has it at a bound or where some row is tight."""
        for solution in map(list, itertools.product(*self.choices())):
            if None not in solution:
                yield solution
                continue
            free = solution.index(None)
            low, high, _ = self.bounds()[free]
            solution[free] = 0
            tight = [
                (exact(rhs) - dot(row, solution)) / exact(row[free]) for row, _, rhs in self.rows if exact(row[free])
            ]
            for value in {low, high, *tight}:
                if low <= value <= high:
                    yield [*solution[:free], value, *solution[free + 1 :]]

    @cached_property
    def optimum(self):
        """None where there is no exact solution."""
        best = None
        for value, activities in map(self.evaluate, self._candidates()):
            better = best is None or (value < best if self.sign > 0 else value > best)
            if better and not any(self._violations(value, activities)):
                best = value
        return best

    def check(self, result):
        """Assert everything that a settled result claims."""
        optimum, sign = self.optimum, self.sign
        assert result["outcome"] in (("certified", "infeasible") if optimum is None else ("certified",))
        bound, solution = exact(result["certificate"]["bound"]), result["solution"]
        if solution is not None:
            assert self.allows(solution)
            tolerances = self.tolerances()
            assert all(miss <= most for miss, most in zip(self.violations(solution, bound), tolerances, strict=True))
            assert [exact(row["tolerance"]) for row in result["certificate"]["rows"]] == tolerances
            assert exact(result["certificate"]["objective"]) == self.evaluate(solution)[0]
        if result["outcome"] == "certified":
            assert self.kind == "makespan" or self.evaluate(solution)[0] * sign <= bound * sign
            assert optimum is None or bound * sign <= optimum * sign
