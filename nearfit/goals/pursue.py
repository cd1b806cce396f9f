"""Each goal as a sequence of searches, some of which take turns."""

from nearfit.certificate.near import ALL, CURVE_SHARES, EXACT
from nearfit.engine.state.clock import Work
from nearfit.goals.bend import bend_less, is_least
from nearfit.goals.best import bend_only_to_gain, best_within, bound_by_first_lp, prefer_exact
from nearfit.goals.certify import certify, close_default_gap, is_open
from nearfit.goals.clash import resolve_clash
from nearfit.goals.closest import or_closest
from nearfit.goals.evidence import Evidence
from nearfit.goals.programs import has_loose_level
from nearfit.goals.remainders import refute_by_remainders
from nearfit.goals.split import draw_split
from nearfit.goals.subsolve import Context

_HEAD_START = 30_000_000
"""The work that certifying gets before any other search: its LP serves them all, and small clashes show."""


def pursue(context: Context) -> None:
    """Work until the request's goal is reached, or nothing more can be tried. Raises Stop at a limit."""
    request, certifying = context.request, certify(context)
    if request.method == "auto":
        refute_by_remainders(context)
        certifying = or_closest(context, certifying)
    if request.goal != "certify" or request.tradeoff:
        if not context.shares.at_most(ALL) and not has_loose_level(request.program):
            context.searches[EXACT] = certifying
        for _ in certifying:
            if context.work >= _HEAD_START:
                break
    # Users look at the ends of the curve first, so each is searched twice as often: 1 here, and 0 by the goal.
    shares = (ALL, *CURVE_SHARES) if request.tradeoff else ()
    for share in shares:
        bound_by_first_lp(context, share)
    for _ in _by_turns([_own_goal(context, certifying), *(best_within(context, share) for share in shares)]):
        pass


def _own_goal(context: Context, certifying: Work) -> Work:
    request = context.request
    if request.goal == "best_objective" and not context.evidence.clashing:
        yield from _by_turns([certifying, best_within(context, ALL)])
        if not context.evidence.clashing and not context.evidence.ray:
            yield from bend_only_to_gain(context)
    yield from certifying
    if request.goal == "certify":
        yield from close_default_gap(context)
    if request.goal == "certify" and request.method == "auto" and context.evidence.good_enough:
        yield from prefer_exact(context)
    if request.goal == "least_bend" and not context.evidence.clashing:
        yield from _by_turns([best_within(context, EXACT), bend_less(context)])
    # Plans that bend may improve without end. Whether the problem itself does depends on an exact one.
    if request.tradeoff or (is_open(context.evidence) and context.evidence.endless_from <= ALL):
        yield from best_within(context, EXACT)
    if context.evidence.clashing:
        yield from resolve_clash(context)
    if request.method == "auto" and not request.tradeoff:
        yield from draw_split(context)


def _by_turns(searches: list[Work]) -> Work:
    """The search that has had the least work goes next."""
    spent = dict.fromkeys(range(len(searches)), 0)
    while spent:
        index = min(spent, key=spent.__getitem__)
        work = next(searches[index], None)
        if work is None:
            del spent[index]
        else:
            spent[index] += work + 1
            yield work


def is_reached(evidence: Evidence) -> bool:
    """Whether all that the request asks for is known, to within its gap."""
    request = evidence.request
    if is_open(evidence) or (request.tradeoff and not all(map(evidence.is_settled, CURVE_SHARES))):
        return False
    if request.goal == "least_bend":
        return is_least(evidence) if evidence.clashing else evidence.is_settled(EXACT)
    return (request.goal == "certify" and not evidence.clashing) or evidence.rigid or evidence.is_settled(ALL)
