"""Errors, as RFC 9457 problem details."""

from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from app.store import IdempotencyConflict, QueueFull, StoreUnavailable
from app.store.records import encode
from nearfit.errors import FieldError

MEDIA_TYPE = "application/problem+json"
RETRY_AFTER = {429: "5", 503: "1"}


class Problem(Exception):
    def __init__(
        self, status: int, detail: str, errors: Sequence[FieldError] = (), headers: Mapping[str, str] | None = None
    ) -> None:
        super().__init__(detail)
        self.status, self.detail, self.errors, self.headers = status, detail, errors, dict(headers or {})

    @classmethod
    def invalid(cls, errors: Sequence[FieldError], status: int = 422) -> "Problem":
        return cls(status, "; ".join(map(str, errors)), errors)

    def response(self) -> Response:
        body: dict[str, Any] = {
            "type": "about:blank",
            "title": HTTPStatus(self.status).phrase,
            "status": self.status,
            "detail": self.detail,
            "errors": [{"path": error.path, "message": error.message} for error in self.errors],
        }
        retry = {"Retry-After": RETRY_AFTER[self.status]} if self.status in RETRY_AFTER else {}
        return Response(encode(body), self.status, {**retry, **self.headers}, MEDIA_TYPE)


HANDLED = (Problem, HTTPException, RequestValidationError, StoreUnavailable, QueueFull, IdempotencyConflict, Exception)


async def answer_error(request: Request, error: Exception) -> Response:
    match error:
        case Problem():
            problem = error
        case HTTPException(status_code=405):
            allowed = _methods(request) or (error.headers or {}).get("Allow", "GET, HEAD")
            problem = Problem(405, f"this route takes {allowed}", headers={"Allow": allowed})
        case HTTPException():
            detail = "there is no such route; see /docs" if error.status_code == 404 else error.detail
            problem = Problem(error.status_code, detail, headers=error.headers)
        case RequestValidationError():
            problem = Problem.invalid([FieldError(str(each["loc"][-1]), each["msg"]) for each in error.errors()])
        case StoreUnavailable():
            problem = Problem(503, f"{error}; try again shortly")
        case QueueFull():
            problem = Problem(429, f"{error}; try again shortly")
        case IdempotencyConflict():
            problem = Problem(409, "this Idempotency-Key was used for another request")
        case _:  # Starlette raises it again, and the server logs it
            problem = Problem(500, "the server failed; its log has the cause")
    return problem.response()


def _methods(request: Request) -> str:
    """All that the path takes. Starlette's own `Allow` has only those of the first route that matches."""
    pattern = getattr(request.scope.get("route"), "path", None)
    return ", ".join(request.app.openapi()["paths"].get(pattern, ())).upper().replace("GET", "GET, HEAD")
