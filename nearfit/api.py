"""Solving in this process."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from nearfit import collector, pipeline
from nearfit.engine import stopwatch
from nearfit.questions.redo import near_start, redo_of
from nearfit.questions.trials import ShouldStop
from nearfit.request import Request, Source, parse_request, request_document
from nearfit.result import Progress, Result


def solve(
    problem: Source,
    epsilon: Any = None,
    *,
    scale: str | None = None,
    tolerances: Sequence[Any] | Mapping[str, Any] | str | None = None,
    time_limit: float | None = None,
    method: str | None = None,
    polish: float | None = None,
    seed: int | None = None,
    proof: str | None = None,
    start: Any = None,
    goal: str | None = None,
    gap: Any = None,
    tradeoff: bool | None = None,
    on_progress: Callable[[Progress], object] | None = None,
) -> Result:
    """Find an integer point that misses each row by at most its tolerance, and is at least as good as the optimum.

    `problem` is a request's `problem`, a whole request, or the path of a file as `read` takes it. Lists may be NumPy
    arrays, and matrices SciPy sparse matrices. The keywords override the request's fields; None leaves one as it is.
    `on_progress` hears of each new phase, better point and better bound.

    Raises InvalidRequest, which names the field and the rule. Every other end is an `outcome` of the Result.

    >>> knapsack = {"kind": "knapsack", "profits": [60, 100, 120], "weights": [[10, 20, 30]], "capacities": [49]}
    >>> result = solve(knapsack, epsilon=0.05)
    >>> result.outcome, result.solution, result.objective, result.certificate.max_violation
    ('certified', [0, 1, 1], 220, '1')
    """
    document = request_document(
        problem,
        epsilon=epsilon,
        scale=scale,
        tolerances=tolerances,
        time_limit=time_limit,
        method=method,
        polish=polish,
        seed=seed,
        proof=proof,
        start=start,
        goal=goal,
        gap=gap,
        tradeoff=tradeoff,
    )

    def tell(progress: dict[str, Any], snapshot: object) -> None:
        if on_progress:
            on_progress(Progress.model_validate(progress))

    began = stopwatch.now()
    request = parse_request(document)
    result = run(request, tell if on_progress else None, reading=stopwatch.now() - began)
    with collector.paused():
        return Result.model_validate(result)


def run(
    request: Request,
    on_progress: pipeline.OnProgress | None = None,
    should_stop: ShouldStop | None = None,
    reading: float = 0.0,
    quiet: float = 0.0,
) -> dict[str, Any]:
    """What the library, the command line and the worker do with a parsed request. See `pipeline.run`."""

    def plainly(request: Request) -> dict[str, Any]:
        return pipeline.run(request, on_progress, should_stop, reading=reading, quiet=quiet)

    redo = redo_of(request)
    return plainly(request) if redo is None else near_start(redo, plainly, should_stop)
