"""Checks an LP file, in CPLEX's format, for what HiGHS would read wrongly and say nothing about."""

import re
from dataclasses import dataclass
from itertools import pairwise

from nearfit.errors import InvalidRequest
from nearfit.formats.models.doubles import UNSIGNED, is_noisy, read_double
from nearfit.formats.models.linear import LinearModel
from nearfit.formats.models.lp_names import restored, with_keywords_as_names, with_signs_in_names, with_whole_indices
from nearfit.formats.models.mps import unsupported
from nearfit.formats.models.writers import Writer, rounding_warnings, writer_of
from nearfit.formats.options import shown
from nearfit.formats.text import line_at, require_decoded

_FLAGS = re.IGNORECASE | re.MULTILINE
_TYPESET = {"−": "-", "≤": "<=", "≥": ">=", "\u200b": "", "\ufeff": ""}
_UNSUPPORTED = {
    "quadratic terms": re.compile(r"\[[^\[\]^*]*[\^*]"),
    "SOS constraints": re.compile(r"\bS[12] *::", _FLAGS),
    "indicator constraints": re.compile(r"= *[01] *<?->"),
    "lazy constraints or cuts": re.compile(r"^ *(lazy constraints|user cuts) *$", _FLAGS),
    "general constraints": re.compile(r"^ *general constraints *$", _FLAGS),
}
_LITERAL = re.compile(rf"(?<![^\s:<>=+*-]){UNSIGNED}")
_SECTION = re.compile(
    r"^ *(?:(?P<binary>bin|binary|binaries)|gen|generals?|integers?|semis?|semi-continuous|sos|bounds?|end)(?!\S)",
    _FLAGS,
)
_OBJECTIVE = re.compile(r"^ *(min|max)(imi[sz]e|imum)? *$", _FLAGS)
# CBC, and so python-mip, writes "x <= 4" and then "x Free" for -inf <= x <= 4. HiGHS would drop the 4.
_CBC_FREE = re.compile(r"^ *(\S+) <= (\S+)(\s*\n) *\1 free *$", _FLAGS)
# OR-Tools writes every finite lower bound, so its "x <= 4" means -inf <= x <= 4.
_LONE_UPPER_BOUND = re.compile(r"^ (\S+ <= \S+) *$", _FLAGS)
_GLPK_CONSTANT = re.compile(rf"^\\\* constant term = (-?)({UNSIGNED}) \*\\(?=\s*subject to)", _FLAGS)
_EMPTY_SECTION = re.compile(
    r"^ *(?:sos|lazy constraints|user cuts|general constraints) *$"
    r"(?=\s*+(?:end|bounds?|bin|binary|binaries|gen|generals?|integers?|semis?|semi-continuous|sos"
    r"|lazy constraints|user cuts|general constraints) *$)",
    _FLAGS,
)
_LP_SOLVE = re.compile(r"\s*+(?:/[*/]|(?:min|max)\w* *:[^;]*+;)", re.IGNORECASE)


@dataclass(frozen=True)
class LpFile:
    lines: list[str]
    literals: set[float]
    binaries: set[str]
    warnings: list[str]

    def complete(self, model: LinearModel) -> None:
        """Refuse a model that is not plainly what the text says."""
        model.variable_names = [restored(name) for name in model.variable_names or ()]
        model.row_names = [restored(name) for name in model.row_names]
        model.warnings += self.warnings
        for name, lower, upper in zip(model.variable_names, model.lower, model.upper, strict=True):
            if name.startswith(",") or name.endswith((";", ",")):
                raise InvalidRequest(
                    "", f"{shown(name)} would be read as a variable; LP files have no decimal commas or semicolons"
                )
            if name.startswith(("(", "[")) and (not name.endswith((")", "]")) or "+" in name or "-" in name):
                raise InvalidRequest(
                    "", f"{shown(name)} would be read as a variable; LP files have no brackets around sums"
                )
            if name in self.binaries and (lower < 0 or upper > 1):
                raise InvalidRequest("", f"{shown(name)} is binary, but its bounds are {lower:g} and {upper:g}")
        for value in {model.offset, *model.objective, *model.values.tolist()}:
            if abs(value) not in self.literals and is_noisy(value):
                raise InvalidRequest(
                    "", f"repeated terms add up to {value!r} in floating point; write each variable once in a row"
                )


def prepare_lp(text: str) -> LpFile:
    """Every line keeps its number, so that HiGHS's messages point into the user's file."""
    if _LP_SOLVE.match(text):
        raise InvalidRequest(
            "",
            "this is lp_solve's LP format, and Nearfit reads CPLEX's; "
            "convert it with `lp_solve model.lp -wfmps model.mps`",
        )
    writer = writer_of(text)
    text = _GLPK_CONSTANT.sub(lambda found: f" {found[1] or '+'} {found[2]}", text)
    text = require_decoded(re.sub(r"\\[^\n]*", "", text))  # a comment may be in any code page
    text = re.sub(r"[^\S\n]", " ", text).translate(str.maketrans(_TYPESET))
    text = _EMPTY_SECTION.sub("", with_keywords_as_names(with_whole_indices(text)))
    for what, pattern in _UNSUPPORTED.items():
        if found := pattern.search(text):
            raise InvalidRequest("", f"line {line_at(text, found.start())}: {unsupported(what)}")
    if len(objectives := list(_OBJECTIVE.finditer(text))) > 1:
        raise InvalidRequest("", f"line {line_at(text, objectives[1].start())}: a second objective")
    if writer in (Writer.GUROBI, Writer.SCIP):
        text = with_signs_in_names(text)
    if writer is Writer.OR_TOOLS:
        rows, heading, bounds = text.partition("\nBounds\n")
        text = rows + heading + _LONE_UPPER_BOUND.sub(r" -inf <= \1", bounds)
    text = _CBC_FREE.sub(r"-inf <= \1 <= \2\3", text)

    literals = set()
    for found in _LITERAL.finditer(text):
        try:
            literals.add(read_double(found[0]))
        except InvalidRequest as error:
            raise InvalidRequest("", f"line {line_at(text, found.start())}: {error}") from None

    binaries: set[str] = set()
    headers = list(_SECTION.finditer(text))
    for header, following in pairwise(headers):
        if header["binary"]:
            binaries.update(restored(name) for name in text[header.end() : following.start()].split())
    return LpFile(text.split("\n"), literals, binaries, rounding_warnings(writer, text))
