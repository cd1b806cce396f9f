"""POST /preview says what a solve would allow, and solves nothing."""

import gzip
from pathlib import Path

import pytest

from tests.app.harness import Server
from tests.app.samples import SMALL

EXAMPLES = Path(__file__).parents[2] / "examples"


def test_it_fills_in_the_defaults_and_stores_no_job(server: Server) -> None:
    before = server.metric("nearfit_jobs_accepted_total")
    assert server.http.post("/preview", json={"problem": SMALL["problem"]}).json() == {
        "kind": "knapsack",
        "epsilon": "0.05",
        "scale": "matrix",
        "time_limit": 60,
        "row_count": 1,
        "rows": [
            {
                "name": "capacity 0",
                "relation": "<=",
                "rhs": "49",
                "tolerance": "1.5",
                "allowed": "1.5",
                "why": "epsilon × 30, the largest number in any constraint",
            }
        ],
        "notes": [],
        "warnings": [],
    }
    assert server.metric("nearfit_jobs_accepted_total") == before


@pytest.mark.parametrize("name", ["nfold.json", "choice.json", "assignment.json", "makespan.csv", "workshop.mps"])
def test_its_rows_are_those_of_the_certificate(server: Server, name: str) -> None:
    body = gzip.compress((EXAMPLES / name).read_bytes())
    options = {"filename": f"{name}.gz", "epsilon": "1/7", "scale": "row"}
    preview = server.http.post("/preview", content=body, params=options).json()
    job = server.http.post("/solve", content=body, params={**options, "wait": 60}).json()
    rows = job["result"]["certificate"]["rows"]
    fields = ("name", "relation", "rhs", "tolerance", "allowed", "reason")
    expected, listed = (
        [{field: row.get(field) for field in fields} for row in each] for each in (rows, preview["rows"])
    )
    assert listed == [row | {"rhs": None} if job["kind"] == "makespan" else row for row in expected]


def test_it_shows_rows_kept_exact_and_warns_of_loose_ones(server: Server) -> None:
    problem = {
        "kind": "ip",
        "objective": [1, 2, 3],
        "matrix": [[1, 1, 0], [900, 700, 800], [0, 2, 3]],
        "relations": ["==", ">=", "<="],
        "rhs": [1, 1500, 4],
        "upper": 1,
        "row_names": ["one", "large", "small"],
    }
    preview = server.http.post("/preview", json={"problem": problem}).json()
    assert [row["tolerance"] for row in preview["rows"]] == ["0", "45", "45"]
    assert [(row["allowed"], row.get("reason")) for row in preview["rows"]] == [
        ("0", "pick-one"),
        ("45", None),
        ("0.15", "own units"),
    ]
    assert "one" in preview["notes"][0]
    assert "small" in preview["warnings"][0]


def test_it_lists_a_thousand_rows_and_counts_them_all(server: Server) -> None:
    problem = {"kind": "knapsack", "profits": [1], "weights": [[2]] * 1200, "capacities": [3] * 1200}
    preview = server.http.post("/preview", json={"problem": problem}).json()
    assert (len(preview["rows"]), preview["row_count"]) == (1000, 1200)


def test_it_refuses_what_solve_refuses(server: Server) -> None:
    preview, solve = (server.http.post(f"{route}?epsilon=2", json=SMALL) for route in ("/preview", "/solve"))
    assert (preview.status_code, preview.json()) == (422, solve.json())
    assert server.http.post("/preview", json=SMALL, headers={"Origin": "http://other.test"}).status_code == 403
