"""The second checker's rules for multipliers, trees and prices, from docs/proofs.md. It imports no Nearfit."""

import math
from dataclasses import replace
from fractions import Fraction

from tests.nearfit.certificate.second_program import INF, Column, dot, exact, least, require


class Floor:
    """The least value of y·b + r·x over a domain, as a finite part and a count of terms that are −∞."""

    def __init__(self, program, domain, weight, multipliers):
        require(len(multipliers) == len(program.rhs), "the multipliers do not match the rows")
        signs = [{"<=": -1, "==": 0, ">=": 1}[relation] for relation in program.relations]
        require(weight >= 0 and all(s * y >= 0 for s, y in zip(signs, multipliers, strict=True)), "a wrong sign")
        self.columns, self.domain = program.columns, domain
        self.rates = [weight * c.cost - sum(multipliers[i] * a for i, a in c.entries.items()) for c in self.columns]
        self.cheapest, terms = [INF] * program.blocks, []
        for column, rate, (lower, upper) in zip(self.columns, self.rates, domain, strict=True):
            if column.block is None:
                terms.append(INF if lower > upper else least(rate, lower, upper))
            elif upper:
                self.cheapest[column.block] = min(self.cheapest[column.block], rate)
        terms += self.cheapest
        self.finite = dot(multipliers, program.rhs) + sum(term for term in terms if abs(term) < INF)
        self.finite -= sum(abs(multipliers[i]) * leeway for i, leeway in program.leeway.items())
        self.endless = terms.count(-INF)
        self.value = INF if INF in terms else -INF if self.endless else self.finite

    def tightened(self, limit, inclusive):
        """Drop what would alone lift the floor above the limit, or to it if `inclusive`."""
        domain = []
        for column, rate, (lower, upper) in zip(self.columns, self.rates, self.domain, strict=True):
            own = least(rate, lower, upper) if column.block is None else self.cheapest[column.block]
            if self.endless == (own == -INF):
                room = limit - self.finite + (0 if own == -INF else own)
                if column.block is not None:
                    upper = 0 if rate > room or (inclusive and rate == room) else upper
                elif rate:
                    edge = room / abs(rate)
                    if column.integer:
                        edge = math.ceil(edge) - 1 if inclusive else math.floor(edge)
                    lower, upper = (lower, min(upper, edge)) if rate > 0 else (max(lower, -edge), upper)
            domain.append((lower, upper))
        return domain


def add_sums(program, domain, sums):
    """The program and the domain, with a column and a row for each sum."""
    columns, ranges = [replace(column, entries=dict(column.entries)) for column in program.columns], []
    for row, text in enumerate(sums, len(program.rhs)):
        lower = upper = 0
        for j, weight in (map(int, term.split("*")) for term in text.split()):
            require(0 <= j < len(domain) and columns[j].integer, "a sum's term is no integer column")
            columns[j].entries[row] = columns[j].entries.get(row, 0) + weight
            lower, upper = lower + least(weight, *domain[j]), upper - least(-weight, *domain[j])
        columns.append(Column(Fraction(0), {row: -1}))
        ranges.append((lower, upper))
    relations, rhs = program.relations + ["=="] * len(sums), program.rhs + [0] * len(sums)
    return replace(program, columns=columns, relations=relations, rhs=rhs), domain + ranges


def children(program, domain, j, value):
    require(0 <= j < len(domain) and program.columns[j].integer, "a branch on no integer column")
    first, second, block = list(domain), list(domain), program.columns[j].block
    if block is None:
        lower, upper = domain[j]
        first[j], second[j] = (lower, min(upper, value)), (max(lower, value + 1), upper)
    else:
        for k, column in enumerate(program.columns):
            if column.block == block:
                (first if j <= k <= j + value else second)[k] = (0, 0)
    return [first, second]


