"""What a kind of proof about a statement provides."""

from abc import ABC, abstractmethod
from fractions import Fraction
from typing import Any, ClassVar, Self

from nearfit.problems.rules.statement import Statement
from nearfit.validation.fields import Fields

Bound = Fraction | float
"""No exact plan has a smaller value to minimise. The only floats are inf, for no exact plan, and -inf."""


class Flaw(Exception):
    """The proof does not fit the statement. The message says why, as a clause: "a price is negative"."""


class Proof(ABC):
    kind: ClassVar[str]
    field_names: ClassVar[tuple[str, ...]]
    """The fields of its JSON form, besides `kind`."""

    @classmethod
    @abstractmethod
    def read(cls, fields: Fields, statement: Statement) -> Self:
        """From the JSON form, which anyone may have written. Raises InvalidRequest for the wrong shape."""

    @abstractmethod
    def written(self) -> dict[str, Any]:
        """The fields of the JSON form. Their size follows lines + bins at most."""

    @abstractmethod
    def bound(self, statement: Statement) -> Bound:
        """What it proves of the plans that bend nothing, in exact arithmetic and with no solver. Raises Flaw.

        It may leave rules out, since that only lowers the bound. It checks all else that it relies on.
        """

    def blamed(self, statement: Statement) -> list[int] | None:
        """Where it proves that there is no plan: the positions of the rules that it rests on. None is all."""
        return None
