"""Proofs about a statement, to and from their JSON form."""

from collections.abc import Mapping
from typing import Any

from nearfit.certificate.direct.kinds import KINDS
from nearfit.certificate.direct.proof import Bound, Flaw, Proof
from nearfit.problems.place import Place
from nearfit.request import Request
from nearfit.validation.fields import Fields
from nearfit.validation.limits import Limits


def table_of(request: Request) -> Place:
    if not isinstance(request.problem, Place):
        raise Flaw("its kind is for a placement")
    return request.problem


def written(proof: Proof) -> dict[str, Any]:
    return {"kind": proof.kind, **proof.written()}


def checked(request: Request, proof: Mapping[str, Any], path: str, limits: Limits) -> tuple[Proof, Bound]:
    """The proof, whose kind is one of KINDS, and what it proves. Raises Flaw."""
    kind, statement = KINDS[proof["kind"]], table_of(request).statement
    read = kind.read(
        Fields(proof, path, {"properties": ["kind", *kind.field_names], "required": []}, limits), statement
    )
    return read, read.bound(statement)


def blamed_rules(problem: Place, proof: Proof) -> list[str]:
    """The rules with limits that a proof of no plan rests on, and all those without, which any proof may use."""
    blamed = proof.blamed(problem.statement)
    limited = {quota.index for quota in problem.statement.quotas}
    return [
        rule.text
        for index, rule in enumerate(problem.rules)
        if not rule.soft and (blamed is None or index in blamed or index not in limited)
    ]
