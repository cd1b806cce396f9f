"""Whether a proof in its JSON form shows a bound, or that there is no solution."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from nearfit.certificate import proof_format
from nearfit.certificate.direct.kinds import KINDS
from nearfit.certificate.direct.proof import Flaw
from nearfit.certificate.direct.reading import checked
from nearfit.certificate.effort import Effort
from nearfit.certificate.knapsacks import prices_prove
from nearfit.certificate.multipliers import contradiction, is_empty, proven_bound
from nearfit.certificate.shares import WHOLE_FORMS, with_ratios_at
from nearfit.certificate.tree import Tree, find_flaw
from nearfit.errors import InvalidRequest
from nearfit.model.exact import number
from nearfit.problems.base import Restatement, Unavailable
from nearfit.problems.nfold import MAJOR
from nearfit.request import Request
from nearfit.validation.fields import one_of
from nearfit.validation.limits import Limits
from nearfit.validation.numbers import describe

_PLAIN_KINDS = ("dual", "farkas", "tree", "knapsacks")
BOUND_KINDS = (*_PLAIN_KINDS, "restated", *KINDS)


@dataclass(frozen=True)
class Judgement:
    flaw: str | None
    """None where the proof holds."""
    stated: Restatement
    tree: Tree | None = None


def as_object(value: Any, path: str) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise InvalidRequest(path, f"must be an object, not {describe(value)}")
    return value


def kind_of(proof: Any, path: str, kinds: tuple[str, ...]) -> str:
    if as_object(proof, path).get("omitted"):
        raise InvalidRequest(path, "was left out of the Job; get the whole result from /jobs/{id}/result")
    return one_of(proof.get("kind"), kinds, f"{path}.kind")


def judge(
    request: Request, proof: Any, path: str, limits: Limits, bound: Fraction | None, share: Fraction = Fraction(0)
) -> Judgement:
    """The claim is that no point within the share is below the bound or, with no bound, that there is none."""
    turns = bool(share and request.ratios)
    own = with_ratios_at(request, None, share) if turns else Restatement(None, request.program)
    if kind_of(proof, path, BOUND_KINDS) in KINDS:
        return Judgement(_flaw_on_tables(request, proof, path, limits, bound, share), own)
    if proof["kind"] != "restated":
        return _judge_on(own, share, proof, path, limits, bound)
    form = str(proof_format.proof_fields(proof, path, limits, ["form", "proof"]).get("form"))
    inner, path = proof["proof"], f"{path}.proof"
    kind_of(inner, path, _PLAIN_KINDS)
    if share and form not in WHOLE_FORMS:
        return Judgement("that form of the problem leaves out points that bend", own)

    def judged_with(tolerances: list[Fraction]) -> Judgement:
        try:
            stated = with_ratios_at(request, form, share) if turns else request.problem.restate(form, tolerances)
            return _judge_on(stated, share, inner, path, limits, bound)
        except Unavailable as reason:
            return Judgement(str(reason), own)

    # Results from before `allowed` listed the major options by `tolerance`. Either list holds every exact solution.
    if form == MAJOR and request.working_tolerances != request.tolerances:
        with suppress(InvalidRequest):
            if (judgement := judged_with(request.tolerances)).flaw is None:
                return judgement
    return judged_with(request.working_tolerances)


def _flaw_on_tables(
    request: Request, proof: Any, path: str, limits: Limits, bound: Fraction | None, share: Fraction
) -> str | None:
    if share or bound is None:
        return "here, its kind can only bound the plans that bend nothing"
    try:
        return None if checked(request, proof, path, limits)[1] >= bound else "it does not prove that bound"
    except Flaw as flaw:
        return str(flaw)


def _judge_on(
    stated: Restatement, share: Fraction, proof: Mapping[str, Any], path: str, limits: Limits, bound: Fraction | None
) -> Judgement:
    program = stated.program.widened(share) if share else stated.program
    stated = replace(stated, program=program)
    if proof["kind"] == "knapsacks":
        prices = proof_format.read_prices(program, proof, path, limits)
        holds = bound is not None and prices_prove(program, prices, bound)
        return Judgement(None if holds else "its prices do not prove that", stated)
    if proof["kind"] == "tree":
        tree = proof_format.read_tree(program, proof, path, limits)
        return Judgement(find_flaw(program, tree, bound, Effort(tree, bound)), stated, tree)
    multipliers = proof_format.read_multipliers(program, proof, path, limits)
    proven = proven_bound(program, multipliers)
    holds = is_empty(program) or contradiction(program, multipliers) is not None
    holds = holds or (bound is not None and proven is not None and proven >= bound)
    shown = "no bound" if proven is None else f"only the bound {describe(number(proven * program.objective.sign))}"
    return Judgement(None if holds else f"its multipliers prove {shown}", stated, Tree.leaf(program, multipliers))
