"""The routes that take a body: POST /solve, /preview and /verify."""

import logging
import time
from contextlib import suppress
from typing import Annotated

from anyio.to_thread import run_sync
from fastapi import APIRouter, Header, Request, Response

from app.api import wire
from app.api.access import Owner
from app.api.allowances import Preview
from app.api.jobs import Wait, await_job, until_set
from app.api.problems import Problem
from app.api.service import TheService
from app.store import StoreUnavailable, Submission, new_job_id
from nearfit.errors import FieldError
from nearfit.result import Verdict

log = logging.getLogger(__name__)
IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        min_length=1,
        max_length=255,
        description="Makes a retry safe: the same key and request give the same job, for as long as that job is kept.",
    ),
]
router = APIRouter(
    tags=["Solving"],
    responses=wire.problems(
        {
            **wire.ACCESS_ERRORS,
            408: "The body stopped arriving.",
            413: "The body is too large, also after gzip.",
            415: "The body is a form with no file named table, or has an encoding other than gzip.",
            422: "The body or a parameter breaks a rule, which `errors` names.",
            429: "The queue or this key's quota is full, or too many large bodies are being read.",
            503: "Redis does not answer or is full, or a process of the server has just died.",
        }
    ),
)
_LOCATION = {"Location": {"description": "The job's path.", "schema": {"type": "string"}}}


@router.post(
    "/solve",
    status_code=202,
    responses={
        200: {"model": wire.Job, "description": "The job has ended.", "headers": _LOCATION},
        202: {
            "model": wire.Job,
            "description": "The job is stored, and will end whatever crashes.",
            "headers": _LOCATION,
        },
        **wire.problems({409: "The Idempotency-Key was used for another request."}),
    },
)
async def solve(
    request: Request, service: TheService, owner: Owner, wait: Wait = 0, key: IdempotencyKey = None
) -> Response:
    """Submit a JSON request, a model or a table, gzipped or not, or a form of tables. The query overrides the body."""
    job_id = new_job_id()
    with service.endings.watch(job_id) as may_have_ended:  # from before it is stored, so it needs no look until then
        async with service.uploads.receive(request, takes_form=True) as upload:
            if upload.large and key is None:  # a key may name a job that is in already
                await run_sync(service.store.check_room, owner)
            facts, chunks = await service.readers.run("read", upload, owner, query=_query(request))
            filename = facts.pop("filename")
            record = await run_sync(service.store.submit, Submission(chunks, **facts), owner, key, filename, job_id)
            del chunks  # not held through a long wait
        log.info("job accepted", extra={"job": record.id, "kind": record.kind, "bytes": upload.size})
        deadline = time.monotonic() + wait
        if wait and record.id == job_id and not service.endings.closed:
            await until_set(may_have_ended, wait)

    ended, text = False, wire.job_text(record, None)
    if record.ended:
        ended, (_, text) = True, await await_job(service, request, record.id, owner, 0)
    elif wait:
        with suppress(StoreUnavailable, Problem):  # the job is accepted, and its sender must learn that
            latest, text = await await_job(service, request, record.id, owner, deadline - time.monotonic())
            ended = latest.ended
    location = f"{request.scope['root_path']}/jobs/{record.id}"
    return wire.json_response(text, 200 if ended else 202, {"Location": location})


@router.post("/preview", response_model=Preview)
async def preview(request: Request, service: TheService, owner: Owner) -> Response:
    """Validate what POST /solve takes, and say how far each row may bend. Nothing is stored or solved."""
    async with service.uploads.receive(request, takes_form=True) as upload:
        _, answer = await service.readers.run("preview", upload, owner, query=_query(request))
    return wire.json_response(answer)


@router.post("/verify", response_model=Verdict)
async def verify(request: Request, service: TheService, owner: Owner) -> Response:
    """Check a result against its request in exact arithmetic, with no solver."""
    async with service.uploads.receive(request) as upload:
        _, verdict = await service.readers.run("check", upload, owner)
    return wire.json_response(verdict)


def _query(request: Request) -> list[tuple[str, str]]:
    """In its order, which is that of the objectives. The reader refuses a name that is no option."""
    return [(name, value) for name, value in request.query_params.multi_items() if name != "wait"]


def query_options(request: Request) -> dict[str, str]:
    """The query, for a route where no parameter may be repeated."""
    options: dict[str, str] = {}
    for name, value in _query(request):
        if name in options:
            raise Problem.invalid([FieldError(name, "is given twice")])
        options[name] = value
    return options
