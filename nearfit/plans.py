"""A result of `select` or `place`, as the user's own table with the decision added."""

import os
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import PrivateAttr

from nearfit.errors import InvalidRequest
from nearfit.explanation import amount, explain
from nearfit.explanation.notebook import as_html
from nearfit.explanation.text import as_text, wrapped
from nearfit.formats.restoring import restore
from nearfit.formats.table_problem import PROBLEM_KEYWORDS, TABLE_FIELD, name_of, table_in, table_problem
from nearfit.formats.tables import Table, with_columns, write_table
from nearfit.questions.answers import AlternativesAnswer, Comparison, WhyAnswer
from nearfit.questions.compare import compare
from nearfit.questions.question import WhatChanged, read_question
from nearfit.questions.subject import patched
from nearfit.request import request_document
from nearfit.result import Result
from nearfit.saving import Decision, decision_of, plan_workbook
from nearfit.tradeoff import result_at

_NAMES_SHOWN = 12
Ask = Callable[[dict[str, Any], str | None], dict[str, Any]]
"""From a question's document, and the id of its plan's job if it has one, to the answer's JSON form."""


class Plan(Result):
    """The Result of `select` or `place`. It also knows the table, and the request that it answers."""

    _request: dict[str, Any] = PrivateAttr()
    _lines: Table = PrivateAttr()
    _ask: Ask | None = PrivateAttr(None)
    """Who answers its questions, if not this process."""
    _job: str | None = PrivateAttr(None)

    @property
    def request(self) -> dict[str, Any]:
        """The whole request, with the table's cells in it: `nearfit.verify(plan.request, plan)` checks the plan."""
        return self._request

    @cached_property
    def table(self) -> Any:
        """The table with the column `selected` or `bin` added, or None where there is no solution.

        It is the kind of frame that was given, and a dict of columns for a file or a dict. A line with several bins
        stands once for each.
        """
        return None if self.solution is None else self._table()

    @cached_property
    def closest_table(self) -> Any:
        """Where there is no solution: as `table`, for the plan that came closest, under `closest_selected` or
        `closest_bin`. That plan misses a rule by more than it may bend.
        """
        return self._table() if self.solution is None and self.closest is not None else None

    def _table(self) -> Any:
        decision = self._decision()
        return with_columns(decision.lines, decision.added)

    def _decision(self) -> Decision:
        is_closest = self.solution is None
        plan = (self.closest if is_closest else self.solution) or []
        return decision_of(self._lines, self._request["problem"], plan, self.summary, is_closest)

    def __str__(self) -> str:
        """The short report, as the command line prints it."""
        return as_text(explain(self, self._request["problem"]), True, wrapped(self._chosen()))

    def __repr__(self) -> str:
        return f"<Plan {self.outcome}: {explain(self, self._request['problem']).headline}>"

    def _repr_html_(self) -> str:
        return as_html(explain(self, self._request["problem"]), self._chosen())

    def _chosen(self) -> str:
        return chosen_in(self._lines, self.solution or []) if self._request["problem"]["kind"] == "select" else ""

    def at(self, share: float) -> "Plan":
        """The plan at one share of a `tradeoff`, with its own table and summary."""
        return as_plan(result_at(self._request, self, share), self._request, self._lines, self._ask)

    def why(self, line: Any, bin: Any = None, *, time_limit: float | None = None) -> "Why":
        """What it would cost for a line to do otherwise, or to go to that bin, or else which rules forbid it.

        >>> from nearfit import select
        >>> projects = {"name": ["crm", "depot", "lab"], "cost": [10, 20, 30], "benefit": [60, 100, 120]}
        >>> why = select(projects, maximize="benefit", rules=["sum(cost) <= 50"]).why("crm")
        >>> why.possible, why.cost, [change.line for change in why.changes]
        (True, 40, ['depot'])
        """
        answer = self._asked("why", line=line, bin=bin, time_limit=time_limit)
        return Why.model_validate(answer | {"plan": answer["plan"] and self._other(answer["plan"])})

    def alternatives(self, count: int = 3, *, differ: int = 1, time_limit: float | None = None) -> "Alternatives":
        """Up to `count` other plans, best first, that differ from this one and from each other in `differ` lines."""
        answer = self._asked("alternatives", count=count, differ=differ, time_limit=time_limit)
        return Alternatives(map(self._other, answer["plans"]), AlternativesAnswer.model_validate(answer))

    def compare(self, other: "Plan") -> Comparison:
        """The lines that differ, and each objective and rule, from this plan to the other. It solves nothing."""
        if not isinstance(other, Plan):
            raise InvalidRequest("other", "must be a Plan, as select and place give it")
        question = read_question({"question": "compare", **self._stated(), "other": other._stated()})
        assert isinstance(question, WhatChanged)
        return Comparison.model_validate(compare(question.subject, question.other))

    def _stated(self) -> dict[str, Any]:
        return {"request": self._request, "result": self.to_dict()}

    def _asked(self, question: str, **arguments: Any) -> dict[str, Any]:
        given = {name: _as_json(value) for name, value in arguments.items() if value is not None}
        document = {"question": question, "arguments": given, **self._stated()}
        if self._ask is not None:
            return self._ask(document, self._job)
        # By name, so that a program that only calls a server loads no solver.
        answer: dict[str, Any] = import_module("nearfit.questions.asking").answer(read_question(document))
        return answer

    def _other(self, written: dict[str, Any]) -> "Plan":
        request = patched(self._request, written["request_patch"])
        return as_plan(Result.model_validate(written), request, self._lines, self._ask)

    def save(self, path: str | os.PathLike[str], *, closest: bool = False) -> None:
        """Write `table` as .xlsx, .csv, .tsv, .csv.gz or .parquet. A workbook also gets the summary and the job.

        With `closest`, write `closest_table` where there is no solution.
        """
        if self.solution is None and not (closest and self.closest is not None):
            advice = "; closest=True saves the plan that came closest" * (self.closest is not None)
            raise InvalidRequest("", f"there is no plan to save, since the outcome is {self.outcome}{advice}")
        decision = self._decision()
        if os.fspath(path).lower().endswith(".xlsx"):
            told = explain(self, self._request["problem"])
            Path(path).write_bytes(plan_workbook(self._request, decision, told, self.summary, dict(self)))
        else:
            write_table(path, decision.lines, decision.added)


