"""Checks an MPS file and writes it again in the one plain form that HiGHS reads right.

Left to itself, highspy 1.16 takes `OBJSENSE MAXIMIZE` and PuLP's `*SENSE:Maximize` for minimisation, drops the entries
of a column called `name`, makes a new variable of a misspelt one, and adds up ranges in floating point.
"""

import math
import re
from dataclasses import dataclass, field

import numpy as np

from nearfit.errors import InvalidRequest
from nearfit.formats.models.doubles import INFINITY, exact, is_number, other_limit, read_double
from nearfit.formats.models.linear import LinearModel
from nearfit.formats.models.writers import Writer, rounding_warnings, writer_of
from nearfit.formats.options import shown
from nearfit.formats.text import require_decoded

_SECTIONS = {"NAME", "OBJSENSE", "OBJNAME", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA"}
_UNSUPPORTED = {
    **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX"), "quadratic terms"),
    **dict.fromkeys(("SOS", "SETS", "'SOSORG'"), "SOS constraints"),
    "CSECTION": "cones",
    "INDICATORS": "indicator constraints",
    "GENCONS": "general constraints",
    "PWLOBJ": "a piecewise-linear objective",
    **dict.fromkeys(("LAZYCONS", "USERCUTS", "DELAYEDROWS", "MODELCUTS"), "lazy constraints or cuts"),
}
_SENSES = {sense + ending: sense.lower() for sense in ("MIN", "MAX") for ending in ("", "IMIZE", "IMISE")}
_BOUNDS_WITH_VALUE = {"LO", "UP", "FX", "LI", "UI"}
_BOUNDS_WITHOUT_VALUE = {"FR", "MI", "PL", "BV"}
_FIXED_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
_FIXED_GAPS = (0, 3, 12, 13, 22, 23, 36, 37, 38, 47, 48)
_FIXED_COMMENTS = (14, 39)
"""Where a $ starts a comment in fixed MPS."""
_NAMES_SHOWN = 5
_PULP_SENSE = re.compile(r"\s*\*SENSE:\s*(Min|Max)imize", re.IGNORECASE)


def unsupported(what: str) -> InvalidRequest:
    return InvalidRequest("", f"the model has {what}; Nearfit takes linear rows over integer and continuous variables")


@dataclass
class MpsFile:
    """The plain text for HiGHS, in which rows and columns go by number, and what that text leaves out."""

    lines: list[str] = field(default_factory=list)
    sense: str | None = None
    rows: dict[str, int] = field(default_factory=dict)
    row_types: list[str] = field(default_factory=list)
    columns: dict[str, int] = field(default_factory=dict)
    ranges: dict[int, float] = field(default_factory=dict)
    writer: Writer | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def complete(self, model: LinearModel) -> None:
        """Put the sense, the names and the exact ranges into what HiGHS read."""
        model.sense = self.sense or "min"
        model.doubtful_sense = not self.sense and (self.writer is Writer.GLPK or _least_is_nothing(model))
        model.notes += self.notes
        model.warnings += self.warnings
        if self.writer is Writer.GLPK:  # it alone does not negate the constant
            model.offset = 0 - model.offset
        row_names, column_names = list(self.rows), list(self.columns)
        model.variable_names = [column_names[int(name[1:])] for name in model.variable_names or ()]
        for position, name in enumerate(model.row_names):
            row = int(name[1:])
            model.row_names[position] = row_names[row]
            if (width := self.ranges.get(row)) is None:
                continue
            downward = self.row_types[row] == "L" or (self.row_types[row] == "E" and width < 0)
            given, other = (model.row_upper, model.row_lower) if downward else (model.row_lower, model.row_upper)
            step = -abs(width) if downward else abs(width)
            rhs = float(given[position])
            if math.isinf(rhs):
                raise InvalidRequest("", f"row {shown(row_names[row])} has a range, but no finite right-hand side")
            given[position] = exact(rhs)
            other[position] = step * math.inf if abs(step) >= INFINITY else other_limit(rhs, step)


def _least_is_nothing(model: LinearModel) -> bool:
    """Whether minimising would choose nothing at all, which is seldom a question that anyone asks."""
    costs = np.array(model.objective)
    allows_nothing = all(lower <= 0 <= upper for lower, upper in zip(model.row_lower, model.row_upper, strict=True))
    return bool(allows_nothing and not any(model.lower) and costs.any() and (costs >= 0).all())


def prepare_mps(text: str) -> MpsFile:
    """Read the layout as free MPS, or else as fixed MPS, whose names may hold spaces."""
    require_decoded(re.sub(r"(?m)^(\*|NAME\b).*", "", text))  # comments and the title may be in any code page
    lines = text.split("\n")
    writer = writer_of(text)
    free, fixed = (_Reader(layout, writer, rounding_warnings(writer, text)) for layout in (False, True))
    try:
        return free.read(lines)
    except InvalidRequest as free_error:
        try:
            return fixed.read(lines)
        except InvalidRequest as fixed_error:
            raise (fixed_error if fixed.line_number > free.line_number else free_error) from None


class _Reader:
    def __init__(self, fixed: bool, writer: Writer | None, warnings: list[str]) -> None:
        self.fixed = fixed
        self.file = MpsFile(writer=writer, warnings=warnings)
        self.line_number = 0
        self.sections: list[str] = []
        self.commented_sense: str | None = None
        self.objective: int | None = None
        self.objective_name: str | None = None
        self.unbounded_integers: dict[str, None] = {}
        self.unused: dict[str, None] = {}
        self.column = ""
        self.in_marker = False
        self.set_name: str | None = None
        self.seen: set[object] = set()  # what this column, or this section, has given a value already
        self.negative_upper: dict[str, int] = {}

    def read(self, lines: list[str]) -> MpsFile:
        for self.line_number, line in enumerate(lines, start=1):
            try:
                self._line(line)
            except InvalidRequest as error:
                raise InvalidRequest("", f"line {self.line_number}: {error}") from None
        if "ENDATA" not in self.sections:
            raise InvalidRequest("", "the MPS file has no ENDATA line; it may be cut short")
        for name, line_number in self.negative_upper.items():
            raise InvalidRequest(
                "",
                f"line {line_number}: {shown(name)} has a negative upper bound and no lower bound, which some solvers "
                "read as 0 and others as minus infinity; add an LO or MI bound",
            )
        if self.objective_name is not None and self.objective is None:
            raise InvalidRequest("", f"OBJNAME is {shown(self.objective_name)}, but no N row has that name")
        self.file.sense = self.file.sense or self.commented_sense
        self.file.notes += self._notes()
        return self.file

    def _notes(self) -> list[str]:
        rows, types = self.file.rows, self.file.row_types
        remarks = {
            "Integer variables with no bounds were read as binary, as is usual in MPS: {}. "
            "To let one go above 1, give it a PL or UP bound.": list(self.unbounded_integers),
            "N rows other than the objective were left out: {}.": [
                name for name, row in rows.items() if types[row] == "N" and row != self.objective
            ],
            "Variables that have bounds but play no part were left out: {}.": list(self.unused),
        }
        return [remark.format(_listed(names)) for remark, names in remarks.items() if names]

    def _line(self, line: str) -> None:
        section = self.sections[-1] if self.sections else ""
        line = self._without_comment(line) if "$" in line else line
        words = line.split()
        if not words or line.startswith("*") or (words[0].startswith("*") and not self._starts_with_name(words)):
            if found := _PULP_SENSE.match(line):
                self.commented_sense = found[1].lower()
        elif section == "ENDATA":
            raise InvalidRequest("", f"{shown(line.strip())} comes after ENDATA")
        elif self._is_header(line, words):
            self._header(words[0].upper(), words[1:])
        elif section == "OBJSENSE":
            self._sense(words)
        elif section in _UNSUPPORTED:
            raise unsupported(f"{_UNSUPPORTED[section]} ({section})")
        elif section == "OBJNAME":
            self._objective_name(words)
        elif section == "ROWS":
            self._row(self._fields(line, words))
        elif section == "COLUMNS" and "'MARKER'" in words:
            self._marker(words[-1])
        elif section == "COLUMNS":
            self._entries(self._fields(line, words))
        elif section in ("RHS", "RANGES"):
            self._limits(section, self._fields(line, words))
        elif section == "BOUNDS":
            self._bound(self._fields(line, words))
        else:
            raise InvalidRequest("", f"expected NAME or ROWS, found {shown(line.strip())}; a comment starts with *")

    def _without_comment(self, line: str) -> str:
        """From the third field on, a $ starts a comment, unless it starts a name that the file has declared."""
        for index, word in enumerate(re.finditer(r"\S+", line)):
            if word[0].startswith("$") and (word.start() in _FIXED_COMMENTS if self.fixed else index >= 2):
                name = line[word.start() : word.start() + 8].strip() if self.fixed else word[0]
                if name not in self.file.rows and name not in self.file.columns:
                    return line[: word.start()]
        return line

    def _starts_with_name(self, words: list[str]) -> bool:
        """An indented `*x row 1` is data: a name may start with a star."""
        return len(words) > 1 and words[0] != "*" and is_number(words[-1]) and words[-2] in self.file.rows

    def _is_header(self, line: str, words: list[str]) -> bool:
        """No data line has one word. Before the rows, NAME, OBJSENSE and OBJNAME may have more."""
        keyword = words[0].upper()
        if keyword in ("NAME", "OBJSENSE", "OBJNAME") and "ROWS" not in self.sections:
            return True
        if len(words) == 1:
            return self.sections[-1:] not in (["OBJSENSE"], ["OBJNAME"]) or keyword in _SECTIONS
        return (
            len(words) == 2
            and not line[0].isspace()
            and (keyword in _UNSUPPORTED or keyword in ("OBJSENSE", "OBJNAME"))
        )

    def _header(self, keyword: str, rest: list[str]) -> None:
        if keyword in _UNSUPPORTED:  # refused at its first line, since writers leave empty sections
            self.sections.append(keyword)
            return
        if keyword not in _SECTIONS:
            raise InvalidRequest("", f"{shown(keyword)} is not a section of an MPS file")
        if keyword in self.sections:
            raise InvalidRequest("", f"a second {keyword} section")
        self.sections.append(keyword)
        self.set_name, self.seen = None, set()
        if keyword == "OBJSENSE" and rest:
            self._sense(rest)
        if keyword == "OBJNAME" and rest:
            self._objective_name(rest)
        if keyword not in ("OBJSENSE", "OBJNAME", "RANGES"):
            self.file.lines.append(keyword)

    def _fields(self, line: str, words: list[str]) -> list[str]:
        if not self.fixed:
            return words
        if any(line[gap : gap + 1].strip() for gap in _FIXED_GAPS) or line[61:72].strip():
            raise InvalidRequest("", "the fields are not in the columns of fixed MPS")
        return [text for start, end in _FIXED_FIELDS if (text := line[start:end].strip())]

    def _sense(self, words: list[str]) -> None:
        if len(words) != 1 or words[0].upper() not in _SENSES or self.file.sense:
            raise InvalidRequest("", f"OBJSENSE takes one of MIN and MAX, not {shown(' '.join(words))}")
        self.file.sense = _SENSES[words[0].upper()]

    def _objective_name(self, words: list[str]) -> None:
        if self.objective_name is not None or "ROWS" in self.sections:
            raise InvalidRequest("", "OBJNAME takes one name, and comes before ROWS")
        self.objective_name = " ".join(words)

    def _row(self, fields: list[str]) -> None:
        if len(fields) != 2 or fields[0].upper() not in ("N", "L", "G", "E"):
            raise InvalidRequest("", f"expected N, L, G or E and a row's name, found {shown(' '.join(fields))}")
        row_type, name, row = fields[0].upper(), fields[1], len(self.file.rows)
        if name in self.file.rows:
            raise InvalidRequest("", f"a second row is named {shown(name)}")
        self.file.rows[name] = row
        self.file.row_types.append(row_type)
        if row_type == "N" and self.objective is None and self.objective_name in (None, name):
            self.objective = row
            self.file.lines.insert(self.file.lines.index("ROWS") + 1, f" N r{row}")  # HiGHS takes the first
        else:
            self.file.lines.append(f" {row_type} r{row}")

    def _marker(self, marker: str) -> None:
        if marker in _UNSUPPORTED:
            raise unsupported(_UNSUPPORTED[marker])
        expected = "'INTEND'" if self.in_marker else "'INTORG'"
        if marker != expected:
            raise InvalidRequest("", f"expected the marker {expected}, found {shown(marker)}")
        self.in_marker, self.column = not self.in_marker, ""
        self.file.lines.append(f" marker 'MARKER' {marker}")

    def _entries(self, fields: list[str]) -> None:
        name, columns = fields[0], self.file.columns
        if name != self.column:
            if name in columns:
                raise InvalidRequest("", f"the entries of column {shown(name)} must stand together")
            columns[name], self.column, self.seen = len(columns), name, set()
            if self.in_marker:
                self.unbounded_integers[name] = None
        for row, value in self._pairs(fields[1:]):
            if abs(value) >= INFINITY:
                raise InvalidRequest("", f"a coefficient of {value:g} counts as infinite; a JSON request can hold it")
            self.file.lines.append(f" c{columns[name]} r{row} {value!r}")

    def _limits(self, section: str, fields: list[str]) -> None:
        if len(fields) % 2:
            self._set(section, fields.pop(0))
        for row, value in self._pairs(fields):
            if section == "RANGES" and self.file.row_types[row] != "N":
                self.file.ranges[row] = value
            elif section == "RHS" and (self.file.row_types[row] != "N" or row == self.objective):
                self.file.lines.append(f" set r{row} {_finite(value)!r}")

    def _pairs(self, fields: list[str]) -> list[tuple[int, float]]:
        if len(fields) not in (2, 4):
            raise InvalidRequest("", "expected a name, then one or two pairs of a row and a number")
        pairs = []
        for name, number in zip(fields[::2], fields[1::2], strict=True):
            if name not in self.file.rows:
                raise InvalidRequest("", f"{shown(name)} is not among the ROWS")
            if name in self.seen:
                raise InvalidRequest("", f"a second value for row {shown(name)}")
            self.seen.add(name)
            pairs.append((self.file.rows[name], read_double(number)))
        return pairs

    def _bound(self, fields: list[str]) -> None:
        bound_type, *rest = fields
        bound_type = bound_type.upper()
        if bound_type in ("SC", "SI"):
            raise unsupported("semi-continuous variables")
        if bound_type not in _BOUNDS_WITH_VALUE | _BOUNDS_WITHOUT_VALUE:
            raise InvalidRequest("", f"{shown(bound_type)} is not a type of bound")
        value = 0.0
        # CBC writes a value even after the types that take none.
        if rest and (bound_type in _BOUNDS_WITH_VALUE or len(rest) == 3):
            value = read_double(rest.pop())
        if len(rest) not in (1, 2):
            raise InvalidRequest("", "expected a type of bound, a set's name, a column and its bound")
        if len(rest) == 2:
            self._set("BOUNDS", rest[0])
        name = rest[-1]
        if name not in self.file.columns:
            if self.file.writer is not Writer.OR_TOOLS:
                raise InvalidRequest("", f"{shown(name)} is not among the COLUMNS")
            self.unused[name] = None
            return
        self.unbounded_integers.pop(name, None)
        ends = {(name, "lower")} if bound_type not in ("UP", "UI", "PL") else set()
        ends |= {(name, "upper")} if bound_type not in ("LO", "LI", "MI") else set()
        if repeated := ends & self.seen:
            raise InvalidRequest("", f"a second {min(repeated)[1]} bound for {shown(name)}")
        self.seen |= ends
        if (name, "lower") in self.seen:
            self.negative_upper.pop(name, None)
        elif value < 0 and bound_type != "PL":
            self.negative_upper[name] = self.line_number
        number = repr(_finite(value)) if bound_type in _BOUNDS_WITH_VALUE else ""
        self.file.lines.append(f" {bound_type} set c{self.file.columns[name]} {number}")

    def _set(self, section: str, name: str) -> None:
        if self.set_name not in (None, name):
            raise InvalidRequest("", f"{section} has the sets {shown(self.set_name)} and {shown(name)}; keep one")
        self.set_name = name


def _listed(names: list[str]) -> str:
    first = ", ".join(map(shown, names[:_NAMES_SHOWN]))
    return first if len(names) <= _NAMES_SHOWN else f"{first} and {len(names) - _NAMES_SHOWN} more"


def _finite(value: float) -> float:
    return max(-1e30, min(value, 1e30))
