"""What a wish for one line would cost, or which rules forbid it."""

import time
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np

from nearfit.model.exact import number, text
from nearfit.problems.rules.distance import changed_lines, kinds_of_bins, renamed, renaming
from nearfit.problems.rules.placed import Placed
from nearfit.problems.what_if import Wish, written_plan
from nearfit.questions import wording
from nearfit.questions.blame import Blame
from nearfit.questions.chains import partly_undone
from nearfit.questions.nearby import block_of, fits, is_stranded, nudged
from nearfit.questions.nearer import aligned, by_repairs, is_neater
from nearfit.questions.subject import Json
from nearfit.questions.trials import Found, Trials, Variant, has_no_exact_plan

_NUDGING, _NUDGING_LARGE = 0.15, 1.0
"""Seconds of work for single moves and swaps, and on a large table until one keeps the rules."""
_REPAIRING, _TIDYING = 0.25, 0.5
"""Seconds for changing fewer lines at the same cost: by local search, and by the engine."""
_MANY_CHANGES = 20


@dataclass(frozen=True)
class Cost:
    """Proven limits on what the wish loses in one objective. It loses nothing in those before."""

    index: int
    least: Fraction
    most: Fraction | None


@dataclass(frozen=True, eq=False)
class Finding:
    possible: bool | None
    exact: bool
    best: Found | None = None
    """Without the wish."""
    wished: Found | None = None
    blocked_by: list[str] = field(default_factory=list)
    whoever_stays: bool = False
    """Whether the wish is forbidden even without its company."""


def why(trials: Trials, wish: Wish) -> Json:
    subject, setting = trials.subject, trials.subject.setting
    wish = _with_company(trials, wish)
    finding = _find(trials, wish)
    answer: Json = {"question": "why", "line": subject.line_names[wish.line]}
    answer |= {"bin": setting.type_names[wish.bins[0]] if wish.must == "join" else None, "possible": finding.possible}
    answer |= {"cost": None, "cost_range": None, "objective": None, "exact": finding.exact, "objectives": []}
    answer |= {"changes": [], "blocked_by": finding.blocked_by, "plan": None}
    if finding.wished is None or finding.best is None:
        refused = replace(wish, company=()) if finding.whoever_stays else wish
        return answer | {"text": wording.of_refusal(answer, subject, refused)}
    placed, cost, aims = finding.wished.placed, cost_of(finding.best, finding.wished), subject.problem.aims
    shown = renamed(placed, renaming(subject.placed, placed, setting.bin_type)) if setting.stock else placed
    changed = changed_lines(subject.placed, shown)
    sides = zip(subject.objectives(subject.placed), subject.objectives(placed), strict=True)
    answer |= {
        "cost": number(cost.least) if cost.least == cost.most else None,
        "cost_range": [number(cost.least), None if cost.most is None else number(cost.most)],
        "objective": aims[cost.index].text if aims else None,
        "objectives": [
            {name: own[name] for name in ("objective", "label", "unit")}
            | {"before": own["value"], "after": other["value"]}
            for own, other in sides
        ],
        "changes": subject.changes(shown, changed[changed != wish.line]),
        "plan": finding.wished.written(),
    }
    kinds = kinds_of_bins(setting)
    only_names = not len(changed_lines(subject.placed, renamed(placed, renaming(subject.placed, placed, kinds))))
    best = [number(aim.sign * value) for aim, value in zip(aims, finding.best.values, strict=True)]
    [was], [goes] = (subject.parts(each, np.array([wish.line])) for each in (subject.placed, shown))
    facts = wording.Wished(cost.index, best, was, goes, not len(changed), only_names)
    return answer | {"text": wording.of_cost(answer, subject, wish, facts)}


def _with_company(trials: Trials, wish: Wish) -> Wish:
    """Of bins that are alike, a person means the one with those lines in it, and not its name.

    A large table needs no such rule: its plans come from steps near the first, which rename nothing.
    """
    setting, placed = trials.subject.setting, trials.subject.placed
    if not trials.small or setting.stock or not setting.single or len(wish.bins) != 1:
        return wish
    kinds, there = kinds_of_bins(setting), placed.line[placed.bin == wish.bins[0]]
    if np.count_nonzero(kinds == kinds[wish.bins[0]]) == 1 or (wish.must == "join" and wish.line in there):
        return wish
    return replace(wish, company=tuple(np.setdiff1d(there, block_of(wish.line, setting)).tolist()))


