"""The routes for spreadsheets: POST /table reads one, and GET /jobs/{id}/plan writes one."""

import io
from collections.abc import Iterable
from functools import partial
from itertools import chain
from typing import IO, Annotated, Any, Literal, cast

from anyio.to_thread import run_sync
from fastapi import APIRouter, Query, Request, Response

from app.api import jobs, solving, wire
from app.api.access import Owner
from app.api.problems import Problem
from app.api.readers import Task
from app.api.service import Service, TheService
from app.api.spreadsheets import ReadTable
from app.api.uploads import SMALL, Upload
from app.store.records import CHUNK, QUESTIONS
from nearfit.formats.tables import TABLE_OPTIONS

MEDIA_TYPES = {"csv": "text/csv", "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"}
_FILE = {"schema": {"type": "string", "format": "binary"}}
_PARAMETERS = {**TABLE_OPTIONS, "filename": "The file's name."}
_PLAN_ANSWERS: dict[int | str, dict[str, Any]] = {
    **jobs.router.responses,
    200: {"description": "The plan.", "content": dict.fromkeys(MEDIA_TYPES.values(), _FILE)},
    **jobs.NOT_FOUND,
    **wire.problems({409: "The job has not ended, or has no plan.", 413: "The plan is too large to write."}),
}
_SOLUTION = {
    "type": "object",
    "properties": {
        "solution": {"type": "array", "items": {}},
        "types": {"type": "array", "items": {"type": "integer"}},
    },
    "required": ["solution"],
}
SOLUTION_BODY = {"requestBody": {"required": True, "content": {"application/json": {"schema": _SOLUTION}}}}
FileFormat = Annotated[Literal["csv", "xlsx"], Query(alias="format", description="The file's format.")]
BinWord = Annotated[str | None, Query(description="What a workbook calls a bin, such as `class`.")]

router = APIRouter(tags=["Tables"])


@router.post(
    "/table",
    response_model=ReadTable,
    responses=solving.router.responses,
    openapi_extra={
        "parameters": [
            {"name": name, "in": "query", "required": False, "description": description, "schema": {"type": "string"}}
            for name, description in _PARAMETERS.items()
        ],
        "requestBody": {"required": True, "content": {"application/octet-stream": _FILE}},
    },
)
async def read_table(request: Request, service: TheService, owner: Owner) -> Response:
    """Read a CSV, xlsx or Parquet file into the JSON that `select` and `place` take, and describe its columns.

    The body may also be that JSON, as `{"table": ..., "reading": ...}`. Nothing is stored.
    """
    options = solving.query_options(request)
    async with service.uploads.receive(request) as upload:
        _, answer = await service.readers.run("table", upload, owner, options=options)
    return wire.json_response(answer)


@router.get("/jobs/{id}/plan", response_class=Response, responses=_PLAN_ANSWERS)
async def get_plan(
    job_id: jobs.JobId,
    request: Request,
    service: TheService,
    owner: Owner,
    file_format: FileFormat = "csv",
    share: Annotated[
        float | None, Query(ge=0, le=1, description="The plan of this point of `tradeoff`, instead of the job's own.")
    ] = None,
    closest: Annotated[
        bool, Query(description="Where there is no solution, the plan that came closest, which misses a rule.")
    ] = False,
    bin_word: BinWord = None,
) -> Response:
    """The solution as a spreadsheet. For `select` and `place` it is the request's table with the decision added."""
    both = await request_with(await finished_job(service, request, job_id, owner), service, job_id)
    _, plan = await service.readers.run(
        "plan", both, owner, format=file_format, share=share, closest=closest, bin_word=bin_word
    )
    return _download(plan, job_id, file_format)


@router.post("/jobs/{id}/plan", response_class=Response, responses=_PLAN_ANSWERS, openapi_extra=SOLUTION_BODY)
async def write_plan(
    job_id: jobs.JobId,
    request: Request,
    service: TheService,
    owner: Owner,
    file_format: FileFormat = "csv",
    bin_word: BinWord = None,
) -> Response:
    """Another solution of the job, such as one that you have edited, as a spreadsheet. Nothing is stored."""
    plan = await read_with_solution(
        "given_plan", service, request, job_id, owner, format=file_format, bin_word=bin_word
    )
    return _download(plan, job_id, file_format)


def _download(plan: list[bytes], job_id: str, file_format: str) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="plan-{job_id[:8]}.{file_format}"'}
    return Response(b"".join(plan), headers=headers, media_type=MEDIA_TYPES[file_format])


async def read_with_solution(
    task: Task, service: Service, request: Request, job_id: str, owner: str, **details: Any
) -> list[bytes]:
    """A reader's answer about a finished job's request and the solution in the call's body."""
    await finished_job(service, request, job_id, owner)
    async with service.uploads.receive(request) as upload:
        if upload.gzipped:
            raise Problem(415, "send the solution without a Content-Encoding")
        upload.file.seek(0)
        both = await request_with(iter(partial(upload.file.read, CHUNK), b""), service, job_id, upload.large)
        return (await service.readers.run(task, both, owner, **details))[1]


async def finished_job(service: Service, request: Request, job_id: str, owner: str) -> Iterable[bytes]:
    """The JSON text of a job that has a result."""
    record, job = await jobs.await_job(service, request, job_id, owner, 0)
    if record.kind in QUESTIONS:
        raise Problem(409, "the job is a question, and has no plan of its own")
    if record.outcome is None:
        raise Problem(409, f"the job has no plan; its status is {record.status}")
    return job


async def request_with(other: Iterable[bytes], service: Service, job_id: str, is_large: bool = False) -> Upload:
    """For a reader: a JSON list of the job's request and another document."""
    stored = await run_sync(service.store.document, job_id, "request")
    if stored is None:
        raise Problem(404, "the job has just expired or been deleted")
    pieces = cast(IO[bytes], _Pieces(chain([b"["], stored, [b","], other, [b"]"])))
    is_large = is_large or not isinstance(stored, list)  # a long document is no list
    return Upload(pieces, (SMALL + 1) * is_large, b"", False)  # the size only picks the lane


class _Pieces(io.RawIOBase):
    """Stored documents as a file that is read once. A download that waits for a reader then holds none of them."""

    def __init__(self, pieces: Iterable[bytes]) -> None:
        self._pieces = iter(pieces)

    def seek(self, *_place: Any) -> int:
        return 0

    def read(self, _size: int = -1) -> bytes:
        return next(self._pieces, b"")
