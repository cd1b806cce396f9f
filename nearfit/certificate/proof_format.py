"""Proofs in JSON, where multipliers apply to the rows as the user wrote them. docs/proofs.md is the reference."""

import math
import re
from fractions import Fraction
from typing import Any

import numpy as np

from nearfit.certificate.effort import check_counts
from nearfit.certificate.knapsacks import Prices
from nearfit.certificate.tree import LEAF, ONWARD, Tree
from nearfit.errors import InvalidRequest
from nearfit.model import rationals
from nearfit.model.exact import Ints, Rationals, compact, integers, magnitude, text, times
from nearfit.model.matrix import Matrix
from nearfit.model.points import level_rows
from nearfit.model.program import Program
from nearfit.validation.fields import Fields, as_list, require
from nearfit.validation.limits import RESULT_DIGITS, Limits

_INTEGER = rf"-?[0-9]{{1,{RESULT_DIGITS}}}"
_INTEGERS = re.compile(rf"{_INTEGER}(?: {_INTEGER})*+")
_NODE = re.compile(rf"([0-9]{{1,9}})(?:( \+)| ([0-9]{{1,9}}) ({_INTEGER}))?")
_SUM = re.compile(rf"[0-9]{{1,9}}\*{_INTEGER}(?: [0-9]{{1,9}}\*{_INTEGER})*+")


def proof_fields(proof: Any, path: str, limits: Limits, required: list[str], optional: tuple[str, ...] = ()) -> Fields:
    return Fields(proof, path, {"properties": ["kind", *required, *optional], "required": required}, limits)


def _units(program: Program) -> list[Fraction]:
    return [program.objective.unit, *program.rows.units]


def _level_weight(program: Program, multipliers: Ints) -> int:
    return -sum(int(multipliers[1 + row]) for row in level_rows(program))


def write_multipliers(program: Program, multipliers: Ints) -> dict[str, Any] | None:
    """A `dual` or `farkas` proof. None where the rule for `dual` would read the multipliers another way."""
    weight = int(multipliers[0]) / program.objective.unit
    if weight and program.level is not None and multipliers[0] != _level_weight(program, multipliers):
        return None
    rows = rationals.quotient(Rationals(multipliers[1:]), program.rows.unit_array)
    written = rationals.scaled(rows, 1 / weight) if weight else rows
    return {"kind": "dual" if weight else "farkas", "multipliers": rationals.texts(written)}


def read_multipliers(program: Program, proof: Any, path: str, limits: Limits) -> Ints:
    given = proof_fields(proof, path, limits, ["multipliers"]).batch("multipliers", len(program.rows), "row").numbers()
    rows, weight = rationals.product(given, program.rows.unit_array), program.objective.unit * (proof["kind"] == "dual")
    common = math.lcm(rows.denominator, weight.denominator)
    multipliers = np.concatenate([integers([int(weight * common)]), rows.over(common)])
    if proof["kind"] == "dual" and program.level is not None:
        multipliers = multipliers.astype(object)
        multipliers[0] = _level_weight(program, multipliers)
    return compact(multipliers)


def write_prices(program: Program, proof: Prices) -> dict[str, Any]:
    prices = rationals.scaled(Rationals(proof.prices), program.objective.unit / proof.weight)
    rows = {} if proof.rows is None else {"rows": proof.rows.tolist()}
    return {"kind": "knapsacks", "prices": rationals.texts(prices), **rows}


def read_prices(program: Program, proof: Any, path: str, limits: Limits) -> Prices:
    fields, unit, rows = proof_fields(proof, path, limits, ["prices"], ("rows",)), program.objective.unit, None
    given = fields.batch("prices", len(program.blocks) - 1, "block").numbers()
    if fields.get("rows") is not None:
        rows = fields.batch("rows").integers()
        require((rows >= 0) & (rows < len(program.rows)), fields.locate("rows"), "is no row of the program")
        rows = rows.astype(np.int64)
    return Prices(given.denominator * unit.numerator, times(given.numerators, unit.denominator), rows)


