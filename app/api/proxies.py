"""What reverse proxies and load balancers expect of a server: a path prefix, and HEAD wherever there is GET."""

import re

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

# Only a plain path, so that a `Location` that begins with it cannot name another host.
_PREFIX = re.compile(r"(/[\w%~@+-][\w%.~@+-]*)+", re.ASCII)


class BehindProxy:
    """Takes `X-Forwarded-Prefix` as the path under which the caller sees the service.

    The header needs no trust, since it changes only the links in the answer to the call that carries it.
    """

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            scope = dict(scope)  # uvicorn keeps the original, and leaves out the body where that says HEAD
            if scope["method"] == "HEAD":
                scope["method"] = "GET"
            prefix = Headers(scope=scope).get("x-forwarded-prefix", "").rstrip("/")
            if _PREFIX.fullmatch(prefix):
                scope |= {"root_path": prefix, "path": prefix + scope["path"]}
                scope["raw_path"] = prefix.encode() + scope["raw_path"]
        await self._app(scope, receive, send)
