"""Random placements under counts, and their optimum by enumeration. The rules are spelt out again in plain Python."""

from collections import Counter
from fractions import Fraction
from itertools import combinations, combinations_with_replacement, product

import numpy as np

HOSTS, RACKS = ["h0", "h1", "h2"], ["r0", "r0", "r1"]


def _counts(plan, key):
    return Counter(key(line, host) for line, hosts in enumerate(plan) for host in hosts)


class Pairing:
    def __init__(self, seed):
        self.random = random = np.random.default_rng(seed)
        shape = self.one([{}, {}, {"lower": 0}, {"lower": 2}, {"lower": "need", "upper": 2}, {"copies": "pieces"}])
        self.count = count = 3 if shape.keys() - {"lower"} else 4
        self.names = [f"p{line}" for line in range(count)]
        self.team, self.weight = self.some(["x", "y"]), self.some([1, 1, 2])
        self.now, self.pieces = ["h1", *self.some([*HOSTS, None, "gone"])[1:]], self.some([1, 2])
        self.most, self.price = random.integers(1, 5, 3).tolist(), random.integers(0, 4, 3).tolist()
        need = self.some([0, 1, 2])
        self.lower = need if shape.get("lower") == "need" else [shape.get("lower", 1)] * count
        self.upper, self.copies = shape.get("upper", max(1, self.lower[0])), "copies" in shape
        listed = [pair for pair in product(range(count), range(3)) if random.random() < self.one([0.3, 0.9])]
        self.scores = {pair: Fraction(int(random.integers(-4, 9)), 2) for pair in listed or [(0, 0)]}
        self.unlisted = self.one([None, -3, 0, 2])
        items = {"name": self.names, "team": self.team, "weight": self.weight, "now": self.now}
        self.rules = dict(self.one(list(self._rules().items())) for _ in range(random.integers(1, 4)))
        self.aims = dict(self.one(list(self._aims().items())) for _ in range(self.one([1, 1, 2])))
        self.problem = {
            "kind": "place",
            "items": items | {"need": need, "pieces": self.pieces},
            "bins": {"host": HOSTS, "rack": RACKS, "most": self.most, "price": self.price},
            "pairs": {
                "name": [self.names[line] for line, _ in self.scores],
                "host": [HOSTS[host] for _, host in self.scores],
                "score": list(map(float, self.scores.values())),
            },
            "unlisted": self.unlisted,
            "current": "now",
            "rules": list(self.rules),
            "objectives": list(self.aims),
            **shape,
        }

    def one(self, values):
        return values[self.random.integers(len(values))]

    def some(self, values):
        return [self.one(values) for _ in range(self.count)]

    def score(self, line, host):
        return self.scores.get((line, host), self.unlisted)

    def _rules(self):
        team, hosts = self.team, range(3)

        def by_bin(plan):
            return _counts(plan, lambda line, host: host)

        def at_most(most, key):
            return lambda plan: all(n <= most for cell, n in _counts(plan, key).items() if cell is not None)

        return {
            "count <= bin.most": lambda plan: all(by_bin(plan)[host] <= self.most[host] for host in hosts),
            "count <= 2.5": at_most(2, lambda line, host: host),
            "count >= 1": lambda plan: len(by_bin(plan)) == 3,
            "count between 1 and 2": lambda plan: all(1 <= by_bin(plan)[host] <= 2 for host in hosts),
            "count <= 3 per bin.rack": at_most(3, lambda line, host: RACKS[host]),
            "count <= 1 per team": at_most(1, lambda line, host: (team[line], host)),
            "count <= 1 per name, bin.rack": at_most(1, lambda line, host: (line, RACKS[host])),
            "count <= 3 per team overall": at_most(3, lambda line, host: team[line]),
            "count >= 3 overall": lambda plan: sum(map(len, plan)) >= 3,
            "count <= 1 where pair.score >= 2": at_most(1, lambda i, b: b if self.score(i, b) >= 2 else None),
            "count <= 1 where weight == 1 and bin.rack == r0": at_most(
                1, lambda line, host: host if self.weight[line] == 1 and host < 2 else None
            ),
            "only where pair.score >= 0": at_most(0, lambda line, host: 1 if self.score(line, host) < 0 else None),
            "only where bin.price >= 1": at_most(0, lambda line, host: None if self.price[host] else 1),
            "stay where name == p0": lambda plan: plan[0].count(1) == (self.pieces[0] if self.copies else 1),
        }

    def _aims(self):
        """Each as the value to minimise."""

        def each(plan, value):
            return [value(line, host) for line, hosts in enumerate(plan) for host in hosts]

        def moves(plan):
            today = [(line, HOSTS.index(now) if now in HOSTS else -1) for line, now in enumerate(self.now) if now]
            return sum((self.pieces[line] if self.copies else 1) - plan[line].count(host) for line, host in today)

        aims = {
            "maximize sum(pair.score)": lambda plan: -sum(each(plan, self.score)),
            "minimize sum(pair.score)": lambda plan: sum(each(plan, self.score)),
            "maximize sum(weight * pair.score)": lambda plan: (
                -sum(each(plan, lambda line, host: self.weight[line] * self.score(line, host)))
            ),
            "minimize moves": moves,
            "minimize sum(bin.price) + 2 * moves - 3 * sum(weight)": lambda plan: (
                2 * moves(plan) + sum(each(plan, lambda line, host: self.price[host] - 3 * self.weight[line]))
            ),
        }
        worst = {
            "minimize max(pair.score)": lambda plan: max(each(plan, self.score)),
            "maximize min(pair.score)": lambda plan: -min(each(plan, self.score)),
        }
        return aims | (worst if any(self.lower) else {})

    def plans(self):
        ways = []
        for line in range(self.count):
            hosts = [host for host in range(3) if self.score(line, host) is not None]
            if self.copies:
                ways.append(list(combinations_with_replacement(hosts, self.pieces[line])))
            else:
                ways.append([way for n in range(self.lower[line], self.upper + 1) for way in combinations(hosts, n)])
        return [plan for plan in product(*ways) if all(holds(plan) for holds in self.rules.values())]

    def values(self, plan):
        return [value(plan) for value in self.aims.values()]
