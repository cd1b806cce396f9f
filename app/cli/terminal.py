"""Writing to a terminal: users' text stays text, and progress stays on one line."""

import io
import os
import sys
import time

from nearfit.printable import printable

_REDRAW_SECONDS = 0.1


def say(text: str) -> None:
    """Print the answer. A reader that has seen enough, as `head` has, does not change the exit code."""
    try:
        print(text, flush=True)
    except BrokenPipeError:
        # Python flushes stdout once more on exit, and would print a traceback.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def complain(command: str, message: str) -> None:
    print(f"nearfit {command}: {printable(message)}", file=sys.stderr)


def never_fail_to_encode() -> None:
    """A name that the terminal's encoding lacks must not cost the answer."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


class StatusLine:
    """One line on stderr that is drawn over. It shows only on a terminal, and is gone when the block ends."""

    def __init__(self) -> None:
        self.visible = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
        self._drawn_at = -_REDRAW_SECONDS

    @property
    def due(self) -> bool:
        return self.visible and time.monotonic() - self._drawn_at >= _REDRAW_SECONDS

    def show(self, text: str) -> None:
        if self.visible:
            width = os.get_terminal_size(sys.stderr.fileno()).columns or 80
            print(f"\r{printable(text)[: width - 1]}\x1b[K", end="", file=sys.stderr, flush=True)
            self._drawn_at = time.monotonic()

    def __enter__(self) -> "StatusLine":
        return self

    def __exit__(self, *exception: object) -> None:
        self.show("")
