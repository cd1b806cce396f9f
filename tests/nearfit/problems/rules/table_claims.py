"""Each figure of a table's result, as docs/results.md defines it, against the table itself. No Nearfit import."""

import math
from fractions import Fraction

from tests.nearfit.problems.rules.table_measures import moved
from tests.nearfit.problems.rules.table_oracle import share_of


def close(stated, true, within=1e-12):
    return stated == true or (None not in (stated, true) and math.isclose(stated, true, rel_tol=within))


def at_most(first, second):
    return first <= second or close(first, second)


def check_summary(oracle, plan, summary):
    uses, placed = oracle.uses(plan), oracle.placed(plan)
    for index, rule in enumerate(oracle.rules):
        own, entries = [use for use in uses if use.index == index], [e for e in summary["rules"] if e["index"] == index]
        if rule not in oracle.given:
            _check_rule(oracle, rule, own, entries, f"{oracle.texts[index]!r} at {plan}")
    if "current" in oracle.problem:
        assert close(summary["moves"], sum(moved(oracle, placed, line) for line in range(len(plan)))), "moves"
    if not oracle.placing:
        assert close(summary["chosen"], sum(plan)), "chosen"
        return
    held = [sum(count for _, own, count in placed if own == at) for at in range(len(oracle.bins))]
    stated, held = [entry["lines"] for entry in summary["bins"]], [n for n in held if n or not oracle.stock]
    assert sorted(stated) == sorted(held) if oracle.stock else stated == held, "the bins' lines"
    assert summary["used_bins"] == sum(map(bool, held)), "used_bins"
    got = [sum(count for own, _, count in placed if own == line) for line in range(len(plan))]
    assert summary["unplaced"] == sum(max(0, oracle.pieces[line] - got[line]) for line in oracle.in_play), "unplaced"


def _check_rule(oracle, rule, own, entries, where):
    stated = [use for entry in entries for use in entry["uses"]]
    assert len(stated) == len(own), f"{where}: {len(stated)} limits, not {len(own)}"
    for use, true in zip(stated, own, strict=True):
        assert use["group"] == true.group, f"{where}: group {use['group']}, not {true.group}"
        assert oracle.stock or use["bin"] == true.bin, f"{where}: bin {use['bin']}, not {true.bin}"
        names = ["use", "lower", "upper"] + ([] if rule.some else ["bend", "allowed"] if true.bend else ["bend"])
        for name in names:
            assert close(use[name], getattr(true, name)), f"{where}: {name} {use[name]}, not {getattr(true, name)}"
    if rule.soft:
        assert close(sum(entry["miss"] for entry in entries), sum(use.miss for use in own)), f"{where}: miss"
        return
    count = bool if rule.some else int
    assert count(sum(entry["bent"] for entry in entries)) == count(sum(use.bend > 0 for use in own)), f"{where}: bent"
    assert count(sum(e["broken"] for e in entries)) == count(sum(use.share > 1 for use in own)), f"{where}: broken"


def check_plan(oracle, result):
    """What needs no enumeration. Returns the share and the values to minimise of the solution or the closest plan."""
    solved = result["solution"] is not None
    if not solved and result["closest"] is None:
        return None, None
    plan = oracle.plan_of(result["solution" if solved else "closest"], result["summary"])
    assert oracle.permits(plan) if solved else oracle.fits(plan), f"{plan} breaks a field or a rule with no limit"
    share, values = share_of(oracle.uses(plan)) if oracle.permits(plan) else math.inf, oracle.values(plan)
    check_summary(oracle, plan, result["summary"])
    used, bound = share, result["certificate"]["bound"]
    if oracle.level() and bound is not None:
        past = (values[0] - Fraction(bound)) / oracle.level()
        used = share if past > 1 and result["certificate"].get("direct") else max(share, past)
    assert close(result["share_used"], None if used == math.inf else used, 2e-5), f"share_used is {used}"
    if solved:
        assert share <= 1, f"{plan} uses the share {share}"
        assert Fraction(result["certificate"]["objective"]) == oracle.signs[0] * values[0], f"objective {values}"
        for entry, sign, value in zip(result.get("objectives") or (), oracle.signs, values, strict=False):
            assert close(entry["value"], sign * value), f"the objectives are {values}"
    return share, values


