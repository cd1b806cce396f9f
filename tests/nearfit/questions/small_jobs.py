"""Seeded jobs that are small enough to enumerate, each with its rules written out again in plain Python."""

import itertools
import random
from collections.abc import Callable
from dataclasses import dataclass, field

import nearfit


@dataclass
class Job:
    """A plan is a tuple with an entry a line: a count in `select`, and a sorted tuple of bins in `place`."""

    kind: str
    names: list
    fields: dict
    entries: list
    """By line: what the fields let it have."""
    values: Callable
    """Of a plan: the objectives, to minimise."""
    rules: dict = field(default_factory=dict)
    """By a rule's or a pin's text: whether a plan keeps it, exactly or within its bend."""
    bins: list = field(default_factory=list)
    renamings: list = field(default_factory=lambda: [None])

    def solve(self):
        rules = [text for text in self.rules if not text.startswith("pin ")]
        fields = dict(self.fields)
        return getattr(nearfit, self.kind)(fields.pop("table"), **fields | {"rules": rules + fields.get("rules", [])})

    def plans(self, exact, rules=None):
        checks = [self.rules[text] for text in (self.rules if rules is None else rules)]
        return [plan for plan in itertools.product(*self.entries) if all(check(plan, exact) for check in checks)]

    def read(self, plan):
        if self.kind == "select":
            return tuple(plan.solution)
        return tuple(tuple(sorted(entry)) if isinstance(entry, list) else (entry,) for entry in plan.solution)

    def distance(self, one, other):
        def called(entry, names):
            return entry if names is None else tuple(sorted(names[each] for each in entry))

        return min(sum(a != called(b, names) for a, b in zip(one, other, strict=True)) for names in self.renamings)


def selection(seed):
    draw, count = random.Random(seed), 6
    names, upper = [f"p{line}" for line in range(count)], draw.choice([1, 1, 2])
    cost, gain, risk = ([draw.randint(1, 12) for _ in names] for _ in range(3))
    needs = [draw.choice([None, None, (line + 1) % count]) for line in range(count)]
    table = {
        "name": names,
        "cost": cost,
        "gain": gain,
        "risk": risk,
        "needs": ["" if n is None else names[n] for n in needs],
    }
    limit, bend, least = draw.randint(10, 24), draw.choice([0, 0, 2]), draw.randint(1, 3)

    def total(column, plan):
        return sum(each * taken for each, taken in zip(column, plan, strict=True))

    rules = {
        f"sum(cost) <= {limit} bend {bend}": lambda plan, exact: total(cost, plan) <= limit + bend * (not exact),
        f"count >= {least}": lambda plan, _: sum(plan) >= least,
    }
    if any(need is not None for need in needs):
        rules["requires needs"] = lambda plan, _: all(n is None or not plan[i] or plan[n] for i, n in enumerate(needs))
    if draw.random() < 0.5:
        rules["none where risk >= 11"] = lambda plan, _: not any(t for t, r in zip(plan, risk, strict=True) if r >= 11)
    fields = {"table": table, "upper": upper, "objectives": ["maximize gain"]}
    if draw.random() < 0.4:
        fields["pin"], rules["pin p0 = 1"] = {"p0": 1}, lambda plan, _: plan[0] == 1
    if draw.random() < 0.4:
        fields["objectives"] = ["prefer count <= 2", "maximize gain"]
        return Job(
            "select", names, fields, [range(upper + 1)] * count, lambda p: (max(sum(p) - 2, 0), -total(gain, p)), rules
        )
    return Job("select", names, fields, [range(upper + 1)] * count, lambda plan: (-total(gain, plan),), rules)


def placement(seed):
    draw, count, bins = random.Random(seed), 5, ["a", "b", "c"]
    names, sort = (
        [f"i{line}" for line in range(count)],
        ("alike", "moves", "pairs", "optional", "several", "copies")[seed % 6],
    )
    size, zone = [draw.randint(1, 6) for _ in names], [draw.choice([0, 0, 0, 1]) for _ in names]
    today, score = [draw.randrange(3) for _ in names], [[draw.randint(0, 9) for _ in bins] for _ in names]
    copies = [2 if sort == "copies" and line < 2 else 1 for line in range(count)]
    table = {"name": names, "size": size, "zone": zone, "now": [bins[each] for each in today], "n": copies}
    table["family"] = ["f", "f", "", "", ""]
    fields = {"table": table, "bins": {"bin": bins, "zone": [1, 0, 0]}}
    entries, renamings = [[(each,) for each in range(3)]] * count, [None]
    pairs = {"name": names, **{name: [row[at] for row in score] for at, name in enumerate(bins)}}

    def loads(plan):
        return [sum(size[line] * entry.count(each) for line, entry in enumerate(plan)) for each in range(3)]

    def scored(plan):
        return (-sum(score[line][each] for line, entry in enumerate(plan) for each in entry),)

    placements = sum(s * n for s, n in zip(size, copies, strict=True)) * (2 if sort == "several" else 1)
    limit = max(6, -(-placements // 3) + draw.randint(0, 2)) if sort != "optional" else 5
    bend = draw.choice([0, 0, 1])
    rules = {f"sum(size) <= {limit} bend {bend}": lambda plan, exact: max(loads(plan)) <= limit + bend * (not exact)}
    if sort in ("alike", "optional"):
        renamings = list(itertools.permutations(range(3)))
    if any(zone) and sort != "several" and draw.random() < 0.6:
        rules["only where bin.zone >= zone"] = lambda p, _: all(
            set(e) <= {0} for e, z in zip(p, zone, strict=True) if z
        )
        renamings = [each for each in renamings if each is None or each[0] == 0]
    if sort != "copies" and draw.random() < 0.4:
        rules["together by family"] = lambda plan, _: plan[0] == plan[1]
    if sort in ("moves", "pairs") and draw.random() < 0.5:
        fields["pin"], rules["pin i4 = b"] = {"i4": "b"}, lambda plan, _: plan[4] == (1,)

    if sort == "alike":
        fields["minimize"], values = "spread(sum(size))", lambda plan: (max(loads(plan)) - min(loads(plan)),)
    elif sort == "moves":
        fields |= {"current": "now", "objectives": ["minimize bins", "minimize moves"]}

        def values(plan):
            return len(set(plan)), sum(entry != (each,) for entry, each in zip(plan, today, strict=True))

    elif sort == "optional":
        fields, entries = fields | {"lower": 0, "maximize": "sum(size)"}, [[(), *entries[0]]] * count
        values = lambda plan: (-sum(loads(plan)),)  # noqa: E731
    else:
        fields, values = fields | {"pairs": pairs, "maximize": "sum(pair.value)"}, scored
    if sort == "several":
        fields, entries = (
            fields | {"lower": 1, "upper": 2},
            [[*entries[0], *itertools.combinations(range(3), 2)]] * count,
        )
    if sort == "copies":
        fields["copies"] = "n"
        entries = [list(itertools.combinations_with_replacement(range(3), each)) for each in copies]
    return Job("place", names, fields, entries, values, rules, bins, renamings)
