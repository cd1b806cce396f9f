"""Every file in examples/ is certified, can be checked, and shows what a tolerance buys."""

import json
from pathlib import Path

import pytest

import nearfit
from nearfit.formats.read import read_request
from nearfit.request import KINDS

EXAMPLES = Path(__file__).parents[1] / "examples"
SELECT = json.loads((EXAMPLES / "select.json").read_text())
OPTIONS = {
    "projects.csv": {"maximize": "Benefit", "rules": "\n".join(SELECT["problem"]["rules"])},
    "knapsack.csv": {"capacities": "weight=2250,volume=2.8", "scale": "row"},
    "assignment.csv": {"capacities": "Gdansk=122,Porto=118,Turin=110"},
}
FILES = sorted(path.name for path in EXAMPLES.iterdir() if path.is_file() and path.suffix != ".md")


def read(name):
    return read_request((EXAMPLES / name).read_bytes(), name=name, options=OPTIONS.get(name))


@pytest.mark.parametrize("name", FILES)
def test_an_example_is_certified_with_a_checkable_proof(name):
    request = read(name)
    result = nearfit.solve(request)
    verdict = nearfit.verify(request, result)
    assert (result.outcome, result.warnings) == ("certified", [])
    assert (verdict.valid, verdict.bound_checked) == (True, True)


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_has_an_example_whose_tolerance_matters(kind):
    """A row bends, and the objective beats the exact optimum. A bend only delays a schedule, so it is removed."""
    request = read(f"{kind}.json")
    bent, exact = nearfit.solve(request), nearfit.solve(request, epsilon=0)
    assert (request["problem"]["kind"], exact.outcome) == (kind, "certified")
    assert (bent.certificate.max_violation == "0") == (kind == "makespan")
    if kind == "makespan":
        assert bent.bound == exact.objective == bent.objective
    elif kind in ("assignment", "place"):
        assert bent.objective < exact.objective
    else:
        assert bent.objective > exact.objective


@pytest.mark.parametrize(
    "names",
    [
        ("ip.json", "workshop.mps", "workshop.lp"),
        ("knapsack.json", "knapsack.csv"),
        ("assignment.json", "assignment.csv"),
        ("makespan.json", "makespan.csv"),
        ("select.json", "projects.csv"),
    ],
    ids=lambda names: names[0],
)
def test_the_forms_of_one_example_have_one_optimum(names):
    assert len({nearfit.solve(read(name), epsilon=0).certificate.objective for name in names}) == 1
