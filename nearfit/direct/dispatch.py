"""Which methods a request gets, and whether the engine follows them. docs/algorithm.md has the same in words."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from nearfit.certificate.direct.reading import table_of
from nearfit.direct.method import Method
from nearfit.direct.methods import METHODS
from nearfit.errors import InvalidRequest
from nearfit.model.program import AT_MOST
from nearfit.problems.rules.statement import Statement
from nearfit.request import Request


@dataclass(frozen=True)
class DispatchParams:
    """An *option* is a pair of a line and a bin that a Program would have a column for."""

    few_bins: int = 16
    """With so few, a Program is hardly larger than the table. Only a conclusive method goes before the engine."""
    engine_helps: int = 1_000_000
    """Up to this many options, the engine takes over once the methods run out of patience."""
    engine_fits: int = 5_000_000
    """Up to this many, it takes over if they have ended. An option takes about 300 bytes."""
    engine_explains: int = 50_000
    """Up to this many, it gets a job with no exact plan, to find the fewest limits that clash and the closest plan."""
    engine_seconds: float = 2e-6
    """What starting the engine takes for each option. It does not help in less time than that."""
    patience_an_option: int = 5000
    stock_patience: int = 10
    """That many times more with a stock, whose equal bins the engine cannot tell apart."""
    time_share: float = 0.7
    """The most of the time limit that the methods get where the engine helps."""


PARAMS = DispatchParams()
_CAUSES_NAMED = 5
_TOO_LARGE = (" entries", " constraints")
"""The limits on a Program's size count these."""


@dataclass(frozen=True)
class Route:
    methods: Sequence[Method]
    """Each is asked whether it applies only when its turn comes, since that may take a pass over the tables."""
    patience: float = math.inf
    time_share: float = 1.0
    engine_follows: bool = False
    """Unless the methods have settled the request."""
    can_answer: bool = True
    """False where the request asks for more than the methods give, so that the engine always follows."""
    is_small: bool = False
    """A little more search costs nothing that a user would notice."""
    engine_explains: bool = False
    untaken: Sequence[str] = ()
    """What the request is refused for, unless a start keeps all its rules or a Program fits."""


def route_of(request: Request) -> Route:
    """For a request that `is_large`. Raises InvalidRequest where neither the methods nor the engine can take it."""
    options = table_of(request).setting.option_count
    return replace(
        _route(request), is_small=options <= PARAMS.engine_helps, engine_explains=options <= PARAMS.engine_explains
    )


def _route(request: Request) -> Route:
    statement, setting = table_of(request).statement, table_of(request).setting
    options, asked = setting.option_count, _more_than_a_plan(request)
    few_bins = setting.bin_count <= PARAMS.few_bins and not setting.stock
    if options <= PARAMS.engine_fits and _is_split(statement):
        return Route([], engine_follows=True)
    if few_bins and options <= PARAMS.engine_fits:
        return Route([each for each in METHODS if each.conclusive], engine_follows=True, can_answer=not asked)
    if not asked and options > PARAMS.engine_fits and not _is_taken(statement) and _has_start(statement):
        untaken = list(_unsupported(statement))
        if options * PARAMS.engine_seconds > (1 - PARAMS.time_share) * request.time_limit:
            return Route(METHODS, untaken=untaken)
        return Route(METHODS, PARAMS.patience_an_option * options, PARAMS.time_share, True, untaken=untaken)
    if asked or not _is_taken(statement):
        _require_program(request, [asked] if asked else _unsupported(statement))
    elif options > min(PARAMS.engine_helps, (1 - PARAMS.time_share) * request.time_limit / PARAMS.engine_seconds):
        return Route(METHODS, engine_follows=options <= PARAMS.engine_fits)
    patience = PARAMS.patience_an_option * options * (PARAMS.stock_patience if setting.stock else 1)
    return Route(METHODS, patience, PARAMS.time_share, engine_follows=True, can_answer=not asked)


def _more_than_a_plan(request: Request) -> str | None:
    if request.goal != "certify":
        return f"the goal {request.goal}"
    return "tradeoff" if request.tradeoff else "polish" if request.polish else None


def _is_split(statement: Statement) -> bool:
    """With no objective, and rules that fill bins, the user wants a random draw, which only the engine's goals make."""
    quotas = statement.quotas
    fills = any(
        limit.relation != AT_MOST and not (quota.measure.kind == "count" and limit.admits_zero)  # `== 0` only forbids
        for quota in quotas
        for limit in quota.limits
    )
    counts = all(quota.measure.kind == "count" for quota in quotas)
    return statement.aim is None and not statement.setting.stock and (fills or counts)


def _is_taken(statement: Statement) -> bool:
    return any(method.finds_plans and method.obstacle(statement) is None for method in METHODS)


def _has_start(statement: Statement) -> bool:
    return not statement.caps and any(method.obstacle(statement) is None for method in METHODS)


def _unsupported(statement: Statement) -> Iterator[str]:
    """Each part that no method takes even alone, or else what each method objects to in the whole."""
    bare = replace(statement, quotas=[], aim=None, caps=[])
    culprits: list[str] = []
    if _is_taken(bare):
        rules = (quota for quota in statement.quotas if not _is_taken(replace(bare, quotas=[quota])))
        aims = [aim for aim in (statement.aim, *(aim for aim, _ in statement.caps)) if aim is not None]
        culprits += [f"the rule '{quota.rule.text}'" for quota in rules]
        culprits += [f"the objective '{aim.text}'" for aim in aims if not _is_taken(replace(bare, aim=aim))]
    objections = (str(method.obstacle(statement)) for method in METHODS if method.finds_plans)
    yield from dict.fromkeys(culprits or [" together with ".join(dict.fromkeys(objections))])


def _require_program(request: Request, causes: Iterable[str]) -> None:
    statement = table_of(request).statement
    if statement.caps and statement.setting.option_count > max(
        PARAMS.engine_fits, request.time_limit / PARAMS.engine_seconds
    ):  # a later objective has a plan already, which should not wait for a Program that comes too late
        raise refusal(statement, list(causes))
    try:
        _ = request.problem.program
    except InvalidRequest as error:
        if not any(words in str(error) for words in _TOO_LARGE):
            raise
        raise refusal(statement, list(causes)) from None


def refusal(statement: Statement, causes: list[str]) -> InvalidRequest:
    setting = statement.setting
    bins = "a stock of bins" if setting.stock else f"{setting.bin_count:,} bins"
    return InvalidRequest(
        "problem",
        f"has {len(setting.lines):,} lines and {bins}, and at that size Nearfit cannot take "
        f"{', or '.join(causes[:_CAUSES_NAMED])}. Leave that out, or split the job into smaller ones",
    )
