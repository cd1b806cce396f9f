"""`nearfit solve`: read a file, solve it here or on a server, and report."""

import argparse
import signal
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any, Literal

from app.cli.exits import BY_OUTCOME, FAILED, INTERRUPTED, CommandError
from app.cli.inputs import blaming, is_table_job, read_document, read_plan, read_result
from app.cli.output import TABLE_ENDINGS, check_output, write_output
from app.cli.report import progress_line, result_report
from app.cli.terminal import StatusLine, say
from app.cli.warm_up import compile_notice
from nearfit.certificate.near import CURVE_SHARES
from nearfit.formats.json import dumps
from nearfit.request import parse_request
from nearfit.result import Result
from nearfit.tradeoff import result_at


def run_solve(args: argparse.Namespace) -> int:
    if args.output:
        check_output(args.output, args.file)
    with StatusLine() as status:
        status.show("Reading the file")
        document = read_document(args.file, args)
        with blaming(args.file):
            result, interrupted = solve_document(document, args, status)
    try:
        if args.output:
            write_output(args.output, result, document)
    finally:  # a full disk must not cost the answer, nor a closed pipe the file
        say(dumps(result.to_dict()).decode() if args.json else result_report(result, document["problem"]))
    return exit_code(result, interrupted)


def solve_document(document: dict[str, Any], args: argparse.Namespace, status: StatusLine) -> tuple[Result, bool]:
    """The result, here or from a server, and whether Ctrl-C cut it short."""
    if args.start:
        document["start"] = _read_start(args.start, document)
    share = None if args.share is None else _read_share(args.share)
    if share is not None:
        document["tradeoff"] = True
    result, interrupted = _solve_on_server(document, args, status) if args.url else _solve_here(document, status)
    return result if share is None or not result.tradeoff else result_at(document, result, share), interrupted


def _read_share(text: str) -> float:
    with suppress(ValueError):
        if (share := float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)) in CURVE_SHARES:
            return share
    raise CommandError(f"--share: must be one of {', '.join(f'{float(share):g}' for share in CURVE_SHARES)}")


def exit_code(result: Result, interrupted: bool) -> int:
    """A run that stops at its gap has done what was asked."""
    if interrupted:
        return INTERRUPTED
    return 0 if (result.outcome, result.limit) == ("unproven", "gap") else BY_OUTCOME[result.outcome]


def _read_start(path: str, document: dict[str, Any]) -> Any:
    if is_table_job(document) and path.lower().endswith(TABLE_ENDINGS):
        return read_plan(path, document["problem"])
    known = read_result(path)
    if isinstance(known, dict):
        known = known.get("closest") if known.get("solution") is None else known["solution"]
    if known is None:
        raise CommandError(f"--start: {path} holds no solution")
    return known


def _solve_here(document: dict[str, Any], status: StatusLine) -> tuple[Result, bool]:
    request = parse_request(document)
    status.show("Loading the solver")
    from nearfit.api import run

    def on_progress(progress: Mapping[str, Any], snapshot: object) -> None:
        if status.due:
            status.show(progress_line(progress))

    def should_stop() -> Literal["canceled"] | None:
        return "canceled" if interrupt.is_set() else None

    with _first_interrupt() as interrupt, compile_notice(status):
        return Result.model_validate(run(request, on_progress, should_stop)), interrupt.is_set()


def _solve_on_server(document: dict[str, Any], args: argparse.Namespace, status: StatusLine) -> tuple[Result, bool]:
    from nearfit.client import Client, ServiceError

    try:
        with Client(args.url, api_key=args.api_key, retries=3) as client:
            status.show("Sending the request")
            job = client.submit(document)
            with _first_interrupt() as interrupt:
                while not job.done:
                    if interrupt.is_set():
                        status.show("Stopping the job")
                        job = client.wait(client.cancel(job))
                        break
                    status.show(progress_line(job.progress.to_dict()) if job.progress else f"Job {job.id} is queued")
                    with suppress(TimeoutError):
                        job = client.wait(job, timeout=0.25)
                    job = job if job.done or not status.visible else client.get(job)
            if interrupt.is_set() and job.result is None:
                raise CommandError(f"job {job.id} was canceled before it had an answer", INTERRUPTED)
            return client.result(job), interrupt.is_set()
    except ServiceError as error:
        hint = "; give the key with --api-key or NEARFIT_API_KEY" if error.status == 401 else ""
        raise CommandError(f"{error}{hint}", FAILED) from None


@contextmanager
def _first_interrupt() -> Iterator[threading.Event]:
    """The first Ctrl-C sets the event, so that the work can end with its best answer. A second one raises."""
    interrupt = threading.Event()

    def handle(*signal_and_frame: object) -> None:
        interrupt.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    previous = signal.signal(signal.SIGINT, handle)
    try:
        yield interrupt
    finally:
        signal.signal(signal.SIGINT, previous)
