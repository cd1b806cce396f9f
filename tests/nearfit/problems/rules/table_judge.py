"""Nearfit's verdicts and results on a small table, against the enumeration of all its plans."""

import copy
import json
import random
from fractions import Fraction
from functools import cached_property

import nearfit
from tests.nearfit.certificate.second_tables import check_table
from tests.nearfit.problems.rules.table_claims import check_figures, check_summary
from tests.nearfit.problems.rules.table_oracle import Oracle, share_of


class Judge:
    """`tolerances` gives the amount or the percentage of some rules, by their positions.

    With None for `epsilon`, the request has the default epsilon and gap.
    """

    def __init__(self, problem, epsilon=0.2, tolerances=None, scale=None):
        self.problem, self.tolerances, self.epsilon, self.scale = problem, tolerances, epsilon, scale
        self.request = {"problem": problem, "epsilon": epsilon, "gap": 0, "scale": scale}
        if epsilon is None:
            self.request, self.epsilon = self.request | {"gap": None}, 0.05
        self.checked = []
        """The kinds of the proofs that the second checker has accepted."""
        if tolerances:
            self.request["tolerances"] = {problem["rules"][at] + "*": amount for at, amount in tolerances.items()}

    @cached_property
    def oracle(self):
        return Oracle(self.problem, self.epsilon, self.tolerances, self.scale)

    @cached_property
    def uses(self):
        """By plan, for those that keep the fields and the rules with no limit."""
        return {plan: self.oracle.uses(plan) for plan in self.oracle.plans() if self.oracle.permits(plan)}

    @cached_property
    def plans(self):
        """The share and the values to minimise of each."""
        return {plan: (share_of(uses), self.oracle.values(plan)) for plan, uses in self.uses.items()}

    def stated(self, plan):
        solution, types = self.oracle.solution_of(plan)
        return {"format": 2, "solution": solution if types is None else {"solution": solution, "types": types}}

    def judge_plans(self, each):
        """`verify` on so many plans of each sort. Returns the sorts."""
        sorts = {}
        for plan in self.oracle.plans():
            share = self.plans[plan][0] if plan in self.plans else None
            sort = "barred" if share is None else "exact" if not share else "within" if share <= 1 else "beyond"
            sorts.setdefault(sort, []).append(plan)
        for sort, plans in sorts.items():
            for plan in random.Random(0).sample(plans, min(each, len(plans))):
                verdict = nearfit.verify(self.request, self.stated(plan))
                assert verdict.valid == (sort in ("exact", "within")), f"{sort} {plan}: {verdict.findings}"
                if sort != "barred":
                    true = self.oracle.objective(plan)
                    assert Fraction(verdict.objective) == true, f"objective of {plan}: {verdict.objective}, not {true}"
                    check_summary(self.oracle, plan, verdict.summary.model_dump())
        return set(sorts)

    def judge_answer(self, **options):
        request = self.request | options
        result = json.loads(json.dumps(nearfit.solve(request).to_dict()))
        verdict = nearfit.verify(request, result)
        assert not verdict.findings, f"refuted: {verdict.findings}"
        assert "proofs rejected" not in result["stats"], result["stats"]
        check_figures(self, request, result)
        self.checked += filter(None, check_table(self.oracle, result))
        for name, forged in self._forgeries(result):
            try:
                verdict = nearfit.verify(request, forged)
            except nearfit.InvalidRequest:
                continue
            assert not (verdict.valid and verdict.bound_checked), f"accepted {name}"
        return result

    def _forgeries(self, result):
        """False claims that rest on the result's own proofs. They state nothing else, so nothing else refutes them."""
        exact = {plan: values for plan, (share, values) in self.plans.items() if not share}
        if not exact or result["outcome"] != "certified":
            return
        best, certificate = min(exact.values()), result["certificate"]
        kept = {name: certificate[name] for name in ("proof", "near", "direct", "stages") if name in certificate}
        slack = self.oracle.level()
        worse = [plan for plan, values in exact.items() if values > (best[0] + slack, *best[1:])]
        if not worse:
            yield "a false infeasible", {"format": 2, "outcome": "infeasible", "certificate": kept}
            return
        plan = min(worse, key=exact.get)
        forged = copy.deepcopy(kept) | {"bound": str(self.oracle.objective(plan))}
        values = [str(sign * value) for sign, value in zip(self.oracle.signs, exact[plan], strict=True)]
        for at, stage in enumerate(forged.get("stages") or (), 1):
            stage |= {"bound": values[at], "caps": values[:at]}
        yield f"the worse plan {plan}", self.stated(plan) | {"outcome": "certified", "certificate": forged}