def cost_of(best: Found, wished: Found) -> Cost:
    """The best plan with the wish is between its bound and its value, and so is the best without it."""
    for index, (value, bound) in enumerate(zip(wished.values, wished.bounds, strict=True)):
        own_value, own_bound = best.values[index], best.bounds[index]
        least = Fraction(0) if bound is None else max(Fraction(0), bound - own_value)
        most = None if own_bound is None else value - own_bound
        if most != 0:
            return Cost(index, least, most)
        if own_value != value and index + 1 < len(
            wished.values
        ):  # the wish found a better plan, so no later bound holds
            return Cost(index + 1, Fraction(0), None)
    return Cost(0, Fraction(0), Fraction(0))


def _find(trials: Trials, wish: Wish) -> Finding:
    """An exact plan is compared with exact ones, unless the wish needs a bend."""
    subject, blame = trials.subject, Blame(trials, wish)
    for exact in (True, False) if subject.exact else (False,):
        variant = trials.variant(exact, wishes=[wish.written()])
        if is_stranded(wish.line, variant.problem.setting):
            return Finding(False, exact, blocked_by=blame.without_limits(), whoever_stays=True)
        quotas = [] if subject.request.own_tolerances else subject.problem.statement.quotas
        if is_stranded(wish.line, variant.problem.setting, quotas):
            return Finding(False, not blame.anything_bends, blocked_by=blame.too_large())
        if (best := trials.best(exact)) is None:
            break
        if fits(subject.placed, variant.problem.setting) and best.values == variant.values(subject.placed):
            return Finding(True, exact, best, best.with_plan(subject.placed))
        start, values = _nudge(trials, variant, wish, best)
        if start is not None and values == best.values:
            return Finding(True, exact, best, best.with_plan(start))
        nudge = None if values is None else start
        if nudge is not None and not exact and _is_large(trials, variant):  # no search could prove a cost
            return Finding(True, exact, best, Found.unproven(variant, nudge))
        result = trials.solve(variant, start)
        if wished := trials.found(variant, result):
            return Finding(True, exact, best, _tidied(trials, wished, wish, nudge))
        if has_no_exact_plan(result) and (exact or not subject.exact) and (rules := blame.among_rigid()) is not None:
            return Finding(False, exact, blocked_by=rules)
        if not exact and variant.is_refuted_by(result):
            return Finding(False, exact, blocked_by=blame.among_all())
        if not blame.anything_bends:
            break
    return Finding(None, exact)


def _is_large(trials: Trials, variant: Variant) -> bool:
    return not trials.small and variant.request.is_large


def _nudge(trials: Trials, variant: Variant, wish: Wish, best: Found) -> tuple[Placed | None, list[Fraction] | None]:
    """A plan to start from, and its values if it keeps the rules."""
    statement, began = variant.problem.statement, time.thread_time()
    start, values = None, None
    for placed in nudged(trials.subject.placed, wish.line, statement, not variant.exact, np.random.default_rng(0)):
        if fits(placed, statement.setting):
            start, own = placed if start is None else start, variant.values(placed)
            if (values is None or own < values) and variant.admits(placed):
                start, values = placed, own
        patience = _NUDGING if trials.small or values is not None else _NUDGING_LARGE
        if values == best.values or time.thread_time() - began > patience:
            break
    return None if start is None else statement.setting.packed(start), values


def _tidied(trials: Trials, wished: Found, wish: Wish, nudge: Placed | None) -> Found:
    """As good a plan that changes fewer lines. On a large table, one that is not proven best gives way to any."""
    earlier, variant, setting = trials.subject.placed, wished.variant, wished.variant.problem.setting
    placed, chain = wished.placed, partly_undone(earlier, wished.placed, wish.line, setting)
    for other in aligned(earlier, placed, setting), chain, nudge:
        if other is not None and is_neater(other, placed, earlier, wished):
            placed = other
    repaired = None
    if len(changed_lines(earlier, placed)) > 1 and not trials.over:
        repaired = by_repairs(earlier, placed, wished, trials.brief(_REPAIRING), lambda: trials.over, least=1)
        placed = placed if repaired is None else repaired
    if _is_large(trials, variant) and not wished.proven and len(changed_lines(earlier, placed)) > _MANY_CHANGES:
        kept = [each for each in (nudge, chain) if each is not None and fits(each, setting) and variant.admits(each)]
        if kept:
            modest = Found.unproven(variant, min(kept, key=variant.values))
            return replace(modest, bounds=wished.bounds[:1] + modest.bounds[1:])
    is_small = trials.small and (repaired is None or trials.patient)
    if len(changed_lines(earlier, placed)) > 1 and is_small and setting.whole and not trials.over:
        values = [text(aim.value(placed)) for aim in variant.problem.aims]
        near = trials.variant(variant.exact, wishes=[wish.written()], near=written_plan(earlier) | {"values": values})
        found = trials.found(near, trials.solve(near, placed, trials.brief(_TIDYING)))
        if found and is_neater(found.placed, placed, earlier, wished):
            placed = found.placed
    return wished if placed is wished.placed else wished.with_plan(placed)
