"""The Python interface, as docs/python.md, requests.md and results.md of the release describe it."""

from datetime import datetime
from decimal import Decimal
from fractions import Fraction

import mip
import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint
from scipy.sparse import csr_array

import nearfit
from nearfit import Client, InvalidRequest, Job, Progress, Result, ServiceError, Verdict, from_mip, milp, solve, verify
from tests.release.samples import CAMPING, JOB_FIELDS, RESULT_FIELDS, VERDICT_FIELDS, too_hard

KEYWORDS = {
    "epsilon": 0.1,
    "scale": "row",
    "tolerances": [0],
    "time_limit": 50,
    "method": "auto",
    "polish": 0.01,
    "seed": 7,
    "proof": "required",
    "start": [1, 0, 0],
}
# Each kind with all its fields, and its only optimal solution.
KINDS = {
    "ip": (
        {
            "objective": [3, 1],
            "matrix": {"rows": [0, 0, 0, 1], "columns": [0, 0, 1, 1], "values": [1, 1, 3, 1]},
            "relations": ["<=", ">="],
            "rhs": [9, -4],
            "lower": [0, None],
            "upper": [4, "inf"],
            "integer": [True, False],
            "offset": "2/3",
            "sense": "max",
            "row_names": ["oak", "floor"],
            "variable_names": ["tables", "offcuts"],
        },
        [4, "1/3"],
        13,
    ),
    "knapsack": (CAMPING | {"copies": [None, 1, 1]}, [4, 0, 0], 240),
    "choice": (
        {
            "blocks": [
                {"objective": [4, 7], "linking": [[9, 5]]},
                {"objective": [3], "linking": [[2]], "options": [[1], [3]]},
            ],
            "relations": ">=",
            "rhs": [15],
            "sense": "min",
            "row_names": ["output"],
            "block_names": ["north", "south"],
        },
        [[1, 0], [3]],
        13,
    ),
    "nfold": (
        {
            "blocks": [
                {"objective": [2, 3], "linking": [[3, 1]], "local": [[1, 1]], "local_rhs": [2], "upper": 2},
                {"objective": [5], "linking": [[2]], "local": [[1]], "local_rhs": [1], "local_relations": ">="},
            ],
            "exact_local": True,
            "relations": "<=",
            "rhs": [6],
            "sense": "min",
            "row_names": ["hours"],
            "block_names": ["north", "south"],
        },
        [[1, 1], [1]],
        10,
    ),
    "assignment": (
        {
            "costs": [[1, 5], [2, 4], [None, 1]],
            "sizes": [[3, 3], [3, 3], [None, 1]],
            "capacities": [3, 4],
            "sense": "min",
            "machine_names": ["A", "B"],
            "job_names": ["x", "y", "z"],
        },
        [0, 1, 1],
        6,
    ),
    "makespan": (
        {
            "times": [[4, 6], [5, 3], [2, None]],
            "costs": [[9, 1], [1, 9], [1, None]],
            "budget": 5,
            "machine_names": ["A", "B"],
            "job_names": ["x", "y", "z"],
        },
        [1, 0, 0],
        7,
    ),
}


def proven(request, result):
    verdict = verify(request, result)
    return verdict.valid and verdict.bound_checked


def test_the_public_names_are_listed():
    functions, types = {"solve", "verify", "milp", "from_mip"}, {"Client", "Result", "Verdict", "Progress", "Job"}
    assert functions | types | {"InvalidRequest", "ServiceError"} <= set(nearfit.__all__)


