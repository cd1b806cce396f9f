"""The first sentences: whether the plan can be used, what it bends, and how good it is proven to be."""

from dataclasses import dataclass
from functools import cached_property

from nearfit.explanation.figures import is_preference
from nearfit.explanation.numbers import amount, listed, percent_at_most
from nearfit.explanation.parts import RuleLine, Tone
from nearfit.result import Result

_RULES_NAMED = 3
_LONGEST_NAME = 130
_TELLING_GAP = 0.5
"""A wider gap says more of the bound than of the plan."""
CAUSES = {
    "time": "the time limit came",
    "memory": "memory ran out",
    "canceled": "the solve was stopped",
    "precision": "floating point reached its limit",
    "gap": "the gap was reached",
    None: "the search ended",
}


@dataclass(frozen=True)
class Wording:
    """A plan against its rules, with the nouns of its kind."""

    rules: list[RuleLine]
    missed_count: int
    """How many rules are bent or broken. `rules` may hold only the worst."""
    is_table: bool
    unasked: frozenset[int] = frozenset()
    """The rules that bend although they say no `bend`."""

    @property
    def plan(self) -> str:
        return "plan" if self.is_table else "solution"

    @property
    def rule(self) -> str:
        return "rule" if self.is_table else "limit"

    @cached_property
    def broken(self) -> list[RuleLine]:
        return [line for line in self.rules if line.state == "broken"]

    @cached_property
    def bent(self) -> list[RuleLine]:
        lines = [line for line in self.rules if line.state == "bent" and not line.soft]
        return sorted(lines, key=lambda line: line.index not in self.unasked)

    def usable(self) -> str:
        if not self.bent:
            return f"This {self.plan} can be used, and keeps every {self.rule} exactly."
        sentence = f"This {self.plan} can be used, but it bends {_named(self.bent, self.missed_count)}"
        if not self.unasked:
            return f"{sentence}, which is allowed."
        which = "that rule" if len(self.bent) == 1 else "the first" if len(self.unasked) == 1 else "each such rule"
        return f"{sentence}; to forbid a bend that you did not ask for, add “bend 0” to {which}."

    def misses(self) -> str:
        return _named(self.broken, len(self.broken))

    def preferences(self) -> list[str]:
        missed = [line for line in self.rules if line.state == "missed"]
        sentences = [f"{quoted(line.words)} is {line.status}." for line in missed[:_RULES_NAMED]]
        if len(missed) > _RULES_NAMED:
            return [*sentences, f"So are {len(missed) - _RULES_NAMED:,} more."]
        return sentences if missed or not any(line.soft for line in self.rules) else ["Every preference is met."]


def quoted(words: str) -> str:
    return f"“{words if len(words) <= _LONGEST_NAME else words[: _LONGEST_NAME - 1] + '…'}”"


def _named(lines: list[RuleLine], total: int) -> str:
    return listed([quoted(line.words) + _by(line) for line in lines[:_RULES_NAMED]], total)


def _by(line: RuleLine) -> str:
    if not line.uses or not (worst := max(line.uses, key=lambda use: use.bend)).bend:
        return ""
    if line.logic and line.limits == 1:
        return f" ({line.status})"
    if line.bent > sum(bool(use.bend) for use in line.uses):  # the largest miss may be among those that are not listed
        return f" in {line.bent:,} of {line.limits:,} places, and at worst by {amount(worst.bend, worst.unit)} or more"
    if line.bent > 1:
        return f" by up to {amount(worst.bend, worst.unit)} in {line.bent:,} of {line.limits:,} places"
    return f" by {amount(worst.bend, worst.unit)}" + (f" ({worst.name})" if worst.name else "")


def opening(result: Result, wording: Wording, kind: str) -> tuple[str, Tone, str, list[str]]:
    """The label, its tone, the first sentence and those that follow it."""
    if result.outcome == "unbounded":
        missing = f"A bound or a {wording.rule} may be missing, or the sense wrong."
        return "Unbounded", "bad", f"There is no best {wording.plan}: exact ones improve without end.", [missing]
    if result.solution is None:
        return _without_plan(result, wording)
    first = "This schedule can be used." if kind == "makespan" and not wording.bent else wording.usable()
    details = [
        _standing(result, wording, kind),
        *wording.preferences(),
        _outranked(result),
        _unfinished(result, wording),
    ]
    label, tone = _label(result, bool(wording.unasked))
    return label, tone, first, list(filter(None, details))


