"""Objectives in order: one solve for each, among the plans that keep what the earlier ones reached."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from nearfit.certificate import near
from nearfit.certificate import stages as checked
from nearfit.engine import stopwatch
from nearfit.errors import InvalidRequest
from nearfit.model.exact import number, text
from nearfit.problems.tabular import Tabular
from nearfit.request import Request
from nearfit.validation.limits import DEFAULT_LIMITS

_EXTRA_SECONDS, _EXTRA_FACTOR = 3.0, 3.0
"""Once the outcome is certain, a later objective gets these seconds, or this many times what the run has taken."""
_LEAST_SECONDS = 0.01
_LIMITS = DEFAULT_LIMITS.for_results()

Json = dict[str, Any]
OnProgress = Callable[[Json, Callable[[], Json]], None]
Solve = Callable[[Request, OnProgress | None], Json]


@dataclass(frozen=True)
class _Stage:
    caps: list[Fraction]
    result: Json

    @property
    def entry(self) -> Json:
        """As `certificate.stages` has it."""
        result, certificate = self.result, self.result["certificate"]
        entry = {"caps": list(map(text, self.caps))} | {name: result[name] for name in checked.STAGE_FIELDS}
        return entry | {name: certificate[name] for name in checked.PROOF_FIELDS if name in certificate}


def in_order(request: Request, solve: Solve, on_progress: OnProgress | None) -> Json:
    """`solve` answers a request of one objective."""
    problem = request.problem
    if not isinstance(problem, Tabular) or not problem.aims:
        return solve(request, on_progress)
    began, done, count = stopwatch.now(), list[_Stage](), len(problem.aims)

    def solved(caps: list[Fraction], staged: Request, seconds: float) -> Json:
        def tell(progress: Json, snapshot: Callable[[], Json]) -> None:
            assert on_progress is not None
            earlier = list(done)
            if earlier:
                progress |= {name: earlier[0].result[name] for name in ("objective", "bound")}
            progress |= {"stage": len(earlier), "elapsed": round(stopwatch.now() - began, 6)} if count > 1 else {}
            on_progress(progress, lambda: _joined(request, [*earlier, _Stage(caps, snapshot())], "time"))

        polish = request.polish if len(caps) + 1 == count else 0.0
        limited = staged if count == 1 else replace(staged, time_limit=max(seconds, _LEAST_SECONDS), polish=polish)
        return solve(limited, tell if on_progress else None)

    def left() -> float:
        return request.time_limit - (stopwatch.now() - began)

    def share() -> float:
        """Twice as much as each later stage has for sure."""
        return left() * 2 / (count - len(done) + 1)

    first = solved([], request, share())
    if count > 1 and first["solution"] is None and first["limit"] == "time" and left() > _LEAST_SECONDS:
        first = solved([], request, left())
    done.append(_Stage([], first))
    result: Json = {}
    while len(done) < count and (last := done[-1].result)["solution"] is not None:
        if last["limit"] in ("canceled", "memory") or left() <= 0:
            break
        values, seconds = checked.values_of(problem, last, _LIMITS), share()
        standings = checked.standings(problem, values, [stage.entry for stage in done], _LIMITS)
        if request.goal == "certify" and checked.deciding(standings, count)[0]:
            seconds = min(seconds, max(_EXTRA_SECONDS, _EXTRA_FACTOR * (stopwatch.now() - began)))
        caps = values[: len(done)]
        staged = request.at_stage(caps, problem.keyed(last["solution"], last["summary"]))
        try:
            done.append(_Stage(caps, solved(caps, staged, seconds)))
        except InvalidRequest:
            if not staged.is_large:  # a large placement is refused only for its size, and the earlier plan stands
                raise
            warning = f"The plan is not improved for '{problem.aims[len(done)].text}': the job is too large for that."
            result = _joined(request, done, "memory")
            result["warnings"] = [*result["warnings"], warning]
            break
    result = result or _joined(request, done, done[-1].result["limit"] or "time")
    if count > 1:
        result["timings"]["total"] = round(stopwatch.now() - began, 6)
    return result


def _joined(request: Request, stages: list[_Stage], cut_by: str) -> Json:
    """`cut_by` is why there are no more stages, if some are missing."""
    problem, first = request.problem, stages[0].result
    assert isinstance(problem, Tabular)
    if len(problem.aims) == 1 or first["solution"] is None:
        return first | {"objectives": checked.objectives_of(problem, [first["objective"]], [first["bound"]])}
    timings, stats = Counter[str](), Counter[str]()
    for stage in stages:
        timings.update(stage.result["timings"])
        stats |= Counter(stage.result["stats"])
    stages = [stage for stage in stages if stage.result["solution"] is not None]
    last, entries = stages[-1].result, [stage.entry for stage in stages]
    values, sign = checked.values_of(problem, last, _LIMITS), problem.aims[0].sign
    standings = checked.standings(problem, values, entries, _LIMITS)
    settled, needed = checked.deciding(standings, len(problem.aims))

    limits = [stage.result["limit"] for stage in stages] + [cut_by] * (len(stages) < len(problem.aims))
    outcome = "infeasible" if first["outcome"] == "infeasible" else "certified" if settled else "unproven"
    if outcome == "unproven":
        limit = next(filter(None, limits[needed - 1 :]), "precision")
    elif outcome == "infeasible" or request.goal != "certify":
        limit = next((each for each in limits if each and each != "gap"), "precision" if any(limits) else None)
    else:
        limit = None
    result: Json = first | {name: last[name] for name in checked.PLAN_FIELDS} | {"outcome": outcome, "limit": limit}
    if text(values[0]) != first["certificate"]["objective"]:
        gap = near.shown_gap(sign * values[0], standings[0].bound) if first["near_bound"] is None else None
        result |= {"objective": number(values[0]), "gap": gap}
    result["certificate"] = first["certificate"] | {name: last["certificate"][name] for name in checked.ROW_FIELDS}
    result["certificate"] |= {"objective": text(values[0]), "stages": entries[1:]}
    bounds = [first["bound"], *(checked.shown_bound(entry, _LIMITS) for entry in entries[1:])]
    return result | {
        "bound_checked": first["bound_checked"] and checked.say_checked(entries),
        "objectives": checked.objectives_of(problem, list(map(number, values)), bounds),
        "timings": {phase: round(seconds, 6) for phase, seconds in timings.items()},
        "stats": first["stats"] | dict(stats),
    }
