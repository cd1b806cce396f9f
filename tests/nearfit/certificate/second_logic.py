"""The second checker's reading of which rows are logic, from docs/proofs.md. It imports no Nearfit."""

from collections import Counter
from dataclasses import dataclass
from fractions import Fraction


@dataclass
class Side:
    row: int
    entries: dict
    b: Fraction
    equal: bool

    def sizes(self, columns=None):
        return [abs(self.entries[j]) for j in (self.entries if columns is None else columns)]

    def signed(self, sign):
        return [j for j, entry in self.entries.items() if entry * sign > 0]


def sides_of(program):
    rows = [{} for _ in program.rhs]
    for j, column in enumerate(program.columns):
        for i, entry in column.entries.items():
            rows[i][j] = entry
    return [
        Side(i, {j: sign * entry for j, entry in rows[i].items()}, sign * program.rhs[i], relation == "==")
        for i, relation in enumerate(program.relations)
        for sign in {"<=": [1], ">=": [-1], "==": [1, -1]}[relation]
        if rows[i]
    ]


class Rules:
    def __init__(self, program, capacities):
        self.columns, domain, sides = program.columns, program.domain(), sides_of(program)
        self.natural = {j for j, (lower, _) in enumerate(domain) if lower >= 0}
        self.integer = {j for j, column in enumerate(self.columns) if column.integer}
        self.picking = [side for side in sides if self.picks(side)]
        capped = {j for j, (_, upper) in enumerate(domain) if upper <= 1}
        self.binary = self.natural & self.integer & capped.union(*(side.entries for side in self.picking))
        sides = [side for side in sides if side.signed(-1) or not capacities]
        self.short, self.long = ([side for side in sides if (len(side.entries) > 1) == long] for long in (False, True))
        self.appearances = Counter(j for _, j in {(side.row, j) for side in self.long for j in side.entries})

    def picks(self, side):
        whole = side.equal or self.integer.issuperset(side.entries)
        return side.b > 0 and set(side.entries.values()) == {side.b} and self.natural.issuperset(side.entries) and whole

    def amounts(self, side):
        return [j for j in side.entries if j not in self.binary]

    def at_least_one(self, side):
        return side.b < 0 and not self.amounts(side) and set(side.entries.values()) == {side.b}

    def on_off(self, side):
        plus, minus, b, most = side.signed(1), side.signed(-1), side.b, max(side.sizes())
        binary = self.binary.issuperset
        top = [j for j in side.entries if abs(side.entries[j]) == most]
        rest = [j for j in side.entries if j not in top]
        gate = b == 0 and plus and minus
        return (
            (gate and any(len(group) == 1 and binary(group) for group in (plus, minus)))
            or (gate and len(minus) == 1 and minus[0] in self.integer & self.natural and minus[0] in top)
            or (
                gate
                and binary(minus)
                and all(min(side.sizes(minus)) >= side.entries[j] for j in plus if j in self.binary)
            )
            or (
                len(side.signed(b)) == len(side.entries)
                and any(side.entries[j] == b for j in side.entries if j in self.binary)
                and (self.amounts(side) or sum(side.sizes()) <= 2 * abs(b))
            )
            or (binary(side.entries) and not rest and minus and b == (len(plus) - 1) * most)
            or (
                binary(top)
                and rest
                and max(side.sizes(rest)) <= most / 10
                and abs(b - len(set(top) & set(plus)) * most) <= most / 2
            )
            or (
                binary(top)
                and self.binary.isdisjoint(rest)
                and len(set(side.sizes(rest))) == 1
                and len({side.entries[j] for j in rest}) == 2
            )
        )

    def packed(self, side, j):
        return not side.signed(-1) and j in self.natural

    def held_back(self, side):
        costed = [j for j, column in enumerate(self.columns) if column.cost]

        def exempt(j):
            shared = j not in self.integer and self.appearances[j] > 1
            return costed == [j] or (shared and [k for k in costed if k not in self.binary] == [j])

        opposed = [j for j in self.amounts(side) if self.columns[j].cost * side.entries[j] < 0]
        return [j for j in opposed if exempt(j) or not self.packed(side, j)]

    def apart(self, side, group):
        slacks = [j for j in group if self.appearances[j] == 1]
        alike = len(set(side.sizes(slacks))) == 1 and len(slacks) < len(side.entries)

        def stands(j):
            entry = side.entries[j]
            dwarfed = all(abs(other) >= 10 * abs(entry) for k, other in side.entries.items() if k != j)
            return (
                [j] in (group, [k for k in group if k not in self.integer])
                or [j] == [k for k in side.signed(entry) if k not in self.binary]
                or (j in slacks and (alike or dwarfed))
            )

        return {j for j in group if stands(j)}

    def balances(self, side):
        amounts = self.amounts(side)
        costed = [j for j in amounts if self.columns[j].cost]
        flows = len(set(side.sizes(amounts))) == 1 or not self.integer.issuperset(costed)
        return side.equal and len({side.entries[j] > 0 for j in amounts}) == 2 and costed and flows

    def names_a_total(self, side):
        [total, *more] = side.signed(1) or [None]
        if not side.equal or side.b or more or total is None or total in self.binary or self.columns[total].cost:
            return False
        return any(total in other.entries and other.row != side.row for other in self.short + self.long)

    def definitions(self):
        standing = [(side.row, self.apart(side, self.held_back(side))) for side in self.long]
        twice = {j for _, apart in standing for j in apart if self.appearances[j] == 2}
        rows = {row for row, apart in standing if apart}
        rows |= {side.row for side in self.long if twice.intersection(self.held_back(side)) or self.balances(side)}
        rows |= {
            side.row
            for side in self.short
            for j in side.entries
            if side.equal and j not in self.integer and self.columns[j].cost
        }
        while True:
            tied = {j for side in self.long if side.row in rows for j in side.entries}
            free = {
                id(side): [j for j in self.amounts(side) if not self.columns[j].cost and not self.packed(side, j)]
                for side in self.long
            }
            found = {side.row for side in self.long if tied & self.apart(side, free[id(side)])}
            if found <= rows:
                return rows | {side.row for side in self.long if self.names_a_total(side)}
            rows |= found


def logic_rows(program, capacities):
    """The reason of each row that is logic. The program's costs are to be minimised."""
    rules = Rules(program, capacities)
    switches = [side for side in rules.long if rules.on_off(side)]
    reasons = {side.row: "on/off" for side in switches} | dict.fromkeys(rules.definitions(), "definition")
    reasons |= {side.row: "on/off" for side in switches if len(rules.binary.intersection(side.entries)) == 1}
    reasons |= {side.row: "at-least-one" for side in rules.long if rules.at_least_one(side)}
    return reasons | {
        side.row: "pick-one" if side.equal else "at-most-one" for side in rules.picking if len(side.entries) > 1
    }
