"""A table as its rules see it: columns are found by name, read once, and their faults are kept for one report."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from nearfit.errors import InvalidRequest
from nearfit.formats.options import shown
from nearfit.formats.tables import Groups, Numbers, Table, read_quantity
from nearfit.formats.tables.cells import label, listing, refusal
from nearfit.formats.tables.workbooks.sheets import OTHER_SHEET
from nearfit.model import rationals
from nearfit.model.exact import Indices, Mask, Rationals, magnitude
from nearfit.model.exact import text as written
from nearfit.model.matrix import offsets, spans
from nearfit.problems.rules import equality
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


@dataclass(frozen=True, eq=False)
class Lists:
    """Line i has the values `codes[starts[i]:starts[i + 1]]`, each once. A code is a position in `labels`."""

    starts: Indices
    codes: Indices
    labels: list[str]

    @staticmethod
    def of(groups: Groups, parts: Sequence[Sequence[int]], labels: list[str]) -> "Lists":
        """From the codes that each of the groups' labels stands for."""
        parts = [list(dict.fromkeys(part)) for part in parts]
        starts, at = spans(offsets(list(map(len, parts))), groups.codes)
        return Lists(starts, np.array([code for part in parts for code in part], np.int64)[at], labels)

    @staticmethod
    def single(groups: Groups) -> "Lists":
        """Each line has its own value, or none for an empty cell."""
        filled = groups.codes != (groups.labels.index("") if "" in groups.labels else -1)
        return Lists(offsets(filled), groups.codes[filled], groups.labels)


def parted(cell: str, marks: str = ",;") -> list[str]:
    """The values that a cell lists."""
    return [value for part in re.split(f"[{marks}]", cell) if (value := label(part))]


