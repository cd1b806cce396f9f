"""Other plans, best first, that each differ enough from the plan and from those before it."""

import numpy as np

from nearfit.engine import stopwatch
from nearfit.problems.rules.distance import changed_lines, kinds_of_bins, renamed, renaming
from nearfit.problems.rules.placed import Placed
from nearfit.problems.what_if import MOST_ENTRIES, Wish, distance_from, written_plan
from nearfit.questions import wording
from nearfit.questions.nearby import fits, nudged, open_bins, steps_from
from nearfit.questions.subject import Json
from nearfit.questions.trials import Found, Trials, refutes

_WALKING, _WALKING_LARGE = 0.3, 1.5
"""Seconds for reaching an equally good plan by moves and swaps."""


def alternatives(trials: Trials, count: int, differ: int) -> Json:
    subject, exact = trials.subject, trials.subject.exact
    best, found = trials.best(exact), list[Found]()
    random, proven, exhausted = np.random.default_rng(0), best is not None, False
    walks = not subject.setting.is_select and subject.setting.copies is None
    while best is not None and len(found) < count and not trials.over and not exhausted:
        earlier = [subject.placed, *(each.placed for each in found)]
        if walks and (placed := _walk(trials, best, earlier, differ, random)) is not None:
            found.append(best.with_plan(placed))
            proven &= best.proven
            continue
        walks = False
        if trials.small or subject.setting.is_select:
            variant = trials.variant(exact, unlike=[written_plan(each) | {"differ": differ} for each in earlier])
            result = trials.solve(variant)
            other, exhausted = trials.found(variant, result), refutes(result, exact)
            floor = found[-1].values if found and proven else best.values if best.proven else None
            proven &= exhausted or (other is not None and (other.proven or other.values == floor))
        else:
            other = _pushed(trials, earlier, differ, random)
            proven &= other is not None and best.proven and other.values == best.values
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


def _walk(
    trials: Trials, best: Found, earlier: list[Placed], differ: int, random: np.random.Generator
) -> Placed | None:
    """Each step keeps the rules and the objectives, and moves lines that no step has moved yet."""
    variant, placed = best.variant, best.placed
    setting, deadline = variant.problem.setting, stopwatch.now() + (_WALKING if trials.small else _WALKING_LARGE)
    tries = 4 * len(placed) ** 2
    while min(_distances(trials, earlier, placed)) < differ:
        for step in steps_from(placed, setting, random, changed_lines(best.placed, placed)):
            if (tries := tries - 1) < 0 or stopwatch.now() > deadline:
                return None
            is_new = step is not placed and fits(step, setting) and len(changed_lines(placed, step))
            if is_new and variant.values(step) == best.values and variant.admits(step):
                placed = step
                break
        else:
            return None
    return placed


def _pushed(trials: Trials, earlier: list[Placed], differ: int, random: np.random.Generator) -> Found | None:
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
        placed = next(nudged(placed, wish.line, variant.problem.setting, random), placed)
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
