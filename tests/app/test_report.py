"""The command line's table of limits."""

import nearfit
from app.cli.report import result_report, verdict_report
from nearfit.result import Result

PROJECTS = {
    "kind": "knapsack",
    "profits": [5, 4, 3],
    "weights": [[60000, 41000, 90000], [52, 52, 60], [0, 1, 1]],
    "capacities": [100000, 102, 1],
    "row_names": ["cost", "staff", "site"],
}


def lines(report):
    return [" ".join(line.split()) for line in report.splitlines()]


def test_limits_are_ranked_by_the_share_that_they_bend_and_say_what_they_may():
    report = lines(result_report(nearfit.solve(PROJECTS, start=[1, 1, 0], goal="best_objective"), PROJECTS))
    start = report.index("Limits (2 of 3 bent):")
    assert report[start + 2 : start + 5] == [
        "staff 104 at most 102 3 2 over has its own units",
        "cost 101,000 at most 100,000 4,500 1,000 over",
        "site 1 at most 1 - picks at most one",
    ]
    assert not any(line.startswith("epsilon") for line in report)


def test_a_result_of_the_first_release_shows_its_tolerance():
    result = nearfit.solve(PROJECTS, 0.01, scale="row", tolerances=[0, None, 0]).to_dict()
    for row in result["certificate"]["rows"]:
        del row["allowed"]
    assert "staff 52 at most 102 0.6" in lines(result_report(Result.model_validate(result), PROJECTS))


def test_a_bare_solution_that_breaks_logic_is_pointed_out():
    problem = PROJECTS | {"capacities": [200000, 200, 1]}
    assert "would not let these bend as far: site." in verdict_report(nearfit.verify(problem, [0, 1, 1]))
    assert "Warning" not in verdict_report(nearfit.verify(problem, [1, 1, 0]))


def test_a_verdict_names_an_objective_only_where_the_table_has_one():
    problem = {"kind": "select", "table": {"v": [2, 3]}, "rules": ["count == 1"]}
    assert "objective" not in verdict_report(nearfit.verify(problem, [0, 1]))
    assert "objective  3" in verdict_report(nearfit.verify(problem | {"maximize": "v"}, [0, 1]))
