"""Each goal as a sequence of searches, some of which take turns."""

from fractions import Fraction

from nearfit.certificate.near import ALL, CURVE_SHARES
from nearfit.engine.state.clock import Work
from nearfit.goals.bend import bend_less, is_least
from nearfit.goals.best import bend_only_to_gain, best_within, bound_by_first_lp, prefer_exact
from nearfit.goals.certify import certify, close_default_gap, is_open
from nearfit.goals.clash import resolve_clash
from nearfit.goals.evidence import Evidence
from nearfit.goals.probe import Job
from nearfit.goals.programs import has_loose_level

_EXACT = Fraction(0)
_HEAD_START = 30_000_000
"""The work that certifying gets before any other search: its LP serves them all, and small clashes show."""


def pursue(job: Job) -> None:
    """Work until the request's goal is reached, or nothing more can be tried. Raises Stop at a limit."""
    request, certifying = job.request, certify(job)
    if request.goal != "certify" or request.tradeoff:
        if not job.shares.at_most(ALL) and not has_loose_level(request.program):
            job.searches[_EXACT] = certifying
        for _ in certifying:
            if job.work >= _HEAD_START:
                break
    # Users look at the ends of the curve first, so each is searched twice as often: 1 here, and 0 by the goal.
    shares = (ALL, *CURVE_SHARES) if request.tradeoff else ()
    for share in shares:
        bound_by_first_lp(job, share)
    for _ in _by_turns([_own_goal(job, certifying), *(best_within(job, share) for share in shares)]):
        pass


def _own_goal(job: Job, certifying: Work) -> Work:
    request = job.request
    if request.goal == "best_objective" and not job.evidence.clashing:
        yield from _by_turns([certifying, best_within(job, ALL)])
        if not job.evidence.clashing and not job.evidence.ray:
            yield from bend_only_to_gain(job)
    yield from certifying
    if request.goal == "certify":
        yield from close_default_gap(job)
    if request.goal == "certify" and request.method == "auto" and not request.tradeoff and job.evidence.certified:
        yield from prefer_exact(job)
    if request.goal == "least_bend" and not job.evidence.clashing:
        yield from _by_turns([best_within(job, _EXACT), bend_less(job)])
    # Plans that bend may improve without end. Whether the problem itself does depends on an exact one.
    if request.tradeoff or (is_open(job.evidence) and job.evidence.endless_from <= ALL):
        yield from best_within(job, _EXACT)
    if job.evidence.clashing:
        yield from resolve_clash(job)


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
        return is_least(evidence) if evidence.clashing else evidence.is_settled(_EXACT)
    return (request.goal == "certify" and not evidence.clashing) or evidence.rigid or evidence.is_settled(ALL)
