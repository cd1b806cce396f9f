"""The routes that put a job's result, or a plan of your own for that job, in plain words."""

from fastapi import APIRouter, Request, Response

from app.api import jobs, wire
from app.api.access import Owner
from app.api.service import TheService
from app.api.tables import SOLUTION_BODY, finished_job, read_with_solution, request_with
from nearfit.explanation import Explanation

router = APIRouter(
    tags=["Jobs"],
    responses={
        **jobs.router.responses,
        **jobs.NOT_FOUND,
        **wire.problems({409: "The job has not ended, or has failed.", 413: "The job is too large to read again."}),
    },
)


@router.get("/jobs/{id}/explanation", response_model=Explanation)
async def get_explanation(job_id: jobs.JobId, request: Request, service: TheService, owner: Owner) -> Response:
    """The result in plain words, as the command line and the web page show it. The wording may change."""
    both = await request_with(await finished_job(service, request, job_id, owner), service, job_id)
    return wire.json_response((await service.readers.run("explanation", both, owner))[1])


@router.post("/jobs/{id}/explanation", response_model=Explanation, openapi_extra=SOLUTION_BODY)
async def explain_solution(job_id: jobs.JobId, request: Request, service: TheService, owner: Owner) -> Response:
    """How another solution, such as one that you have edited, meets the job's rules. Nothing is stored."""
    return wire.json_response(await read_with_solution("own_plan", service, request, job_id, owner))
