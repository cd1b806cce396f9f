"""The paper's promise: a plan within what is allowed that is at least as good as the optimum."""

from contextlib import suppress
from fractions import Fraction

from nearfit.certificate.near import ALL
from nearfit.engine.state.clock import Stop, Work
from nearfit.goals.evidence import Evidence
from nearfit.goals.probe import Job, Probe
from nearfit.goals.programs import has_loose_level, restated

_SMALL_TABLE, _CLOSING_WORK = 5000, 100_000_000
"""Up to this many entries, about a tenth of a second goes into closing a gap that the user did not ask for."""


def is_open(evidence: Evidence) -> bool:
    return not (evidence.good_enough or evidence.clashing or evidence.ray)


def certify(job: Job) -> Work:
    """Solve each of the problem's forms in turn, until one settles the question."""
    request = job.request
    # The engine's value for a makespan is less the tolerance, and the gap is about the real one.
    gap = Fraction(0) if has_loose_level(request.program) else request.gap
    shrinks = request.method == "auto" and request.goal != "best_objective"
    stages = request.problem.forms(request.method)
    for forms in stages:
        job.certifier = probe = Probe(job, restated(job, forms), Fraction(0), ALL, gap)
        probe.run.stats = job.stats
        if request.method == "paper":
            probe.solver.paper()
            probe.ended = True
        elif forms is not stages[-1]:
            probe.solver.briefly()
            probe.ended = True
        if probe.ended:
            if shrinks and probe.run.done:
                probe.shrink()
            yield probe.record()
        yield from probe.work(is_open, shrink=shrinks)
        if probe.run.done or not is_open(job.evidence):
            return


def close_default_gap(job: Job) -> Work:
    """A table's default gap is there to spare a long search. On a small table a brief one usually certifies."""
    request, evidence = job.request, job.evidence
    stopped_early = request.given_gap is None and evidence.good_enough and not evidence.certified
    if not stopped_early or request.method != "auto" or len(request.program.rows.matrix.values) > _SMALL_TABLE:
        return
    job.certifier = probe = Probe(job, restated(job, request.problem.forms("auto")[-1]), Fraction(0), ALL)
    yield from probe.work(lambda now: not (now.certified or now.clashing), _CLOSING_WORK, shrink=True)


def polish(job: Job) -> None:
    """Further seconds of bending less. They come on top of the time limit, and end the job."""
    probe, request = job.certifier, job.request
    if (
        request.polish
        and request.goal == "certify"
        and probe is not None
        and probe.run.done
        and not job.evidence.clashing
    ):
        job.running.append(probe)
        with suppress(Stop):  # the answer is settled, and any limit ends its polishing well
            probe.shrink(request.polish)
        probe.close()
