"""The paper's promise: a plan within what is allowed that is at least as good as the optimum."""

from contextlib import suppress
from fractions import Fraction

from nearfit.certificate.near import ALL
from nearfit.engine.network.step import is_network
from nearfit.engine.state.clock import Stop, Work
from nearfit.goals.evidence import Evidence
from nearfit.goals.programs import has_loose_level, restated
from nearfit.goals.subsolve import Context, Subsolve
from nearfit.problems import structure

_SMALL_TABLE, _CLOSING_WORK = 5000, 100_000_000
"""Up to this many entries, about a tenth of a second goes into closing a gap that the user did not ask for."""


def is_open(evidence: Evidence) -> bool:
    return not (evidence.good_enough or evidence.clashing or evidence.ray)


def certify(context: Context) -> Work:
    """Solve each of the problem's forms in turn, until one settles the question."""
    request = context.request
    # The engine's value for a makespan is less the tolerance, and the gap is about the real one.
    gap = Fraction(0) if has_loose_level(request.program) else request.gap
    shrinks = request.method == "auto" and request.goal != "best_objective"
    stages = request.problem.forms(request.method)
    if stages == [(structure.FORM, None)] and is_network(request.program):
        stages = [(None,)]
    for forms in stages:
        context.certifier = solve = Subsolve(context, restated(context, forms), Fraction(0), ALL, gap)
        solve.run.stats = context.stats
        if request.method == "paper":
            solve.solver.paper()
            solve.ended = True
        elif forms is not stages[-1]:
            solve.solver.briefly()
            solve.ended = True
        if solve.ended:
            if shrinks and solve.run.done:
                solve.shrink()
            yield solve.record()
        yield from solve.work(is_open, shrink=shrinks)
        if solve.run.done or not is_open(context.evidence):
            return


def close_default_gap(context: Context) -> Work:
    """A table's default gap is there to spare a long search. On a small table a brief one usually certifies."""
    request, evidence = context.request, context.evidence
    stopped_early = request.given_gap is None and evidence.good_enough and not evidence.certified
    if not stopped_early or request.method != "auto" or len(request.program.rows.matrix.values) > _SMALL_TABLE:
        return
    context.certifier = solve = Subsolve(
        context, restated(context, request.problem.forms("auto")[-1]), Fraction(0), ALL
    )
    yield from solve.work(lambda now: not (now.certified or now.clashing), _CLOSING_WORK, shrink=True)


def polish(context: Context) -> None:
    """Further seconds of bending less. They come on top of the time limit, and end the work."""
    solve, request = context.certifier, context.request
    if (
        request.polish
        and request.goal == "certify"
        and solve is not None
        and solve.run.done
        and not context.evidence.clashing
    ):
        context.running.append(solve)
        with suppress(Stop):  # the answer is settled, and any limit ends its polishing well
            solve.shrink(request.polish)
        solve.close()
