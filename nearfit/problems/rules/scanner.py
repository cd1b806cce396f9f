"""Reading a rule's text a word at a time, and saying what was expected where that fails.

What a word is depends on its place, so a column may be named like a keyword.
"""

import re
from collections.abc import Container
from dataclasses import replace
from typing import NoReturn

from nearfit.problems.rules.syntax import Mistake, Word
from nearfit.validation.hints import closest

_BARE = r"""[^\s(),=<>!≤≥≠`"'“”][^\s(),=<>!≤≥≠`"“”]*"""
_BACKTICKED = r"`(?:[^`]|``)*`"
_NAME = re.compile(f"{_BARE}|{_BACKTICKED}")
_PREFIXED = re.compile(rf"(bin|pair)\.({_NAME.pattern})", re.IGNORECASE)
_TEXT = re.compile(r""""(?:[^"]|"")*"|'(?:[^']|'')*'|“[^”]*”""")
_NUMBER = re.compile(r'[-+−]?[$€£¥₹]?[-+]?\.?[0-9][^\s()=<>!`"%]*( ?%)?')
_OPERATOR = re.compile(r"<=|>=|==|!=|<>|[<>=≤≥≠]")
_KEYWORD = re.compile(r"\w+")
_SPACE = re.compile(r"\s*")
_SPELLINGS = {"=": "==", "<>": "!=", "≠": "!=", "≤": "<=", "≥": ">=", "−": "-", "×": "*"}
_CLAUSES = ("where", "per", "bend", "by", "within", "overall", "for", "or", "then", "and", "between")

OPERATOR, NUMBER, VALUE, COLUMN = "a comparison such as <=", "a number", "a value", "a column"
_END = "the end of the rule"
_HINTS = {
    "or": "conditions have no 'or': write in (a, b), or two rules",
    "avg": "did you mean 'mean'?",
    "average": "did you mean 'mean'?",
    "if": "did you mean 'where'?",
    "by": "did you mean 'per'?",
    "max": "to limit each line, write a rule such as none where Risk > 40%",
    "min": "to limit each line, write a rule such as none where Score < 50",
    **dict.fromkeys(("thousand", "million", "billion"), "write 8k, 8M or 8bn, with no space"),
    **dict.fromkeys(("+-", "+/-", "±"), "did you mean 'within' or 'bend'?"),
}


