"""From the text of a rule to its syntax. Rules are parsed, and never evaluated."""

import difflib
import re
from functools import cache
from typing import Any

from lark import Lark, Token, Transformer, UnexpectedCharacters, UnexpectedToken

from nearfit.problems.rules.syntax import Condition, Goal, Mistake, Rule, Value, Word

_KEYWORDS = "count sum mean balance all none together only stay where per by bend between and of total even in not"
_KEYWORDS += " within sd moves max"
_GRAMMAR = r"""
rule: COUNT clause*                                              -> measure
    | (SUM | MEAN) "(" name ")" clause*                          -> measure
    | BALANCE names by WITHIN NUMBER [SD] (where | per | bend)*  -> balance
    | (ALL | NONE | ONLY | STAY) where                           -> restriction
    | TOGETHER by [where]                                        -> together

?clause: limit | where | per | bend
limit: OPERATOR value
     | BETWEEN value AND value
value: NUMBER [OF (TOTAL | EVEN | BIN_COLUMN)]
     | BIN_COLUMN [OF TOTAL]
     | TOTAL
     | EVEN
where: WHERE condition (AND condition)*
condition: (name | BIN_COLUMN) OPERATOR term                     -> comparison
         | (name | BIN_COLUMN) [NOT] IN "(" term ("," term)* ")" -> membership
per: PER names
by: BY names
bend: BEND NUMBER [SD]
names: name ("," name)*
?name: WORD | QUOTED_NAME
?term: WORD | QUOTED_NAME | TEXT | BIN_COLUMN

goal: COUNT
    | MOVES ["(" name ")"]
    | SUM "(" (name | BIN_COLUMN) ")"
    | MAX "(" SUM "(" name ")" ")"

OPERATOR: /<=|>=|==|!=|<>|[<>=≤≥≠]/
NUMBER: /[-+−]?[$€£¥₹]?[-+]?\.?[0-9][^\s()=<>!`"%]*( ?%)?/
WORD: /[^\s(),=<>!≤≥≠`"'“”][^\s(),=<>!≤≥≠`"“”]*/
QUOTED_NAME: /`([^`]|``)*`/
TEXT: /"([^"]|"")*"/ | /'([^']|'')*'/ | /“[^”]*”/
BIN_COLUMN.2: "bin."i (WORD | QUOTED_NAME)
%ignore /\s+/
""" + "".join(f"{word.upper()}: /{word}\\b/i\n" for word in _KEYWORDS.split())

_SPELLINGS = {"=": "==", "<>": "!=", "≠": "!=", "≤": "<=", "≥": ">="}
_EXPECTED = {
    "OPERATOR": "a comparison such as <=",
    "NUMBER": "a number",
    "TEXT": "a value",
    "WORD": "a column",
    "BIN_COLUMN": "bin.COLUMN",
    "LPAR": "'('",
    "RPAR": "')'",
    "COMMA": "','",
}
_HINTS = {
    "or": "there is no 'or': write in (a, b), or two rules",
    "avg": "did you mean 'mean'?",
    "average": "did you mean 'mean'?",
    "if": "did you mean 'where'?",
    "for": "did you mean 'per' or 'where'?",
    "by": "did you mean 'per'?",
    "max": "to limit each line, write a rule such as none where Risk > 40%",
    "min": "to limit each line, write a rule such as none where Score < 50",
    **dict.fromkeys(("thousand", "million", "billion"), "write 8k, 8M or 8bn, with no space"),
    **dict.fromkeys(("+-", "+/-", "±"), "did you mean 'bend'?"),
}


def parse_rule(text: str) -> Rule:
    """Raises Mistake."""
    return Rule(text, **_parse(text, "rule"))


def parse_goal(text: str) -> Goal:
    """Raises Mistake."""
    return Goal(**_parse(text, "goal"))


def _parse(text: str, start: str) -> Any:
    try:
        return _parser().parse(text, start)
    except UnexpectedToken as error:
        ended = error.token.type == "$END"
        position = len(text.rstrip()) if ended else error.token.start_pos or 0
        raise Mistake(position, _complaint(text, position, set(error.accepts or error.expected))) from None
    except UnexpectedCharacters as error:
        position = error.pos_in_stream or 0
        raise Mistake(position, _complaint(text, position, set(error.allowed))) from None


