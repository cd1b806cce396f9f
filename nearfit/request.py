"""A request: a problem, what may bend, and how hard to try."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from nearfit.errors import InvalidRequest
from nearfit.model import rationals
from nearfit.model.exact import Rationals
from nearfit.model.points import outside_domain
from nearfit.model.program import Point, Program
from nearfit.model.ratios import Ratios
from nearfit.problems import tolerances
from nearfit.problems.allowances import AUTO, Allowances, allowances_of
from nearfit.problems.assignment import Assignment
from nearfit.problems.base import Misfit, Problem
from nearfit.problems.choice import Choice
from nearfit.problems.ip import IntegerProgram
from nearfit.problems.knapsack import Knapsack
from nearfit.problems.makespan import Makespan
from nearfit.problems.nfold import NFold
from nearfit.problems.place import Place
from nearfit.problems.rules.placed import Placed
from nearfit.problems.select import Select
from nearfit.problems.tabular import Tabular
from nearfit.result import RESULT_FORMAT
from nearfit.validation import schema as s
from nearfit.validation.fields import Fields, one_of
from nearfit.validation.hints import hint_budget
from nearfit.validation.limits import DEFAULT_LIMITS, Limits
from nearfit.validation.numbers import describe, read_number

Source = Mapping[str, Any] | str | os.PathLike[str]
"""A problem, a whole request, or the path of a file."""

KINDS: dict[str, type[Problem]] = {
    "ip": IntegerProgram,
    "knapsack": Knapsack,
    "choice": Choice,
    "nfold": NFold,
    "assignment": Assignment,
    "makespan": Makespan,
    "select": Select,
    "place": Place,
}
METHODS = ("auto", "paper")
FEW_OPTIONS = 2000
"""A placement with no stock and no more pairs of a line and a bin than this only ever goes to the engine."""
PROOFS = ("auto", "required", "none")
GOALS = ("certify", "least_bend", "best_objective")
_BENDING_OPTIONS = ("epsilon", "scale", "tolerances")

SCHEMA = s.record(
    "A problem, and how far its rows may bend.",
    {"problem": ({"oneOf": [s.reference(kind.__name__) for kind in KINDS.values()]}, "Told apart by `kind`.")},
    {
        "epsilon": (s.NUMBER, "From 0 to 1; the default is 0.05. 0 asks for an exact solution."),
        "scale": (
            s.words("matrix", "row", "rhs", AUTO),
            "A row's tolerance is epsilon times the largest absolute entry of the `matrix`, or of that `row`, or "
            "times its absolute `rhs`. The default is rhs for nfold, and otherwise matrix; a row with far smaller "
            "entries than the rest is then held to its own largest. `auto` states that as the tolerance too.",
        ),
        "tolerances": (
            tolerances.SCHEMA,
            "What rows may bend, where not null: a list with one value a row, or an object by name or by a pattern "
            "such as `mem*`. A value is an amount, or a percentage of the limit such as `2%`. 0 is hard.",
        ),
        "time_limit": (s.NUMBER, "Wall seconds of solving; the default is 60."),
        "method": (s.words(*METHODS), "`paper` runs the paper's three steps alone. The default is auto."),
        "polish": (s.NUMBER, "Further seconds spent on shrinking the violation of a certified answer."),
        "seed": ({"type": "integer"}, "The same request gives the same answer, unless a time limit cuts it."),
        "proof": (
            s.words(*PROOFS),
            "`auto` gives a checkable proof of the bound where that is cheap, `required` certifies only with one, "
            "and `none` skips proof trees.",
        ),
        "start": ({"type": "array", "items": {}}, "A known solution to begin from, shaped like `solution`."),
        "notes": (s.TEXTS, "What was set aside or converted when a file was read. The result repeats these."),
        "warnings": (s.TEXTS, "What may have been misread in that file. The result repeats these too."),
        "goal": (
            s.words(*GOALS),
            "`certify`, the default, stops at the first solution that is as good as the optimum. `least_bend` goes on "
            "to the one that bends least, and `best_objective` to the best one within what is allowed.",
        ),
        "gap": (
            {"anyOf": [s.NUMBER, {"type": "string", "pattern": "%$"}]},
            "From 0 to 1, or a percentage: how near the bound is near enough, as a share of that bound. The default is "
            "0, but 0.0001 for tables and where limits clash.",
        ),
        "tradeoff": ({"type": "boolean"}, "true also gives the best solution at several shares of what is allowed."),
    },
)


@dataclass(frozen=True, eq=False)
class Request:
    kind: str
    problem: Problem
    epsilon: Fraction
    scale: str
    allowances_for: Callable[[Problem], Allowances]
    """It needs a Program, which a large placement may never get."""
    time_limit: float
    polish: float
    method: str
    proof: str
    seed: int
    start_point: Point | None
    warnings: list[str]
    goal: str = "certify"
    given_gap: Fraction | None = None
    tradeoff: bool = False
    result_format: int = RESULT_FORMAT
    asks_to_bend: bool = True
    """False for a table where neither a rule nor an option says that anything may bend."""
    start_placed: Placed | None = None
    """A table's start. It stands in for `start_point`."""
    own_tolerances: bool = False

    @property
    def is_large(self) -> bool:
        """Whether it is a placement that is read, and may be solved and checked, with no Program."""
        return self.method == "auto" and not self.own_tolerances and _is_large(self.problem, self.result_format)

    @cached_property
    def allowances(self) -> Allowances:
        return self.allowances_for(self.problem)

    @cached_property
    def start(self) -> Point | None:
        if self.start_placed is not None and isinstance(self.problem, Tabular):
            return self.problem.point_of(self.start_placed)
        return self.start_point

    @property
    def gap(self) -> Fraction:
        return self.problem.default_gap if self.given_gap is None else self.given_gap

    def at_stage(self, caps: list[Fraction], start: Any = None) -> "Request":
        """For a table with several objectives: the request of the one after those that have these caps."""
        problem = self.problem
        assert isinstance(problem, Tabular) and problem.fields.outer is not None
        outer = problem.fields.outer
        fields = Fields({**outer.values, "start": start}, "", SCHEMA, outer.limits, outer.result_format)
        return _request(fields, (self.kind, problem.at_stage(caps)))

    @cached_property
    def program(self) -> Program:
        """What the engine solves: the problem, with what each row is allowed to bend."""
        return replace(self.problem.program, tolerances=rationals.quotient(self.allowances.allowed, self.problem.units))

    @cached_property
    def ratios(self) -> Ratios:
        """The means and balances that bend. In format 1, a share only shifted their rows, like any others."""
        return Ratios(self.program, self.problem.ratio_edges() if self.result_format > 1 else ())

    @cached_property
    def tolerances(self) -> list[Fraction]:
        """Each row's `tolerance`, in the user's units."""
        return rationals.as_list(self.allowances.tolerance)

    @cached_property
    def working_tolerances(self) -> list[Fraction]:
        """Each row's `allowed`, in the user's units."""
        return rationals.as_list(self.allowances.allowed)

    @cached_property
    def kept_exact(self) -> list[int]:
        """The pick-one rows that can be read as blocks, since they are allowed nothing."""
        bending = self.allowances.allowed.numerators.tolist()
        return [row for row in self.problem.logical_rows() if not bending[row]]

    @cached_property
    def pick_one_tolerances(self) -> Rationals:
        """Each row's `tolerance`, but 0 for those in `kept_exact`."""
        kept = np.zeros(len(self.problem.program.rows), bool)
        kept[self.kept_exact] = True
        return rationals.zeroed(self.allowances.tolerance, kept)


