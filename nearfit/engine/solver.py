"""The two methods, step by step."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from nearfit.certificate.multipliers import is_empty
from nearfit.engine.paper.box_mip import CLAIMANT, second_opinion, three_steps, tighten
from nearfit.engine.paper.boxes import fractional
from nearfit.engine.relaxation.lp import FEW_ROWS, Status, solve_lp
from nearfit.engine.relaxation.pricing import raise_by_prices
from nearfit.engine.relaxation.root import Relaxation, relax
from nearfit.engine.relaxation.rounding import nearest, offer_values
from nearfit.engine.search.local import Search
from nearfit.engine.search.shrink import shrink
from nearfit.engine.state.clock import Stop, Work
from nearfit.engine.state.ledger import Ledger
from nearfit.engine.tree.branching import fits_kernel
from nearfit.engine.tree.prover import climb, prove
from nearfit.engine.tree.sums import indivisible_row
from nearfit.model.exact import Floats, Rationals
from nearfit.model.program import Objective, Point

_CHEAP_PROOF = 40_000_000
"""Work that a proof is always worth."""
_PROOF_SHARE = 0.4
"""Of the work so far, the further part that it is worth."""
_BRIEF_SEARCH = 10_000_000


@dataclass
class _Strand:
    """A step that takes turns with others: the one that is `due` first goes next."""

    phase: str
    work: Work
    share: float = 1.0
    due: float = 0.0
    endless: bool = False


class Solver:
    """Each method returns when the question is settled or nothing more can be done, and raises Stop at a limit."""

    def __init__(self, ledger: Ledger, scales: Floats) -> None:
        self.ledger, self._scales, self._clock = ledger, scales, ledger.clock
        self._relaxation: Relaxation | None = None
        self._search: Search | None = None

    def auto(self, briefly: bool = False) -> None:
        """Relax, round, then search and tighten by turns. `briefly` stops short of tightening."""
        ledger, relaxation = self.ledger, self._relax()
        if relaxation.ray is not None:
            return self._settle_unbounded(relaxation.ray)
        self._round(relaxation)
        if briefly and not ledger.settled:
            self._take_turns([_Strand("search", self.search.improve())], self._brief())
        elif not ledger.settled:
            self._search_and_tighten(relaxation)
        return self._attach_near_solution()

    def paper(self) -> None:
        """The paper's three steps. The LP before them and the trees after them only serve the certificate."""
        ledger, relaxation = self.ledger, self._relax()
        if relaxation.ray is not None:
            return self._settle_unbounded(relaxation.ray)
        try:
            # On such a row CBC would branch for ever, and a tree of three nodes shows that it cannot hold.
            if indivisible_row(ledger.program):
                self._until_proven(relaxation, [_Strand("certify", prove(ledger, relaxation))])
            if not ledger.settled:
                with self._clock.phase("mip"):
                    three_steps(ledger)
            self._until_proven(relaxation, [_Strand("certify", climb(ledger, relaxation, alone=True))])
        except Stop:
            if ledger.point is None and ledger.program.integer.all():
                self._round(relaxation)
            raise
        return self._attach_near_solution()

    @property
    def search(self) -> Search:
        assert self._relaxation is not None
        self._search = self._search or Search(self.ledger, self._relaxation.vertex)
        return self._search

    def shrink(self, seconds: float) -> None:
        """A brief pass, then `seconds` more of it."""
        if self.ledger.point is None or self.ledger.bound is None or self.ledger.bound.value is None:
            return
        with self._clock.phase("polish"):
            shrink(self.ledger, self.search, 1e5 + 0.03 * self.ledger.work)
            if seconds:
                self._clock.allow(seconds)
                shrink(self.ledger, self.search, math.inf)

    def _relax(self) -> Relaxation:
        with self._clock.phase("relax"):
            self._relaxation = relax(self.ledger, self._scales)
        return self._relaxation

    def _round(self, relaxation: Relaxation) -> None:
        ledger, vertex = self.ledger, relaxation.vertex
        if not ledger.settled:
            with self._clock.phase("round"):
                ledger.stats["fractional"] = int(fractional(ledger.model, vertex.values).sum())
                offer_values(ledger, nearest(ledger.model, vertex.values))

    def _brief(self) -> int:
        return _BRIEF_SEARCH + 2000 * len(self.ledger.model.values) * (self.ledger.model.height > FEW_ROWS)

    def _search_and_tighten(self, relaxation: Relaxation) -> None:
        ledger, model = self.ledger, self.ledger.model
        # Where it applies, the compiled tree search does dozens of nodes in the time that CBC does one, so CBC waits.
        share, wait = (0.1, 2e9) if fits_kernel(model) else (1.0, 3 * self._brief())
        strands = [
            _Strand("search", self.search.improve(), endless=True),
            _Strand("mip", climb(ledger, relaxation), due=1e6 + 300 * model.width),
            _Strand("relax", raise_by_prices(ledger, relaxation.vertex), due=5e6 + 600 * model.width),
            _Strand("mip", tighten(ledger, relaxation), share, wait),
        ]
        self._until_proven(relaxation, strands)

    def _until_proven(self, relaxation: Relaxation, strands: list[_Strand]) -> None:
        """Settle the question, then check the bound where that is cheap. A check that fails reopens the question."""
        ledger = self.ledger
        while True:
            self._take_turns(strands, math.inf)
            budget, was_settled = _CHEAP_PROOF + _PROOF_SHARE * ledger.work, ledger.settled
            ledger.confirm(budget)
            if self._worth_a_second_tree():
                self._take_turns([_Strand("certify", prove(ledger, relaxation))], 2 * budget, until_settled=False)
                ledger.confirm(budget)
            if ledger.settled and ledger.claim is ledger.bound and ledger.claimant == CLAIMANT:
                with self._clock.phase("certify"):
                    second_opinion(ledger)
            if ledger.settled or not was_settled:
                return
            strands = [*(strand for strand in strands if strand.endless), _Strand("mip", climb(ledger, relaxation))]

    def _worth_a_second_tree(self) -> bool:
        """A tree may refute CBC's word. After a tree too dear to check, one for a lower bound may be cheap."""
        ledger, claim = self.ledger, self.ledger.claim
        if claim is None or claim is not ledger.bound or not ledger.settled:
            return False
        return ledger.claimant == CLAIMANT or (ledger.proof_policy != "none" and claim.value != ledger.value)

    def _take_turns(self, strands: list[_Strand], budget: float, until_settled: bool = True) -> None:
        """Once only endless strands are left, they get as much work again as has been done, and no more."""
        ledger, strands, limit = self.ledger, list(strands), self.ledger.work + budget
        while strands and not (until_settled and ledger.settled) and ledger.work < limit:
            self._clock.check()
            strand = min(strands, key=lambda strand: strand.due)
            with self._clock.phase(strand.phase):
                work = next(strand.work, None)
            if work is None:
                strands.remove(strand)
                if all(strand.endless for strand in strands):
                    limit = min(limit, 2 * ledger.work + 20 * self._brief())
            else:
                ledger.work += work
                strand.due += work / strand.share

    def _attach_near_solution(self) -> None:
        """An infeasible problem may still have a solution within tolerance, which its user will want."""
        ledger, bound = self.ledger, self.ledger.bound
        if bound is None or bound.value is not None or ledger.point is not None:
            return
        if is_empty(ledger.program) or not ledger.model.tolerances.any():
            return
        with self._clock.phase("search"):
            vertex = solve_lp(ledger.model.widened(), self._clock)
            if vertex.status != Status.OPTIMAL or offer_values(ledger, nearest(ledger.model, vertex.values)):
                return
            spent = 0
            for work in Search(ledger, vertex).improve():
                self._clock.check()
                if ledger.point is not None or (spent := spent + work) > self._brief():
                    return

    def _settle_unbounded(self, ray: Point) -> None:
        """A ray alone proves nothing: the problem is unbounded only if it has an exact solution too."""
        ledger, program = self.ledger, self.ledger.program
        exact = replace(
            program,
            objective=Objective(np.zeros(program.width, np.int64), Fraction(1), Fraction(0), 1),
            tolerances=Rationals(np.zeros(len(program.rows), np.int64)),
        )
        inner = Ledger(exact, self._clock, ledger.proof_policy, 0)
        try:
            Solver(inner, self._scales).auto()
        finally:
            found = inner.point or inner.closest
            if found is not None:
                ledger.offer(found)
            if inner.point is not None:
                ledger.point, ledger.value, ledger.ray = inner.point, program.value(inner.point), ray
            elif inner.bound is not None and inner.bound.value is None:
                ledger.checked, ledger.claim = (inner.bound, None) if inner.bound.proof else (None, inner.bound)