def _complaint(text: str, position: int, accepted: set[str]) -> str:
    found = re.match(r"[^\s(),]+|\S|", text[position:]).group()  # type: ignore[union-attr]
    if found and found[0] in "`\"'“" and text.count(found[0].replace("“", "”"), position + 1) == 0:
        return f"this {found[0]} is never closed"
    keywords = sorted(name.lower() for name in accepted if name.lower() in _KEYWORDS.split())
    if "TEXT" in accepted:
        accepted = accepted - {"WORD", "BIN_COLUMN"}
    options = [words for name, words in _EXPECTED.items() if name in accepted] + [f"'{word}'" for word in keywords]
    options += ["the end of the rule"] if "$END" in accepted else []
    expected = " or ".join(filter(None, [", ".join(options[:-1]), options[-1]]))
    if not found:
        return f"the rule ends too soon; expected {expected}"
    complaint = f"expected {expected}, not {found[:40]!r}"
    close = difflib.get_close_matches(found.lower()[:40], keywords, 1)
    if found.lower() == "where" and keywords == ["by"]:
        return f"{complaint}; give those lines one value in a column, and name that column after 'by'"
    if found.lower() in _HINTS or close:
        return f"{complaint}; {_HINTS.get(found.lower()) or f'did you mean {close[0]!r}?'}"
    if "$END" in accepted and (found.lower() in ("and", "count", "sum", "mean") or found == ";"):
        return f"{complaint}; give each rule by itself, or write a range as between 2 and 5"
    if "BALANCE" in accepted and re.match(r"\w+\s*[<>=≤≥]", text[position:]) and not found[0].isdigit():
        return f"{complaint}; a column needs a measure, as in sum(COLUMN) or mean(COLUMN)"
    if found == "(" and text[:position].strip().lower() == "count":
        return f"{complaint}; count has no brackets, as in count <= 5 where Region == North"
    if found == "(" and "RPAR" in accepted:
        return f"{complaint}; a name with brackets goes in `backticks`"
    if "EVEN" in accepted and found.isidentifier():
        return f"{complaint}; a column of the bins is written bin.{found[:40]}"
    if "COUNT" in accepted and found[0].isdigit():
        return f"{complaint}; a range is written count between 2 and 5"
    if accepted & {"RPAR", "COMMA", "AND", "IN"} and found not in "(),":
        return f'{complaint}; a name with spaces goes in `backticks`, and a value with spaces in "quotes"'
    return complaint


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", start=["rule", "goal"], maybe_placeholders=False, transformer=_Syntax())


def _word(token: Token) -> Word:
    of_bin = token.type == "BIN_COLUMN"
    text, position = str(token)[4 * of_bin :], token.start_pos or 0
    if text[0] == "`" or token.type == "TEXT":
        mark = text[-1]
        return Word(text[1:-1].replace(mark * 2, mark), position, "name" if mark == "`" else "text", of_bin)
    return Word(text, position, "", of_bin)


_Clause = tuple[Token, dict[str, Any]]
"""The token that begins a part of a rule, and the fields of the Rule that the part sets."""


def _joined(parts: list[Any]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for token, clause in (part for part in parts if isinstance(part, tuple)):
        if clause.keys() & fields.keys():
            twice = "limit; write between … and …, or two rules" if "lower" in clause else f"'{token}'"
            raise Mistake(token.start_pos, f"a rule has only one {twice}")
        fields |= clause
    return fields


class _Syntax(Transformer[Token, Any]):
    """Each method builds the part of the grammar that it is named for."""

    def measure(self, parts: list[Any]) -> dict[str, Any]:
        fields = _joined(parts)
        if "lower" not in fields:
            raise Mistake(parts[0].start_pos, "the rule needs a limit: <=, >=, == or between … and …")
        if fields.pop("bend_in_sd", False):
            raise fields["bend"].mistake("only a balance bends in sd")
        form = parts[0].lower()
        return {"form": form, "columns": () if form == "count" else (_word(parts[1]),), **fields}

    def balance(self, parts: list[Any]) -> dict[str, Any]:
        fields, within = _joined(parts), _word(parts[4])
        in_sd = any(isinstance(part, Token) and part.type == "SD" for part in parts)
        if fields.pop("bend_in_sd", False) and not in_sd:
            raise fields["bend"].mistake("the bend can be in sd only where the limit is")
        limit = Value(within.position, within)
        return {"form": "balance", "columns": tuple(parts[1]), "upper": limit, "in_sd": in_sd, **fields}

    def restriction(self, parts: list[Any]) -> dict[str, Any]:
        return {"form": parts[0].lower(), **_joined(parts)}

    together = restriction

    def limit(self, parts: list[Any]) -> _Clause:
        token, value = parts[:2]
        if token.type == "BETWEEN":
            return token, {"lower": value, "upper": parts[3]}
        relation = _SPELLINGS.get(token, str(token))
        if relation not in ("<=", ">=", "=="):
            raise Mistake(token.start_pos, f"a limit is <=, >=, == or between … and …, not {token}")
        return token, {"lower": None if relation == "<=" else value, "upper": None if relation == ">=" else value}

    def value(self, tokens: list[Token]) -> Value:
        words = {token.type: _word(token) for token in tokens}
        base: Any = "total" if "TOTAL" in words else "even" if "EVEN" in words else None
        return Value(tokens[0].start_pos or 0, words.get("NUMBER"), words.get("BIN_COLUMN"), base)

    def where(self, parts: list[Any]) -> _Clause:
        return parts[0], {"where": tuple(parts[1::2])}

    def comparison(self, tokens: list[Token]) -> Condition:
        column, operator, term = tokens
        return Condition(_word(column), _SPELLINGS.get(operator, str(operator)), (_word(term),))

    def membership(self, tokens: list[Token]) -> Condition:
        negated = tokens[1].type == "NOT"
        return Condition(_word(tokens[0]), "!=" if negated else "==", tuple(map(_word, tokens[2 + negated :])))

    def per(self, parts: list[Any]) -> _Clause:
        return parts[0], {"per": tuple(parts[1])}

    def by(self, parts: list[Any]) -> _Clause:
        return parts[0], {"by": tuple(parts[1])}

    def bend(self, tokens: list[Token]) -> _Clause:
        return tokens[0], {"bend": _word(tokens[1]), "bend_in_sd": len(tokens) > 2}

    def names(self, tokens: list[Token]) -> list[Word]:
        return list(map(_word, tokens))

    def goal(self, tokens: list[Token]) -> dict[str, Any]:
        return {"form": tokens[0].lower(), "column": _word(tokens[-1]) if len(tokens) > 1 else None}
