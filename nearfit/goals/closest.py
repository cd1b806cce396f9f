"""The closest plan of a table whose rules cannot all be kept, however far those with a bend may go.

Counts and logic come first, and then the other rules. Of each sort, as many rules are kept as can be, in their order.
The others are missed least: first the worst miss, then the next worst, and so on.
"""

import math
from collections.abc import Generator
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from nearfit.certificate.near import ALL
from nearfit.certificate.shares import Shares
from nearfit.engine.state.clock import Work
from nearfit.goals.evidence import Candidate
from nearfit.goals.programs import with_rows
from nearfit.goals.subsolve import Context, Subsolve, setup_work
from nearfit.model import rationals
from nearfit.model.exact import Mask, Rationals, compact
from nearfit.model.points import with_level
from nearfit.model.program import EQUAL, Objective, Point, Program
from nearfit.problems.base import Restatement
from nearfit.problems.tabular import Tabular


@dataclass(frozen=True)
class ClosestParams:
    work: int = 600_000_000
    solves: int = 20
    """On a large table, `work` grows by this many times the work of starting a solve."""
    trial: float = 0.05
    """The part of the work for one try at keeping a rule, or at a smaller miss."""
    keeping: float = 0.3
    """The part after which no further rule of a sort is tried."""
    level: float = 0.25
    """The part of the work that is left which goes into the worst misses, before the next worst have their turn."""
    patience: int = 400_000_000
    """The work that a search for a plan gets before the closest one is first looked for."""
    turn: float = 0.3
    """The closest plan then gets this part of what that search had, each time that the search's work has trebled."""


PARAMS = ClosestParams()

_Found = Generator[int, None, Point | None]


def has_rules(context: Context) -> bool:
    return isinstance(context.request.problem, Tabular) and not context.request.program.is_empty


def or_closest(context: Context, search: Work) -> Work:
    """While a search finds nothing that keeps the hard rules, see to it that a time limit finds a sensible plan."""
    patience, spent = PARAMS.patience + PARAMS.solves * setup_work(context.request.program), 0
    for work in search:
        yield work
        spent += work
        if spent > patience and not context.evidence.plans and has_rules(context):
            yield from find_closest(context, PARAMS.turn * spent)
            patience = 3 * spent


def find_closest(context: Context, budget: float | None = None) -> Work:
    request, evidence = context.request, context.evidence
    program = request.ratios.turned(ALL).widened() if request.asks_to_bend else request.program.widened(Fraction(0))
    search, firm = _Search(context, program, evidence.closest or evidence.stray, budget), request.problem.firm_rows()
    if not (yield from search.keep(request.problem.row_rules() < 0)):
        return
    sizes = Rationals(np.where(firm, 1, np.maximum(program.rows.matrix.row_largest, 1)))
    for sort in (firm, ~firm):
        yield from search.keep_rules(sort & ~search.held)
        yield from search.lessen(sort & ~search.held, sizes)
    yield from search.improve_objective()


def lessen_other_misses(context: Context, plan: Candidate) -> Work:
    """The least largest bend leaves each limit of a missed rule free to bend as far."""
    request = context.request
    program = request.ratios.turned(Fraction(plan.share), keep_limits=True)
    rules = request.problem.row_rules()
    missed = np.isin(rules, rules[program.rows.violations(plan.point).numerators > 0])
    missed &= (program.tolerances.numerators > 0) & (rules >= 0)
    search = _Search(context, program, plan.point)
    search.held = ~missed
    yield from search.lessen(missed, program.tolerances)
    yield from search.improve_objective()
    tidied = Candidate.of(request, context.shares, search.point or plan.point)
    context.evidence = replace(context.evidence.with_plan(tidied), tidied=tidied)


