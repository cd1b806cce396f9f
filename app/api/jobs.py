"""The routes that read, stop and remove jobs."""

import asyncio
import logging
import time
from collections.abc import Iterable
from contextlib import suppress
from typing import Annotated, Literal

from anyio.to_thread import run_sync
from fastapi import APIRouter, Path, Query, Request, Response

from app.api import wire
from app.api.access import Owner
from app.api.problems import Problem
from app.api.service import Service, TheService
from app.store import Record, Store
from app.store.records import encode
from nearfit.result import Result

log = logging.getLogger(__name__)
LONGEST_WAIT = 3600.0
RECHECK = 5.0
"""A long poll looks at its job and its client this often, in case the message about its end was lost."""
CANCEL_WAIT = 3.0

JobId = Annotated[str, Path(alias="id", description="The job's id.")]
Wait = Annotated[
    float,
    Query(ge=0, allow_inf_nan=False, description="Seconds to wait for the job to end. More than 3600 counts as 3600."),
]
router = APIRouter(
    tags=["Jobs"],
    responses=wire.problems(
        {**wire.ACCESS_ERRORS, 422: "A parameter is invalid.", 503: "Redis does not answer, or is full."}
    ),
)
NOT_FOUND = wire.problems({404: "No such job: the id is wrong, the job is gone, or it belongs to another key."})


@router.get("/jobs", response_model=wire.JobPage)
async def list_jobs(
    service: TheService,
    owner: Owner,
    limit: Annotated[int, Query(ge=1, le=1000, description="The most jobs on a page.")] = 50,
    cursor: Annotated[str, Query(pattern="^[0-9]{0,18}$", description="The `next_cursor` of the page before.")] = "",
) -> Response:
    """Your jobs, newest first."""
    records, following = await run_sync(service.store.page, owner, limit, int(cursor) if cursor else None)
    page = {"jobs": list(map(wire.summary_of, records)), "next_cursor": str(following) if following else None}
    return wire.json_response([encode(page)])


@router.get("/jobs/{id}", response_model=wire.Job, responses=NOT_FOUND)
async def get_job(job_id: JobId, request: Request, service: TheService, owner: Owner, wait: Wait = 0) -> Response:
    """The job; with `wait`, as soon as it ends."""
    _, text = await await_job(service, request, job_id, owner, wait)
    return wire.json_response(text)


@router.get(
    "/jobs/{id}/request",
    responses={
        200: {"content": {"application/json": {"schema": {"$ref": "#/components/schemas/Request"}}}},
        **NOT_FOUND,
    },
)
async def get_request(job_id: JobId, service: TheService, owner: Owner) -> Response:
    """The request as it was accepted: with the query's options applied, and converted to JSON if it was a file."""
    await run_sync(_find, service.store, job_id, owner)
    return wire.json_response(await run_sync(document, service.store, job_id, "request"))


@router.get(
    "/jobs/{id}/result",
    response_model=Result,
    responses={**NOT_FOUND, **wire.problems({409: "The job has not ended, or has failed."})},
)
async def get_result(job_id: JobId, service: TheService, owner: Owner) -> Response:
    """The whole result, with its proof however large."""
    record = await run_sync(_find, service.store, job_id, owner)
    if record.outcome is None:
        reason = f"it failed: {record.error}" if record.ended else f"it is still {record.status}"
        raise Problem(409, f"the job has no result; {reason}")
    return wire.json_response(await run_sync(document, service.store, job_id, "result"))


@router.post("/jobs/{id}/cancel", response_model=wire.Job, responses=NOT_FOUND)
async def cancel_job(job_id: JobId, request: Request, service: TheService, owner: Owner) -> Response:
    """Stop the job and keep its best answer so far. Waits up to 3 s for that. A job that has ended stays as it is."""
    await run_sync(_find, service.store, job_id, owner)
    await run_sync(service.store.cancel, job_id)
    log.info("cancel asked", extra={"job": job_id})
    _, text = await await_job(service, request, job_id, owner, CANCEL_WAIT)
    return wire.json_response(text)


@router.delete("/jobs/{id}", status_code=204, responses=NOT_FOUND)
async def delete_job(job_id: JobId, service: TheService, owner: Owner) -> None:
    """Stop the job and remove its request, its result and its idempotency key."""
    await run_sync(_find, service.store, job_id, owner)
    await run_sync(service.store.delete, job_id)
    log.info("job deleted", extra={"job": job_id})


async def await_job(
    service: Service, request: Request, job_id: str, owner: str, wait: float, with_result: bool = True
) -> tuple[Record, Iterable[bytes]]:
    """The job and its JSON text, once it has ended or `wait` seconds have passed."""
    deadline = time.monotonic() + min(wait, LONGEST_WAIT)
    with service.endings.watch(job_id) as may_have_ended:
        while True:
            may_have_ended.clear()
            if (found := await run_sync(service.store.poll, job_id, owner, with_result)) is None:
                raise _not_found()
            record, left = found[0], deadline - time.monotonic()
            if record.ended or left <= 0 or service.endings.closed or await request.is_disconnected():
                return record, wire.job_text(*found)
            await until_set(may_have_ended, left)


async def until_set(may_have_ended: asyncio.Event, seconds: float) -> None:
    with suppress(TimeoutError):
        async with asyncio.timeout(min(seconds, RECHECK)):
            await may_have_ended.wait()


def _find(store: Store, job_id: str, owner: str) -> Record:
    if (record := store.find(job_id, owner)) is None:
        raise _not_found()
    return record


def document(store: Store, job_id: str, name: Literal["request", "result"]) -> Iterable[bytes]:
    if (pieces := store.document(job_id, name)) is None:
        raise _not_found()
    return pieces


def _not_found() -> Problem:
    return Problem(404, "there is no such job; it may have expired or been deleted")
