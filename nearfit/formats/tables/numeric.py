"""A column as exact numbers, with notes on how it was read and the faults of its cells."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from nearfit.errors import InvalidRequest
from nearfit.formats.options import shown
from nearfit.formats.tables.cells import MOST_FAULTS, NO_VALUE, Column, as_cells, clean, distinct_cells, label, listing
from nearfit.formats.tables.quantities import BYTES, MARKS, MEANINGS_OF_M, Written, looks_like_number, parse
from nearfit.formats.tables.reading import Reading
from nearfit.formats.tables.times import read_time
from nearfit.model.exact import Floats, Indices, Mask, Rationals, text, to_float
from nearfit.validation.limits import DEFAULT_LIMITS, Limits
from nearfit.validation.numbers import read_number, read_numbers

_TRUTH = {"true": 1, "yes": 1, "y": 1, "false": 0, "no": 0, "n": 0}
_CPU_HEADING = re.compile(r"^(?!.*(time|cost|price)).*(cpu|\bv?cores?\b)", re.IGNORECASE)
_SIGN_IN_FORMAT = re.compile(r'(?<!["\\])%|[€£¥₹]|(?<!\[)\$')  # a quoted % scales nothing, and [$ opens a locale
_MONEY_HEADING = re.compile(r"cost|budget|benefit|revenue|profit|value|salary|amount|spend|[$€£]", re.IGNORECASE)
_MINUTES = re.compile(r"\bminutes\b|\bmins\b|[(\[_]min\b|\bm+:ss", re.IGNORECASE)
_PLAIN_DECIMALS = re.compile(r"(?:-?[0-9]{1,40}+(?:\.[0-9]{1,40}+)?(?:[eE][+-]?[0-9]{1,2})?\n)*+")
_FLOAT_DIGITS = 15
"""A float gives back any decimal of this many digits."""
_SURE_POINT = re.compile(r"\.(?![0-9]{3}\n)|(?<![0-9])0\.|[0-9]{4}\.")
_SAMPLE = 200
"""Cells that are looked at to tell a column of numbers from one of text."""


@dataclass(frozen=True, eq=False)
class Numbers:
    values: Rationals
    missing: Mask
    """Lines with no number, which no rule needed. They hold 0."""
    unit: str = ""
    """A currency sign, "%", "bytes", "cores", "hours", "minutes" or nothing."""
    notes: list[str] = field(default_factory=list)
    m: Fraction | None = None
    """What the suffix m means in this column, where that is known."""

    def without(self, lines: Mask) -> "Numbers":
        values = Rationals(np.where(lines, 0, self.values.numerators), self.values.denominator)
        return replace(self, values=values, missing=self.missing | lines)


@dataclass
class Faults:
    """The first faults of each column, by position, and the number of all."""

    first: list[tuple[int, str, str]] = field(default_factory=list)
    count: int = 0
    question: dict[str, Any] | None = None
    """The option that would settle a doubt, and its choices."""

    def add(self, heading: str, positions: Indices, message: Callable[[int], str]) -> None:
        self.count += len(positions)
        self.first += [(position, heading, message(position)) for position in positions[:MOST_FAULTS].tolist()]

    def ask(self, heading: str, position: int, message: str, option: str, choices: Mapping[str, Any]) -> None:
        self.add(heading, np.array([position]), lambda _: message)
        self.question = {"option": option, "choices": list(choices)}


def is_numeric(column: Column) -> bool:
    """Whether most of the filled cells are numbers."""
    if isinstance(column, np.ndarray):
        return column.dtype.kind != "b"
    for cells in (column[:: max(1, len(column) // _SAMPLE)], column):  # a sparse column may hide from the sample
        present = (cell for cell in cells if cell not in (None, "") and label(cell).lower() not in NO_VALUE)
        if filled := list(islice(present, _SAMPLE)):
            return 2 * sum(map(looks_like_number, filled)) >= len(filled)
    return False


def holds_times(column: Column) -> bool:
    """Whether a column has times, such as `1:30`, and no other number. Its first filled cell must be one."""
    if isinstance(column, np.ndarray):
        return False
    present = (words for words in map(label, filter(None, column)) if words.lower() not in NO_VALUE)
    if read_time(next(present, "")) is None:
        return False
    return not any(looks_like_number(cell) or type(cell) is bool for cell in set(column))


class NumericColumn:
    """One column's cells, parsed once however often they are asked for."""

    def __init__(self, heading: str, cells: Column, reading: Reading, limits: Limits) -> None:
        self.heading, self.cells, self.reading, self.limits = heading, cells, reading, limits

    @cached_property
    def _types(self) -> set[type]:
        return set() if isinstance(self.cells, np.ndarray) else set(map(type, self.cells))

    @cached_property
    def _plain(self) -> tuple[Any, Mask] | None:
        """The values, with 0 where a cell is empty, if the cells can be read in bulk. Plain digits give floats."""
        cells = self.cells
        if isinstance(cells, np.ndarray):
            return None if cells.dtype.kind == "b" else (cells, np.zeros(len(cells), bool))
        if self._types <= {int, float}:
            return cells, np.zeros(len(cells), bool)
        if self._types <= {int, float, type(None)}:
            return [cell or 0 for cell in cells], np.array([cell is None for cell in cells])
        if self._types != {str}:
            return None
        filled = [cell or "0" for cell in cells] if "" in cells else cells
        joined = "\n".join(filled) + "\n"
        if joined.count("\n") != len(cells) or not _PLAIN_DECIMALS.fullmatch(joined):
            return None
        if "." in joined and (self.reading.decimal == "comma" or not _SURE_POINT.search(joined)):
            return None
        missing = np.zeros(len(cells), bool) if filled is cells else np.array([not cell for cell in cells])
        return np.fromiter(map(float, filled), np.float64, len(cells)), missing

    def _plain_numbers(self, values: Any) -> Rationals:
        if self._types == {str} and max(map(len, self.cells)) > _FLOAT_DIGITS:
            pairs = zip(self.cells, values.tolist(), strict=True)
            values = [near if len(cell) <= _FLOAT_DIGITS or repr(near) == cell else cell for cell, near in pairs]
        return read_numbers(values, str, self.limits)

    @cached_property
    def _distinct(self) -> tuple[Indices, list[Any]]:
        return distinct_cells(as_cells(self.cells))

    @cached_property
    def _written(self) -> dict[int, Written]:
        """The numbers among the distinct texts."""
        parsed = ((code, parse(cell)) for code, cell in enumerate(self._distinct[1]) if type(cell) is str)
        return {code: written for code, written in parsed if written}

    @cached_property
    def _holds_times(self) -> bool:
        return self.reading.holds_times(self.heading) or holds_times(self.cells)

    @cached_property
    def marks_shown(self) -> set[str]:
        """The decimal marks that some cell leaves no doubt about."""
        if str not in self._types:
            return set()
        if self._plain:
            return {"."} if any("." in cell for cell in self.cells) else set()
        return {written.marks for written in self._written.values() if len(written.marks) == 1}

    def estimates(self) -> Floats:
        """Floats, with NaN for what is no number, and a guess where there is doubt. For finding totals."""
        if self._plain:
            with suppress(OverflowError):
                values, missing = np.asarray(self._plain[0], np.float64), self._plain[1]
                return np.where(missing, np.nan, values) if missing.any() else values
        codes, cells = self._distinct
        if self._holds_times:
            times = (read_time(label(cell)) for cell in cells)
            return np.array([np.nan if time is None else float(time) for time in times])[codes]
        values = np.array([to_float(cell) if type(cell) in (int, float) else np.nan for cell in cells], np.float64)
        likely = "," if self.reading.delimiter == ";" else "."
        mark = MARKS[self.reading.decimal] if self.reading.decimal else min(self.marks_shown, default=likely)
        m = MEANINGS_OF_M[self._meaning_of_m() or "million"]
        for code, written in self._written.items():
            try:
                values[code] = to_float(written.value(mark if mark in written.marks else written.marks, self.limits, m))
            except ValueError:
                continue
        return values[codes]

    def read(
        self, needed: Mask | None, lines: Indices, mark_nearby: Callable[[], str | None], faults: Faults
    ) -> Numbers:
        """The numbers. What is wrong with a needed cell goes to `faults`. `mark_nearby` asks the other columns."""
        needed = np.ones(len(self.cells), bool) if needed is None else needed
        if self._holds_times:
            return self._read_times(needed, faults)
        if self._plain:
            values, missing = self._plain
            try:
                numbers = self._plain_numbers(values)
            except InvalidRequest:  # past a limit: the slow way names each such cell
                pass
            else:
                faults.add(self.heading, np.flatnonzero(missing & needed), lambda _: _not_a_number(None))
                return Numbers(numbers, missing, self._unit_shown, m=MEANINGS_OF_M.get(self._meaning_of_m() or ""))
        return self._read_cells(needed, lines, mark_nearby, faults)

    def _read_times(self, needed: Mask, faults: Faults) -> Numbers:
        """In hours, or in minutes where the heading or the workbook's format says so."""
        codes, cells = self._distinct
        texts = list(map(label, cells))
        times = {code: time for code, words in enumerate(texts) if (time := read_time(words)) is not None}
        wrong = {code: _not_a_time(cell) for code, cell in enumerate(cells) if code not in times}
        long = {code for code in times if texts[code].count(":") > 1}
        shown_as = self.reading.formats.get(self.heading, "").lower()
        in_minutes = bool(_MINUTES.search(self.heading)) or ("ss" in shown_as and "h" not in shown_as)
        in_hours = long | (times.keys() if "h" in shown_as else set())
        if long and not in_minutes:
            doubt = "may be hours and minutes, or minutes and seconds; write all three parts, as the others do"
            wrong |= {code: f"{self._shown(code)} {doubt}" for code in times.keys() - in_hours}
        values = [0 if code in wrong else times[code] for code in range(len(cells))]
        values = [value * (60 if in_minutes and code in in_hours else 1) for code, value in enumerate(values)]
        missing, unit = np.isin(codes, list(wrong)), "minutes" if in_minutes else "hours"
        faults.add(self.heading, np.flatnonzero(missing & needed), lambda position: wrong[int(codes[position])])
        read = sorted(times.keys() - wrong.keys(), key=lambda code: (values[code] * 4 % 1 > 0, values[code] % 1 == 0))
        examples = [f", with {self._shown(code)} as {text(values[code])}" for code in read[:1]]
        note = f"Column {shown(self.heading)} adds up in {unit}{''.join(examples)}."
        exact = read_numbers(values, str, self.limits)
        return Numbers(Rationals(exact.numerators[codes], exact.denominator), missing, unit, [note])

    def _read_cells(
        self, needed: Mask, lines: Indices, mark_nearby: Callable[[], str | None], faults: Faults
    ) -> Numbers:
        codes, cells = self._distinct
        is_truth = not self._written and all(label(cell).lower() in _TRUTH or not label(cell) for cell in cells)
        mark, m = self._mark(mark_nearby, faults), self._m(faults)
        wrong = self._misfits(mark, lines)
        values: list[Fraction | int] = [0] * len(cells)
        for code, cell in enumerate(cells):
            try:
                if code in wrong:
                    continue
                if code in self._written:
                    values[code] = self._written[code].value(mark, self.limits, m or MEANINGS_OF_M["none"])
                elif type(cell) in (int, float):
                    values[code] = read_number(cell, "", self.limits)
                elif is_truth and label(cell):
                    values[code] = _TRUTH[label(cell).lower()]
                else:
                    wrong[code] = _not_a_number(cell)
            except ValueError as error:
                wrong[code] = str(error)
        missing = np.isin(codes, list(wrong))
        faults.add(self.heading, np.flatnonzero(missing & needed), lambda position: wrong[int(codes[position])])
        try:
            exact = read_numbers(values, str, self.limits)
        except InvalidRequest as error:
            fault = error.errors[0]
            faults.add(self.heading, np.array([self._position(int(fault.path))]), lambda _: f"it {fault.message}")
            exact = Rationals(np.zeros(len(cells), np.int64))
        notes = [f"Column {shown(self.heading)}: yes or true was read as 1, and no or false as 0."] if is_truth else []
        notes += self._notes(values, wrong)
        return Numbers(Rationals(exact.numerators[codes], exact.denominator), missing, self._unit(m), notes, m)

    def _position(self, code: int) -> int:
        return int(np.argmax(self._distinct[0] == code))

    def _shown(self, code: int) -> str:
        return shown(clean(str(self._distinct[1][code])))

    def _first(self, holds: Callable[[Written], object]) -> int | None:
        return next((code for code, written in self._written.items() if holds(written)), None)

    def _mark(self, mark_nearby: Callable[[], str | None], faults: Faults) -> str:
        """The decimal mark: by the option, else by the column's cells, else by the other columns, else by custom."""
        if self.reading.decimal:
            return MARKS[self.reading.decimal]
        if self.marks_shown:
            return next(written.marks for written in self._written.values() if len(written.marks) == 1)
        if (code := self._first(lambda written: written.is_doubtful)) is None:
            return "."
        nearby = mark_nearby()
        if mark := self._customary_mark(self._written[code]) if nearby is None else nearby:
            return mark
        doubt = "may hold a decimal mark or a thousands separator; set the option decimal to point or comma"
        faults.ask(self.heading, self._position(code), f"{self._shown(code)} {doubt}", "decimal", MARKS)
        return "."

    def _customary_mark(self, doubtful: Written) -> str | None:
        """The mark of a column of cells such as `1,200`, where only one reading is likely."""
        delimiter, has_point = self.reading.delimiter, "." in doubtful.digits
        if doubtful.currency:  # money seldom has three decimal places
            if not has_point:
                return "." if delimiter != ";" or doubtful.currency in "$£¥₹" else None
            return "." if doubtful.currency in "$£" and delimiter != ";" else "," if delimiter == ";" else None
        if delimiter == "," or (delimiter is None and has_point):
            return "."
        has_small_whole = self._first(lambda written: written.digits.isdigit() and len(written.digits) == 3) is not None
        return "." if delimiter is None and (has_small_whole or _MONEY_HEADING.search(self.heading)) else None

    def _meaning_of_m(self) -> str | None:
        return self.reading.units.get(self.heading, "milli" if _CPU_HEADING.search(self.heading) else None)

    def _m(self, faults: Faults) -> Fraction | None:
        meaning = self._meaning_of_m()
        if meaning is None and (code := self._first(lambda written: written.suffix == "m")) is not None:
            doubt = (
                f"the m of {self._shown(code)} may mean million, milli, or a unit such as metres; set the option units "
                f"to {self.heading}=million, {self.heading}=milli or {self.heading}=none"
            )
            faults.ask(self.heading, self._position(code), doubt, "units", MEANINGS_OF_M)
        return MEANINGS_OF_M.get(meaning or "")

    def _misfits(self, mark: str, lines: Indices) -> dict[int, str]:
        """Numbers that cannot stand in one column with the others, and why."""
        written, wrong = self._written, {}
        if (money := self._first(lambda cell: cell.currency)) is not None:
            first = written[money].currency
            for code, cell in written.items():
                if cell.currency not in ("", first):
                    wrong[code] = f"the column has both {first} and {cell.currency}"
        # Beside 4%, a bare 5 may be 5% or 500%. The fewer cells are blamed. A bare 0 is 0 either way.
        if percent := {code for code, cell in written.items() if cell.suffix == "%"}:
            bare = {code for code, cell in written.items() if code not in percent and cell.digits.strip("0.,")}
            bare |= {
                code for code, cell in enumerate(self._distinct[1]) if type(cell) in (int, float) and abs(cell) > 1
            }
            blamed, others = (percent, "have no") if len(percent) < len(bare) else (bare, "have a")
            for code in blamed:
                wrong[code] = f"{self._shown(code)} is not a number like the column's others, which {others} % sign"
        if misread := [code for code, cell in written.items() if mark not in cell.marks]:
            why = f"is not a number with the decimal mark {mark!r}"
            if not self.reading.decimal and (witness := self._first(lambda cell: cell.marks == mark)) is not None:
                ours, theirs = ("point", "comma") if mark == "." else ("comma", "point")
                line = lines[self._position(witness)]
                why = f"has a decimal {theirs}, but {self._shown(witness)} on line {line} a {ours}"
            wrong |= {code: f"{self._shown(code)} {why}" for code in misread}
        return wrong

    def _unit(self, m: Fraction | None) -> str:
        suffixes = {written.suffix for written in self._written.values()}
        if (money := self._first(lambda written: written.currency)) is not None:
            return self._written[money].currency
        if "m" in suffixes and m == MEANINGS_OF_M["milli"] and _CPU_HEADING.search(self.heading):
            return "cores"
        return "%" if "%" in suffixes else "bytes" if suffixes & BYTES.keys() else self._unit_shown

    @property
    def _unit_shown(self) -> str:
        """The sign in the workbook's number format."""
        found = _SIGN_IN_FORMAT.search(self.reading.formats.get(self.heading, ""))
        return found[0] if found else ""

    def _notes(self, values: list[Fraction | int], wrong: Mapping[int, str]) -> list[str]:
        """An example of each way of writing that is more than plain digits."""
        examples: dict[tuple[str, ...], int] = {}
        for code, written in self._written.items():
            if code not in wrong:
                separators = "".join(sign for sign in ",.' /" if sign in written.digits)
                odd_sign = written.negative and not self._distinct[1][code].lstrip().startswith("-")
                is_plain = separators in ("", ".") and not (
                    separators and values[code] % 1 == 0 and written.is_doubtful
                )
                if written.currency or written.suffix or odd_sign or not is_plain:
                    examples.setdefault((written.suffix, separators, "-" * odd_sign), code)
        if not examples:
            return []
        if self._first(lambda written: written.suffix in BYTES) is not None:  # a bare number is bytes too
            bare = self._first(lambda written: not written.suffix and written.digits != "0")
            examples |= {} if bare is None else {(): bare}
        readings = (f"{self._shown(code)} as {text(values[code])}" for code in examples.values())
        return [f"Column {shown(self.heading)} was read with {listing(readings, 5)}."]


