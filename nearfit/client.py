"""A client for a Nearfit server. It loads no solver."""

import hashlib
import ipaddress
import os
import random
import time
import uuid
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal, Self, TypedDict, TypeVar, Unpack
from urllib.parse import quote

import httpx
from socksio import SOCKSError

from nearfit.errors import FieldError, InvalidRequest
from nearfit.formats.json import dumps, loads
from nearfit.formats.table_problem import TABLE_FIELD
from nearfit.plans import Alternatives, Plan, Why, as_plan, asking_by, job_of, lines_of, plan_by
from nearfit.questions.answers import Comparison
from nearfit.request import Source, request_document
from nearfit.result import Progress, Record, Result

_DEFAULT_URL = "http://127.0.0.1:8000"
_PASSING_STATUSES = (429, 502, 503, 504)
_LONGEST_PAUSE = 30.0
_LONGEST_KEY = 255
_LONG_POLL, _PROGRESS_POLL = 20.0, 0.25
_Answer = TypeVar("_Answer", bound=Record)


class Options(TypedDict, total=False):
    """The fields of a request besides its problem. None means not given."""

    epsilon: Any
    scale: str | None
    tolerances: Any
    time_limit: float | None
    method: str | None
    polish: float | None
    seed: int | None
    proof: str | None
    start: Any
    goal: str | None
    gap: Any
    tradeoff: bool | None


class Job(Record):
    """A request on a server. `status` says nothing about the mathematics; `result.outcome` does."""

    id: str
    status: Literal["queued", "running", "succeeded", "failed", "canceled"]
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    attempts: int
    progress: Progress | None
    result: Result | None
    """A large proof is left out here. `Client.result` has all of it."""
    error: str | None
    """Why the job failed."""

    @property
    def done(self) -> bool:
        """Whether the job has ended, in any way."""
        return self.status not in ("queued", "running")

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        return self.model_dump(mode="json", exclude_unset=True)


class _QuestionJob(Record):
    id: str
    status: str
    error: str | None
    result: dict[str, Any] | None


@dataclass(frozen=True)
class _Asking:
    """How a plan reaches its server. It holds no connection, so that it outlives its Client."""

    url: str = field(repr=False)
    timeout: float
    retries: int
    key: str = field(default="", repr=False)

    def __call__(self, document: dict[str, Any], job: str | None) -> dict[str, Any]:
        with Client(self.url, api_key=self.key, timeout=self.timeout, retries=self.retries) as client:
            try:
                if job is not None:
                    return client._answer(f"{_path(job)}/{document['question']}", document["arguments"])
            except ServiceError as error:
                if error.status != 404:  # else the job has expired, and the plan is sent again
                    raise
            return client._answer("questions", document)

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        """No password or key goes into a pickle."""
        return _Asking, (str(httpx.URL(self.url).copy_with(userinfo=b"")), self.timeout, self.retries)


class ServiceError(Exception):
    """The server could not be reached, refused a call, or ended a job with no result.

    `status` is the HTTP status of a refusal, and otherwise None.
    """

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


