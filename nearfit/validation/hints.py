"""Finding the name that was probably meant, with a bound on the work of one hint and of all the hints of a request."""

import difflib
import heapq
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import islice

_LETTERS = 60
"""How much of a name is compared."""
_MOST_NAMES = 5000
"""How many names one hint looks at. A look takes a few microseconds."""
_SHORTLIST = 30
"""How many of them difflib compares. They are those that share most pairs of letters with the text."""
_LOOKS_A_COMPARISON = 25
_LOOKS_A_REQUEST = 60_000

_looks_left: ContextVar[int | None] = ContextVar("looks_left", default=None)


@contextmanager
def hint_budget() -> Iterator[None]:
    """The hints inside share one budget. Once it is spent, `closest` finds nothing. Also a decorator."""
    token = _looks_left.set(_LOOKS_A_REQUEST)
    try:
        yield
    finally:
        _looks_left.reset(token)


def closest(text: str, names: Iterable[str]) -> str | None:
    """The name that is spelt most like `text`, in any letter case, or else the first that contains it."""
    left = _looks_left.get()
    if left is not None and left <= 0:
        return None
    wanted, looked_at = _spelling(text), list(islice(names, _MOST_NAMES))
    by_spelling = {_spelling(name): name for name in reversed(looked_at)}
    pairs = _pairs(wanted)

    def likeness(spelling: str) -> float:
        theirs = _pairs(spelling)
        shared = len(pairs & theirs)
        return shared / (len(pairs) + len(theirs) - shared)

    shortlist = heapq.nlargest(_SHORTLIST, by_spelling, likeness)
    if left is not None:
        _looks_left.set(left - len(looked_at) - _LOOKS_A_COMPARISON * len(shortlist))
    if close := difflib.get_close_matches(wanted, shortlist, 1):
        return by_spelling[close[0]]
    return next((name for name in looked_at if wanted and wanted in _spelling(name)), None)


def _spelling(name: str) -> str:
    return name[:_LETTERS].casefold()


def _pairs(spelling: str) -> set[tuple[str, str]]:
    return set(zip(f" {spelling}", f"{spelling} ", strict=True))
