"""Small random `select` and `place` problems that use every part of the grammar."""

import random


def _table(rng, size):
    def column(*values):
        return [rng.choice(values) for _ in range(size)]

    return {
        "id": [f"item{line}" for line in range(size)],
        "w1": column(1, 2, 3, 5, 8, 13),
        "w2": column(0, 0.5, 1.25, 2, 4.5),
        "gain": column(-3, -1, 0, 2, 4, 7, 9.5),
        "huge": column(10**18, 3 * 10**18 + 1, 7),
        "zone": column("north", "south"),
        "team": column("a", "b", "c"),
        "arm": rng.sample([0, 0, 1, 1, *column(0, 1)[4:]], size),
    }


def _condition(rng):
    conditions = [
        "zone == north",
        "team != a",
        "team in (a, b)",
        "team not in (c, b)",
        "w1 >= 3",
        "w2 < 2",
        "w2 == 0.5",
    ]
    return " and ".join(rng.sample(conditions, rng.choice([1, 1, 1, 2])))


def _limited(rng, placing):
    measure = rng.choice(["count", "count", "sum(w1)", "sum(w*)", "sum(gain)", "sum(huge)", "mean(w1)", "mean(gain)"])
    low, high = {"count": ("1", "3"), "mean(w1)": ("3", "6.5"), "mean(gain)": ("-0.5", "4")}.get(measure, ("2.5", "12"))
    limits = [f"<= {high}", f">= {low}", f"between {low} and {high}", f"== {high}"] if "huge" not in measure else []
    if measure.startswith("mean"):
        limits += ["<= 110% of total", "== total"]
    else:
        limits += ["<= 70% of total", ">= 20% of total", "== 40% of total"]
    if placing:
        limits += ["== even", "<= 120% of even", "== bin.share of total"]
        limits += ["<= bin.w*"] if "*" in measure else ["<= 90% of bin.w1"] if "huge" not in measure else []
    where = rng.choice(["", "", "", f" where {_condition(rng)}"])
    if placing and rng.random() < 0.15:
        where += f" {'and' if where else 'where'} bin.zone == north"
    per = rng.choice(["", "", "", " per zone", " per team, zone"])
    return f"{measure} {rng.choice(limits)}{where}{per}{rng.choice(['', '', ' bend 0', ' bend 1', ' bend 25%'])}"


def selection(seed):
    rng = random.Random(seed)
    table = _table(rng, rng.choice([4, 5]))
    problem = {"kind": "select", "table": table, "rules": [_limited(rng, False) for _ in range(rng.randint(1, 2))]}
    if rng.random() < 0.3:
        table |= {"least": [0] * (len(table["id"]) - 1) + [1], "most": [2, 0] + [1] * (len(table["id"]) - 3) + [3]}
        problem |= {"lower": "least", "upper": "most"}
    if rng.random() < 0.3:
        problem["rules"].append(f"{rng.choice(['all', 'none'])} where {_condition(rng)}")
    if rng.random() < 0.3:
        within = rng.choice(["0.5 sd", "1 sd", "2"]) + rng.choice(["", "", " per zone"])
        problem["rules"][0] = f"balance w1, gain by arm within {within}{rng.choice(['', ' bend 0.5', ' bend 50%'])}"
    return problem | rng.choice(
        [{"maximize": "gain"}, {"maximize": "count"}, {"minimize": "gain"}, {"maximize": "w2"}, {}]
    )


def placement(seed):
    rng = random.Random(seed)
    count = rng.choice([2, 2, 3])
    bins = {
        "name": ["x", "y", "z"][:count],
        "w1": [rng.randint(8, 25) for _ in range(count)],
        "w2": [rng.choice([3.5, 6, 9]) for _ in range(count)],
        "zone": ["north", "south", "north"][:count],
        "share": [0.6, 0.4] if count == 2 else [0.5, 0.25, 0.25],
    }
    items = _table(rng, 7 - count)
    items["now"] = [rng.choice(bins["name"]) for _ in items["id"][1:]] + [rng.choice(["", "gone", "x"])]
    rules = [_limited(rng, True) for _ in range(rng.randint(1, 2))]
    logic = [
        "together by team",
        "together by zone where w1 >= 3",
        "together by arm where team == a",
        "stay where id == item0",
    ]
    logic += ["only where bin.zone == zone", "only where bin.w1 >= w1 and bin.name != x", "only where bin.w2 > 4"]
    rules += rng.sample(logic, rng.choice([0, 1, 1, 2]))
    goal = rng.choice([{"minimize": text} for text in ("moves", "moves(w2)", "max(sum(w1))", "max(sum(w2))")] + [{}])
    goal = {rng.choice(["minimize", "maximize"]): "sum(bin.w2)"} if rng.random() < 0.2 else goal
    return {"kind": "place", "items": items, "bins": bins, "current": "now", "rules": rules, **goal}