class Client:
    """Solves on a server.

    `url` defaults to NEARFIT_URL, then to http://127.0.0.1:8000, and `api_key` to NEARFIT_API_KEY. `timeout` is the
    seconds of silence after which one call fails. A call that fails in a passing way is made again up to `retries`
    times. That never starts a second job, since each submission carries an idempotency key.

    A request that the server finds invalid raises `InvalidRequest`; any other failure raises `ServiceError`.
    """

    def __init__(
        self, url: str | None = None, *, api_key: str | None = None, timeout: float = 60.0, retries: int = 5
    ) -> None:
        base = _server_url(url or os.environ.get("NEARFIT_URL") or _DEFAULT_URL)
        key = (api_key or os.environ.get("NEARFIT_API_KEY") or "").strip()
        if not (key.isascii() and key.isprintable()):
            raise InvalidRequest("api_key", "must be printable ASCII")
        if key and base.userinfo:
            clash = "the URL's user:password@ and an API key both need the Authorization header"
            if api_key:
                raise InvalidRequest("url", f"{clash}; give only one of them")
            warnings.warn(f"NEARFIT_API_KEY is not sent: {clash}", RuntimeWarning, stacklevel=2)
        self._http = _connect(base, key)
        self._address = str(base.copy_with(userinfo=b""))
        self._timeout = timeout
        self._retries = retries
        self._asking = _Asking(str(base), timeout, retries, key if not base.userinfo else "")

    def solve(
        self,
        problem: Source,
        *,
        on_progress: Callable[[Progress], object] | None = None,
        **options: Unpack[Options],
    ) -> Result:
        """Like `nearfit.solve`, on the server. KeyboardInterrupt cancels the job."""
        return self.result(self._finished(self.submit(problem, **options), on_progress))

    def _finished(self, job: Job, on_progress: Callable[[Progress], object] | None) -> Job:
        try:
            return self.wait(job, on_progress=on_progress)
        except KeyboardInterrupt:
            with suppress(ServiceError):
                self.cancel(job)
            raise

    def _plan(self, kind: str, table: Any, keywords: dict[str, Any]) -> Plan:
        jobs: list[Job] = []

        def solve(problem: Source, on_progress: Callable[[Progress], object] | None = None, **options: Any) -> Result:
            jobs.append(self._finished(self.submit(problem, **options), on_progress))
            return self.result(jobs[0])

        return asking_by(plan_by(solve, kind, table, keywords), self._asking, jobs[0].id)

    def select(self, table: Any, **keywords: Any) -> Plan:
        """Like `nearfit.select`, on the server. The table is read here, and all its columns are sent."""
        return self._plan("select", table, keywords)

    def place(self, items: Any, bins: Any = None, **keywords: Any) -> Plan:
        """Like `nearfit.place`, on the server. The tables are read here, and all their columns are sent."""
        return self._plan("place", items, {"bins": bins, **keywords})

    def why(self, plan: Plan | Job | str, line: Any, bin: Any = None, *, time_limit: float | None = None) -> Why:
        """Like `Plan.why`, on the server, for a plan or a finished job."""
        return self._on_server(plan).why(line, bin, time_limit=time_limit)

    def alternatives(
        self, plan: Plan | Job | str, count: int = 3, *, differ: int = 1, time_limit: float | None = None
    ) -> Alternatives:
        """Like `Plan.alternatives`, on the server, for a plan or a finished job."""
        return self._on_server(plan).alternatives(count, differ=differ, time_limit=time_limit)

    def compare(self, plan: Plan | Job | str, other: Plan | Job | str) -> Comparison:
        """Like `Plan.compare`. Two jobs are compared on the server, and a Plan here."""
        if isinstance(plan, Plan) or isinstance(other, Plan):
            return self._on_server(plan).compare(self._on_server(other))
        other_id = other if isinstance(other, str) else other.id
        return Comparison.model_validate(self._answer(f"{_path(plan)}/compare", {"other": other_id}))

    def _on_server(self, plan: Plan | Job | str) -> Plan:
        if isinstance(plan, Plan):
            return asking_by(plan, self._asking, job_of(plan, self._asking))
        result, request = self.result(plan), loads(self._call("GET", f"{_path(plan)}/request").content)
        if request["problem"]["kind"] not in TABLE_FIELD:
            raise InvalidRequest("job", "must be one of select or place")
        job = plan if isinstance(plan, str) else plan.id
        return asking_by(as_plan(result, request, lines_of(request["problem"])), self._asking, job)

    def _answer(self, path: str, body: dict[str, Any]) -> dict[str, Any]:
        """A question is a job of its own, which is removed once it has ended."""
        headers = {"Content-Type": "application/json", "Idempotency-Key": _header_key(None)}
        job = self._read(_QuestionJob, self._call("POST", path, body=dumps(body), headers=headers))
        try:
            while job.status in ("queued", "running"):
                job = self._read(_QuestionJob, self._call("GET", _path(job.id), wait=_LONG_POLL))
                time.sleep(0.02 * (job.result is None))
        finally:
            with suppress(ServiceError):
                self.delete(job.id)
        if job.status != "succeeded" or job.result is None:
            raise ServiceError(
                f"the question got no answer; its status is {job.status}{f': {job.error}' if job.error else ''}"
            )
        return job.result

    def submit(self, problem: Source, *, idempotency_key: str | None = None, **options: Unpack[Options]) -> Job:
        """Queue a problem, or a whole request. The same `idempotency_key` and request give the same job again."""
        headers = {"Content-Type": "application/json", "Idempotency-Key": _header_key(idempotency_key)}
        body = dumps(request_document(problem, **options))
        return self._read(Job, self._call("POST", "solve", body=body, headers=headers))

    def get(self, job: Job | str) -> Job:
        """The job as it is now."""
        return self._read(Job, self._call("GET", _path(job)))

    def wait(
        self, job: Job | str, *, timeout: float | None = None, on_progress: Callable[[Progress], object] | None = None
    ) -> Job:
        """The job once it has ended. After `timeout` seconds this raises TimeoutError, and the job goes on."""
        deadline = time.monotonic() + (float("inf") if timeout is None else timeout)
        while True:
            poll = max(0.0, min(_PROGRESS_POLL if on_progress else _LONG_POLL, deadline - time.monotonic()))
            job = self._read(Job, self._call("GET", _path(job), wait=poll))
            if on_progress and job.progress:
                on_progress(job.progress)
            if job.done:
                return job
            if time.monotonic() >= deadline:
                raise TimeoutError(f"job {job.id} is still {job.status} after {timeout:g} s")
            time.sleep(0.02)  # a server that is stopping answers every poll at once

    def result(self, job: Job | str) -> Result:
        """The whole result of a job that has ended, with its proof."""
        if isinstance(job, str) or not job.done:
            job = self.get(job)
        if job.result is None:
            reason = f": {job.error}" if job.error else ""
            raise ServiceError(f"job {job.id} has no result; its status is {job.status}{reason}")
        certificate = job.result.certificate
        proofs = [certificate.proof, *(each.proof for each in certificate.near)]
        if any((proof or {}).get("omitted") for proof in proofs + [stage.proof for stage in certificate.stages]):
            return self._read(Result, self._call("GET", f"{_path(job)}/result"))
        return job.result

    def cancel(self, job: Job | str) -> Job:
        """Ask the job to stop and keep its best answer so far. `wait` returns once it has."""
        return self._read(Job, self._call("POST", f"{_path(job)}/cancel"))

    def delete(self, job: Job | str) -> None:
        """Stop the job and remove its data."""
        self._call("DELETE", _path(job))

    def close(self) -> None:
        """Close the connections."""
        self._http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _call(
        self, method: str, path: str, body: bytes | None = None, headers: dict[str, str] | None = None, wait: float = 0
    ) -> httpx.Response:
        query = {"wait": f"{wait:.3f}"} if wait else None
        attempt = 0
        while True:
            pause = 0.25 * 2.0 ** min(attempt, 10) * random.uniform(0.5, 1)
            try:
                response = self._http.request(
                    method, path, content=body, headers=headers, params=query, timeout=self._timeout + wait
                )
            except (httpx.RequestError, SOCKSError) as error:
                if attempt >= self._retries or isinstance(error, httpx.LocalProtocolError):
                    raise ServiceError(f"no answer from {self._address}: {error or type(error).__name__}") from error
            else:
                # A repeated DELETE finds nothing where only the first one's answer was lost.
                if response.is_success or (attempt and method == "DELETE" and response.status_code == 404):
                    return response
                if attempt >= self._retries or response.status_code not in _PASSING_STATUSES:
                    raise _refusal(response)
                if (asked := response.headers.get("Retry-After", "")).isdecimal():
                    pause = float(asked)
            time.sleep(min(pause, _LONGEST_PAUSE))
            attempt += 1

    def _read(self, shape: type[_Answer], response: httpx.Response) -> _Answer:
        try:
            return shape.model_validate(response.json())
        except ValueError as error:
            raise ServiceError(f"{self._address} did not answer with a Nearfit {shape.__name__}") from error


