"""The routes that ask a question about a plan. Each makes a job, whose result is the answer."""

import json
import logging
from collections.abc import Iterable
from contextlib import suppress
from itertools import chain
from typing import Any

from anyio.to_thread import run_sync
from fastapi import APIRouter, Request, Response

from app.api import jobs, solving, wire
from app.api.access import Owner
from app.api.jobs import JobId, Wait
from app.api.problems import Problem
from app.api.service import Service, TheService
from app.api.solving import IdempotencyKey
from app.api.tables import request_with
from app.api.uploads import Upload
from app.store import Record, StoreUnavailable, Submission
from app.store.records import QUESTIONS
from nearfit.errors import FieldError

log = logging.getLogger(__name__)
LONGEST_ARGUMENTS = 64 * 2**10
_MADE: dict[int | str, dict[str, Any]] = {
    200: {"model": wire.Job, "description": "The question's job has ended, and its result is the answer."},
    202: {"model": wire.Job, "description": "The question is a job of its own."},
    **wire.problems({409: "The job has no plan, or the Idempotency-Key was used for another request."}),
}
_OF_A_JOB = {**_MADE, **jobs.NOT_FOUND}
router = APIRouter(tags=["Questions"], responses=solving.router.responses)


@router.post("/jobs/{id}/why", status_code=202, responses=_OF_A_JOB)
async def ask_why(
    job_id: JobId, request: Request, service: TheService, owner: Owner, wait: Wait = 0, key: IdempotencyKey = None
) -> Response:
    """What it would cost for a line to do otherwise, or to go to a bin, or else which rules forbid it."""
    return await _ask_about("why", job_id, request, service, owner, wait, key)


@router.post("/jobs/{id}/alternatives", status_code=202, responses=_OF_A_JOB)
async def ask_alternatives(
    job_id: JobId, request: Request, service: TheService, owner: Owner, wait: Wait = 0, key: IdempotencyKey = None
) -> Response:
    """Other plans, best first, that differ from the job's and from each other."""
    return await _ask_about("alternatives", job_id, request, service, owner, wait, key)


@router.post("/jobs/{id}/compare", status_code=202, responses=_OF_A_JOB)
async def ask_comparison(
    job_id: JobId, request: Request, service: TheService, owner: Owner, wait: Wait = 0, key: IdempotencyKey = None
) -> Response:
    """The lines that differ, and each objective and rule, from this job's plan to that of the other."""
    return await _ask_about("compare", job_id, request, service, owner, wait, key)


@router.post("/questions", status_code=202, responses=_MADE)
async def ask_question(
    request: Request, service: TheService, owner: Owner, wait: Wait = 0, key: IdempotencyKey = None
) -> Response:
    """Any of the three questions about a plan that is no job here. Its result is checked first."""
    async with service.uploads.receive(request) as upload:
        record = await _submit(upload, None, service, owner, key, None)
    return await _job(record, request, service, owner, wait)


async def _ask_about(
    asked: str, job_id: str, request: Request, service: Service, owner: str, wait: float, key: str | None
) -> Response:
    source, result = await _finished(service, request, job_id, owner)
    async with service.uploads.receive(request) as upload:
        if upload.gzipped:
            raise Problem(415, "send the question without a Content-Encoding")
        if upload.size > LONGEST_ARGUMENTS:
            raise Problem(413, f"a question takes at most {LONGEST_ARGUMENTS:,} bytes")
        upload.file.seek(0)
        body = upload.file.read().strip() or b"{}"
    arguments = _arguments(body)
    rest: Iterable[bytes] = [body]
    if asked == "compare":
        if arguments.keys() != {"other"} or not isinstance(other := arguments["other"], str):
            raise Problem.invalid([FieldError("other", "must be the id of another job, and the only field")])
        _, other_result = await _finished(service, request, other, owner)
        rest = chain(await run_sync(jobs.document, service.store, other, "request"), [b","], other_result)
    all_parts = await request_with(chain(result, [b","], rest), service, job_id, not isinstance(result, list))
    record = await _submit(all_parts, asked, service, owner, key, source.filename)
    return await _job(record, request, service, owner, wait)


def _arguments(body: bytes) -> dict[str, Any]:
    """Only their shape matters here. A reader reads the numbers."""
    with suppress(ValueError, RecursionError):
        if isinstance(arguments := json.loads(body.decode(), parse_int=float), dict):
            return arguments
    raise Problem.invalid([FieldError("", "the body must be one JSON object")])


async def _finished(service: Service, request: Request, job_id: str, owner: str) -> tuple[Record, Iterable[bytes]]:
    """A job that has a result, and the whole of that."""
    record, _ = await jobs.await_job(service, request, job_id, owner, 0, with_result=False)
    if record.kind in QUESTIONS:
        raise Problem(409, "the job is a question, and has no plan of its own")
    if record.outcome is None:
        raise Problem(409, f"the job has no plan; its status is {record.status}")
    if record.objective is None:
        raise Problem(409, f"the job has no plan; its outcome is {record.outcome}")
    return record, await run_sync(jobs.document, service.store, job_id, "result")


async def _submit(
    upload: Upload, asked: str | None, service: Service, owner: str, key: str | None, filename: str | None
) -> Record:
    facts, chunks = await service.readers.run("question", upload, owner, asked=asked)
    record = await run_sync(service.store.submit, Submission(chunks, **facts), owner, key, filename)
    log.info("job accepted", extra={"job": record.id, "kind": record.kind})
    return record


async def _job(record: Record, request: Request, service: Service, owner: str, wait: float) -> Response:
    ended, text = False, wire.job_text(record, None)
    if wait or record.ended:
        with suppress(StoreUnavailable, Problem):  # the job is accepted, and its sender must learn that
            latest, text = await jobs.await_job(service, request, record.id, owner, wait)
            ended = latest.ended
    return wire.json_response(
        text, 200 if ended else 202, {"Location": f"{request.scope['root_path']}/jobs/{record.id}"}
    )