@hint_budget()
def parse_request(document: Any, limits: Limits = DEFAULT_LIMITS, result_format: int = RESULT_FORMAT) -> Request:
    """Validate a request and translate its problem. Raises InvalidRequest."""
    return _request(Fields(document, "", SCHEMA, limits, result_format))


def _request(fields: Fields, known: tuple[str, Problem] | None = None) -> Request:
    """`known` is the kind and the problem, where they need not be read again."""
    limits, result_format = fields.limits, fields.result_format
    epsilon = fields.number("epsilon", "0.05", 0, 1)
    time_limit = float(fields.number("time_limit", min(60.0, limits.time_limit), 0, limits.time_limit))
    if not time_limit:
        raise InvalidRequest("time_limit", "must be above 0")
    polish = float(fields.number("polish", 0, 0))
    if time_limit + polish > limits.time_limit:
        raise InvalidRequest("polish", f"and time_limit must add up to at most {limits.time_limit:g} seconds")
    seed = fields.number("seed", 0)
    if seed.denominator > 1:
        raise InvalidRequest("seed", "must be an integer")
    method, proof = fields.word("method", METHODS, "auto"), fields.word("proof", PROOFS, "auto")

    kind, problem = known or _read_problem(fields)
    if known is None:
        problem.notes = [*fields.texts("notes"), *problem.notes]
    if isinstance(problem, Tabular):
        problem.screen_goal(fields.word("goal", GOALS, "certify"), fields.flag("tradeoff"))
    scale = None if fields.get("scale") is None else fields.word("scale", (*problem.scales, AUTO), AUTO)
    own_tolerances = fields.get("tolerances") is not None
    large = method == "auto" and not own_tolerances and _is_large(problem, result_format)

    def allowances_for(problem: Problem) -> Allowances:
        own = tolerances.read_tolerances(fields, problem, problem.spared_rows())
        return allowances_of(problem, epsilon, scale, method == "paper", own, result_format)

    start, placed, warnings = _read_start(fields, problem, large)
    request = Request(
        kind,
        problem,
        epsilon,
        scale or problem.scales[0],
        allowances_for,
        time_limit,
        polish,
        method,
        proof,
        int(seed),
        start,
        [*fields.texts("warnings"), *warnings],
        goal=fields.word("goal", GOALS, "certify"),
        given_gap=_read_gap(fields),
        tradeoff=fields.flag("tradeoff"),
        result_format=result_format,
        asks_to_bend=problem.says_how_to_bend or any(fields.get(name) is not None for name in _BENDING_OPTIONS),
        start_placed=placed,
        own_tolerances=own_tolerances,
    )
    if not large:
        problem.screen(method, request.working_tolerances)
    return request