class Scanner:
    """A method gives None, and reads nothing, where the text goes on in another way."""

    def __init__(self, text: str, headings: Container[str] = ()) -> None:
        """`headings` are those of the lines. One that begins like `bin.C` stays theirs where it always was."""
        self.text, self.headings = text, headings
        self._things: list[str] = []
        self._keywords: set[str] = set()
        self._move(0)

    def _move(self, position: int) -> None:
        self.position = _SPACE.match(self.text, position).end()  # type: ignore[union-attr]
        self._things, self._keywords = [], set()

    def back_to(self, word: Word) -> None:
        self._move(word.position)

    def _take(self, pattern: re.Pattern[str], thing: str | None) -> Word | None:
        if (found := pattern.match(self.text, self.position)) is None:
            self._things += [thing] if thing else []
            return None
        self._move(found.end())
        return Word(found.group(), found.start())

    def keyword(self, *keywords: str) -> Word | None:
        """One of these, in lower case."""
        found = _KEYWORD.match(self.text, self.position)
        if found is None or found.group().lower() not in keywords:
            self._keywords.update(keywords)
            return None
        self._move(found.end())
        return Word(found.group().lower(), found.start())

    def prefix(self, keyword: str) -> bool:
        """A keyword such as `each`, which is one only where a column follows it."""
        if (word := self.keyword(keyword)) is None:
            return False
        spaced = self.position > word.position + len(keyword) or self.text.startswith("`", self.position)
        if spaced and _NAME.match(self.text, self.position) and not (self.at_clause and self._is_heading(word)):
            return True
        self.back_to(word)
        return False

    def _is_heading(self, word: Word) -> bool:
        return self.text[word.position : word.position + len(word.text)] in self.headings

    @property
    def at_clause(self) -> bool:
        found = _NAME.match(self.text, self.position)
        return found is not None and found.group().lower() in _CLAUSES

    def mark(self, mark: str) -> Word | None:
        return self._take(re.compile(re.escape(mark)), f"'{mark}'")

    def sign(self, signs: str, spaced: bool = True) -> Word | None:
        """One of these signs of arithmetic."""
        word = self._take(re.compile(f"[{re.escape(signs)}]" + r"(?=\s)" * spaced), None)
        return word and replace(word, text=_SPELLINGS.get(word.text, word.text))

    def operator(self) -> Word | None:
        word = self._take(_OPERATOR, OPERATOR)
        return word and replace(word, text=_SPELLINGS.get(word.text, word.text))

    def number(self) -> Word | None:
        return self._take(_NUMBER, NUMBER)

    def column(self, always_bins: bool = False) -> Word | None:
        """A column of any table. With `always_bins`, `bin.C` is never a heading of the lines."""
        found = _PREFIXED.match(self.text, self.position)
        if found and (found.group() not in self.headings or (always_bins and found[1].lower() == "bin")):
            self._move(found.end())
            return replace(_unquoted(Word(found[2], found.start())), table=found[1].lower())
        word = self._take(_NAME, COLUMN)
        return word and _unquoted(word)

    def term(self) -> Word | None:
        """What a condition compares a column with."""
        if (found := _PREFIXED.match(self.text, self.position)) and found[1].lower() == "bin":
            return self.column(always_bins=True)
        word = self._take(_TEXT, VALUE) or self._take(_NAME, None)
        return word and _unquoted(word)

    def need(self, word: Word | None) -> Word:
        return word or self.fail()

    def end(self) -> None:
        if self.position < len(self.text):
            self._things.append(_END)
            self.fail()

    def fail(self) -> NoReturn:
        position = min(self.position, len(self.text.rstrip()))
        raise Mistake(position, _complaint(self.text, position, list(dict.fromkeys(self._things)), self._keywords))


def _unquoted(word: Word) -> Word:
    if word.text[0] not in "`\"'“":
        return word
    mark = word.text[-1]
    return Word(word.text[1:-1].replace(mark * 2, mark), word.position, "name" if mark == "`" else "text")


def _complaint(text: str, position: int, things: list[str], keywords: set[str]) -> str:
    found = re.match(r"[^\s(),]+|\S|", text[position:]).group()  # type: ignore[union-attr]
    if found and found[0] in "`\"'“" and text.count(found[0].replace("“", "”"), position + 1) == 0:
        return f"this {found[0]} is never closed"
    may_end = _END in things
    options = [thing for thing in things if thing != _END] + [f"'{word}'" for word in sorted(keywords)]
    options += [_END] * may_end
    expected = " or ".join(filter(None, [", ".join(options[:-1]), options[-1]]))
    if not found:
        return f"the rule ends too soon; expected {expected}"
    complaint, word = f"expected {expected}, not {found[:40]!r}", found.lower()[:40]
    close = closest(word, sorted(keywords)) if len(word) > 2 else None
    if word == "where" and keywords == {"by"}:
        return f"{complaint}; give those lines one value in a column, and name that column after 'by'"
    if word in _HINTS or close:
        return f"{complaint}; {_HINTS.get(word) or f'did you mean {close!r}?'}"
    if may_end and word in ("and", "count", "sum", "mean", ";"):
        return f"{complaint}; give each rule by itself, or write a range as between 2 and 5"
    if "count" in keywords and re.match(r"\w+\s*[<>=≤≥]", text[position:]) and not found[0].isdigit():
        return f"{complaint}; a column needs a measure, as in sum(COLUMN) or mean(COLUMN)"
    if found == "(" and text[:position].strip().lower() == "count":
        return f"{complaint}; count has no brackets, as in count <= 5 where Region == North"
    if found == "(" and "')'" in things:
        return f"{complaint}; a name with brackets goes in `backticks`"
    if "count" in keywords and found[0].isdigit():
        return f"{complaint}; a range is written count between 2 and 5"
    if ({"')'", "','"} & set(things) or {"and", "in"} & keywords) and found not in "(),":
        return f'{complaint}; a name with spaces goes in `backticks`, and a value with spaces in "quotes"'
    return complaint
