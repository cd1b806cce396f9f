"""Keep these, and redo the rest: with `pin` and `start`, the other lines stay as far as the objectives allow."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from nearfit.engine import stopwatch
from nearfit.formats.table_problem import name_of
from nearfit.model.exact import text
from nearfit.problems.base import Misfit
from nearfit.problems.place import Place
from nearfit.problems.rules.distance import changed_lines
from nearfit.problems.rules.placed import Placed
from nearfit.problems.tabular import Tabular
from nearfit.problems.what_if import written_plan
from nearfit.questions.nearby import block_of
from nearfit.questions.nearer import aligned, by_repairs, is_neater, share_bent
from nearfit.questions.subject import Json, Subject, table_of
from nearfit.questions.trials import Found, ShouldStop, Trials, Variant
from nearfit.request import Request, parse_request
from nearfit.validation.fields import is_list

_SECONDS, _SHARE = 3.0, 0.25
"""Changing fewer lines gets this long, and at most this share of the time limit."""
_REPAIRING = 1 / 3
"""The local search's part of that. The engine has the rest."""
_MOST_OPTIONS = 10_000
"""Past this many pairs of a line and a bin, the engine adds nothing to the local search in that time."""


class Redo(NamedTuple):
    """A request with its pins put into its start, that request's document, and that start."""

    request: Request
    document: Json
    earlier: Placed


def near_start(redo: Redo, solve: Callable[[Request], Json], should_stop: ShouldStop | None) -> Json:
    """The result of `solve`, with a plan as good that changes as few lines as can be found."""
    began, (request, document, earlier) = stopwatch.now(), redo
    seconds = min(_SECONDS, _SHARE * request.time_limit)
    result = solve(replace(request, time_limit=request.time_limit - seconds))
    if result["solution"] is None or result["limit"] in ("canceled", "memory"):
        return result
    subject = Subject(document, result, table_of(request).fields.limits)
    result = _nearest(Trials(subject, None, seconds, should_stop), earlier, seconds).result
    return result | {"timings": result["timings"] | {"total": round(stopwatch.now() - began, 6)}}


def redo_of(request: Request) -> Redo | None:
    """None unless the request has pins and a start that the plan should stay near."""
    problem = request.problem
    if not isinstance(problem, Tabular) or (fields := problem.fields.outer) is None:
        return None
    pins, start = problem.fields.get("pin"), fields.get("start")
    if not pins or not is_list(start) or not problem.setting.whole or len(start) != len(problem.setting.lines):
        return None
    if request.tradeoff or request.goal == "least_bend" or request.method == "paper":  # these speak of the very plan
        return None
    start = start.tolist() if hasattr(start, "tolist") else list(start)
    document = {**fields.values, "start": (pinned := _with_pins(start, pins, problem))}
    try:
        earlier = problem.placed_of(pinned, "start", fields.limits.for_results())
    except Misfit:
        return None
    return Redo(request if pinned == start else parse_request(document, fields.limits), document, earlier)


def _with_pins(start: list[Any], pins: Mapping[Any, Any], problem: Tabular) -> list[Any]:
    setting, start = problem.setting, list(start)
    index_of = {name: index for index, name in enumerate(setting.type_names)}
    for name, value in pins.items():
        line = setting.lines.named(name_of(name))
        assert line is not None
        if not isinstance(problem, Place):
            start[line] = int(setting.lower[line])
            continue
        bins = [index_of[each] for each in map(name_of, value if is_list(value) else [value]) if each]
        if problem.has_lists and bins and not is_list(value):  # it keeps as many of its other bins as it may
            bins += [each for each in start[line] if each not in bins][: int(setting.upper[line]) - 1]
        for each in block_of(line, setting).tolist():
            start[each] = sorted(bins) if problem.has_lists else bins[0] if bins else start[each]
    return start


def _nearest(trials: Trials, earlier: Placed, seconds: float) -> Found:
    subject, setting = trials.subject, trials.subject.setting
    found = Found.of(Variant({}, subject.request, subject.exact), subject.result, placed := subject.placed)

    def neater(other: Placed | None) -> Placed:
        if other is None or not is_neater(other, placed, earlier, found):
            return placed
        return other if share_bent(other, found) <= share_bent(placed, found) else placed

    placed = neater(earlier)
    placed = neater(aligned(earlier, placed, setting))
    repaired = by_repairs(earlier, placed, found, _REPAIRING * seconds, lambda: trials.over)
    placed = neater(repaired)
    is_small = setting.option_count <= _MOST_OPTIONS or (repaired is None and trials.small)
    if len(changed_lines(earlier, placed)) > 1 and is_small and not trials.over:
        values = [text(aim.value(placed)) for aim in subject.problem.aims]
        near = trials.variant(subject.exact, near=written_plan(earlier) | {"values": values})
        other = trials.found(near, trials.solve(near, placed, seconds))
        placed = neater(other.placed if other else None)
    return found if placed is subject.placed else found.with_plan(placed)
