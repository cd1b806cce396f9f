"""The programs that goals solve besides the request's own."""

from dataclasses import replace
from fractions import Fraction

from nearfit.certificate.shares import WHOLE_FORMS
from nearfit.goals.subsolve import Context
from nearfit.model import rationals
from nearfit.model.exact import Mask, Rationals, times
from nearfit.model.points import level_rows
from nearfit.model.program import EQUAL, Program, Rows
from nearfit.problems import nfold
from nearfit.problems.base import Restatement, Unavailable

_FAITHFUL_FORMS = (*WHOLE_FORMS, nfold.EXACT)
"""The restatements whose points bend no more when they are lifted."""


def restated(context: Context, forms: tuple[str | None, ...]) -> Restatement:
    """The first of the forms that is available. Raises InvalidRequest where none is."""
    request, reason = context.request, Unavailable()
    for form in () if forms in context.forms else forms:
        try:
            context.forms[forms] = (
                Restatement(None, request.program)
                if form is None
                else request.problem.restate(form, request.working_tolerances, context.clock.check)
            )
            context.forms[form,] = context.forms[forms]
            break
        except Unavailable as error:
            reason = error
    if forms not in context.forms:
        raise reason.as_refusal()
    return context.forms[forms]


def _best_of(context: Context, fitting: tuple[str, ...]) -> Restatement:
    return restated(context, (*(form for form in context.request.problem.forms("auto")[-1] if form in fitting), None))


def whole_form(context: Context) -> Restatement:
    """The best form that holds every point, however far it bends."""
    return _best_of(context, WHOLE_FORMS)


def between(context: Context, low: Fraction, high: Fraction) -> Restatement:
    """A program whose exact solutions are the points within the share `low`, and whose tolerances reach to `high`."""
    stated = whole_form(context) if low else _best_of(context, _FAITHFUL_FORMS)
    own = stated.program
    program = own.widened(low) if low else own
    slack = times(own.tolerances.numerators, high.numerator * (low < high)).copy()
    slack[level_rows(own)] = 0
    tolerances = Rationals(slack, own.tolerances.denominator * high.denominator)
    if 0 < low < high:
        left = rationals.subtracted(tolerances, _moves(own.rows, program.rows))
        tolerances = rationals.zeroed(left, left.numerators < 0)
    return replace(stated, program=replace(program, tolerances=tolerances.reduced()))


def _moves(old: Rows, new: Rows) -> Rationals:
    """How far each row's limit has moved outwards. Of an equality's two limits, the one that has moved further."""
    before, after = (rows.leeway or rationals.filled(0, len(rows)) for rows in (old, new))
    shifts = rationals.subtracted(new.rhs, old.rhs)
    both_ways = rationals.added(rationals.absolute(shifts), rationals.subtracted(after, before))
    return rationals.where(old.relations == EQUAL, both_ways, rationals.product(shifts, Rationals(-old.relations)))


def with_rows(program: Program, kept: Mask) -> Program:
    """Only these rows, and all of them hard."""
    return replace(program, rows=program.rows.only(kept), tolerances=rationals.filled(0, int(kept.sum())))


def has_loose_level(program: Program) -> bool:
    """Whether loads may pass the bound, as those of a makespan do."""
    return bool(program.tolerances.numerators[level_rows(program)].any())
