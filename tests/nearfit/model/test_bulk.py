"""The shortcuts that large programs take, against the plain way on small ones."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

from nearfit.certificate import tree
from nearfit.engine.state.model import Model
from nearfit.errors import InvalidRequest
from nearfit.model import matrix
from nearfit.model.exact import Rationals, compact
from nearfit.model.matrix import Matrix
from nearfit.pipeline import _search_time
from nearfit.request import parse_request


def ip(entries, **fields):
    height, width = entries.shape
    problem = {"kind": "ip", "objective": [1] * width, "matrix": entries, "rhs": [1] * height, **fields}
    return parse_request({"problem": problem})


@pytest.mark.parametrize("seed", range(20))
def test_figures_by_row_are_the_same_in_pieces(seed, monkeypatch):
    monkeypatch.setattr(matrix, "_PIECE", 3)
    rng = np.random.default_rng(seed)
    dense = rng.choice([6, 6, 6, 30, -12, 9], (6, 9)) * (rng.random((6, 9)) < 0.35)
    found, kept, columns = Matrix.from_dense(dense), rng.random(6) < 0.5, rng.random(9) < 0.3
    rows = [[entry for entry in row if entry] for row in dense.tolist()]
    assert found.row_divisors.tolist() == [math.gcd(*row) for row in rows]
    assert found.row_largest.tolist() == [max(map(abs, row), default=0) for row in rows]
    assert found.row_entry.tolist() == [row[0] if len(set(row)) == 1 else 0 for row in rows]
    assert found.row_negatives.tolist() == (dense < 0).sum(axis=1).tolist()
    assert found.count_equal(np.full(6, 6)).tolist() == [row.count(6) for row in rows]
    assert found.rows_holding(columns).tolist() == dense[:, columns].any(axis=1).tolist()
    assert found.only_rows(kept).dense().tolist() == dense[kept].tolist()


@pytest.mark.parametrize("form", [sparse.csr_array, sparse.csc_array, sparse.csr_matrix])
def test_a_compressed_matrix_may_hold_zeros_repeats_and_any_order(form):
    def read(values, indices):
        given = form((np.array(values), np.array(indices), np.array([0, 2, 3])), shape=(2, 2))
        rows = ip(given).program.rows
        assert (given.data.tolist(), given.indices.tolist()) == (values, indices)
        assert rows.matrix.values.all()
        dense = rows.matrix.dense() * np.array(rows.units)[:, None]
        return (dense.T if given.format == "csc" else dense).tolist()

    assert read([3, 2, 0], [1, 0, 1]) == [[2, 3], [0, 0]]
    assert read([0.1, 0.2, 5], [0, 0, 1]) == [[Fraction(3, 10), 0], [0, 5]]
    with pytest.raises(InvalidRequest, match=r"matrix.values\[1\].*finite"):
        read([1, math.inf, 1], [0, 1, 1])


def test_a_range_uses_its_tolerance_up_to_the_last_whole_number():
    program = ip(np.ones((2, 1), int), rhs=[2.5, 2.25]).program
    rows = replace(program.rows, leeway=Rationals(np.array([1, 0]), 2))
    model = Model.of(replace(program, rows=rows, tolerances=Rationals(np.array([17, 9]), 10)))
    assert (model.tolerances * model.row_scales).tolist() == [1, 0.75]


@pytest.mark.parametrize("seed", range(30))
def test_tightening_with_sums_beyond_int64_is_that_of_python_integers(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    program = ip(rng.integers(-9, 9, (1, 200)), lower=[0] * 100 + [1] * 100, upper=[1] * 100 + [3] * 100).program
    program = replace(program, blocks=np.arange(0, 101, 2))
    multipliers = np.array([[2**56, int(rng.integers(2**51))]] * 4)
    reduced = program.reduced_costs(multipliers)[0].tolist()
    least = sum(map(min, reduced[:100:2], reduced[1:100:2])) + sum(reduced[100:])
    budget = least + np.array([-1, int(rng.integers(2**54)), int(rng.integers(2**57)), 2**70], object)
    domains = program.domain[None][np.zeros(4, int)]

    places, left = tree.tighten(program, domains, multipliers, budget)
    monkeypatch.setattr(tree, "SAFE", math.inf)
    _, expected = tree.tighten(program, domains, multipliers, budget)
    assert (left.upper.dtype, expected.upper.dtype) == (np.int64, object)
    assert places.tolist() == [1, 2, 3]
    assert (left.upper[0] < program.domain.upper).any()
    assert [part.tolist() for part in left.arrays()] == [part.tolist() for part in expected.arrays()]


def test_slow_reading_shortens_the_search_by_at_most_a_tenth():
    request = replace(ip(np.ones((1, 1), int)), time_limit=10)
    assert [_search_time(request, reading) for reading in (0.01, 0.6, 30)] == pytest.approx([10, 9.5, 9], abs=1e-3)


@pytest.mark.parametrize("size", [5, 2**40, 2**59, 2**70])
@pytest.mark.parametrize("count", [0, 40, 4000])
def test_entries_in_any_order_add_up_exactly(count, size):
    rng = np.random.default_rng(count)
    rows, columns = rng.integers(0, 30, count), rng.integers(0, 50, count)
    values, dense = rng.choice([-1, 0, 1, 1], count).astype(object) * size, np.zeros((30, 51), object)
    np.add.at(dense, (rows, columns), values)
    found = Matrix.from_entries(30, 51, rows, columns, compact(values))
    assert found.dense().tolist() == dense.tolist() and found.values.all()
    assert (np.diff(found.columns * 30 + found.rows) > 0).all()