def test_a_result_has_its_fields_and_keeps_the_promise():
    heard = []
    result = solve(CAMPING, 0.05, on_progress=heard.append)
    assert isinstance(result, Result)
    assert (result.outcome, result["outcome"], result.limit, result.bound_checked) == (*["certified"] * 2, None, True)
    assert result.objective == np.dot(CAMPING["profits"], result.solution) >= result.bound >= 180
    assert {name for name, count in result.named.items() if count} == {
        name for name, count in zip(CAMPING["item_names"], result.solution, strict=True) if count
    }
    weight = int(np.dot(CAMPING["weights"][0], result.solution))
    (row,) = result.certificate.rows
    assert (row.name, row.activity, row.relation, row.rhs, row.tolerance) == ("weight", str(weight), "<=", "49", "1.5")
    assert row.violation == result.certificate.max_violation == str(max(weight - 49, 0))
    assert (result.certificate.objective, result.certificate.bound) == (str(result.objective), str(result.bound))
    assert 0 <= result.epsilon_used <= 0.05
    assert result.to_dict().keys() >= RESULT_FIELDS
    assert result.timings.keys() >= {"queued", "relax", "round", "search", "mip", "certify", "total"}
    assert result.stats.keys() >= {"variables", "core", "boxes", "integer_variables", "fractional"}
    assert heard
    for progress in heard:
        assert isinstance(progress, Progress)
        assert progress.to_dict().keys() >= {"phase", "elapsed", "objective", "bound", "violation"}


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_takes_its_fields(kind):
    fields, solution, objective = KINDS[kind]
    request = {"problem": {**fields, "kind": kind}, "epsilon": 0, "proof": "required"}
    result = solve(request)
    assert (result.outcome, result.solution, result.objective) == ("certified", solution, objective)
    assert result.named
    assert result.loads == {"assignment": {"A": 3, "B": 4}, "makespan": {"A": 7, "B": 6}}.get(kind)
    assert proven(request, result)


def test_keywords_override_the_request():
    result = solve({"problem": CAMPING, "epsilon": 1, "tolerances": [30]}, **KEYWORDS)
    assert (result.solution, result.certificate.rows[0].tolerance) == ([1, 0, 1], "0")
    assert proven({"problem": CAMPING, **KEYWORDS}, result)


@pytest.mark.parametrize("method", ["auto", "paper"])
@pytest.mark.parametrize(
    ("options", "tolerances"),
    [
        ({}, ["1.5", "1.5"]),
        ({"scale": "matrix", "epsilon": 0.1}, ["3", "3"]),
        ({"scale": "row"}, ["1.5", "0.2"]),
        ({"scale": "rhs"}, ["2.45", "0.45"]),
        ({"tolerances": [None, "1/3"]}, ["1.5", "1/3"]),
    ],
)
def test_tolerances_follow_epsilon_and_scale(method, options, tolerances):
    problem = CAMPING | {"row_names": None, "weights": [[10, 20, 30], [2, 3, 4]], "capacities": [49, 9]}
    result = solve(problem, method=method, **options)
    assert (result.outcome, [row.tolerance for row in result.certificate.rows]) == ("certified", tolerances)
    assert result.objective >= 180
    assert verify({"problem": problem, "method": method, **options}, result).valid


def test_numbers_are_exact_in_every_form():
    matrix = csr_array(np.array([[0.1, 0.2]]))
    problem = {"kind": "ip", "objective": [Decimal("0.5"), Fraction(1, 3)], "matrix": matrix, "rhs": ["3/10"]}
    result = solve(problem | {"upper": np.array([1, 1])}, epsilon=0)
    assert (result.solution, result.certificate.objective) == ([1, 1], "5/6")


def test_limits_and_infeasibility_are_outcomes():
    clash = {"kind": "ip", "objective": [1], "matrix": [[2], [1]], "relations": [">=", "<="], "rhs": [12, 5]}
    result = solve(clash | {"row_names": ["demand", "staff"]})
    assert (result.outcome, result.solution, set(result.conflict)) == ("infeasible", None, {"demand", "staff"})
    assert 0.05 < result.epsilon_needed <= 1

    endless = {"kind": "ip", "objective": [-1, -1], "matrix": [[1, -1]], "relations": "<=", "rhs": [3]}
    result = solve(endless)
    assert (result.outcome, result.certificate.proof["kind"], proven(endless, result)) == ("unbounded", "ray", True)

    result = solve(too_hard(), time_limit=0.05)
    assert (result.outcome, result.limit, result.solution) == ("unknown", "time", None)


def test_a_pick_one_row_is_kept_and_noted():
    matrix, names = [[1, 1, 0], [40, 10, 50]], ["mode", "hours"]
    problem = {"kind": "ip", "objective": [1, 5, 2], "matrix": matrix, "relations": ["==", "<="], "rhs": [1, 30]}
    result = solve(problem | {"upper": 1, "row_names": names})
    assert result.solution == [0, 1, 0]
    assert "mode" in " ".join(result.notes)


