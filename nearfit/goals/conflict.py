"""Fewer rows to blame: drop one at a time, and leave it out if the rest still cannot hold (a deletion filter)."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from nearfit.certificate.claims import blamed_rows
from nearfit.certificate.multipliers import is_empty
from nearfit.certificate.tree import Tree, find_flaw
from nearfit.engine.solver import Solver
from nearfit.engine.state.run import Run
from nearfit.goals.evidence import Evidence, Proven
from nearfit.goals.programs import with_rows
from nearfit.goals.subsolve import Context, setup_work
from nearfit.model.exact import Indices, Mask
from nearfit.problems.base import Restatement
from nearfit.problems.tabular import Tabular
from nearfit.report import plainest
from nearfit.request import Request


@dataclass(frozen=True)
class ConflictParams:
    most_rows: int = 60
    """A longer list would be no use to anyone even with some rows less."""
    work_a_trial: int = 15_000_000
    most_work: int = 100_000_000
    most_undecided: int = 2
    """After this many trials that ran out of work, the others would too."""


PARAMS = ConflictParams()


def blamed_by(request: Request, claim: Proven) -> Mask:
    """The problem's rows that a claim of infeasibility rests on."""
    stated, proof = plainest(request, claim.stated, claim.bound.proof)
    return blamed_rows(request, stated, proof if isinstance(proof, Tree) else None)


def blamed(evidence: Evidence) -> Mask:
    """The rows that the result would name now."""
    request = evidence.request
    if evidence.conflict is not None:
        return blamed_rows(request, Restatement(None, request.program), evidence.conflict)
    assert evidence.exact_claim is not None
    return blamed_by(request, evidence.exact_claim)


def narrow_conflict(context: Context, rows: Mask) -> None:
    """Blame as few of these rows, which cannot all hold, as a little work shows to be enough."""
    by_rule = isinstance(context.request.problem, Tabular)
    if (rows.sum() > PARAMS.most_rows and not by_rule) or is_empty(context.request.program):
        return
    trials = _Trials(context)
    with context.clock.phase("certify", "conflict"):
        if (rows != blamed(context.evidence)).any() and not trials.clash(rows):
            return
        if by_rule:
            _drop_in_turn(context, trials, context.request.problem.row_rules())
        if blamed(context.evidence).sum() <= PARAMS.most_rows:
            _drop_in_turn(context, _Trials(context), np.arange(len(rows)))


def _drop_in_turn(context: Context, trials: "_Trials", owners: Indices) -> None:
    """Rows with one owner go together.

    Those that may bend go first, so that a clash which no bending can mend shows as one. Counts are next, since they
    are seldom the cause.
    """
    bendable, firm, rest = context.shares.bendable, context.request.problem.firm_rows(), blamed(context.evidence)
    order = sorted(np.flatnonzero(rest).tolist(), key=lambda row: (not bendable[row], not firm[row], -row))
    for owner in dict.fromkeys(owners[order].tolist()):
        fewer = rest & (owners != owner)
        if 0 < fewer.sum() < rest.sum() and trials.clash(fewer):
            rest = blamed(context.evidence)


class _Trials:
    def __init__(self, context: Context) -> None:
        self._context, self._work, self._undecided = context, 0, 0

    def clash(self, rows: Mask) -> bool:
        """Whether the rows are proven to clash. They are then the conflict to report."""
        context, own = self._context, self._context.request.program
        self._work += setup_work(own)
        if self._work > PARAMS.most_work or self._undecided >= PARAMS.most_undecided:
            return False
        run = Run(with_rows(own.without_costs(), rows), context.clock, replace(context.settings, gap=Fraction(0)))
        solver = Solver(run)
        if not solver.auto(PARAMS.work_a_trial) and run.done:
            solver.auto()
        self._work += run.work
        self._undecided += not run.done
        bound = run.bound.checked
        if bound is None or bound.value is not None or not isinstance(bound.proof, Tree):
            return False
        tree = _over_all_rows(bound.proof, rows)
        if find_flaw(own, tree, None, lambda *batch: context.clock.check()) is not None:
            return False
        context.evidence = replace(context.evidence, conflict=tree)
        return True


def _over_all_rows(tree: Tree, rows: Mask) -> Tree:
    columns = np.concatenate([[True], rows, np.ones(tree.sums.width, bool)])
    multipliers = np.zeros((len(tree.multipliers), len(columns)), tree.multipliers.dtype)
    multipliers[:, columns] = tree.multipliers
    return replace(tree, multipliers=multipliers)