def read_quantity(literal: str, like: Numbers | None = None) -> Fraction:
    """A number in a rule, such as `20%`, `132Gi` or `$1,200`, for the column `like`. Its decimal mark is a point."""
    if like and like.unit in ("hours", "minutes") and (time := read_time(literal)) is not None:
        return time * (60 if like.unit == "minutes" and literal.count(":") > 1 else 1)
    written = parse(literal)
    if written is None or "." not in written.marks:
        raise ValueError(f"{shown(literal)} is not a number{'; write a decimal point' if written else ''}")
    m = like.m if like else None
    if written.suffix == "m" and m is None:
        million, milli = (
            text(written.value(".", DEFAULT_LIMITS, MEANINGS_OF_M[name])) for name in ("million", "milli")
        )
        raise ValueError(f"the m of {shown(literal)} may mean million or milli; write {million} or {milli}")
    return Fraction(written.value(".", DEFAULT_LIMITS, m or MEANINGS_OF_M["none"]))


def _not_a_time(cell: Any) -> str:
    return f"{shown(label(cell))} is not a time like the column's others" if label(cell) else _not_a_number(cell)


def _not_a_number(cell: Any) -> str:
    words = label(cell)
    if not words:
        return "the cell is empty, and needs a number"
    if words.startswith("="):
        return f"{shown(words)} is a formula with no saved value; open the file in a spreadsheet program, and save it"
    return f"{shown(words)} is not a number"
