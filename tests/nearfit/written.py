"""Small `ip` problems, written as people write them. A name that starts with y is binary, and with n an integer."""

import re
from fractions import Fraction

_TERM = re.compile(r"([-+]?) *([\d.]*) *([a-z]\w*)")


def terms(text):
    return {name: Fraction(sign + (size or "1")) for sign, size, name in _TERM.findall(text)}


def written(objective, *rows, **upper):
    """`objective` begins with min or max, and the keywords are upper bounds."""
    sense, costs = objective[:3], terms(objective[3:])
    lefts, relations, rhs = zip(*(re.split(" (<=|>=|==) ", row) for row in rows), strict=True)
    lefts = [terms(left) for left in lefts]
    names = list(dict.fromkeys(name for line in [costs, *lefts] for name in line))
    return {
        "kind": "ip",
        "sense": sense,
        "objective": [str(costs.get(name, 0)) for name in names],
        "matrix": [[str(left.get(name, 0)) for name in names] for left in lefts],
        "relations": list(relations),
        "rhs": list(rhs),
        "upper": [upper.get(name, 1 if name[0] == "y" else None) for name in names],
        "integer": [name[0] in "yn" for name in names],
        "variable_names": names,
        "row_names": list(rows),
    }


def disguised(problem, rng):
    """The same problem as a modelling tool might write it: rows signed and scaled, and everything in another order."""
    rows, columns = (rng.sample(range(len(problem[name])), len(problem[name])) for name in ("rhs", "objective"))
    factors = [Fraction(rng.choice([1, -1, 7, -250, "1/3", "-0.01"])) for _ in rows]
    turned, sign = {"<=": ">=", ">=": "<=", "==": "=="}, rng.choice([1, -1])
    return {
        **{name: [problem[name][j] for j in columns] for name in ("upper", "integer", "variable_names")},
        "kind": "ip",
        "sense": problem["sense"] if sign > 0 else {"min": "max", "max": "min"}[problem["sense"]],
        "objective": [str(sign * Fraction(problem["objective"][j])) for j in columns],
        "matrix": [[str(factors[i] * Fraction(problem["matrix"][i][j])) for j in columns] for i in rows],
        "relations": [problem["relations"][i] if factors[i] > 0 else turned[problem["relations"][i]] for i in rows],
        "rhs": [str(factors[i] * Fraction(problem["rhs"][i])) for i in rows],
        "row_names": [problem["row_names"][i] for i in rows],
    }