class _Search:
    """`point` always meets the rows that are `held`. A row that is missed is moved out to the miss, and then held."""

    def __init__(self, context: Context, program: Program, start: Point | None, budget: float | None = None) -> None:
        self._context, self._program = context, program
        self._budget = budget or PARAMS.work + PARAMS.solves * setup_work(program)
        self._end = context.work + self._budget
        self.held: Mask = np.zeros(len(program.rows), bool)
        self.point = start
        if start is not None and program.level is not None:
            self.point = with_level(program, start, int(program.domain.upper[program.level]))

    def keep(self, rows: Mask, may_search: bool = True) -> Generator[int, None, bool]:
        if self.point is None or (self._misses().numerators[rows] > 0).any():
            program = with_rows(self._program.without_costs(), self.held | rows)
            if not may_search or (yield from self._solve(program)) is None:
                return False
        self.held = self.held | rows
        return True

    def keep_rules(self, rows: Mask) -> Work:
        """A floor or a ceiling goes before a target, such as an even share."""
        rules, relations = self._context.request.problem.row_rules(), self._program.rows.relations
        end = self._context.work + PARAMS.keeping * self._budget
        each = [rows & (rules == rule) for rule in np.unique(rules[rows])]
        for own in sorted(each, key=lambda own: bool((relations[own] == EQUAL).any() or np.ptp(relations[own]))):
            yield from self.keep(own, self._context.work < end)

    def lessen(self, rows: Mask, sizes: Rationals) -> Work:
        """Misses are compared as multiples of their rows' `sizes`."""
        context, rows = self._context, rows.copy()
        while rows.any():
            last = self._end - context.work < PARAMS.trial * self._budget
            if not last:
                yield from self._lessen_worst(rows, sizes, PARAMS.level * (self._end - context.work))
            yield from self._shed(rows, sizes)
            misses = rationals.zeroed(self._misses(), ~rows)
            worst = rationals.largest_ratio(misses, sizes)
            settled = rows if last else rows & ~rationals.above(rationals.scaled(sizes, worst), misses)
            moved = self._program.rows.loosened(rationals.zeroed(misses, ~settled), ~self._program.continuous_rows)
            self._program, self.held, rows = replace(self._program, rows=moved), self.held | settled, rows & ~settled

    def _lessen_worst(self, rows: Mask, sizes: Rationals, budget: float) -> Work:
        """Bisection settles a small table. Where a question goes unanswered, shrinking gets the rest of the work."""
        context, kept = self._context, self.held | rows
        end, tolerances = context.work + budget, rationals.taken(rationals.zeroed(sizes, ~rows), kept)
        program = replace(with_rows(self._program.without_costs(), kept), tolerances=tolerances)
        shares, low, refuted = Shares(program), Fraction(0), False
        while context.work < end and low < (used := self._used(shares)):
            # The plan at hand is often the best already, which one question shows.
            share = shares.below(used) if refuted and not shares.continuous else shares.at_most((low + used) / 2)
            solve = self._start(program.widened(share))
            yield from self._finish(solve, min(PARAMS.trial * self._budget, (end - context.work) / 2))
            if solve.run.incumbent.point is None and not solve.run.done:
                solve = self._start(replace(program, tolerances=rationals.scaled(tolerances, used)))
                left = max(0, int(end - context.work))
                solve.shrink(budget=left)
                solve.run.work += left
                yield from self._finish(solve, 0)
                return
            if refuted := solve.run.incumbent.point is None:
                low = Fraction(min(shares.above(share), used))

    def _shed(self, rows: Mask, sizes: Rationals) -> Work:
        """Lessen the sum of the misses, and let none grow. The least worst miss leaves each row free to miss as far.

        Each missed row is held between its limit and where it is now, and there its miss is linear.
        """
        assert self.point is not None
        own, misses = self._program.rows, rationals.zeroed(self._misses(), ~rows)
        missed = misses.numerators > 0
        if missed.sum() < 2:
            return
        excess, half = own.excess(self.point), rationals.scaled(misses, Fraction(1, 2))
        sides = np.where(missed, np.where(excess.numerators > 0, 1, -1), 0)
        middle = rationals.subtracted(rationals.added(own.rhs, excess), rationals.product(half, Rationals(sides)))
        between = replace(
            own,
            rhs=rationals.where(missed, middle, own.rhs).reduced(),
            relations=np.where(missed, EQUAL, own.relations),
            leeway=rationals.where(missed, half, own.leeway or rationals.filled(0, len(own))).reduced(),
        )
        scales = np.where(missed, sizes.numerators, 1)
        weights = compact(sides * (scales.max() // scales))
        objective = Objective.of(Rationals(own.matrix.combine(weights[None, :])[0]))
        if objective.costs.any():
            program = replace(self._program.without_costs(), rows=between, objective=objective)
            yield from self._solve(with_rows(program, self.held | rows))

    def improve_objective(self) -> Work:
        if self._program.objective.costs.any():
            yield from self._solve(with_rows(self._program, self.held))

    def _used(self, shares: Shares) -> Fraction:
        assert self.point is not None
        return Fraction(shares.used(self.point))

    def _misses(self) -> Rationals:
        assert self.point is not None
        return self._program.rows.violations(self.point)

    def _solve(self, program: Program) -> _Found:
        solve = self._start(program)
        yield from self._finish(solve, PARAMS.trial * self._budget)
        return solve.run.incumbent.point

    def _start(self, program: Program) -> Subsolve:
        solve = Subsolve(self._context, Restatement(None, program), None, math.inf)
        solve.start_from(self.point, "closest")
        return solve

    def _finish(self, solve: Subsolve, budget: float) -> Work:
        yield from solve.work(lambda evidence: True, budget)
        if (point := solve.run.incumbent.point) is not None:
            self.point = point
            settled = self._context.request.problem.settled(point)
            self._context.evidence = replace(self._context.evidence, closest=settled)
