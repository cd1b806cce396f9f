"""What a request allows each row, worked out without solving it."""

from pydantic import Field

from nearfit.model.exact import text
from nearfit.model.points import level_rows
from nearfit.model.program import RELATIONS
from nearfit.problems.base import Restatement
from nearfit.report import Findings, report
from nearfit.request import Request
from nearfit.result import Record

ROWS_LISTED = 1000
_SIGNS = {code: sign for sign, code in RELATIONS.items()}


class Allowance(Record):
    """How far one row may bend, in its own units. Every number is an exact string."""

    name: str
    relation: str = Field(json_schema_extra={"enum": list(RELATIONS)})
    rhs: str | None
    """Null for a machine of a `makespan`, whose limit is the bound that is yet to be found."""
    tolerance: str
    """0 for a row that is hard, or that is kept exact as a pick-one row."""


class Preview(Record):
    """A request as it would be accepted, with its defaults filled in."""

    kind: str
    epsilon: str
    scale: str
    time_limit: float
    row_count: int
    rows: list[Allowance]
    """The first 1000 rows, in the certificate's order."""
    notes: list[str]
    """How the problem was read."""
    warnings: list[str]
    """What may not be as intended, and what to try."""


def preview_of(request: Request) -> Preview:
    program = request.problem.program
    rows, loads = program.rows, level_rows(program)
    unsolved = report(request, Findings(Restatement(None, request.program)), None)
    allowances = [
        Allowance(
            name=name,
            relation=_SIGNS[int(rows.relations[row])],
            rhs=None if row in loads else text(rows.rhs.at(row) * rows.units[row]),
            tolerance=text(request.working_tolerances[row]),
        )
        for row, name in enumerate(request.problem.row_names[:ROWS_LISTED])
    ]
    return Preview(
        kind=request.kind,
        epsilon=text(request.epsilon),
        scale=request.scale,
        time_limit=request.time_limit,
        row_count=len(rows),
        rows=allowances,
        notes=unsolved["notes"],
        warnings=unsolved["warnings"],
    )
