"""The names in an LP file that HiGHS would refuse, split or take for a keyword: `x[0]`, `make-a` and `bin`.

Their awkward characters are swapped for private ones, which HiGHS takes for letters. `restored` swaps them back.
"""

import re

from nearfit.errors import InvalidRequest
from nearfit.formats.options import shown
from nearfit.formats.text import line_at

_PRIVATE = 0xF0000
_ALL = {code: _PRIVATE + code for code in range(32, 127)}
_AWKWARD = {ord(sign): _ALL[ord(sign)] for sign in "[]+-*^<>=: "}
_BACK = {private: code for code, private in _ALL.items()}

_LETTER = r"[^\s\[\]+\-*^<>=:]"
# Brackets that follow a letter, and may hold one more level. A product or a power in them is a quadratic term instead.
_INSIDE = r"[^\n\[\]^*]"
_INDEX = re.compile(rf"(?<={_LETTER})(?:\[(?:{_INSIDE}|\[{_INSIDE}*+\])*+\]|\([^\s()]*+\))++")
_SIGNED_NAME = re.compile(r"(?<!\S)[^\W\d][^\s+\-<>=:^]*+[+-][^\s<>=:^]*+(?=:?(?!\S))")

_LISTS = r"bin|binary|binaries|gen|generals?|integers?|semis?"
_KEYWORD = re.compile(
    rf"(?<!{_LETTER})(?:(?P<list>{_LISTS})|sos|bounds?|end|s\.?t\.?|(?:min|max)(?:imi[sz]e|imum)?)(?!{_LETTER})",
    re.IGNORECASE,
)
_AFTER_NAME = re.compile(r" *(?:[<>=:]|free\b)", re.IGNORECASE)
_SIGN = re.compile(r" *[+-]")


def restored(text: str) -> str:
    return text if text.isascii() else text.translate(_BACK)


def with_whole_indices(text: str) -> str:
    """`x[a-b]` and `x(1,-2)` are single names."""
    if restored(text) != text:
        raise InvalidRequest("", "the file has characters from Unicode's private use area A, which cannot be names")
    return _INDEX.sub(lambda index: index[0].translate(_AWKWARD), text)


def with_signs_in_names(text: str) -> str:
    """For a writer that puts spaces around every operator, so that `make-a` is one name."""
    return _SIGNED_NAME.sub(
        lambda word: word[0] if word[0].lower() == "semi-continuous" else word[0].translate(_AWKWARD), text
    )


def with_keywords_as_names(text: str) -> str:
    """At the start of a line, HiGHS takes a variable called `bin` or `end` for the heading of a section."""
    words = [word for word in _KEYWORD.finditer(text) if not text.startswith("-", word.end()) or word[0] != "semi"]
    indents = [_indent(text, word.start()) for word in words]
    plain = [i is None or bool(_AFTER_NAME.match(text, word.end())) for word, i in zip(words, indents, strict=True)]
    variables = {word[0] for word, is_name in zip(words, plain, strict=True) if is_name and not _is_label(text, word)}
    parts, done, heading, heading_indent = [], 0, None, 0
    for word, indent, is_name in zip(words, indents, plain, strict=True):
        if not is_name and word[0] in variables and heading and indent is not None:
            if word[0].lower() == "end":
                is_name = word is not words[-1]
            elif heading["list"]:
                is_name = _is_listed(text, word, heading, indent > heading_indent)
            else:
                is_name = bool(_SIGN.match(text, word.end()))
        if not is_name:
            heading, heading_indent = word, indent or 0
        elif word[0] in variables:
            parts += [text[done : word.start()], word[0].translate(_ALL)]
            done = word.end()
    return "".join([*parts, text[done:]])


def _indent(text: str, position: int) -> int | None:
    """The spaces before the first word of a line, and None for any other word."""
    start = position
    while start and text[start - 1] == " ":
        start -= 1
    return position - start if not start or text[start - 1] == "\n" else None


def _is_label(text: str, word: re.Match[str]) -> bool:
    return text.startswith(":", word.end())


def _is_listed(text: str, word: re.Match[str], heading: re.Match[str], is_indented: bool) -> bool:
    """In a list of variables only the layout tells a name from a heading. Writers give all headings one style."""
    if is_indented or (word[0].islower(), word[0].isupper()) != (heading[0].islower(), heading[0].isupper()):
        return True
    raise InvalidRequest(
        "",
        f"line {line_at(text, word.start())}: {shown(word[0])} could be the variable of that name or the start of a "
        "section; indent it if it is the variable, or rename the variable",
    )