def write_tree(program: Program, tree: Tree) -> dict[str, Any]:
    sums, ones = tree.sums, rationals.filled(1, len(program.rows))
    terms = [f"{column}*{weight}" for column, weight in zip(sums.rows.tolist(), sums.values.tolist(), strict=True)]
    line = " ".join(["%d"] * tree.multipliers.shape[1])
    nodes = zip(tree.uses.tolist(), tree.columns.tolist(), tree.values.tolist(), strict=True)
    return {
        "kind": "tree",
        "scales": [
            text(1 / program.objective.unit),
            *rationals.texts(rationals.quotient(ones, program.rows.unit_array)),
        ],
        "sums": [" ".join(terms[start:stop]) for start, stop in zip(sums.starts[:-1], sums.starts[1:], strict=True)],
        "multipliers": [line % tuple(multipliers) for multipliers in tree.multipliers.tolist()],
        "nodes": [
            f"{use} {column} {value}" if column >= 0 else str(use) if column == LEAF else f"{use} +"
            for use, column, value in nodes
        ],
    }


def read_tree(program: Program, proof: Any, path: str, limits: Limits) -> Tree:
    fields = proof_fields(proof, path, limits, ["scales", "multipliers", "nodes"], ("sums",))
    sums, lines, nodes = (as_list(fields.get(name, []), fields.at(name)) for name in ("sums", "multipliers", "nodes"))
    length = 1 + len(program.rows) + len(sums)
    check_counts(len(nodes), len(lines) * length, len(sums))

    scales = fields.batch("scales", 1 + len(program.rows), "row, after one for the objective").numbers().fractions()
    factors = [scale * unit for scale, unit in zip(scales, _units(program), strict=True)] + [Fraction(1)] * len(sums)
    for index, line in enumerate(lines):
        if not isinstance(line, str) or line.count(" ") != length - 1 or not _INTEGERS.fullmatch(line):
            raise InvalidRequest(f"{path}.multipliers[{index}]", f"must be {length} integers with one space between")
    table = _integers([int(word) for line in lines for word in line.split()]).reshape(len(lines), length)

    whole = Rationals.of(factors).numerators
    check_counts(len(nodes), table.size, len(sums), (magnitude(table) * magnitude(whole)).bit_length())

    uses, columns, values = [], [], []
    for index, node in enumerate(nodes):
        match = _NODE.fullmatch(node) if isinstance(node, str) else None
        if not match:
            raise InvalidRequest(f"{path}.nodes[{index}]", "must be 'k', 'k +' or 'k column value'")
        use, onward, column, value = match.groups()
        uses.append(int(use))
        columns.append(int(column) if column else ONWARD if onward else LEAF)
        values.append(int(value or 0))
    tree = Tree(
        _read_sums(sums, fields.at("sums"), program.width),
        compact(times(table, whole)),
        *(_integers(numbers) for numbers in (uses, columns, values)),
    )
    require(tree.uses < len(lines), fields.locate("nodes"), "uses multipliers that the proof does not hold")
    require(
        tree.columns < program.width + len(sums), fields.locate("nodes"), "branches on a column that does not exist"
    )
    return tree


def _integers(numbers: list[int]) -> Ints:
    try:
        return compact(np.array(numbers, np.int64))
    except OverflowError:
        return np.array(numbers, object)


def _read_sums(sums: list[Any], path: str, width: int) -> Matrix:
    columns, owners, weights = [], [], []
    for index, line in enumerate(sums):
        if not isinstance(line, str) or not _SUM.fullmatch(line):
            raise InvalidRequest(f"{path}[{index}]", "must be terms 'column*weight' with one space between")
        for term in line.split():
            column, weight = map(int, term.split("*"))
            if column >= width:
                raise InvalidRequest(f"{path}[{index}]", "holds a column that does not exist")
            columns.append(column)
            owners.append(index)
            weights.append(weight)
    return Matrix.from_entries(width, len(sums), _integers(columns), _integers(owners), _integers(weights))
