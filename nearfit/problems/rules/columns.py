"""A table as its rules see it: columns are found by name, read once, and their faults are kept for one report."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from nearfit.errors import InvalidRequest
from nearfit.formats.tables import Groups, Numbers, Table, read_quantity
from nearfit.formats.tables.cells import label
from nearfit.model.exact import Mask, Rationals, magnitude
from nearfit.model.exact import text as written
from nearfit.problems.rules.remarks import Remarks, short
from nearfit.problems.rules.syntax import Mistake, Word
from nearfit.validation.hints import closest

_LISTED = 12


def outline(text: str) -> str:
    """The same for values that a person would take for one, such as `North`, `NORTH` and `North.`."""
    return (text if text.isascii() else unicodedata.normalize("NFKC", text)).casefold().rstrip(".,;:")


def nearest(text: str, candidates: Sequence[str], wording: str = "; did you mean {}?") -> str:
    """The end of a message, or nothing where no candidate is near."""
    close = closest(text, candidates)
    return "" if close is None else wording.format(repr(short(close)))


@dataclass
class Budget:
    """How many cells the rules may still look at."""

    cells: int


class Columns:
    def __init__(self, table: Table, noun: str, remarks: Remarks, budget: Budget) -> None:
        """`noun` is what a line of this table is called: "line" or "bin"."""
        self.table, self.noun, self.remarks, self._budget = table, noun, remarks, budget
        self.headings = dict.fromkeys(table.headings)
        self._numbers: dict[str, Numbers] = {}
        self._groups: dict[str, Groups] = {}
        remarks.notes |= dict.fromkeys(table.notes)

    def __len__(self) -> int:
        return len(self.table)

    def line_number(self, index: int) -> int:
        return int(self.table.lines[index])

    def spend(self, cells: int, word: Word) -> None:
        self._budget.cells -= cells
        if self._budget.cells < 0:
            raise word.mistake("the rules up to here are too many for a table of this size")

    def find(self, word: Word) -> str:
        if word.text in self.headings:
            return word.text
        if len(alike := [heading for heading in self.headings if label(heading) == label(word.text)]) == 1:
            return alike[0]  # they differ only in what cannot be seen, such as a space at the end
        headings, whose = list(self.headings), "the bins have" if self.noun == "bin" else "there is"
        listed = ", ".join(map(short, headings[:_LISTED])) + (", …" if len(headings) > _LISTED else "")
        hint = nearest(word.text, headings) or f"; the columns are {listed}"
        if word.position and not word.quoted and re.search(r"mean '.*[ (),].*'", hint):
            hint += " In a rule, that name goes in `backticks`"
        raise word.mistake(f"{whose} no column {short(word.text)!r}{hint}")

    def expand(self, word: Word) -> list[tuple[str, str]]:
        """The columns that a name or a pattern stands for, in the table's order, each with what its * stood for."""
        if word.text in self.headings or "*" not in word.text:
            return [(self.find(word), "")]
        start, _, end = word.text.partition("*")
        if "*" in end:
            raise word.mistake("a pattern has only one *")
        found = [
            (heading, heading[len(start) : len(heading) - len(end)])
            for heading in self.headings
            if heading.startswith(start) and heading[len(start) :].endswith(end)
        ]
        if not found:
            raise word.mistake(f"no column matches {short(word.text)!r}{nearest(start + end, list(self.headings))}")
        return found

    def spelled(self, heading: str) -> str:
        """The name as a rule has to write it."""
        return heading if re.fullmatch(r"\w+", heading) else f"`{short(heading).replace('`', '``')}`"

    def is_numeric(self, heading: str) -> bool:
        return self.table.is_numeric(heading)

    def groups(self, heading: str) -> Groups:
        if heading not in self._groups:
            self._groups[heading] = self.table.groups(heading)
        return self._groups[heading]

    def numbers(self, heading: str, needed: Mask | None = None, position: int = 0) -> Numbers:
        """A needed cell that is no number is recorded as an error. It reads as 0, so that other errors can be found."""
        needed = np.ones(len(self), bool) if needed is None else needed
        known = self._numbers.get(heading)
        if known is None or (known.missing & needed).any():
            try:
                known = self.table.numbers([heading], {heading: needed})[heading]
            except InvalidRequest as invalid:
                if len(invalid.errors) > _LISTED and not self.is_numeric(heading):
                    sample = next(filter(None, self.groups(heading).labels), "")
                    why = f"holds text, such as {short(sample)!r}" if sample else "is empty"
                    raise Mistake(position, f"this needs numbers, and the column {short(heading)!r} {why}") from None
                self.remarks.refuse(invalid)
                known = Numbers(Rationals(np.zeros(len(self), np.int64)), np.zeros(len(self), bool), "", [])
            self._numbers[heading] = known
            self.remarks.notes |= dict.fromkeys(known.notes)
        return known

    def warn_of_bare(self, word: Word, number: Fraction, like: Numbers) -> None:
        """A number with no unit, beside a column of percentages or sizes, is seldom meant as it is read."""
        if not word.text[-1].isdigit() or like.unit not in ("%", "bytes"):
            return
        largest = Fraction(magnitude(like.values.numerators), like.values.denominator)
        if like.unit == "%" and number >= 1 and number > largest:
            self.remarks.warn(
                f"the column is in percent, and {word.text} is {written(number * 100)}%; "
                f"perhaps write {written(number / 100)}"
            )
        elif like.unit == "bytes" and 0 < number * 1000 < largest:
            self.remarks.warn(f"the column is read in bytes, and so is {word.text}; perhaps write {word.text}Gi")

    def quantity(self, word: Word, like: Numbers | None) -> Fraction:
        """A number in a rule, which may have the units that the cells of its column may."""
        try:
            return read_quantity(word.text, like)
        except ValueError as error:
            raise word.mistake(str(error)) from None
