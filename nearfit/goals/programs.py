"""The programs that goals solve besides the request's own."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from nearfit.certificate.shares import WHOLE_FORMS, with_ratios_at
from nearfit.goals.subsolve import Context
from nearfit.model import rationals
from nearfit.model.exact import Mask, Rationals, times
from nearfit.model.points import level_rows
from nearfit.model.program import EQUAL, Program, Rows
from nearfit.problems import nfold, structure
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


def _whole_form(context: Context, share: Fraction) -> Restatement:
    """The best form that holds every point, however far it bends, but with the means held to that share."""
    request = context.request
    if not request.ratios:
        return _best_of(context, WHOLE_FORMS)
    with suppress(Unavailable):
        return with_ratios_at(request, structure.FORM, share)
    return with_ratios_at(request, None, share)


def structured(context: Context, program: Program) -> Restatement:
    """The best form of a program over the request's own columns, for a solve that only looks for points."""
    if isinstance(context.request.problem, structure.Structured):
        with suppress(Unavailable):
            return structure.restate(program)
    return Restatement(None, program)


def widened_by(context: Context, program: Program, amounts: Rationals) -> Restatement:
    """Likewise, with each limit moved outwards by its amount, and no tolerance."""
    stated = structured(context, replace(program, tolerances=amounts))
    return replace(stated, program=stated.program.widened())


def narrowed(context: Context, share: Fraction) -> Restatement:
    """The request with a share of its tolerances. With means that bend, no proof about it is one about the request."""
    ratios = context.request.ratios
    if not ratios:
        return between(context, Fraction(0), share)
    program = ratios.turned(share, keep_limits=True)
    tolerances = rationals.zeroed(rationals.scaled(program.tolerances, share), ~context.shares.bendable)
    return structured(context, replace(program, tolerances=tolerances))


def between(context: Context, low: Fraction, high: Fraction) -> Restatement:
    """A program whose exact solutions are the points within the share `low`, and whose tolerances reach to `high`.

    A mean's row has no tolerance that would hold it to `high`, and stays at `low`.
    """
    stated = _whole_form(context, low) if low else _best_of(context, _FAITHFUL_FORMS)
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
