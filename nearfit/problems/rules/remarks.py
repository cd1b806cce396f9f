"""What there is to say about a table and its rules, gathered so that the user hears all of it at once."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from nearfit.errors import FieldError, InvalidRequest
from nearfit.problems.rules.syntax import Mistake

_SHOWN_CHARACTERS = 80
_MOST_ERRORS = 1000


def short(text: str) -> str:
    """A rule or a user's value, on one line and short enough for a name or a message."""
    line = " ".join(text.split())
    return line if len(line) <= _SHOWN_CHARACTERS else line[: _SHOWN_CHARACTERS - 1] + "…"


class Remarks:
    """Errors, warnings and notes, each kept once and in order."""

    def __init__(self) -> None:
        self.errors: dict[FieldError, None] = {}
        self.warnings: dict[str, None] = {}
        self.notes: dict[str, None] = {}
        self._subject = ""

    @contextmanager
    def about(self, path: str, text: str) -> Iterator[None]:
        """Work on one rule or field. A Mistake ends that work alone."""
        self._subject = short(text)
        try:
            yield
        except Mistake as mistake:
            is_table = path.endswith(f".{text}")  # such as `pairs`, which has no text to point into
            place = "" if is_table else f"position {mistake.position + 1} of '{short(text)}': "
            self.errors[FieldError(path, place + mistake.message)] = None

    def warn(self, sentence: str) -> None:
        self.warnings[f"'{self._subject}': {sentence}."] = None

    def warn_of_whole(self, sentence: str) -> None:
        self.warnings[sentence] = None

    def note(self, sentence: str) -> None:
        self.notes[f"'{self._subject}': {sentence}."] = None

    def refuse(self, invalid: InvalidRequest) -> None:
        self.errors |= dict.fromkeys(invalid.errors)

    def raise_errors(self) -> None:
        """Mistakes in rules come before faults in cells, and in the order of the rules."""
        if self.errors:
            errors = sorted(self.errors, key=_rank)
            invalid = InvalidRequest(errors[0].path, errors[0].message)
            invalid.errors = errors[:_MOST_ERRORS]
            if len(errors) > _MOST_ERRORS:
                invalid.errors.append(FieldError("problem", "has further faults, which are not listed"))
            raise invalid


def _rank(error: FieldError) -> tuple[bool, int]:
    rule = re.search(r"rules\[(\d+)\]$", error.path)
    return not error.message.startswith("position "), int(rule[1]) if rule else -1
