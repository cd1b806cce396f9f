"""The job itself, in the solver process. It writes nothing to Redis, but reports to its worker, which outlives it.

Messages, in order: any number of `progress` and `checkpoint`; `solved`, unless the job was tiny; and `result`.
`refused`, `out of memory` or `crashed` may end the series at any point.
"""

import logging
import threading
import time
from collections.abc import Callable
from typing import Any

from app.store import Ending, Store, StoreUnavailable
from app.store.records import encode
from nearfit.api import run
from nearfit.errors import InvalidRequest
from nearfit.formats.json import dumps, loads
from nearfit.questions.asking import answer, seconds_for
from nearfit.questions.question import Question, is_question, read_question, with_plain_results
from nearfit.request import Request, parse_request
from nearfit.validation.limits import Limits
from worker.channel import Channel, Message, Order

log = logging.getLogger(__name__)
QUIET = 0.03
"""Seconds before progress is worked out at all. A tiny job has ended by then."""
REPORT_INTERVAL = 0.1
CHECKPOINT_SHARE = 0.1
"""The most of the solving time that checkpoints may take."""
QUESTION_READINGS, QUESTION_SLACK = 5, 5.0
"""Past its search, a question may read its table that many times more, and take these seconds."""


def solve(store: Store, order: Order, channel: Channel) -> None:
    try:
        began = time.monotonic()
        request = _read(store, order)
        reading = time.monotonic() - began
        if not isinstance(request, Request):
            _answer(request, reading, channel)
            return
        channel.begin(request.time_limit + request.polish + reading)  # a large answer is as slow to check as to read
        reporter = _Reporter(channel)
        try:
            result = run(request, reporter.note, channel.stop_reason, reading=reading, quiet=QUIET)
        finally:
            reporter.stop()
        if time.monotonic() - began >= QUIET:
            channel.send(Message("solved"))
        reporter.join()  # the result must be this job's last message, for the channel may serve another
        ending = ending_of(result, order.queued)
        channel.send(Message("result", [ending.summary, ending.progress, ending.timings], ending.result, ending.brief))
    except InvalidRequest as error:
        channel.send(Message("refused", str(error)))
    except MemoryError:
        channel.send(Message("out of memory"))
    except Exception as error:
        log.exception("the solver raised an error", extra={"job": order.job_id})
        channel.send(Message("crashed", type(error).__name__))


def _answer(question: Question, reading: float, channel: Channel) -> None:
    channel.begin(seconds_for(question) + QUESTION_READINGS * reading + QUESTION_SLACK)
    found = answer(question, channel.stop_reason)
    channel.send(Message("solved"))
    ending = Ending.of_answer(dumps(found))
    channel.send(Message("result", [ending.summary, ending.progress, ending.timings], ending.result, ending.brief))


def ending_of(result: dict[str, Any], queued: float) -> Ending:
    """The result with its time in the queue, which includes any earlier attempts."""
    timings = {**result["timings"], "queued": queued, "total": round(result["timings"]["total"] + queued, 6)}
    return Ending.of({**result, "timings": timings})


def _read(store: Store, order: Order) -> Request | Question:
    limits = Limits(**order.limits)
    while True:
        try:
            text = order.request or b"".join(store.document(order.job_id, "request") or ())
        except StoreUnavailable:
            time.sleep(0.25)
            continue
        if not text:
            raise InvalidRequest("", "the request is no longer in Redis")
        document = loads(text, limits)
        return (
            read_question(with_plain_results(document), limits)
            if is_question(document)
            else parse_request(document, limits)
        )


class _Reporter:
    """From a thread, sends the latest progress, and the best result so far in case the process must be killed."""

    def __init__(self, channel: Channel) -> None:
        self._channel = channel
        self._latest: tuple[dict[str, Any], Callable[[], dict[str, Any]]] | None = None
        self._stopped = threading.Event()
        self._thread: threading.Thread | None = None

    def note(self, progress: dict[str, Any], snapshot: Callable[[], dict[str, Any]]) -> None:
        self._latest = progress, snapshot
        if self._thread is None:
            self._thread = threading.Thread(target=self._report, daemon=True)
            self._thread.start()

    def stop(self) -> None:
        self._stopped.set()

    def join(self) -> None:
        if self._thread:
            self._thread.join()

    def _report(self) -> None:
        reported = saved = None
        next_checkpoint = 0.0
        while not self._stopped.wait(REPORT_INTERVAL):
            if (latest := self._latest) is None:
                continue
            progress, snapshot = latest
            if latest is not saved and time.monotonic() >= next_checkpoint:
                cpu = time.thread_time()
                self._channel.send(Message("checkpoint", result=encode(snapshot())))
                saved, next_checkpoint = latest, time.monotonic() + (time.thread_time() - cpu) / CHECKPOINT_SHARE
            if latest is not reported:
                self._channel.send(Message("progress", progress))
                reported = latest
