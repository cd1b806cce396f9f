"""`nearfit warm-up`, and telling the user when a solve has to compile."""

import argparse
import compileall
import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import app
import nearfit
from app.cli.exits import FAILED, CommandError
from app.cli.terminal import StatusLine, say


def run_warm_up(args: argparse.Namespace) -> int:
    from nearfit.engine.warm import check_solvers, load_kernels, unsaved_kernels

    with compile_notice(StatusLine(), "Compiling the solver for this machine. This takes up to a minute."):
        load_kernels()
    if unsaved_kernels():
        raise CommandError(
            "the compiled solver could not be saved; set NUMBA_CACHE_DIR to a folder that can be written", FAILED
        )
    if failures := check_solvers():
        raise CommandError("; ".join(failures), FAILED)
    _compile_python()
    say("Nearfit is ready.")
    return 0


def _compile_python() -> None:
    """An editable install under PYTHONDONTWRITEBYTECODE would otherwise parse our sources at every start."""
    for package in (nearfit, app):
        compileall.compile_dir(package.__path__[0], quiet=2)


@contextmanager
def compile_notice(status: StatusLine, instead: str | None = None) -> Iterator[None]:
    """Print what the library logs on a line of its own, clear of the status line."""

    class Notice(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            status.show("")
            print(instead or record.getMessage(), file=sys.stderr, flush=True)

    logger, notice = logging.getLogger("nearfit"), Notice()
    logger.addHandler(notice)
    try:
        yield
    finally:
        logger.removeHandler(notice)
