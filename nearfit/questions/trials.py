"""Solving the job of a plan again, with something added to it, and reading what the result proves."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction

from nearfit.certificate import claims, near
from nearfit.certificate.direct.judged import JudgedPlan
from nearfit.certificate.shares import Shares
from nearfit.certificate.stages import objectives_of
from nearfit.direct import answer as direct_answer
from nearfit.direct import search
from nearfit.engine import stopwatch
from nearfit.model.exact import number
from nearfit.model.points import measure
from nearfit.model.program import Point
from nearfit.pipeline import run
from nearfit.problems.rules.placed import Placed
from nearfit.problems.tabular import Tabular
from nearfit.questions.subject import Json, Subject, patched, placed_in, table_of
from nearfit.request import Request, parse_request
from nearfit.result import RESULT_FORMAT
from nearfit.validation.limits import Limits

ShouldStop = Callable[[], str | None]
SMALL = 100_000
"""Up to this many pairs of a line and a bin, a question may ask for what only the engine can do."""
_PROVING, _TRYING, _TRYING_LARGE = 10.0, 0.6, 3.0
"""The default seconds for a solve: where the plan itself is proven best, where it is not, and on a large table."""
_LEAST_SECONDS = 0.02


@dataclass(frozen=True, eq=False)
class Variant:
    """The job with a patch."""

    patch: Json
    request: Request
    exact: bool
    """Whether it is about the plans that bend nothing, or else about all within the bends."""

    @property
    def problem(self) -> Tabular:
        return table_of(self.request)

    def values(self, placed: Placed) -> list[Fraction]:
        """Of each objective, as one to minimise."""
        return [aim.sign * aim.value(placed) for aim in self.problem.aims]

    def is_refuted_by(self, result: Json) -> bool:
        """Whether a checked proof in its result shows that it has no plan."""
        certificate = result["certificate"]
        if self.exact or certificate.get("direct") or result["outcome"] != "infeasible":
            return self.exact and has_no_exact_plan(result)
        checked = (claim for claim in certificate.get("near", ()) if claim["proof"]["kind"] != "solver")
        refused = [Fraction(claim["share"]) for claim in checked if claim["bound"] is None]
        refused += [near.EXACT] if has_no_exact_plan(result) else []
        shares = Shares(self.request.program, self.request.ratios)
        return any(shares.includes(share, near.ALL) for share in refused)

    def admits(self, placed: Placed) -> bool:
        """For a plan that fits the setting. A request's `tolerances` are not known here, so then nothing may bend."""
        statement, strict = self.problem.statement, self.exact or self.request.own_tolerances
        tallies = statement.tallies(placed) if statement.meets_caps(placed) else None
        return tallies is not None and not any(each.bent and (strict or each.broken) for each in tallies)


@dataclass(frozen=True, eq=False)
class Found:
    """A result with a plan."""

    variant: Variant
    result: Json
    placed: Placed
    values: list[Fraction]
    bounds: list[Fraction | None]
    """Checked ones, to minimise. Each holds among the variant's plans that tie on the earlier objectives."""

    @staticmethod
    def of(variant: Variant, result: Json, placed: Placed) -> "Found":
        aims, stages = variant.problem.aims, _stages(result)
        bounds = [_bound(stage, variant.exact) for stage in stages] + [None] * len(aims)
        signed = [None if bound is None else aim.sign * bound for aim, bound in zip(aims, bounds, strict=False)]
        return Found(variant, result, placed, variant.values(placed), signed)

    @staticmethod
    def unproven(variant: Variant, placed: Placed) -> "Found":
        """For a plan of a large placement that the variant admits: its result, with no search and no bound."""
        problem, judged = variant.problem, JudgedPlan.of(variant.problem.statement, placed)
        result = direct_answer.result_of(variant.request, search.Found(judged, "single moves"), "time")
        values = [number(aim.value(placed)) for aim in problem.aims]
        result |= {"objectives": objectives_of(problem, values, [])} if values else {}
        return Found.of(variant, result, placed)

    @property
    def proven(self) -> bool:
        return self.values == self.bounds

    def written(self) -> Json:
        return self.result | {"request_patch": self.variant.patch}

    def with_plan(self, placed: Placed) -> "Found":
        """The same result with another plan that the variant admits, and that is as good in every objective."""
        request, result, certificate = self.variant.request, dict(self.result), dict(self.result["certificate"])
        if stages := certificate.get("stages"):
            request = request.at_stage(list(map(Fraction, stages[-1]["caps"])))
        problem, last = table_of(request), _stages(result)[-1]
        sign = 1 if problem.statement.aim is None else problem.statement.aim.sign
        bound = None if last.get("bound") is None else sign * Fraction(last["bound"])
        placed = problem.setting.packed(placed)
        result["solution"] = problem.solution_of(placed)
        if last.get("direct"):
            judged = JudgedPlan.of(problem.statement, placed)
            certificate |= judged.certificate()
            result |= judged.figures(request.epsilon, float("-inf") if bound is None else bound)
            result["summary"] = problem.summary_of(placed, judged.tallies)
        else:
            point = problem.point(
                problem.keyed(result["solution"], problem.summary_of(placed)), "", problem.fields.limits
            )
            uses = measure(request.program, point, bound)[1]
            certificate |= claims.point_claims(request, uses)
            result |= claims.solution_claims(request, result["solution"], uses) | claims.summary_claims(request, point)
            result["share_used"] = _share_used(request, point, bound)
        return replace(self, result=result | {"certificate": certificate}, placed=placed)


