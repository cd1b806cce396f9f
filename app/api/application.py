"""Puts the API together."""

import asyncio
import logging
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from anyio.to_thread import run_sync
from fastapi import FastAPI
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api import pages, problems
from app.api.proxies import BehindProxy
from app.api.service import Service
from app.openapi import ROUTERS, openapi_document
from app.store import StoreUnavailable

log = logging.getLogger(__name__)
SWEEP_INTERVAL = 1.0


def create_app(service: Service) -> FastAPI:
    @asynccontextmanager
    async def lifespan(_app: FastAPI) -> AsyncIterator[None]:
        service.readers.start()
        service.endings.start()
        sweeping = asyncio.create_task(_sweep(service))
        yield
        sweeping.cancel()
        service.readers.close()

    app = FastAPI(lifespan=lifespan, docs_url=None, redoc_url=None, redirect_slashes=False)
    app.state.service = service
    app.openapi = openapi_document  # type: ignore[method-assign]
    for router in ROUTERS:
        app.include_router(router)
    pages.add_pages(app)
    for error in problems.HANDLED:
        app.add_exception_handler(error, problems.answer_error)
    app.add_middleware(_HeadersAndMetrics, service=service)
    app.add_middleware(BehindProxy)
    return app


async def _sweep(service: Service) -> None:
    """Workers sweep too. This keeps each job's status right while no worker is up."""
    reachable = True
    while True:
        try:
            await run_sync(service.store.sweep)
        except StoreUnavailable as error:
            if reachable:
                log.error("Redis is unavailable", extra={"reason": str(error), "cause": str(error.__cause__)})
            reachable = False
        else:
            if not reachable:
                log.info("Redis is back")
            reachable = True
        await asyncio.sleep(SWEEP_INTERVAL)


class _HeadersAndMetrics:
    """Gives every answer its protective headers, and counts it."""

    def __init__(self, app: ASGIApp, service: Service) -> None:
        self._app, self._metrics = app, service.metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        began = time.monotonic()

        def count(code: int) -> None:
            # The route's pattern, never the path or the query: those are the user's text, and unbounded.
            route = getattr(scope.get("route"), "path", "other")
            self._metrics.observe(route, code, time.monotonic() - began)
            log.debug("answered", extra={"method": scope["method"], "route": route, "code": code})

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.setdefault("Content-Security-Policy", pages.POLICY)
                headers["X-Content-Type-Options"] = "nosniff"
                headers["Cache-Control"] = "no-cache" if "etag" in headers else "no-store"
                count(message["status"])
            await send(message)

        try:
            await self._app(scope, receive, send_with_headers)
        except Exception:
            if scope["type"] == "http":
                count(500)
            raise
