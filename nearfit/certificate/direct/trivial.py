"""The bound of a job with no objective."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Self

from nearfit.certificate.direct.proof import Bound, Flaw, Proof
from nearfit.problems.rules.statement import Statement
from nearfit.validation.fields import Fields


@dataclass(frozen=True)
class NoObjective(Proof):
    kind = "no objective"
    field_names = ()

    @classmethod
    def read(cls, fields: Fields, statement: Statement) -> Self:
        return cls()

    def written(self) -> dict[str, Any]:
        return {}

    def bound(self, statement: Statement) -> Bound:
        if statement.aim is not None:
            raise Flaw("the job has an objective")
        return Fraction(0)
