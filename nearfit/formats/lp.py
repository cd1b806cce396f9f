"""Checks an LP file, in CPLEX's format, for what HiGHS would read wrongly and say nothing about."""

import re
from dataclasses import dataclass
from itertools import pairwise

from nearfit.errors import InvalidRequest
from nearfit.formats.doubles import UNSIGNED, is_noisy, read_double
from nearfit.formats.linear import LinearModel
from nearfit.formats.mps import unsupported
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


@dataclass(frozen=True)
class LpFile:
    lines: list[str]
    literals: set[float]
    binaries: set[str]

    def complete(self, model: LinearModel) -> None:
        """Refuse a model that is not plainly what the text says."""
        for name, lower, upper in zip(model.variable_names or (), model.lower, model.upper, strict=True):
            if name.startswith(",") or name.endswith((";", ",")):
                raise InvalidRequest(
                    "", f"{shown(name)} would be read as a variable; LP files have no decimal commas or semicolons"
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
    text = require_decoded(re.sub(r"\\[^\n]*", "", text))  # a comment may be in any code page
    text = re.sub(r"[^\S\n]", " ", text).translate(str.maketrans(_TYPESET))
    for what, pattern in _UNSUPPORTED.items():
        if found := pattern.search(text):
            raise InvalidRequest("", f"line {line_at(text, found.start())}: {unsupported(what)}")
    if len(objectives := list(_OBJECTIVE.finditer(text))) > 1:
        raise InvalidRequest("", f"line {line_at(text, objectives[1].start())}: a second objective")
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
            binaries.update(text[header.end() : following.start()].split())
    return LpFile(text.split("\n"), literals, binaries)
