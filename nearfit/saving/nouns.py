"""The user's own word for a bin, such as class or host. `app/web/nouns.js` finds and uses it likewise on the page."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from nearfit.formats.table_problem import is_count_or_names, table_in
from nearfit.formats.tables import Table

_FILLER = re.compile(r"\b(ids?|names?|no|nr|number|code|key|title|current|today|now|old|new|1st|first|choice)\b|[\W\d]")
_NOUN = re.compile(r"(?!column\b)\w{3,14}( \w{3,14})?")
_GIVEN = re.compile(r"\w[\w -]{0,23}")
"""It has to do in the name of a sheet."""
_PLURALS = {"person": "people", "child": "children", "shelf": "shelves", "staff": "staff", "series": "series"}
_SOMEONE = re.compile(r"(er|or|ist|ant|ee|person|staff)$")
_OWN_USE = re.compile(r"\bbins?\b", re.IGNORECASE)
_SAID = re.compile(r"""(?<!\w)'[^']*'(?!\w)|`[^`]*`|(?<![\w`'"-])([Aa] )?([Bb]in)(s?)(?![\w(`-]|\.\S)""")
"""The word in a sentence. What is quoted, and `bin.cpu` or `bins(price)` in a rule, is passed over."""


@dataclass(frozen=True)
class Noun:
    word: str = "bin"
    is_safe: bool = True
    """False where the user's tables have the word "bin" themselves, so that a sentence may be quoting them."""

    def say(self, text: str) -> str:
        """A sentence that speaks of bins, with this word instead."""
        if self.word == "bin" or not self.is_safe:
            return text
        if _SOMEONE.search(self.word):  # nothing is "in" a reviewer
            text = text.replace(" in each bin", " for each bin").replace("In each bin", "For each bin")
        return _SAID.sub(self._instead, text)

    def _instead(self, found: re.Match[str]) -> str:
        article, word, many = found.groups()
        if not word:
            return found[0]
        said = _plural(self.word) if many else self.word
        if article:
            said = f"{'an' if said[0] in 'aeio' else 'a'} {said}"
        return capital(said) if found[0][0].isupper() else said


def noun_for(problem: Mapping[str, Any], lines: Table, given: str | None = None) -> Noun:
    """Unless one is given, it is from the heading of the bins' names, or else of today's bins."""
    if problem["kind"] != "place":
        return Noun()
    bins = [] if (own := problem.get("bins")) is None else [table_in(problem, "bins")]
    headings = [table.headings[0] for table in bins if not is_count_or_names(own)] + [problem.get("current") or ""]
    word = given if given and _GIVEN.fullmatch(given) else next(filter(None, map(_noun_in, headings)), "bin")
    if word == "bin":
        return Noun()
    texts = [*lines.headings, *(name for table in bins if not is_count_or_names(own) for name in table.headings)]
    for cells in (cells for table in (lines, *bins) for cells in table.columns.values() if isinstance(cells, list)):
        texts += {cell for cell in cells if type(cell) is str}
    return Noun(word, not _OWN_USE.search("\n".join(texts)))


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def _noun_in(heading: str) -> str | None:
    """The heading "Host name" gives "host". One that names no thing gives None."""
    words = _FILLER.sub(" ", heading.replace("_", " ").lower()).strip()
    if not _NOUN.fullmatch(words) or not _GIVEN.fullmatch(words):
        return None
    return re.sub(r"(?:(?<=ss|ch|sh)|(?<=x))es$|(?<![siu])s$", "", re.sub("ies$", "y", words))


def _plural(noun: str) -> str:
    return _PLURALS.get(noun) or re.sub("(s|x|ch|sh)$", r"\1e", re.sub("(?<![aeiou])y$", "ie", noun)) + "s"
