"""What a request allows each row, worked out without solving it."""

from typing import Any

from pydantic import Field

from nearfit.model.exact import text
from nearfit.model.points import level_rows
from nearfit.model.program import RELATIONS
from nearfit.notes import notes_on, warnings_on, why_allowed
from nearfit.problems.tabular import Tabular
from nearfit.request import Request
from nearfit.result import Number, Record

ROWS_LISTED = 1000
_MANY_OPTIONS = 200_000
"""A placement with more pairs of a line and a bin is previewed with no Program."""
_SIGNS = {code: sign for sign, code in RELATIONS.items()}


class Allowance(Record):
    """How far one row may bend, in its own units. Every number is an exact string."""

    name: str
    relation: str = Field(json_schema_extra={"enum": list(RELATIONS)})
    rhs: str | None
    """Null for a machine of a `makespan`, whose limit is the bound that is yet to be found."""
    tolerance: str
    """As in the certificate, but 0 for a row that is kept exact as a pick-one row."""
    allowed: str
    """What a solution is held to: never more than `tolerance`."""
    reason: str | None = None
    """As in the certificate: why `allowed` is less than the scale gives."""
    why: str
    """Where `allowed` comes from, in words for people."""


class RuleLimit(Record):
    """One limit of a rule, in the rule's own units."""

    group: str | None
    bin: str | None
    total: Number | None
    """The rule's measure of all the lines of the group."""
    lower: Number | None
    upper: Number | None
    allowed: Number


class RulePreview(Record):
    """One rule of `select` or `place`. The fields are those of a result's `summary.rules`."""

    index: int
    rule: str
    form: str | None = None
    words: str | None = None
    label: str | None = None
    logic: bool | None = None
    soft: bool | None = None
    stated_bend: str | None = None
    measure: str | None
    unit: str | None
    lines: int
    limits: int
    uses: list[RuleLimit]
    """The first 100."""


class Preview(Record):
    """A request as it would be accepted, with its defaults filled in."""

    kind: str
    epsilon: str
    scale: str
    time_limit: float
    row_count: int
    rows: list[Allowance]
    """The first 1000 rows, in the certificate's order. A large placement lists none, and has only `rules`."""
    rules: list[RulePreview] | None = None
    """For `select` and `place`: each rule's limits beside its totals."""
    notes: list[str]
    """How the problem was read."""
    warnings: list[str]
    """What may not be as intended, and what to try."""


def preview_of(request: Request) -> Preview:
    problem = request.problem
    about: Any = {"kind": request.kind, "epsilon": text(request.epsilon), "scale": request.scale}
    if isinstance(problem, Tabular) and request.is_large and problem.setting.option_count > _MANY_OPTIONS:
        count = sum(quota.scope.cells for quota in problem.statement.quotas)
        about |= {
            "rules": problem.preview(),
            "notes": problem.notes,
            "warnings": [*problem.warnings, *request.warnings],
        }
        return Preview(time_limit=request.time_limit, row_count=count, rows=[], **about)
    program = request.problem.program
    rows, loads = program.rows, level_rows(program)
    reasons = request.allowances.reasons
    allowances = [
        Allowance(
            name=name,
            relation=_SIGNS[int(rows.relations[row])],
            rhs=None if row in loads else text(rows.rhs.at(row) * rows.units[row]),
            tolerance=text(request.pick_one_tolerances.at(row)),
            allowed=text(request.allowances.allowed.at(row)),
            why=why_allowed(request, row),
            **({"reason": reasons[row]} if reasons[row] else {}),
        )
        for row, name in enumerate(request.problem.row_names[:ROWS_LISTED])
    ]
    of_tables: Any = {"rules": problem.preview(request.allowances.allowed)} if isinstance(problem, Tabular) else {}
    return Preview(
        time_limit=request.time_limit,
        row_count=len(rows),
        rows=allowances,
        notes=notes_on(request),
        warnings=warnings_on(request),
        **about,
        **of_tables,
    )
