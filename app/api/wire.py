"""The shapes of the API's answers. Results are stored as JSON text and sent as they are, never parsed here."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, datetime, timedelta
from itertools import chain
from typing import Annotated, Any, Literal

from fastapi import Response
from fastapi.responses import StreamingResponse
from pydantic import BaseModel, ConfigDict, Field

from app.store import Record
from app.store.records import Status, encode
from nearfit.questions.answers import AlternativesAnswer, Comparison, WhyAnswer
from nearfit.result import Limit, Number, Outcome, Progress, Result

Time = Annotated[str, Field(json_schema_extra={"format": "date-time"})]
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class _Shape(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)


class _JobFacts(_Shape):
    id: str
    status: Status
    """Whether the job has run; the result's `outcome` says how good the answer is. The last three are final."""
    kind: str
    """The kind of the problem, or the question: `why`, `alternatives` or `compare`."""
    filename: str | None
    """The `filename` parameter that it was sent with, cut to 255 characters."""
    created_at: Time
    started_at: Time | None
    """The start of the latest attempt."""
    finished_at: Time | None
    attempts: int
    """How often a worker has started it."""


class Job(_JobFacts):
    """An accepted request, and what has become of it."""

    progress: Progress | None
    error: str | None
    """Why it failed."""
    result: Result | WhyAnswer | AlternativesAnswer | Comparison | None
    """Once it has succeeded or is canceled. A proof too large for polling is left out, and marked `omitted`."""


class JobSummary(_JobFacts):
    """A job in a list."""

    outcome: Outcome | Literal["answered"] | None
    objective: Number | None
    limit: Limit | None
    """The result's `limit`. Null also for a job that release 0.1.0 ended."""


class JobPage(_Shape):
    """Jobs, newest first."""

    jobs: list[JobSummary]
    next_cursor: str | None
    """The `cursor` of the next page; null on the last."""


class Health(_Shape):
    """The answer of a probe that passes."""

    status: str


class FieldError(_Shape):
    """One broken rule."""

    path: str
    """The field or parameter, such as `problem.weights[0][2]`; empty for the whole body."""
    message: str


class Problem(_Shape):
    """An error, in the form of RFC 9457."""

    type: str
    title: str
    status: int
    detail: str
    errors: list[FieldError]


def summary_of(record: Record) -> dict[str, Any]:
    return {**_facts(record), "outcome": record.outcome, "objective": record.objective, "limit": record.limit}


def job_text(record: Record, result: Iterable[bytes] | None) -> Iterable[bytes]:
    """The pieces of a Job's JSON text."""
    head = encode({**_facts(record), "progress": record.progress, "error": record.error})
    pieces = chain([head.removesuffix(b"}") + b',"result":'], result or [b"null"], [b"}"])
    return pieces if isinstance(result, Iterator) else list(pieces)


def json_response(pieces: Iterable[bytes], status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
    """A long text is streamed from the store, so that a download holds one piece in memory at a time."""
    if isinstance(pieces, Iterator):
        return StreamingResponse(pieces, status, headers, "application/json")
    return Response(b"".join(pieces), status, headers, "application/json")


def problems(descriptions: Mapping[int, str]) -> dict[int | str, dict[str, Any]]:
    """A route's errors, for the OpenAPI document."""
    content = {"application/problem+json": {"schema": {"$ref": "#/components/schemas/Problem"}}}
    retry = {"headers": {"Retry-After": {"description": "Seconds to wait.", "schema": {"type": "integer"}}}}
    return {
        status: {"description": description, "content": content, **(retry if status in (429, 503) else {})}
        for status, description in descriptions.items()
    }


ACCESS_ERRORS = {
    401: "The API key is missing or unknown.",
    403: "The service has no keys, and the call came from another site or by an unknown host name.",
}


def _facts(record: Record) -> dict[str, Any]:
    return {
        "id": record.id,
        "status": record.status,
        "kind": record.kind,
        "filename": record.filename,
        "created_at": _time(record.created),
        "started_at": _time(record.started),
        "finished_at": _time(record.finished),
        "attempts": record.attempts,
    }


def _time(microseconds: int | None) -> str | None:
    if microseconds is None:
        return None
    return f"{_EPOCH + timedelta(microseconds=microseconds):%Y-%m-%dT%H:%M:%S.%fZ}"
