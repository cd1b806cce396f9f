"""Random `place` problems of a few lines, with every form that a fleet can state, judged by the statement alone."""

from itertools import combinations, combinations_with_replacement, product

import numpy as np

from nearfit.problems.base import Misfit
from nearfit.problems.rules.placed import Placed
from nearfit.request import parse_request

RULES = (
    "sum(a) <= bin.room bend 10%",
    "sum(b) <= 7.5 bend 1",
    "sum(a) >= 3 bend 1",
    "sum(c) between -2 and 3 bend 0",
    "sum(a) <= 9 where bin.zone == east bend 0",
    "sum(a) <= 12 per bin.zone bend 1",
    "sum(a * b) <= 30 where team == x bend 0",
    "count == even",
    "count <= 1 per team",
    "count <= 2 per team, bin.zone",
    "count >= 1 per team, bin.zone",
    "count <= most per team",
    "count <= 1 per each tags",
    "count <= 4 overall",
    "sum(a) >= 8 overall bend 0",
    "count == 0 where team == x and bin.zone == west",
    "mean(a) <= 4.5 bend 0.5",
    "mean(b) == even per team bend 1",
    "count >= 30% of plan where team == x",
    "sum(a) <= 70% of plan per team bend 5%",
    "moves <= 2",
    "moves(a) <= 6 bend 1",
    "bins <= 2",
    "bins(price) <= 6 bend 0",
    "sum(a * bin.price) <= 45 overall bend 0",
    "only where bin.zone == zone",
    "stay where a <= 3 and now in (h0, h1, h2)",
    "together by pair_of",
    "apart from other",
    "with other",
    "with any other, third",
)
AIMS = (
    {},
    *(
        {"minimize": text}
        for text in ("moves", "moves", "moves(a)", "sum(bin.price)", "sum(b * bin.price)", "bins(price)")
    ),
    *({"minimize": text} for text in ("3 * bins + moves", "max(sum(a))", "max(count)", "moves - 2 * count")),
    *({"maximize": text} for text in ("sum(a) - 9 * moves", "min(sum(b))", "sum(bin.price)")),
)
PAIR_RULES = ("only where pair.score >= 1", "sum(pair.score) >= 6 overall bend 0")


def drawn(seed):
    random = np.random.default_rng(seed)

    def some(values, count):
        return [values[at] for at in random.integers(len(values), size=count)]

    shape = some([{}] * 5 + [{"lower": 0}, {"lower": "need"}, {"lower": 1, "upper": 2}, {"copies": "twice"}], 1)[0]
    lines = 3 if "upper" in shape or "copies" in shape else int(random.integers(3, 6 - ("lower" in shape)))
    names, hosts, team = [f"p{line}" for line in range(lines)], ["h0", "h1", "h2"], some(["x", "y"], lines)
    items = {
        "name": names,
        "a": random.integers(1, 8, lines).tolist(),
        "b": (random.integers(0, 12, lines) / 2).tolist(),
        "c": random.integers(-3, 4, lines).tolist(),
        "team": team,
        "most": [1 if each == "x" else None for each in team],
        "tags": some(["r", "s", "r, s", "t"], lines),
        "zone": some(["east", "west"], lines),
        "now": ["h0", *some([*hosts, *hosts, None, "gone"], lines - 1)],
        "pair_of": some(["m", "n", None], lines),
        "other": some([*names, *[None] * 2 * lines], lines),
        "third": some([*names, *[None] * 2 * lines], lines),
        "need": some([0, 1], lines),
        "twice": some([1, 2], lines),
    }
    bins = {
        "host": hosts,
        "room": random.integers(5, 16, 3).tolist(),
        "zone": ["east", "west", "east"],
        "price": random.integers(1, 6, 3).tolist(),
    }
    problem = {"kind": "place", "items": items, "bins": bins, "current": "now", **shape, **some(AIMS, 1)[0]}
    problem["rules"] = list(dict.fromkeys(some(RULES, random.integers(1, 4))))
    if random.random() < 0.2:
        pairs = [pair for pair in product(names, hosts) if random.random() < 0.7] or [(names[0], "h0")]
        scores = random.integers(0, 6, len(pairs)).tolist()
        problem["pairs"] = {"name": [p for p, _ in pairs], "host": [h for _, h in pairs], "score": scores}
        problem |= some([{}, {"unlisted": 2}], 1)[0]
        problem["rules"] += some(PAIR_RULES, random.integers(2))
        if random.random() < 0.7:
            problem.pop("minimize", None)
            problem["maximize"] = some(["sum(pair.score)", "sum(a * pair.score)"], 1)[0]
    return problem


def statement_of(problem):
    return parse_request({"problem": problem}).problem.statement


def all_plans(setting):
    """Those that the fields and the rules with no limit allow."""
    bins, ways = range(setting.bin_count), []
    for lower, upper, pieces in zip(setting.lower, setting.upper, setting.pieces, strict=True):
        pick = combinations if setting.copies is None else combinations_with_replacement
        ways.append([way for count in range(lower * pieces, upper * pieces + 1) for way in pick(bins, count)])
    for plan in product(*ways):
        lines = np.repeat(np.arange(len(plan)), [len(way) for way in plan])
        placed = Placed.gathered(lines, np.array([each for way in plan for each in way], np.int64))
        try:
            setting.check_pairs(placed)
        except Misfit:
            continue
        yield placed


def judged(statement, placed):
    """Whether it bends nothing, whether it is within the bends, and its value to minimise."""
    tallies, capped = statement.tallies(placed), statement.meets_caps(placed)
    value = 0 if statement.aim is None else statement.aim.sign * statement.value(placed)
    return capped and not any(each.bent for each in tallies), capped and not any(each.broken for each in tallies), value