def _server_url(url: str) -> httpx.URL:
    try:
        if (parsed := httpx.URL(url)).scheme in ("http", "https") and parsed.host and (parsed.port or 0) < 2**16:
            return parsed
    except httpx.InvalidURL:
        pass
    raise InvalidRequest("url", f"must look like {_DEFAULT_URL}")


def _connect(base: httpx.URL, key: str) -> httpx.Client:
    """Through the proxy that the environment names, but not for this machine, which no proxy could reach."""
    headers = {"Authorization": f"Bearer {key}"} if key else {}
    try:
        is_local = base.host == "localhost" or ipaddress.ip_address(base.host).is_loopback
    except ValueError:
        is_local = False
    try:
        return httpx.Client(base_url=base, headers=headers, transport=httpx.HTTPTransport() if is_local else None)
    except (ImportError, ValueError, httpx.InvalidURL) as error:  # its text may hold the proxy's password
        names = sorted(name for name, value in os.environ.items() if value and name.lower().endswith("_proxy"))
        raise ServiceError(
            f"cannot use the proxy settings ({', '.join(names)}): a proxy's URL must start with http://, https://, "
            "socks5:// or socks5h://"
        ) from error


def _header_key(key: str | None) -> str:
    """Any text will do as a key. One that no header can carry is sent as its hash."""
    text = uuid.uuid4().hex if key in (None, "") else str(key)
    if text.isascii() and text.isprintable() and text == text.strip() and len(text) <= _LONGEST_KEY:
        return text
    return "sha256:" + hashlib.sha256(text.encode(errors="surrogatepass")).hexdigest()


def _path(job: Job | str) -> str:
    identifier = job if isinstance(job, str) else job.id
    if not identifier.strip("."):
        raise InvalidRequest("job", "must be a Job or its id")
    return "jobs/" + quote(identifier, safe="")


def _refusal(response: httpx.Response) -> Exception:
    try:
        problem = response.json()
        detail = problem.get("detail") or problem["title"]
        fields = [FieldError(each["path"], each["message"]) for each in problem.get("errors") or ()]
    except (ValueError, LookupError, TypeError, AttributeError):  # a proxy's page, not the server's answer
        detail, fields = response.reason_phrase, []
    if response.status_code == 422 and fields:
        invalid = InvalidRequest(fields[0].path, fields[0].message)
        invalid.errors = fields
        return invalid
    return ServiceError(f"the server answered {response.status_code}: {detail}", response.status_code)
