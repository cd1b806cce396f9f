"""A process that parses, validates and verifies for the API, one task at a time.

Even a small body can ask for seconds of work under the GIL, so none of it happens in the API's process.
"""

import hashlib
import logging
import socket
import sys
from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from app.api.allowances import preview_of
from app.api.forms import Form, NoTable, read_form
from app.api.frames import Line
from app.api.question_reading import question_document
from app.api.spreadsheets import NoPlan, described, given_plan_file, given_solution, plan_file, with_types
from app.logs import configure_logs
from app.settings import Settings
from app.store.records import encode, split
from nearfit.certificate.verify import verify
from nearfit.errors import InvalidRequest
from nearfit.explanation import explain, explain_plan
from nearfit.formats.json import dumps, loads
from nearfit.formats.read import TooLarge, read_request
from nearfit.formats.table_options import gathered
from nearfit.formats.table_upload import File
from nearfit.formats.text import unpack
from nearfit.request import parse_request

log = logging.getLogger("app.api.reader")
Answer = tuple[dict[str, Any], bytes]
_STATUSES = {NoPlan: 409, TooLarge: 413, NoTable: 415}


def read(data: bytes, task: dict[str, Any], settings: Settings) -> Answer:
    document, filename = _document(data, task, settings)
    kind = parse_request(document, settings.limits).kind
    text = dumps(document)
    return {"kind": kind, "fingerprint": hashlib.sha256(text).hexdigest(), "filename": filename}, text


def preview(data: bytes, task: dict[str, Any], settings: Settings) -> Answer:
    document, _ = _document(data, task, settings)
    return {}, encode(preview_of(parse_request(document, settings.limits)).to_dict())


def _document(data: bytes, task: dict[str, Any], settings: Settings) -> tuple[dict[str, Any], str | None]:
    """The request that a body and its query state, and the name of its file."""
    form = read_form(data, task["form"]) if task["form"] else Form(File(data, None), {}, [])
    options = gathered([*task["query"], *form.options])
    for twice in sorted(options.keys() & form.side_tables.keys()):
        raise InvalidRequest(twice, "is given twice")
    name = options.pop("filename", form.lines.name)
    given = {**options, **form.side_tables}
    data, limits = form.lines.data, settings.limits
    return read_request(data, name=name, options=given, limits=limits, max_bytes=settings.max_body), name


def check(data: bytes, _task: dict[str, Any], settings: Settings) -> Answer:
    body = loads(unpack(data, settings.max_body), settings.limits)
    if not isinstance(body, dict):
        raise InvalidRequest("", 'the body must be a JSON object: {"request": ..., "result": ...}')
    for name in sorted(body.keys() ^ {"request", "result"}):
        raise InvalidRequest(name[:60], "is not a field; give request and result" if name in body else "is required")
    return {}, encode(verify(body["request"], body["result"], settings.limits).to_dict())


def table(data: bytes, task: dict[str, Any], settings: Settings) -> Answer:
    return {}, described(data, task["options"], settings.limits, settings.max_body)


def plan(data: bytes, task: dict[str, Any], settings: Settings) -> Answer:
    return {}, plan_file(data, task["format"], task["share"], settings.limits, task["closest"], task["bin_word"])


def given_plan(data: bytes, task: dict[str, Any], settings: Settings) -> Answer:
    return {}, given_plan_file(data, task["format"], settings.limits, task["bin_word"])


def explanation(data: bytes, _task: dict[str, Any], settings: Settings) -> Answer:
    request, job = loads(data, settings.limits)
    return {}, encode(explain(job["result"], request["problem"]).model_dump())


def own_plan(data: bytes, _task: dict[str, Any], settings: Settings) -> Answer:
    request, solution, types = given_solution(data, settings.limits)
    verdict = verify(request, {"solution": with_types(solution, types)}, settings.limits)
    return {}, encode(explain_plan(verdict, request["problem"], solution).model_dump())


def question(data: bytes, task: dict[str, Any], settings: Settings) -> Answer:
    document = question_document(loads(data, settings.limits), task["asked"], settings.limits)
    text = dumps(document)
    return {"kind": document["question"], "fingerprint": hashlib.sha256(text).hexdigest()}, text


TASKS = {
    task.__name__: task for task in (read, preview, check, table, plan, given_plan, explanation, own_plan, question)
}


def perform(task: dict[str, Any], pieces: Iterable[bytes], settings: Settings) -> Answer:
    try:
        data = b"".join(pieces)
        if task["gzipped"]:
            data = _decoded(data, settings.max_body)
        return TASKS[task["name"]](data, task, settings)
    except InvalidRequest as error:
        errors = [[each.path, each.message] for each in error.errors]
        return {"status": _STATUSES.get(type(error), 422), "errors": errors}, b""
    except MemoryError:
        return {"status": 413, "errors": [["", "reading this takes more memory than the server has"]]}, b""


def _decoded(data: bytes, max_bytes: int) -> bytes:
    if not data.startswith(b"\x1f\x8b"):
        raise InvalidRequest("", "Content-Encoding is gzip, but the body is not")
    return unpack(data, max_bytes)


def main() -> None:
    settings = Settings()
    configure_logs(settings)
    api = Line(socket.socket(fileno=int(sys.argv[1])))
    with suppress(EOFError, ConnectionError):
        while True:
            task, pieces = api.receive()
            try:
                header, text = perform(task, pieces, settings)
            except (EOFError, ConnectionError):
                raise
            except Exception:
                log.exception("a reader raised an error")
                header, text = {"status": 500, "errors": [["", "the server failed; its log has the cause"]]}, b""
            deque(pieces, 0)  # where memory ran out before the last
            api.send(header, split(text))
            del text


if __name__ == "__main__":
    main()