def _outranked(result: Result) -> str:
    """A preference comes before the objective unless it is listed later, which may surprise."""
    stages = result.objectives or []
    later = next((each for each in stages if not is_preference(each.objective)), None)
    if later is None or later is stages[0]:
        return ""
    return f"Preferences come first, so the {later.label} may be worse than without them."


def _label(result: Result, surprises: bool) -> tuple[str, Tone]:
    if result.outcome == "infeasible":
        return "Plan that bends" if result.summary else "Solution that bends", "warn"
    if result.outcome == "certified" or result.limit == "gap":
        return "Certified" if result.outcome == "certified" else "Good enough", "warn" if surprises else "good"
    return "Unproven", "warn"


def _standing(result: Result, wording: Wording, kind: str) -> str:
    exact = f"{wording.plan} that keeps every {wording.rule} exactly"
    has_objective = result.summary is None or result.summary.objective is not None
    if result.outcome == "infeasible":
        clash = f"No {wording.plan} keeps every {wording.rule} exactly"
        if result.share_needed is not None and result.limit is None:
            return f"{clash}, and this one bends least."
        is_best = has_objective and result.gap == 0 and (result.prices or result.objective)
        return f"{clash}, and this is the best one within the bends." if is_best else f"{clash}."
    if result.outcome == "certified":
        if _passes_its_bound(result, kind):
            load = "It is longer than the best possible" if kind == "makespan" else "Its largest load passes the least"
            return f"{load} by no more than the tolerance."
        return "No schedule is shorter." if kind == "makespan" else f"No {exact} is better." if has_objective else ""
    near = f"within {percent_at_most(result.gap, 2)} of the best possible" if result.gap else ""
    if result.limit == "gap":
        return f"It is {near or 'very near the best possible'}."
    proven = f" It is {near}." if near and (result.gap or 0) < _TELLING_GAP else ""
    return f"A better one may exist: {_cause(result)} before it was proven best.{proven}"


def _cause(result: Result) -> str:
    """With no Program, the limit `precision` says that the methods have nothing left to try."""
    return CAUSES[None if result.limit == "precision" and result.certificate.direct else result.limit]


def _passes_its_bound(result: Result, kind: str) -> bool:
    """A largest load is certified once it is within its tolerance of the bound."""
    bins = (result.summary.bins or [])[:1] if result.summary else []
    is_load = kind == "makespan" or any(use.index is None for each in bins for use in each.uses)
    return is_load and result.objective is not None and result.bound is not None and result.objective > result.bound


def _unfinished(result: Result, wording: Wording) -> str:
    """Where the outcome is final, but a limit cut the goal short."""
    if result.limit in (None, "gap") or result.outcome not in ("certified", "infeasible"):
        return ""
    cause = _cause(result)
    if result.tradeoff and any(point.outcome in ("unproven", "unknown") for point in result.tradeoff):
        return f"The curve is not fully proven: {cause} first."
    if result.share_needed is not None:
        return f"A {wording.plan} that bends less may exist: {cause} first."
    return "" if result.gap == 0 else f"A {wording.plan} with a better objective may exist: {cause} first."


def _without_plan(result: Result, wording: Wording) -> tuple[str, Tone, str, list[str]]:
    plan, cause = wording.plan, _cause(result)
    if result.outcome == "infeasible":
        none = f"No {plan} keeps every {wording.rule}"
        if (result.share_needed or 0) > 1:
            details = ["None stays within the bends that are allowed, either."]
        else:
            details = [f"None within the bends was found before {cause}."] if result.limit else []
        if result.limit and result.closest is not None:
            details.append(f"A closer one may exist: {cause} first.")
    else:
        none, details = f"No {plan} that keeps every {wording.rule} was found before {cause}", ["One may still exist."]
    if result.closest is None or not wording.broken:
        if result.outcome == "infeasible":
            return f"No {plan}", "bad", f"{none}.", details
        return f"No {plan} yet", "warn", f"{none}.", details
    first = f"{none}, so this is the closest one found: use it only if it may miss {wording.misses()}."
    return f"Closest {plan}", "warn", first, details
