"""A request's turn with the methods, and what of it the engine takes over."""

import math
from collections.abc import Callable
from typing import Any

from nearfit.certificate.direct.reading import table_of
from nearfit.direct import answer
from nearfit.direct.dispatch import refusal, route_of
from nearfit.direct.methods import METHODS
from nearfit.direct.search import Found, Search
from nearfit.direct.shares import bend_less, come_closer
from nearfit.direct.turns import search_with
from nearfit.engine.state.clock import Clock, Stop
from nearfit.errors import InvalidRequest
from nearfit.problems.rules.statement import Statement
from nearfit.problems.rules.summary import STOCK_MEASURED
from nearfit.request import Request

_A_LINE, _A_BIN, _A_USE = 1e-7, 4e-6, 1.4e-5
"""Seconds from the end of the search to the Result. Lines and uses count for each rule, and lines twice more."""
_LINES_A_BIN = 2
"""How many bins of a stock a plan opens is not known beforehand."""
_LEAST_SHARE = 0.25
"""The search keeps this share of the limit however long reading and reporting take."""


def warm_up() -> None:
    for method in METHODS:
        method.warm()


def search_time(request: Request, reading: float) -> float:
    """The time limit, less what reading took."""
    return max(request.time_limit - reading, _LEAST_SHARE * request.time_limit)


def _reporting(statement: Statement) -> float:
    """The seconds that a plan's Result will take."""
    setting = statement.setting
    bins = min(setting.bin_count, len(setting.lines) // _LINES_A_BIN) if setting.stock else setting.bin_count
    rules, measured = len(statement.quotas), min(bins, STOCK_MEASURED) if setting.stock else bins
    return _A_LINE * (rules + 2) * len(setting.lines) + _A_BIN * bins + _A_USE * rules * measured


class DirectSolve:
    def __init__(self, request: Request, clock: Clock) -> None:
        """For a request that `is_large`. Raises InvalidRequest where nothing can take it."""
        self._request, self._clock, self._route = request, clock, route_of(request)
        statement = table_of(request).statement
        strives = request.given_gap is None and self._route.is_small
        self.search = Search(statement, clock, request.seed, request.gap, request.start_placed, strives)
        self.search.reporting = min(_reporting(statement), max(0, clock.remaining - _LEAST_SHARE * request.time_limit))
        self._limit: str | None = None

    def run(self) -> bool:
        """Returns whether that is the answer. If not, the engine is to go on from what was found."""
        route, search = self._route, self.search
        if not route.methods:
            return False
        self._search(route.patience, route.time_share)
        clashing = search.bound == math.inf
        if not route.can_answer:
            return False
        if clashing and not search.statement.caps and not self._limit and route.engine_explains:
            return not self._has_program()
        if clashing and not self._limit:
            self._until_a_limit(lambda: come_closer(search, route.methods))
        elif route.is_small and search.statement.aim is not None and not self._limit:
            self._until_a_limit(lambda: bend_less(search, route.methods))
        if search.near_enough or clashing or self._limit:
            return True
        if (route.engine_follows or (route.untaken and search.value is None)) and self._has_program():
            return False
        if route.patience < math.inf:
            search.start = search.plan
            self._search(math.inf, 1.0)
        if search.value is None and route.untaken and not self._limit:
            raise refusal(search.statement, list(route.untaken))
        if search.plan is None and search.obstacles and not self._limit:
            raise refusal(search.statement, search.obstacles)
        return True

    def _search(self, patience: float, time_share: float) -> None:
        seconds = time_share * self._clock.remaining if time_share < 1 else math.inf
        methods, prefer_exact = self._route.methods, not self._request.asks_to_bend
        self._until_a_limit(lambda: search_with(self.search, methods, patience, seconds, prefer_exact))

    def _until_a_limit(self, work: Callable[[], None]) -> None:
        try:
            work()
        except Stop as stop:
            self._limit = stop.limit
        except MemoryError:
            self._limit = "memory"

    def _has_program(self) -> bool:
        try:
            _ = self._request.problem.program
        except InvalidRequest:
            return False
        return True

    @property
    def can_answer(self) -> bool:
        return self._route.can_answer

    def adopt(self, result: dict[str, Any]) -> None:
        """Take the plan of the engine's result, if it is better."""
        problem, solution = table_of(self._request), result["solution"] or result["closest"]
        if solution is not None:
            keyed = problem.keyed(solution, result["summary"])
            self.search.offer_plan(problem.placed_of(keyed, "", problem.fields.limits), "the engine")

    def result(self, found: Found | None = None) -> dict[str, Any]:
        """At the end, or for what was `found` on the way."""
        result = answer.result_of(self._request, found or self.search.found, "time" if found else self._limit)
        if result["limit"] == "precision":
            result["warnings"].append("The search has tried all that it can at this size. More time would not help.")
        result["stats"] |= self.search.stats
        return result

    def watch(self, tell: Callable[[dict[str, Any], Found], None], quiet: float) -> None:
        """`tell` hears of the start, and of each better plan and bound. It waits for the first `quiet` seconds."""
        search, clock, told = self.search, self._clock, list[Found]()

        def look() -> None:
            if search.found not in told and clock.elapsed >= quiet:
                told[:] = [search.found]
                tell({"phase": "search", **answer.progress_of(self._request, search.found)}, search.found)

        search.on_change = clock.on_check = look
