"""A solution as a table, with the request's names."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

Line = list[str | int | Fraction]
_LAYOUTS = {
    "ip": ("variable", "value"),
    "knapsack": ("item", "count"),
    "choice": ("block", "value"),
    "nfold": ("block", "value"),
    "assignment": ("job", "machine"),
    "makespan": ("job", "machine"),
}


def solution_table(problem: Mapping[str, Any], solution: list[Any]) -> tuple[list[str], list[Line]]:
    """The headings, and a line for each variable, item, block or job. What has no name goes by its index."""
    subject, answer = _LAYOUTS[problem["kind"]]
    names = [str(name) for name in problem.get(f"{subject}_names") or ()] or range(len(solution))
    if subject == "block":
        width = max(map(len, solution), default=0)
        headings = [subject, *(f"{answer} {column}" for column in range(width))]
        return headings, [[names[block], *map(_exact, vector)] for block, vector in enumerate(solution)]
    machines = [str(name) for name in problem.get("machine_names") or ()]
    return [subject, answer], [
        [names[index], machines[value] if machines else _exact(value)] for index, value in enumerate(solution)
    ]


def _exact(value: int | float | str) -> int | Fraction:
    if isinstance(value, int):
        return value
    number = Fraction(str(value))
    return number.numerator if number.denominator == 1 else number
