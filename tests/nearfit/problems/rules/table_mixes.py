"""Small random jobs that mix every field, form of rule and objective. No Nearfit import.

A quarter have one rule, so that each form is also met alone. Some mixes are not supported, and must be refused.
"""

import random
import re
from fractions import Fraction

from tests.nearfit.problems.rules.table_job import Job
from tests.nearfit.problems.rules.table_oracle import Oracle, share_of

MOST_PLANS = 300
"""Lines are dropped until there are no more than this, before a stock's equal plans are merged."""

_CONDITIONS = ["zone == north", "team != a", "team in (a, b)", "team not in (c)", "w1 >= 3", "w2 < 2", 'crew != ""']
_LOGIC = "^if |or 0|for some|distinct"
_RANGES = {"count": (1, 2), "distinct": (1, 2), "moves": (1, 2), "bins": (1, 2), "mean": (1.5, 4), "sum": (2.5, 9)}


class _Mix:
    def __init__(self, rng, placing, size, plain):
        self.rng, self.placing, self.size, self.plain = rng, placing, size, plain
        self.names = [f"item{line}" for line in range(size)]
        self.problem, self.pair, self.has_bin_table = {"kind": "place" if placing else "select"}, None, False
        self.table = self._lines()
        self.problem["items" if placing else "table"] = self.table
        self._place_fields() if placing else self._select_fields()

    def pick(self, *values):
        return self.rng.choice(values)

    def chance(self, share):
        return self.rng.random() < share

    def column(self, *values):
        return [self.pick(*values) for _ in self.names]

    def _lines(self):
        def names():
            return [
                ", ".join(self.rng.sample(self.names, min(self.size, self.pick(0, 0, 1, 1, 2)))) for _ in self.names
            ]

        teams, needs = self.column("a", "b", "c"), {team: self.pick(1, 1, 2, 4, "") for team in "abc"}
        table = {
            "id": self.names,
            "w1": self.column(1, 2, 3, 5, 8),
            "w2": self.column(0, 0.5, 1.25, 2, 4.5),
            "gain": self.column(-3, -1, 0, 2, 4, 7.5),
            "zone": self.column("north", "south"),
            "team": teams,
            "need": [needs[team] for team in teams],
            "crew": self.column("", "red", "red", "blue"),
            "tags": self.column("", "p", "q", "p, q", "q; r", "r, p, q"),
            "friend": names(),
            "rival": names(),
        }
        if self.chance(0.04):
            table["gain"] = self.column(10**18, 3 * 10**18 + 1, -7, 0.001)
        if self.chance(0.1):
            table["w2"][0], self.problem["blanks"] = "", {self.pick("w2", "w*"): self.pick(0, 3)}
        if self.chance(0.1):
            table, self.problem["id"] = {"code": [f"c{name}" for name in self.names], **table}, "id"
        return table

    def _select_fields(self):
        problem, table = self.problem, self.table
        if self.chance(0.35):
            table |= {"least": self.column(0, 0, 0, 1), "most": self.column(1, 1, 2, 3), "part": self.column(0.5, 1.5)}
            problem |= self.pick({"upper": 2}, {"lower": "least", "upper": "most"}, {"upper": "floor(part)"})
            problem |= {"lower": "floor(part)", "upper": "ceil(part)"} if self.chance(0.1) else {}
        if self.chance(0.12):
            problem |= {"whole": False} | self.pick({}, {"upper": 1.5})
            problem |= {"lower": 0.5} if "upper" not in problem and self.chance(0.3) else {}
        if self.chance(0.4):
            table["now"], problem["current"] = self.column(*self.pick(("yes", "no"), (0, 1, 1, 2, ""))), "now"
        if self.chance(0.12):
            problem["pin"] = {self.pick(*self.names): self.pick(0, 1)}

    def _place_fields(self):
        problem, table, names = self.problem, self.table, ["x", "y", "z"][: self.pick(2, 2, 3)]
        stock, self.has_bin_table = self.chance(0.2), self.chance(0.85)
        names = names[: self.pick(1, 2)] if stock else names
        choices = {"w1": (4, 6, 9, 14), "w2": (2, 3.5, 6), "price": (0, 1, 2, 2.5), "zone": ("north", "south")}
        bins = {"name": names} | {name: [self.pick(*values) for _ in names] for name, values in choices.items()}
        bins |= {"rack": ["r0", "r1", "r0"][: len(names)], "share": [0.6, 0.3, 0.1][: len(names)]}
        problem["bins"] = bins if self.has_bin_table else names
        if self.chance(0.06):
            bins["price"][-1] = -1
        if self.has_bin_table and self.chance(0.06):
            bins["w2"][-1], problem["blanks"] = "", problem.get("blanks", {}) | {"bin.w2": 5}
        if stock:
            bins["have"] = [self.pick(0, 1, 2, 2) for _ in names[1:]] + [2]
            problem["stock"] = self.pick(2, "unlimited", "have" if self.has_bin_table else 3)
        table |= {"least": self.column(0, 1), "most": self.column(1, 1, 2), "qty": self.column(0, 1, 1, 2, 2, 3)}
        if self.chance(0.45):
            several = [{"lower": 2}, {"upper": 2}, {"lower": "least", "upper": "most"}]
            copies = [{"copies": "qty"}, {"copies": "qty", "lower": 0}, {"copies": 2}]
            problem |= self.pick({"lower": 0}, {"lower": 0}, {"lower": "least"}, *several, *copies)
        if self.chance(0.3):
            self._pairs(names)
        elif stock and not self.has_bin_table:
            del problem["bins"], problem["stock"]
        elif not self.has_bin_table and self.chance(0.5):
            problem["bins"], names = len(names), list(range(1, len(names) + 1))
        if not stock and self.chance(0.5):
            table["now"], problem["current"] = self.column(*names, *names, *names, "", "gone"), "now"
            table["now"][0] = names[0]
        if not stock and self.chance(0.12):
            problem["pin"] = {
                self.pick(*self.names): self.pick(*names, *names, names[: 1 + ("upper" in problem)], None)
            }

    def _pairs(self, bins):
        shape, scores = self.pick("long", "wide", "choices"), (-1, 0, 1, 2, 3.5, 5)
        if shape == "choices":
            ranked = [[*self.rng.sample(bins, len(bins)), ""] for _ in self.names]
            self.table["first"] = [ranks[0] for ranks in ranked]
            self.table["second"] = [self.pick(ranks[1], ranks[1], "") for ranks in ranked]
            self.problem["choices"], self.pair = ["first", "second"], "pair.rank"
        elif shape == "wide":
            cells = {name: [1, *self.column(*scores, "")[1:]] for name in bins}
            self.problem["pairs"], self.pair = {"id": self.names, **cells}, "pair.value"
        else:
            pairs = [(name, at) for name in self.names for at in bins]
            pairs = self.rng.sample(pairs, max(1, round(0.8 * len(pairs))))
            columns = {"id": [name for name, _ in pairs], "name": [at for _, at in pairs]}
            self.problem["pairs"] = columns | {"score": [self.pick(*scores) for _ in pairs]}
            self.pair = "pair.score"
        if self.chance(0.5):
            self.problem["unlisted"] = self.pick(0, 4, -2)

    def formula(self):
        formulas = ["w1", "w1", "w1", "w2", "gain", "gain", "w1 * w2", "gain - w1 / 2"]
        formulas += (
            ["w1 * bin.price", self.pick("gain + bin.w2", "1 * bin.price", "w1 / bin.w1")] if self.has_bin_table else []
        )
        return self.pick(*formulas, *([self.pair] * 6 + [f"w1 * {self.pair}"] if self.pair else []))

    def measure(self):
        measures = ["count"] * 6 + [f"sum({self.formula()})"] * 7 + [f"mean({self.formula()})"] * 2
        measures += ["distinct(team)", self.pick("distinct(each tags)", "distinct(crew)")]
        measures += ["moves", "moves", "moves(w1)"] if "current" in self.problem else []
        measures += ["bins", "bins"] if self.placing else []
        return self.pick(*measures, *(["bins(price)", "distinct(bin.zone)"] if self.has_bin_table else []))

    def where(self, share=0.25, on_bins=True):
        conditions = list(_CONDITIONS)
        conditions += ["bin.zone == north", "bin.name != x"] if self.has_bin_table and on_bins else []
        conditions += [f"{self.pair} >= 2", f"{self.pair} < 2"] if self.pair and on_bins else []
        return " where " + " and ".join(self.rng.sample(conditions, self.pick(1, 1, 2))) if self.chance(share) else ""

    def per(self, share=0.35):
        choices = [" per zone", " per team", " per team, zone", " per each tags"]
        choices += [" overall", " per team overall", " per id"] if self.placing else []
        choices += [" per bin.rack", " per zone, bin.rack"] if self.has_bin_table else []
        return self.pick(*choices) if self.chance(share) else ""

    def bend(self, share=0.4):
        return f" bend {self.pick('0', '0', '0.5', '1', '2', '25%')}" if self.chance(share) else ""

    def limit(self, measure, per):
        form = measure.partition("(")[0]
        low, high = _RANGES[form]
        limits = [f"<= {high}"] * 4 + [f">= {low}"] * 3 + [f"between {low} and {high}", f"== {self.pick(low, high)}"]
        limits += [f"== {high} within {self.pick('1', '50%')}", self.pick("<= 0", "== 0", f"<= {low}", f">= {high}")]
        limits += ["<= need", ">= 50% of need", "== need"] * 2 if "team" in per else []
        adds_up = form in ("count", "sum")
        limits += ["<= 60% of plan", ">= 30% of plan", "between 1/4 of plan and 3/4 of plan"] if adds_up else []
        single = self.has_bin_table and form not in ("moves", "bins") and "bin.zone" not in measure
        if "." not in measure and form not in ("moves", "bins"):
            limits += ["<= 70% of total", ">= 20% of total", self.pick("== 50% of total", "== total within 1")]
            limits += ["== even", "<= 120% of even"] if self.placing and not self.is_stock else []
            limits += ["== bin.share of total"] if single and adds_up and "rack" not in per and "all" not in per else []
        if single and ("rack" in per or "overall" in per):
            limits += ["<= sum(bin.w2)", "<= 50% of sum(bin.w1)"] * 2 if adds_up and not self.is_stock else []
        elif single:
            limits += ["<= bin.w*"] * 9 if "w*" in measure else ["<= bin.w1", "<= 90% of bin.w2"] * 2
        return self.pick(*limits)

    @property
    def is_stock(self):
        return self.placing and ("stock" in self.problem or "bins" not in self.problem)

    def limited(self):
        measure, per = "sum(w*)" if self.chance(0.06) else self.measure(), self.per()
        or_zero = " or 0" if self.chance(0.08) else ""
        per = self.pick(" for some team", " for some zone", " per zone for some team") if self.chance(0.07) else per
        per = " for some bin.rack" if self.has_bin_table and self.chance(0.01) else per
        return f"{measure} {self.limit(measure, per)}{or_zero}{self.where()}{per}{self.bend()}"

    def conditional(self):
        per, measures = self.per(), [self.measure(), self.measure()]
        per = " overall" if self.placing and not per and re.search("moves|bins|bin.zone", str(measures)) else per
        first, second = (f"{measure} {self.limit(measure, per)}{self.where(0.6)}" for measure in measures)
        return f"if {first} then {second}{per}{self.bend(0.2)}"

    def link(self):
        forms = ("with", "with any", "apart from") if self.placing else ("requires", "requires any", "excludes")
        bend = self.pick("", "", "", "", " bend 1")
        return f"{self.pick(*forms)} {self.pick('friend', 'rival', 'friend, rival')}{self.where(0.15, False)}{bend}"

    def unlimited(self):
        rules = [f"together by {self.pick('team', 'crew')}{self.where(0.3, False)}"] * 2
        if not self.placing:
            return self.pick(*rules, "all" + self.where(1), "none" + self.where(1))
        rules += ["stay" + self.where(1, False)] * 2 if "current" in self.problem else []
        rules += ["only where bin.zone == zone", "only where bin.w1 >= w1"] if self.has_bin_table else []
        return self.pick(*rules, *([f"only where {self.pair} >= 1"] if self.pair else []))

    def rule(self, soft=0.12):
        text = self.pick(*[self.limited] * 7, self.conditional, self.link, self.link, self.unlimited, self.unlimited)()
        if self.plain and re.search(_LOGIC, text):
            return self.rule(soft)
        return f"prefer {text}" if self.chance(soft) and (soft == 1 or not self.plain) else text

    def likely_rule(self, witness):
        """Most often one that this plan keeps, since most mixes of any rules have no plan."""
        for _ in range(self.pick(1, 3, 6)):
            oracle = Oracle(self.problem | {"rules": [self.rule()]}, Fraction(1, 5))
            if oracle.permits(witness) and share_of(oracle.uses(witness)) <= 1:
                break
        return oracle.texts[0]

    def term(self, minimised):
        """A term that may be minimised, or else maximised."""
        measure, shape = self.measure(), self.rng.random()
        extreme = self.pick("max", "max", "spread") if minimised else "min"
        if shape < 0.2:
            return f"{extreme}({measure}{self.where(0.15)}{self.per(0.3 if self.placing else 1)})"
        if shape < 0.3:
            return f"{'max' if minimised else 'min'}({self.pair or self.pick('w1', 'gain')}{self.where(0.1)})"
        is_fixed = self.placing and re.match(r"count|sum\([^.]*$", measure) and "lower" not in self.problem
        return self.term(minimised) if is_fixed else measure

    def objective(self):
        text = self._objective()
        return self.objective() if self.plain and re.search(_LOGIC + "|spread|mean| per ", text) else text

    def _objective(self):
        sense, shape = self.pick("minimize", "maximize"), self.rng.random()
        if self.plain and self.is_stock and shape < 0.9:
            return self.pick("minimize bins", "minimize bins(price)" if self.has_bin_table else "minimize bins")
        if self.placing and shape < (0.6 if self.plain else 0.3):
            usual = ["minimize bins", "minimize max(sum(w1))"] + ["minimize moves"] * 3 * ("current" in self.problem)
            usual += ["minimize bins(price)"] * self.has_bin_table + [f"{sense} sum({self.pair})"] * 3 * bool(self.pair)
            return self.pick(*usual)
        if shape < 0.4 and (not self.placing or "lower" in self.problem):
            return f"{sense} {self.pick('gain', 'w1', 'count')}"
        if shape < 0.8:
            text = self.term(sense == "minimize")
            return f"{sense} {text}{'' if text.startswith(('max', 'min', 'spread')) else self.where(0.2)}"
        sign = self.pick("+", "-")
        second = self.term((sense == "minimize") == (sign == "+"))
        return f"{sense} {self.pick('', '10 * ', '0.5 * ')}{self.term(sense == 'minimize')} {sign} {second}"

    def finished(self):
        problem, count = self.problem, self.pick(0, 1, 1, 1, 1, 1, 1, 2, 2, 3)
        job = Job(problem)
        plans = [tuple(self.pick(*job.entries(line) or [()]) for line in range(self.size)) for _ in range(9)]
        witness = next(filter(job.fits, plans), plans[0])
        rules = [self.likely_rule(witness) for _ in range(self.pick(1, 2, 2, 3))]
        if self.placing and self.chance(0.35):
            rules[-1] = f"sum(w1) <= {'bin.w1' if self.has_bin_table else 9}{self.bend()}"
        if not self.placing and len({*self.table["zone"]}) == 2 and self.chance(0.08):
            rules.append(f"balance w1, w2 by zone within {self.pick('0.5 sd', '2')}{self.bend()}")
        if not self.placing and self.chance(0.05):
            self.table["gain"][-1] = "TBD"
            rules.append(f"none where id == {self.names[-1]}")
        if self.chance(0.07):
            rules.insert(self.pick(0, 9), f"ignore where id == {self.pick(*self.names)}")
        goals = [self.rule(1) if self.chance(0.1) and count > 1 else self.objective() for _ in range(count)]
        problem["rules"] = list(dict.fromkeys(rules))
        if count == 1:
            return problem | dict([goals[0].split(" ", 1)])
        goals = [goal for goal in dict.fromkeys(goals) if goal not in rules]
        return problem | ({"objectives": goals} if goals else {})


def mixed(seed):
    """A `select` for one seed in three, and else a `place`. Half of those keep to what the direct methods may take."""
    for size in (6, 5, 4, 3, 2):
        mix = _Mix(random.Random(seed), seed % 3 > 0, size, plain=seed % 3 == 2 or seed % 12 == 0)
        if size == 2 or Job(mix.problem).plan_count() <= MOST_PLANS:
            return mix.finished()