def _share_used(request: Request, point: Point, bound: Fraction | None) -> int | float | None:
    return near.shown_share(near.share_used(request, Shares(request.program, request.ratios), point, bound))


def _stages(result: Mapping[str, Json]) -> list[Json]:
    return [{**result, **result["certificate"]}, *(result["certificate"].get("stages") or [])]


def _bound(stage: Json, exact: bool) -> Fraction | None:
    if exact:
        return Fraction(stage["bound"]) if stage["bound_checked"] and stage.get("bound") is not None else None
    if not stage.get("near_checked") or stage.get("near_bound") is None:
        return None
    stated = (Fraction(claim["bound"]) for claim in [*stage.get("near", ()), stage] if claim.get("bound") is not None)
    return next((bound for bound in stated if number(bound) == stage["near_bound"]), None)


def has_no_exact_plan(result: Json) -> bool:
    return bool(result["outcome"] == "infeasible" and result["bound_checked"])


class Trials:
    """The solves of one question, which share its time."""

    def __init__(
        self, subject: Subject, time_limit: float | None, total: float, should_stop: ShouldStop | None
    ) -> None:
        self.subject, self._should_stop = subject, should_stop or (lambda: None)
        self.small = subject.setting.option_count <= SMALL
        result = subject.result
        settled = result.get("limit") in (None, "gap")
        self._each = time_limit or (_TRYING_LARGE if not self.small else _PROVING if settled else _TRYING)
        self._deadline = stopwatch.now() + total
        self.patient = time_limit is not None

    @property
    def over(self) -> bool:
        return stopwatch.now() >= self._deadline or self._should_stop() is not None

    def brief(self, seconds: float) -> float:
        """For work that only makes an answer neater. It gets longer where the caller gave a time limit."""
        return max(seconds, self._each / 4) if self.patient else seconds

    def variant(self, exact: bool, problem: Json | None = None, **added: object) -> Variant:
        """`added` are fields of `what_if`, whose lists go after those that the job has. `problem` has other fields."""
        subject = self.subject
        earlier = subject.document["problem"].get("what_if") or {}
        what_if = {
            name: [*(earlier.get(name) or ()), *value] if isinstance(value, list) else value
            for name, value in added.items()
        }
        patch: Json = dict.fromkeys(("goal", "tradeoff", "polish", "start", "method"))
        if exact:
            what_if["exact"], patch["tolerances"] = True, None
            patch |= {"epsilon": 0} if subject.problem.statement.loads else {}
        elif self.small:
            patch["goal"] = "best_objective"
        patch = {name: value for name, value in patch.items() if value is not None or name in subject.document}
        patch["problem"] = {"what_if": what_if, **(problem or {})}
        document = patched(subject.document, patch) | {"gap": 0, "proof": "required"}
        return Variant(patch, parse_request(document, subject.limits), exact)

    def solve(self, variant: Variant, start: Placed | None = None, seconds: float | None = None) -> Json:
        """It ends once the variant is refuted, with no search for the closest plan."""
        seconds = max(min(seconds or self._each, self._deadline - stopwatch.now()), _LEAST_SECONDS)
        refuted: list[Json] = []

        def watch(progress: Json, snapshot: Callable[[], Json]) -> None:
            if "share_needed" in progress and progress["objective"] is None and not refuted:
                refuted.extend(result for result in [snapshot()] if variant.is_refuted_by(result))

        request = replace(variant.request, time_limit=seconds, start_placed=start)
        result = run(request, watch, lambda: "canceled" if refuted else self._should_stop())
        return refuted[0] if refuted else result

    def found(self, variant: Variant, result: Json) -> Found | None:
        if result["solution"] is None:
            return None
        return Found.of(variant, result, placed_in(variant.problem, result, self.subject.limits.for_results()))

    def best(self, exact: bool) -> Found | None:
        """The best plan of the job as it is, among those that bend nothing or else among all within the bends.

        None only where the question was stopped at once.
        """
        subject = self.subject
        request, result = subject.request, subject.result
        if "certificate" in result and request.result_format == RESULT_FORMAT and request.goal != "least_bend":
            own = Found.of(Variant({}, request, exact), result, subject.placed)
            if own.proven or result.get("limit") not in (None, "gap") or not self.small:
                return own
        variant = self.variant(exact)
        return self.found(variant, self.solve(variant, subject.placed))


def total_seconds(time_limit: float | None, solves: int, limits: Limits) -> float:
    """No question searches for longer."""
    return time_limit or min(_PROVING * (solves + 1), limits.time_limit)