def test_bad_input_names_its_field():
    with pytest.raises(ValueError, match="weights") as caught:
        solve(CAMPING | {"weights": [[10, "heavy", 30]]})
    assert isinstance(caught.value, InvalidRequest)
    assert caught.value.errors[0].path == "problem.weights[0][1]"
    assert caught.value.errors[0].message


def test_verify_judges_a_solution_made_elsewhere():
    verdict = verify(CAMPING, [0, 1, 1])
    assert isinstance(verdict, Verdict)
    assert verdict.to_dict().keys() >= VERDICT_FIELDS
    assert (verdict.valid, verdict.bound_checked, verdict.findings, verdict.objective) == (True, False, [], "220")
    assert verdict.rows[0].violation == "1"
    verdict = verify(request=CAMPING, result={"solution": [1, 1, 1]})
    assert not verdict.valid
    assert "weight" in verdict.findings[0]


def test_milp_takes_the_arguments_of_scipy():
    weight = LinearConstraint([[10, 20, 30]], ub=49)
    arguments = {"constraints": weight, "integrality": 1, "bounds": Bounds(0, 1), "options": {"time_limit": 50}}
    result = milp([-60, -100, -120], **arguments, epsilon=0.05, tolerances=[0], seed=1)
    assert (result.objective, result.solution) == (-180, [1, 0, 1])
    assert milp(c=[1], constraints=LinearConstraint([[3]], lb=7), epsilon=0).solution == ["7/3"]


def test_from_mip_gives_an_ip():
    model = mip.Model(solver_name="CBC")
    stove, tent, kayak = (model.add_var(name, var_type=mip.BINARY) for name in CAMPING["item_names"])
    model.objective = mip.maximize(60 * stove + 100 * tent + 120 * kayak + 5)
    model.add_constr(10 * stove + 20 * tent + 30 * kayak <= 49, "weight")
    problem = from_mip(model)
    result = solve(problem, epsilon=0)
    assert (problem["kind"], result.objective, result.solution[tent.idx]) == ("ip", 185, 0)
    assert (result.named["kayak"], result.certificate.rows[0].name) == (1, "weight")


def test_the_client_solves_and_manages_jobs(server):
    with Client(server.url, api_key=None, timeout=60, retries=5) as client:
        assert client.solve(CAMPING, on_progress=lambda progress: None, **KEYWORDS).objective == 180

        job = client.submit(CAMPING, idempotency_key="release client", epsilon=0)
        assert client.submit(CAMPING, idempotency_key="release client", epsilon=0).id == job.id
        heard = []
        job = client.wait(job, timeout=60, on_progress=heard.append)
        assert isinstance(job, Job)
        assert (job.status, job.done, job.attempts, job.error) == ("succeeded", True, 1, None)
        assert isinstance(job.created_at, datetime)
        assert job.to_dict().keys() >= JOB_FIELDS | {"progress", "result", "error"}
        assert (heard[-1].phase, job.result.objective, client.get(job.id).status) == ("done", 180, "succeeded")
        assert proven({"problem": CAMPING, "epsilon": 0}, client.result(job.id))
        client.delete(job)
        with pytest.raises(ServiceError) as caught:
            client.get(job)
        assert caught.value.status == 404

        job = client.submit(too_hard())
        with pytest.raises(TimeoutError):
            client.wait(job, timeout=0.01)
        client.cancel(job)
        assert (client.wait(job).status, client.result(job).limit) == ("canceled", "canceled")
        with pytest.raises(InvalidRequest):
            client.submit(CAMPING, epsilon=2)


def test_the_client_finds_its_server_in_the_environment(server, monkeypatch):
    monkeypatch.setenv("NEARFIT_URL", server.url)
    client = Client()
    assert client.solve(CAMPING, epsilon=0).objective == 180
    client.close()


def test_the_warm_up_line_of_the_released_dockerfile():
    exec("from nearfit.pipeline import warm_up; warm_up()", {})
    assert solve(CAMPING, epsilon=0).objective == 180