class Why(WhyAnswer):
    """The answer of `Plan.why`. It prints as a few sentences."""

    plan: Plan | None  # type: ignore[assignment]
    """The best plan found that grants the wish."""


class Alternatives(list[Plan]):
    """The answer of `Plan.alternatives`: a list of plans, which prints as a few sentences."""

    def __init__(self, plans: Iterable[Plan], answer: AlternativesAnswer) -> None:
        super().__init__(plans)
        self.text, self.proven, self.exhausted, self._answer = answer.text, answer.proven, answer.exhausted, answer

    def __str__(self) -> str:
        return self.text

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        return self._answer.to_dict()


def _as_json(value: Any) -> Any:
    """A name may be a date, or a cell of a frame."""
    value = value.item() if isinstance(value, np.generic) and not isinstance(value, np.datetime64) else value
    return name_of(value) if hasattr(value, "isoformat") or isinstance(value, np.datetime64) else value


def as_plan(result: Result, request: dict[str, Any], lines: Table, ask: Ask | None = None) -> Plan:
    plan = Plan.model_construct(result.model_fields_set, **dict(result))
    plan._request, plan._lines, plan._ask = request, lines, ask
    return plan


def asking_by(plan: Plan, ask: Ask, job: str | None) -> Plan:
    """The same plan, whose questions go to a server. `job` is the one there whose result it is."""
    asking = plan.model_copy()
    asking._ask, asking._job = ask, job
    return asking


def job_of(plan: Plan, ask: Ask) -> str | None:
    """The plan's job, if it is one of the server that `ask` calls."""
    return plan._job if plan._ask == ask else None


def plan_by(solve: Callable[..., Result], kind: str, table: Any, keywords: Mapping[str, Any]) -> Plan:
    """Read the table, and have `solve` answer its problem, here or on a server. It gets the keywords that are left."""
    own = {name: value for name, value in keywords.items() if name in PROBLEM_KEYWORDS}
    options = {name: value for name, value in keywords.items() if name not in own}
    if restored := restore(kind, table, keywords):
        table, own, options = restored.table, own | restored.fields, options | restored.options
    problem = table_problem(kind, table, own)
    result = solve(problem.document, **options)
    options.pop("on_progress", None)
    return as_plan(result, request_document(problem.document, **options), problem.table)


def lines_of(problem: Mapping[str, Any]) -> Table:
    """The table that a solution of this `select` or `place` problem speaks of."""
    return table_in(problem, TABLE_FIELD[problem["kind"]])


def chosen_in(table: Table, solution: list[Any]) -> str:
    """A sentence that names the first lines of a selection."""
    taken = [line for line, count in enumerate(solution) if count]
    names = []
    for line in taken[:_NAMES_SHOWN]:
        name = f"line {table.lines[line]}" if table.name_column is None else table.columns[table.name_column][line]
        names.append(str(name) if solution[line] == 1 else f"{name} ({amount(Fraction(solution[line]))} times)")
    more = f", and {len(taken) - len(names):,} more" if len(taken) > len(names) else ""
    return f"Selected: {', '.join(names)}{more}." if taken else ""
