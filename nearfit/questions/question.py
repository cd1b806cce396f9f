"""A question's JSON form, read and checked. Reading needs no solver."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import ValidationError

from nearfit.certificate.verify import verify
from nearfit.errors import InvalidRequest
from nearfit.formats.json import dumps
from nearfit.problems.what_if import MOST_ENTRIES, Wish, cannot_differ
from nearfit.questions.subject import Subject
from nearfit.result import Result
from nearfit.validation import schema as s
from nearfit.validation.fields import Fields, one_of
from nearfit.validation.hints import hint_budget
from nearfit.validation.limits import DEFAULT_LIMITS, Limits

MOST_ALTERNATIVES = MOST_ENTRIES // 2
_NAME: s.Schema = {"type": ["string", "number"]}
_TIME = {"time_limit": (s.NUMBER, "The most seconds to search and prove. The default is a few.")}
ARGUMENTS = {
    "why": s.record(
        "What a wish for one line would cost.",
        {"line": (_NAME, "Its name.")},
        {"bin": (_NAME, "The bin that it should get. If absent, the wish is that it does otherwise."), **_TIME},
    ),
    "alternatives": s.record(
        "Other plans.",
        {},
        {
            "count": ({"type": "integer", "minimum": 1, "maximum": MOST_ALTERNATIVES}, "How many. 3 if absent."),
            "differ": ({"type": "integer", "minimum": 1}, "In how many lines any two must differ. 1 if absent."),
            **_TIME,
        },
    ),
    "compare": s.record("What differs in another plan.", {"other": ({"type": "string"}, "The other job's id.")}, {}),
}
"""By question: the body of its route."""


@dataclass(frozen=True)
class WhyNot:
    subject: Subject
    wish: Wish
    time_limit: float | None


@dataclass(frozen=True)
class WhichOthers:
    subject: Subject
    count: int
    differ: int
    time_limit: float | None


@dataclass(frozen=True)
class WhatChanged:
    subject: Subject
    other: Subject


Question = WhyNot | WhichOthers | WhatChanged


def is_question(document: Any) -> bool:
    return isinstance(document, Mapping) and "question" in document


def with_plain_results(document: Mapping[str, Any]) -> dict[str, Any]:
    """For a question that was read as a request is, with every digit kept: results get floats again."""
    plain = {**document, "result": json.loads(dumps(document.get("result")))}
    return plain | ({"other": with_plain_results(plain["other"])} if isinstance(plain.get("other"), Mapping) else {})


@hint_budget()
def read_question(document: Mapping[str, Any], limits: Limits = DEFAULT_LIMITS) -> Question:
    """From `question`, its `arguments`, and a plan's `request` and `result`. Raises InvalidRequest.

    For `compare`, `other` has the other plan's `request` and `result`.
    """
    name = one_of(document.get("question"), ARGUMENTS, "question")
    subject = Subject(document.get("request"), document.get("result"), limits)
    if name == "compare":
        given = document.get("other")
        given = given if isinstance(given, Mapping) else {}
        other = Subject(given.get("request"), given.get("result"), limits, "other")
        if other.request.kind != subject.request.kind:
            raise InvalidRequest("other", f"is a plan of {other.request.kind}, and this one of {subject.request.kind}")
        return WhatChanged(subject, other)
    fields = Fields(document.get("arguments", {}), "", ARGUMENTS[name], limits)
    seconds = None if fields.get("time_limit") is None else float(fields.number("time_limit", 0, 0, limits.time_limit))
    if seconds == 0:
        raise InvalidRequest("time_limit", "must be above 0")
    if name == "why":
        return WhyNot(subject, _wish(subject, fields.get("line"), fields.get("bin")), seconds)
    count, differ = (
        _whole(fields, "count", 3, MOST_ALTERNATIVES),
        _whole(fields, "differ", 1, len(subject.setting.lines)),
    )
    if reason := cannot_differ(subject.setting):
        raise InvalidRequest("", f"this job has no alternatives to list: {reason}")
    return WhichOthers(subject, count, differ, seconds)


def _whole(fields: Fields, name: str, default: int, most: int) -> int:
    value = fields.number(name, default, 1, most)
    if value.denominator > 1:
        raise InvalidRequest(name, "must be a whole number")
    return int(value)


def _wish(subject: Subject, line_name: Any, bin_name: Any) -> Wish:
    setting, placed, line = subject.setting, subject.placed, subject.line_named(line_name)
    own = placed.line == line
    if not setting.pieces[line]:
        raise InvalidRequest("line", "has no copies to place")
    if bin_name is not None:
        return Wish(line, "join", (subject.bin_named(bin_name),))
    if setting.is_select:
        return Wish(line, "leave" if own.any() else "enter")
    if placed.count[own].sum() < setting.pieces[line]:
        return Wish(line, "enter")
    if setting.stock and len(setting.type_names) == 1:
        raise InvalidRequest("line", "is placed, and all bins of this stock are alike, so that no other is elsewhere")
    return Wish(line, "avoid", tuple(np.unique(setting.bin_type[placed.bin[own]]).tolist()))


def check_plan(plan: Mapping[str, Any], limits: Limits = DEFAULT_LIMITS) -> None:
    """For a `request` and a `result` from outside, since an answer builds on what the result claims."""
    result = plan.get("result")
    if not isinstance(result, Mapping) or result.get("solution") is None:
        raise InvalidRequest("result", "has no plan to ask about")
    if "certificate" in result:
        try:
            Result.model_validate(json.loads(dumps(result)))
        except ValidationError as error:
            place = ".".join(map(str, ("result", *error.errors()[0]["loc"])))
            raise InvalidRequest(place, "is not as a Result has it") from None
    verdict = verify(plan.get("request"), result, limits)
    if not verdict.valid:
        raise InvalidRequest("result", f"does not hold for this job: {verdict.findings[0]}")