def check_tree(program, proof, bound):
    """`bound` is without the offset, and None for infeasibility. The stack holds None for a node that is done."""
    scales, step = [*map(exact, proof["scales"])], program.step()
    require(len(scales) == 1 + len(program.rhs), "the scales do not match the rows")
    sums = proof.get("sums", [])
    lines = [[*map(int, line.split())] for line in proof["multipliers"]]
    require(all(len(line) == len(scales) + len(sums) for line in lines), "a line of the wrong length")
    lines = [[a * b for a, b in zip(line, scales + [1] * len(sums), strict=True)] for line in lines]
    too_good = 0 if bound is None else bound if step is None else (math.ceil(bound / step) - 1) * step
    stack, in_trunk = [program.domain()], True
    for node in proof["nodes"]:
        require(stack, "nodes after the end of the tree")
        (index, *action), domain = node.split(), stack.pop()
        if domain is not None and in_trunk and action != ["+"]:
            (program, domain), in_trunk = add_sums(program, domain, sums), False
        if domain is not None:
            require(0 <= int(index) < len(lines), "no such line")
            weight, *multipliers = lines[int(index)]
            require(bound is not None or weight == 0, "infeasibility rests on the objective")
            floor = Floor(program, domain, weight, multipliers[: len(program.rhs)])
            limit, inclusive = weight * too_good, step is None and weight > 0
            if floor.value > limit or (inclusive and floor.value == limit):
                domain = None
            else:
                domain = floor.tightened(limit, inclusive)
                domain = None if any(lower > upper for lower, upper in domain) else domain
        if domain is None or action == ["+"]:
            stack += [domain] * len(action)
        else:
            require(action, "a leaf stays open")
            stack += reversed(children(program, domain, *map(int, action)))
    require(not stack, "the tree ends early")


def check_dual(program, multipliers, bound):
    weight, step = 1, program.step()
    require(len(multipliers) == len(program.rhs), "the multipliers do not match the rows")
    if program.level is not None:
        z = program.columns[program.level]
        weight = sum(multipliers[i] * entry for i, entry in z.entries.items()) / z.cost
    require(bound is not None and weight > 0, "the multipliers prove no bound")
    floor = Floor(program, program.domain(), weight, multipliers).value
    if abs(floor) < INF:
        floor = floor / weight if step is None else math.ceil(floor / weight / step) * step
    require(floor >= bound, "the multipliers prove a weaker bound")


def check_prices(program, prices, bound, rows=None):
    """Each knapsack keeps the most profit for each size that it can reach."""
    require(bound is not None and len(prices) == program.blocks, "the prices do not fit")
    too_good, packed = (math.ceil(bound / program.step()) - 1) * program.step(), {}
    capacities, machines = list(program.rhs), program.machines()
    for i in machines:
        z = program.columns[program.level]
        capacities[i] -= z.entries[i] * too_good / z.cost
    for column in (column for j, column in enumerate(program.columns) if j != program.level):
        entries = [(i, entry) for i, entry in column.entries.items() if not machines or i in machines]
        if rows is not None:
            listed = [(i, column.entries[i]) for i in rows if column.entries.get(i)]
            require(not machines and all(entry > 0 for _, entry in listed), "a listed row is no knapsack")
            require(all(program.relations[i] == "<=" for i in rows), "a listed row is no knapsack")
            if column.upper == 0:
                continue
            entries = listed[:1]
        require(column.block is not None and len(entries) <= 1, "the rows are no separate knapsacks")
        row, size = entries[0] if entries else (0, 0)
        require(size >= 0 and (not entries or program.relations[row] == "<="), "a row is no knapsack")
        best = packed.setdefault(row, {0: 0})
        for used, profit in list(best.items()) if prices[column.block] > column.cost else ():
            if not size or used + size <= capacities[row]:
                best[used + size] = max(best.get(used + size, -INF), profit + prices[column.block] - column.cost)
    least_cost = sum(prices) - sum(max(best.values()) for best in packed.values())
    require(least_cost > (0 if machines else too_good), "the prices prove a weaker bound")


def check_proof(program, proof, bound):
    """`bound` is on the value that the program minimises, and None for infeasibility."""
    bound = None if bound is None else bound - program.offset
    if proof["kind"] == "tree":
        return check_tree(program, proof, bound)
    if proof["kind"] == "knapsacks":
        return check_prices(program, [*map(exact, proof["prices"])], bound, proof.get("rows"))
    require(proof["kind"] in ("dual", "farkas"), "nothing to check")
    multipliers = [*map(exact, proof["multipliers"])]
    if proof["kind"] == "dual":
        return check_dual(program, multipliers, bound)
    return require(Floor(program, program.domain(), 0, multipliers).value > 0, "the floor is not above 0")