class Columns:
    def __init__(self, table: Table, noun: str, remarks: Remarks, budget: Budget, by_spelling: bool = False) -> None:
        """`noun` is what a line of this table is called: "line", "bin" or "pair".

        With `by_spelling`, cells are equal as in results of format 1: in groups, only where they are spelt alike.
        """
        self.table, self.noun, self.remarks, self.budget, self.by_spelling = table, noun, remarks, budget, by_spelling
        self.headings = dict.fromkeys(table.headings)
        self.blanks: dict[str, Word] = {}
        """By heading: the number that an empty cell stands for."""
        self.id: str | None = None
        """The column that names the lines, where the request says."""
        self.asked: set[str] = set()
        """The headings that have been looked up."""
        self._numbers: dict[tuple[str, bool], Numbers] = {}
        self._groups: dict[str, Groups] = {}
        remarks.notes |= dict.fromkeys(table.notes)
        remarks.warnings |= dict.fromkeys(table.warnings)

    def __len__(self) -> int:
        return len(self.table)

    def line_number(self, index: int) -> int:
        return int(self.table.lines[index])

    def name(self, index: int) -> str:
        if (heading := self.id or self.table.name_column) is None:
            return f"line {self.line_number(index)}"
        groups = self.table.groups(heading)
        return short(groups.labels[groups.codes[index]])

    @cached_property
    def id_column(self) -> str | None:
        """The column by which cells, pairs and pins name a line: the first, unless that cannot tell them apart."""
        first = self.table.groups(heading := self.id or next(iter(self.headings)))
        return heading if len(first.labels) == len(self) and "" not in first.labels else self.table.name_column

    @cached_property
    def line_of(self) -> dict[str, int]:
        """Each line by its name. Raises Mistake where the lines have none."""
        if self.id_column is None:
            raise Mistake(
                0,
                f"no column gives each line a name of its own: {self.first_column_fault}; "
                "mend that, or add a column and name it in the field id",
            )
        groups = self.table.groups(self.id_column)
        return dict(zip(groups.labels, np.unique(groups.codes, return_index=True)[1].tolist(), strict=True))

    def naming_fault(self, heading: str) -> str | None:
        """Why a column does not give each line a name of its own."""
        groups = self.table.groups(heading)
        if "" in groups.labels:
            return f"is empty in line {self.line_number(int(np.argmax(self.empty(heading))))}"
        if len(groups.labels) < len(self):
            return f"repeats {short(groups.labels[int(np.argmax(np.bincount(groups.codes) > 1))])!r}"
        return None

    @property
    def first_column_fault(self) -> str | None:
        """Why the first column does not name the lines, where the request chose no other."""
        first = next(iter(self.headings))
        fault = None if self.id else self.naming_fault(first)
        return fault and f"the first column, {short(first)}, {fault}"

    def named(self, name: str) -> int | None:
        """The line with this name: in `id_column`, or as messages call it."""
        for heading in dict.fromkeys(filter(None, (self.id_column, self.id or self.table.name_column))):
            known = self.line_of if heading == self.id_column else self._by_name_column
            if name in known:
                return known[name]
        found = np.flatnonzero(self.table.lines == (int(name[5:]) if re.fullmatch(r"line [0-9]{1,18}", name) else -1))
        return int(found[0]) if len(found) else None

    @cached_property
    def _by_name_column(self) -> dict[str, int]:
        return {name: line for line, name in enumerate(self.table.labels(str(self.table.name_column)))}

    def spend(self, cells: int, word: Word) -> None:
        self.budget.cells -= cells
        if self.budget.cells < 0:
            raise word.mistake("the rules up to here are too many for a table of this size")

    def find(self, word: Word) -> str:
        self.asked.add(heading := self._heading(word))
        return heading

    def heading_for(self, name: str) -> str | None:
        if name in self.headings:
            return name
        if len(alike := [heading for heading in self.headings if label(heading) == label(name)]) == 1:
            return alike[0]  # they differ only in what cannot be seen, such as a space at the end
        return self.table.heading_for(name)

    def _heading(self, word: Word) -> str:
        if (heading := self.heading_for(word.text)) is not None:
            return heading
        headings, whose = list(self.headings), "there is" if self.noun == "line" else f"the {self.noun}s have"
        listed = ", ".join(map(short, headings[:_LISTED])) + (", …" if len(headings) > _LISTED else "")
        hint = nearest(word.text, headings) or f"; the columns are {listed}"
        if word.position and not word.quoted and re.search(r"mean '.*[ (),].*'", hint):
            hint += " In a rule, that name goes in `backticks`"
        elif not nearest(word.text, headings):
            hint += "".join(f". {note[:-1]}" for note in self.table.notes if note.endswith(f"{OTHER_SHEET}."))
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
        self.asked.update(heading for heading, _ in found)
        return found

    def spelled(self, heading: str) -> str:
        """The name as a rule has to write it."""
        return heading if re.fullmatch(r"\w+", heading) else f"`{short(heading).replace('`', '``')}`"

    def is_numeric(self, heading: str) -> bool:
        return self.table.is_numeric(heading)

    def groups(self, heading: str) -> Groups:
        """Cells that are equal share a group, under the first of their spellings."""
        if heading not in self._groups:
            spelt = self.table.groups(heading)
            self._groups[heading] = spelt if self.by_spelling else equality.merged(self.table, heading)
        return self._groups[heading]

    def lists(self, heading: str) -> Lists:
        """A column whose cells each list some values."""
        groups, code_of = self.table.groups(heading), dict[str, int]()
        parts = [[code_of.setdefault(value, len(code_of)) for value in parted(cell)] for cell in groups.labels]
        return Lists.of(groups, parts, list(code_of))

    def empty(self, heading: str) -> Mask:
        if isinstance(self.table.columns[heading], np.ndarray):
            return np.zeros(len(self), bool)
        groups = self.table.groups(heading)
        return np.asarray(groups.codes == (groups.labels.index("") if "" in groups.labels else -1))

    def numbers(self, heading: str, needed: Mask | None = None, position: int = 0, added: bool = True) -> Numbers:
        """A needed cell that is no number is recorded as an error. It reads as 0, so that other errors can be found.

        A number in merged cells holds for each of their lines, unless it is to be `added` up.
        """
        needed = np.ones(len(self), bool) if needed is None else needed
        table = self.table if added else self.table.keys
        known = self._numbers.get(key := (heading, table is self.table))
        if known is None or (known.missing & needed).any():
            filled = self.empty(heading) if heading in self.blanks else np.zeros(len(self), bool)
            try:
                known = table.numbers([heading], {heading: needed & ~filled})[heading]
            except InvalidRequest as invalid:
                if len(invalid.errors) > _LISTED and not self.is_numeric(heading):
                    sample = next(filter(None, self.groups(heading).labels), "")
                    why = f"holds text, such as {short(sample)!r}" if sample else "is empty"
                    raise Mistake(position, f"this needs numbers, and the column {short(heading)!r} {why}") from None
                self._refuse_cells(invalid, table, heading, needed & ~filled)
                known = Numbers(Rationals(np.zeros(len(self), np.int64)), np.zeros(len(self), bool), "", [])
            if filled.any():
                fill = rationals.filled(self.quantity(self.blanks[heading], known), len(self))
                known = replace(
                    known, values=rationals.where(filled, fill, known.values), missing=known.missing & ~filled
                )
            self._numbers[key] = known
            self.remarks.notes |= dict.fromkeys(known.notes)
        return known

    def _refuse_cells(self, invalid: InvalidRequest, table: Table, heading: str, needed: Mask) -> None:
        """The empty cells of a column are one fault, so that hundreds of them do not hide the others."""
        gaps = needed & self.empty(heading)
        if not gaps.any():
            self.remarks.refuse(invalid)
            return
        first, *others = np.unique(table.lines[gaps]).tolist()
        likewise = f", as in line{'s' * (len(others) > 1)} {listing(others)}" * bool(others)
        column = self.spelled(heading) if self.noun == "line" else f"{self.noun}.{self.spelled(heading)}"
        fault = (
            f"line {first}, column {shown(heading)}: the cell is empty, and needs a number{likewise}; "
            f'the option blanks gives such cells a number, and where {column} != "" leaves them out of a rule'
        )
        self.remarks.refuse(refusal(table.path, [fault]))
        try:
            table.numbers([heading], {heading: needed & ~gaps})
        except InvalidRequest as rest:
            self.remarks.refuse(rest)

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
