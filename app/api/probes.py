"""The routes for operators."""

from anyio.to_thread import run_sync
from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse

from app.api import wire
from app.api.access import needs_access
from app.api.problems import Problem
from app.api.service import TheService

router = APIRouter(tags=["Operations"])


@router.get("/healthz")
async def healthz() -> wire.Health:
    """The API's process is alive."""
    return wire.Health(status="alive")


@router.get("/readyz", responses=wire.problems({503: "Redis does not answer, or no worker is up."}))
async def readyz(service: TheService) -> wire.Health:
    """Redis answers, and a worker of this release or a later one is up."""
    state = await run_sync(service.store.statistics)
    if not state.workers:
        raise Problem(503, "no worker is up; after a first start, workers need about a minute to compile the search")
    if not state.can_solve:
        raise Problem(503, "all workers are of an older release than this API, so its jobs wait; upgrade a worker")
    return wire.Health(status="ready")


@router.get(
    "/metrics",
    response_class=PlainTextResponse,
    dependencies=[needs_access],
    responses=wire.problems(wire.ACCESS_ERRORS),
)
async def metrics(service: TheService) -> Response:
    """Prometheus metrics."""
    return Response(await run_sync(service.metrics.render), media_type="text/plain; version=0.0.4")