def check_figures(judge, request, result):
    """With fractional amounts the enumeration is a grid, which can refute a bound but not show it to be reached."""
    oracle, plans, outcome = judge.oracle, list(judge.plans.values()), result["outcome"]
    (share, values), sign = check_plan(oracle, result), oracle.signs[0]
    least = min((used for used, _ in plans), default=math.inf)

    def best(within):
        return min((each for used, each in plans if used <= within), default=None)

    def check_bound(stated, within, name):
        if stated is not None and best(within):
            assert at_most(sign * stated, best(within)[0]), f"FALSE {name} {stated}: a plan has {best(within)}"

    check_bound(result["bound"], 0, "bound")
    check_bound(result["near_bound"], 1, "near_bound")
    for claim in (result["certificate"] | {"share": 0}, *(result["certificate"].get("near") or ())):
        if claim["bound"] is not None and (own := best(Fraction(claim["share"]))):
            assert sign * Fraction(claim["bound"]) <= own[0], f"FALSE exact bound {claim['bound']}: a plan has {own}"
    assert at_most(result["share_needed"] or 0, least), f"FALSE share_needed: a plan uses {least}"
    if outcome == "infeasible":
        assert least > 0, "FALSE infeasible"
        _check_conflict(judge, result["conflict"])
    if outcome == "certified" and not least:
        assert (values[0] - oracle.level(), *values[1:]) <= best(0), f"FALSE certified: a plan has {best(0)}"
    for at, entry in enumerate((result.get("objectives") or [])[1:], 1):
        if entry["bound"] is not None and result["solution"] is not None:
            ties = [each[at] for used, each in plans if not used and each[:at] == values[:at]]
            assert all(at_most(oracle.signs[at] * entry["bound"], tie) for tie in ties), f"FALSE bound {at}"
    for point in result["tradeoff"] or ():
        within = Fraction(point["share"])
        check_bound(point["bound"], within, f"bound at {within}")
        assert point["outcome"] != "infeasible" or best(within) is None, f"FALSE infeasible at {within}"
        if point["solution"] is not None and not oracle.stock:
            plan = oracle.plan_of(point["solution"])
            assert oracle.permits(plan) and share_of(oracle.uses(plan)) <= within, f"the plan at {within}"
            assert close(point["objective"], oracle.objective(plan)), f"the objective at {within}"
        if point["outcome"] == "certified" and best(within):
            assert at_most(sign * point["objective"] - oracle.level(), best(within)[0]), f"FALSE certified at {within}"
    is_exhaustive = request["gap"] == 0 and not result["certificate"].get("direct")
    if result["limit"] is None and is_exhaustive:
        _check_goal(oracle, request, result, (share, values), least, best)


def _check_goal(oracle, request, result, own, least, best):
    """A null limit says that the goal is reached."""
    (share, values), goal = own, request.get("goal")
    assert result["outcome"] in ("certified", "infeasible"), "a null limit on an open outcome"
    assert result["solution"] is not None or least > 1, f"FALSE null limit: a plan uses {least}"
    if goal == "least_bend" and least < math.inf:
        assert share <= least, f"FALSE least bend: a plan uses {least}"
        if least <= 1 and share == least:
            assert values[0] - oracle.level() <= best(least)[0], f"FALSE least bend: a plan has {best(least)}"
    elif (goal == "best_objective" or result["outcome"] == "infeasible") and least <= 1:
        assert values[0] - oracle.level() <= best(1)[0], f"FALSE best plan: one has {best(1)}"


def _check_conflict(judge, conflict):
    """No plan keeps the limits that are named. A name whose cell is not known here stands for its whole rule."""
    oracle, named = judge.oracle, {}
    for name in conflict or ():
        for at, text in enumerate(oracle.texts):
            title = text if len(text) <= 80 else text[:79] + "…"
            if name == text:  # a result with no program names whole rules, and does not cut them
                named.setdefault(at, set()).add("")
            elif name == title or name.startswith((title + " [", title + " (rule")):
                named.setdefault(at, set()).add(name[len(title) :])
    if not conflict or not judge.uses:
        return

    def label(use):
        parts = [use.group, use.bin and f"bin {use.bin}"]
        return f" [{', '.join(part for part in parts if part)}]"

    labels = {(use.index, label(use)) for use in next(iter(judge.uses.values()))}
    by_cell = {at for at, cells in named.items() if all((at, cell) in labels for cell in cells) and not oracle.stock}
    for plan, uses in judge.uses.items():
        asked = [u for u in uses if u.index in named and (u.index not in by_cell or label(u) in named[u.index])]
        assert share_of(asked), f"FALSE conflict: {plan} keeps {conflict}"
