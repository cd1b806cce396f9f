"""Other plans, best first, that each differ enough from the plan and from those before it."""

import time

import numpy as np

from nearfit.problems.rules.distance import changed_lines, kinds_of_bins, renamed, renaming
from nearfit.problems.rules.placed import Placed
from nearfit.problems.what_if import MOST_ENTRIES, Wish, distance_from, written_plan
from nearfit.questions import wording
from nearfit.questions.nearby import Random, fits, nudged, open_bins, steps_from
from nearfit.questions.subject import Json
from nearfit.questions.trials import Found, Trials

_WALKING, _WALKING_LONG = 0.2, 1.5
"""Seconds of work for moves and swaps: at first, and where the solver has found no plan as good."""


def alternatives(trials: Trials, count: int, differ: int) -> Json:
    subject, exact = trials.subject, trials.subject.exact
    best, found = trials.best(exact), list[Found]()
    random, proven, exhausted = np.random.default_rng(0), best is not None, False
    can_walk = walks = not subject.setting.is_select and subject.setting.copies is None
    while best is not None and len(found) < count and not trials.over and not exhausted:
        earlier = [subject.placed, *(each.placed for each in found)]
        other = (
            _walk(trials, best, earlier, differ, random, _WALKING if trials.small else _WALKING_LONG) if walks else None
        )
        is_best = other is not None and best.proven
        if other is None:
            walks, floor = False, found[-1].values if found and proven else best.values if best.proven else None
            other, is_best, exhausted = _solved(trials, earlier, differ, random)
            is_best |= other is not None and other.values == floor
        if can_walk and trials.small and not (is_best or exhausted) and (other is None or other.values > best.values):
            walked = _walk(trials, best, earlier, differ, random, _WALKING_LONG)
            other, is_best, walks = walked or other, walked is not None and best.proven, walked is not None
        proven &= is_best or exhausted
        if other is None:
            break
        found.append(_named_alike(other, subject.placed))
    found.sort(key=lambda each: each.values)
    answer = {"question": "alternatives", "plans": [each.written() for each in found], "exhausted": exhausted}
    answer["proven"] = proven
    distances = [int(distance_from(subject.placed, subject.setting).value(each.placed)) for each in found]
    return answer | {"text": wording.of_alternatives(answer, subject, count, differ, distances)}


def _distances(trials: Trials, earlier: list[Placed], placed: Placed) -> list[int]:
    return [int(distance_from(each, trials.subject.setting).value(placed)) for each in earlier]


def _solved(trials: Trials, earlier: list[Placed], differ: int, random: Random) -> tuple[Found | None, bool, bool]:
    """The next plan, whether it is proven to be the best, and whether it is proven that there is none."""
    exact = trials.subject.exact
    if not trials.small and not trials.subject.setting.is_select:
        return _pushed(trials, earlier, differ, random), False, False
    variant = trials.variant(exact, unlike=[written_plan(each) | {"differ": differ} for each in earlier])
    found = trials.found(variant, result := trials.solve(variant))
    return found, found is not None and found.proven, variant.is_refuted_by(result)


def _walk(
    trials: Trials, best: Found, earlier: list[Placed], differ: int, random: Random, seconds: float
) -> Found | None:
    """An equally good plan. Each step keeps the rules and the objectives, and moves lines that no step has moved."""
    variant, placed, deadline = best.variant, best.placed, time.thread_time() + seconds
    statement = variant.problem.statement
    while min(_distances(trials, earlier, placed)) < differ:
        for step in steps_from(placed, statement, not variant.exact, random, changed_lines(best.placed, placed)):
            if time.thread_time() > deadline or trials.over:
                return None
            if fits(step, statement.setting) and variant.values(step) == best.values and variant.admits(step):
                placed = step
                break
        else:
            return None
    return best.with_plan(placed)


def _pushed(trials: Trials, earlier: list[Placed], differ: int, random: Random) -> Found | None:
    """On a table too large for a program: the best plan in which some lines, drawn at random, go elsewhere."""
    subject, setting = trials.subject, trials.subject.setting
    placed, wishes = subject.placed, list[Wish]()
    order = random.permutation(np.unique(placed.line))
    if (today := setting.today()) is not None:  # a line that moves anyway moves elsewhere for nothing
        order = order[np.argsort(~np.isin(order, changed_lines(today, placed)), kind="stable")]
    for line in order[: 10 * MOST_ENTRIES].tolist():
        taken = np.unique(setting.bin_type[np.concatenate([each.bin[each.line == line] for each in earlier])])
        if len(np.setdiff1d(setting.bin_type[open_bins(line, setting)], taken)) >= max(setting.lower[line], 1):
            wishes.append(Wish(line, "avoid", tuple(taken.tolist())))
        if len(wishes) == min(differ, MOST_ENTRIES):
            break
    variant = trials.variant(subject.exact, wishes=[wish.written() for wish in wishes])
    for wish in wishes:
        placed = next(nudged(placed, wish.line, variant.problem.statement, not subject.exact, random), placed)
    found = trials.found(variant, trials.solve(variant, placed if fits(placed, variant.problem.setting) else None))
    return found if found and min(_distances(trials, earlier, found.placed)) >= differ else None


def _named_alike(found: Found, earlier: Placed) -> Found:
    """With bins that are alike named as in the earlier plan, so that a reader sees what really differs."""
    setting = found.variant.problem.setting
    if setting.is_select or setting.stock:
        return found
    placed = renamed(found.placed, renaming(earlier, found.placed, kinds_of_bins(setting)))
    is_same = placed is not found.placed and fits(placed, setting) and found.variant.values(placed) == found.values
    return found.with_plan(placed) if is_same and found.variant.admits(placed) else found
