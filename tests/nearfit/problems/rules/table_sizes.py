"""The random mixes, with numbers where int32, float64 and int64 give out, or with many decimals. No Nearfit import.

Cells and limits grow by one factor, so a job stays as tight as it was. Each then moves by a last digit or not at all:
no common divisor makes it small again, and that digit decides what was a tie.
"""

import random
import re
from fractions import Fraction

from tests.nearfit.problems.rules.table_mixes import mixed

_BITS = (27, 29, 31, 32, 50, 52, 53, 56, 57, 58, 59, 60, 61, 62, 63, 64)
"""Of the factor. Cells go up to 14, and products have two of them."""
_PLACES = (9, 15, 17, 18, 19, 25)
_COLUMNS = ("w1", "w2", "gain", "price", "score", *"xyz")
_NUMBER = r"(?<![\w./])\d+(?:\.\d+)?(?![\w.%/]| sd)"
_CELL = r"\b(?:w[12*]|gain|price|score|value)"


class _Scale:
    def __init__(self, rng):
        self.rng, self.places = rng, rng.choice(_PLACES) if rng.random() < 0.25 else 0
        self.factor = 1 if self.places else 2 ** rng.choice(_BITS)

    def number(self, value, power=1):
        """A whole number, or the text of a decimal. What is empty, 0 or no number stays."""
        if not re.fullmatch(r"-?[\d.]+", str(value)) or not Fraction(str(value)):
            return value
        digits = round(Fraction(str(value)) * self.factor**power * 10**self.places) + self.rng.choice((-1, 0, 0, 1))
        whole, decimals = divmod(abs(digits), 10**self.places)
        return f"{'-' * (digits < 0)}{whole}.{decimals:0{self.places}}" if self.places else digits

    def table(self, columns):
        return {name: [*map(self.number, cells)] if name in _COLUMNS else cells for name, cells in columns.items()}

    def text(self, text):
        """A rule or an objective."""
        return " then ".join(map(self._half, text.split(" then ")))

    def _half(self, text):
        def scaled(part, power=1):
            return re.sub(_NUMBER, lambda found: str(self.number(found[0], power)), part)

        text = re.sub(rf"({_CELL} [<>]=? )(\S+)", lambda found: found[1] + scaled(found[2]), text)
        if limited := re.fullmatch(
            r"((?:if |prefer )*\w+\((.*?)\) )([<>=]=|between)(.*?)( where .*?)?( bend .*)?", text
        ):
            head, formula, sign, limit, where, bend = limited.groups("")
            cells = len(re.findall(_CELL, formula))
            if power := cells if " * " in formula else 0 if "/ bin" in formula else min(cells, 1):
                return head + sign + scaled(limit, power) + where + scaled(bend, power)
        return text


def sized(seed):
    problem, scale = mixed(seed), _Scale(random.Random(f"size {seed}"))
    for name in ("table", "items", "bins", "pairs"):
        if isinstance(problem.get(name), dict):
            problem[name] = scale.table(problem[name])
    for name in ("rules", "objectives"):
        if name in problem:
            problem[name] = [*map(scale.text, problem[name])]
    for name in ("minimize", "maximize"):
        if name in problem:
            problem[name] = scale.text(problem[name])
    return problem