def _is_large(problem: Problem, result_format: int) -> bool:
    if result_format == 1 or not isinstance(problem, Place):
        return False
    return problem.setting.stock or problem.setting.option_count > FEW_OPTIONS


def format_of(result: Mapping[str, Any]) -> int:
    """The format by which to read the request of a saved result. A bare solution is read by the present one."""
    stated = result.get("format")
    if stated is None:
        return RESULT_FORMAT if result.get("outcome") is None else 1
    if type(stated) is not int or stated < 1:
        raise InvalidRequest("result.format", f"must be a whole number from 1, not {describe(stated)}")
    if stated > RESULT_FORMAT:
        raise InvalidRequest(
            "result.format",
            f"is {describe(stated)}, from a newer release of Nearfit. This one reads up to {RESULT_FORMAT}: upgrade it",
        )
    return stated


def _read_problem(request: Fields) -> tuple[str, Problem]:
    value = request.get("problem")
    if not isinstance(value, Mapping):
        raise InvalidRequest("problem", f"must be an object, not {describe(value)}")
    kind = one_of(value.get("kind"), KINDS, "problem.kind")
    fields = Fields(value, "problem", KINDS[kind].schema, request.limits, request.result_format)
    fields.outer = request
    return kind, KINDS[kind](fields)


def _read_gap(fields: Fields) -> Fraction | None:
    given = fields.get("gap")
    if not (isinstance(given, str) and given.endswith("%")):
        return None if given is None else fields.number("gap", None, 0, 1)
    percent = read_number(given[:-1].strip(), "gap", fields.limits)
    if not 0 <= percent <= 100:
        raise InvalidRequest("gap", "must be between 0% and 100%")
    return percent / 100


def _read_start(fields: Fields, problem: Problem, large: bool) -> tuple[Point | None, Placed | None, list[str]]:
    """A start that an edit to the problem has outdated is no error."""
    if fields.get("start") is None:
        return None, None, []
    try:
        if isinstance(problem, Place):
            placed = problem.placed_of(fields.get("start"), "start", fields.limits.for_results())
            problem.setting.check_counts(placed)
            if large:
                return None, placed, []
            start = problem.point_of(placed)
        else:
            start = problem.point(fields.get("start"), "start", fields.limits.for_results())
    except Misfit as misfit:
        return None, None, [f"The start was not used: {misfit}."]
    wrong = outside_domain(problem.program, start)
    if len(wrong):
        owner = problem.owner(int(wrong[0]))
        return None, None, [f"The start was not used: {owner} breaks its bounds or is not an integer."]
    return start, None, []


def request_document(problem: Any, **options: Any) -> dict[str, Any]:
    """A request from a problem, a whole request or a file's path, with each option that is not None set."""
    if isinstance(problem, str | os.PathLike):
        from nearfit.formats.files import read  # the readers take a while to import

        problem = read(problem)
    whole = isinstance(problem, Mapping) and "problem" in problem
    given = {name: value for name, value in options.items() if value is not None}
    return {**(problem if whole else {"problem": problem}), **given}


def request_schemas() -> dict[str, dict[str, Any]]:
    """JSON Schemas by their OpenAPI component name."""
    return {"Request": SCHEMA, "ExactNumber": s.EXACT_NUMBER} | {kind.__name__: kind.schema for kind in KINDS.values()}
