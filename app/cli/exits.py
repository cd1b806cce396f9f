"""Exit codes. docs/command-line.md lists them."""

from collections.abc import Sequence

FAILED = 1
BAD_INPUT = 2
INTERRUPTED = 130
BY_OUTCOME = {"certified": 0, "unproven": 3, "infeasible": 4, "unbounded": 5, "unknown": 6}
HOLDS, REFUTED, BOUND_UNCHECKED = 0, 1, 3


class CommandError(Exception):
    """Ends a command with a message and no traceback."""

    def __init__(self, message: str, code: int = BAD_INPUT, more: Sequence[str] = ()) -> None:
        """`more` are further faults, each for a line of its own."""
        super().__init__(message)
        self.code, self.more = code, more
