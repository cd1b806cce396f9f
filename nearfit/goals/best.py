"""The best plan within a share of what is allowed: `near_bound`, and each point of the curve."""

from dataclasses import replace
from fractions import Fraction

from nearfit.certificate.multipliers import contradiction, proven_bound
from nearfit.certificate.near import EXACT
from nearfit.certificate.shares import WHOLE_FORMS
from nearfit.certificate.tree import Tree
from nearfit.engine.state.clock import Work
from nearfit.engine.state.standing import Bound
from nearfit.goals.evidence import Candidate, Evidence, Proven
from nearfit.goals.programs import between, restated
from nearfit.goals.subsolve import Context, Subsolve, setup_work
from nearfit.model.exact import Ints

_MATCHING_WORK = 10_000_000
"""For each try at a plan that is as good as the best and bends less."""
_MOST_HALVINGS = 4
_SMALL_MODEL = 2000
"""Up to this many entries, the default goal looks for an exact optimum where some variables are continuous."""
_EXACT_WORK = 400_000_000
"""About half a second. A plan whose every demand is short by a sliver is worth that much to avoid."""
_UNASKED_WORK = 250_000_000
"""About a quarter of a second, for a table in which nobody asked for a bend."""


def best_within(context: Context, share: Fraction) -> Work:
    """Shares that admit the same points have one search between them."""
    least = context.shares.at_most(share)
    if least not in context.searches:
        context.searches[least] = _search(context, share if least else least)
    return context.searches[least]


def _search(context: Context, share: Fraction) -> Work:
    bound_by_first_lp(context, share)
    if not context.evidence.is_settled(share):
        solve = Subsolve(context, between(context, share, share), share, share, context.evidence.gap)
        yield from solve.work(lambda evidence: not evidence.is_settled(share))


def bend_only_to_gain(context: Context) -> Work:
    """The best plan may bend for nothing. Look briefly for one as good that bends not at all, or half as far."""
    halvings, tries_exact = 0, not context.evidence.clashing
    while (plan := context.evidence.best()) is not None and plan.share and halvings < _MOST_HALVINGS:
        share = Fraction(0) if tries_exact else context.shares.at_most(Fraction(plan.share) / 2)
        yield from _match(context, plan, share)
        if context.evidence.best() is plan and not tries_exact:
            return
        halvings, tries_exact = halvings + 1, False


def prefer_exact(context: Context) -> Work:
    """Look briefly for the exact optimum, where a bend would come as a surprise.

    That is so for a table in which nobody asked for one, and where continuous values meet a bound by a trifle.
    """
    request, program = context.request, context.request.program
    if not request.asks_to_bend:
        budget = _UNASKED_WORK - setup_work(program)
    elif context.evidence.certified and not program.integer.all() and len(program.rows.matrix.values) <= _SMALL_MODEL:
        budget = _EXACT_WORK
    else:
        return

    def bends(evidence: Evidence) -> bool:
        return bool(evidence.answer and evidence.answer.share) and not evidence.is_settled(EXACT)

    def wanted(evidence: Evidence) -> bool:
        """An exact plan within a table's default gap may yet be certified."""
        return bends(evidence) or (request.given_gap is None and evidence.answer not in evidence.certified)

    if budget > 0 and not request.tradeoff and bends(context.evidence):
        yield from Subsolve(context, between(context, EXACT, EXACT), EXACT, EXACT).work(wanted, budget)


def _match(context: Context, plan: Candidate, share: Fraction) -> Work:
    def wanted(evidence: Evidence) -> bool:
        claim = evidence.claim(share)
        return evidence.best() is plan and (claim is None or claim.height <= plan.value)

    for duals in context.evidence.duals if share else ():
        try_multipliers(context, duals.stated.form, duals.multipliers, share)
    if wanted(context.evidence):
        yield from Subsolve(context, between(context, share, share), share, share).work(wanted, _MATCHING_WORK)


def bound_by_first_lp(context: Context, share: Fraction) -> None:
    """The prices of the exact LP bound every other share too, at the cost of one pass over the data."""
    evidence = context.evidence
    if evidence.duals and context.shares.at_most(share) and evidence.claim(share) is None:
        try_multipliers(context, evidence.duals[0].stated.form, evidence.duals[0].multipliers, share)


def try_multipliers(context: Context, form: str | None, multipliers: Ints, share: Fraction) -> bool:
    """Take what multipliers for a form of the problem prove about a share. False if that is nothing."""
    if context.request.ratios or (form is not None and form not in WHOLE_FORMS):
        return False
    stated = restated(context, (form,))
    program = stated.program.widened(share)
    value = proven_bound(program, multipliers)
    if value is None and contradiction(program, multipliers) is None:
        return False
    bound = Bound(value, Tree.leaf(program, multipliers))
    context.evidence = context.evidence.with_claim(Proven.of(share, bound, replace(stated, program=program)))
    context.on_change()
    return True
