"""What the release added to the routes, as its docs/http-api.md and tables.md describe it."""

from tests.release.samples import CAMPING, includes
from tests.release.v0_2.tables import BUDGET, PROJECTS_CSV, SELECT, SERVICES, as_csv, column


def test_a_file_goes_in_and_a_plan_comes_out(server):
    query = {"filename": "projects.csv", "maximize": "benefit", "rule": [BUDGET, "count >= 1"], "wait": 60}
    query |= {"goal": "best_objective", "gap": 0, "tradeoff": "true", "totals": "auto", "lower": 0, "upper": 1}
    job = server.http.post("/solve", content=PROJECTS_CSV, params=query).json()
    assert includes(job, {"kind": "select", "filename": "projects.csv", "result": {"summary": {"chosen": 2}}})
    path = f"/jobs/{job['id']}"
    assert column(server.http.get(f"{path}/plan").content, "selected")[:3] == ["0", "1", "1"]
    assert column(server.http.get(f"{path}/plan?format=csv&share=0").content, "selected")[:3] == ["1", "0", "1"]
    assert server.http.get(f"{path}/plan?format=xlsx").content.startswith(b"PK")
    assert server.http.head(path).status_code == 200
    body = {part: server.http.get(f"{path}/{part}").json() for part in ("request", "result")}
    verdict = server.http.post("/verify", json=body).json()
    assert includes(verdict, {"valid": True, "bound_checked": True, "summary": {"chosen": 2}})


def test_bins_in_the_query_make_it_a_placement(server):
    query = {"bins": "h1,h2", "current": "host", "minimize": "moves", "rules": "count <= 2\nstay where cpu == 4"}
    job = server.http.post("/solve", content=as_csv(SERVICES), params=query | {"wait": 60}).json()
    assert includes(job, {"kind": "place", "result": {"solution": [0, 0, 1]}})


def test_a_table_is_read_into_what_a_problem_takes(server):
    read = server.http.post("/table", content=PROJECTS_CSV, params={"filename": "projects.csv"}).json()
    assert includes(read, {"lines": 3, "name_column": "name"})
    assert read.keys() >= {"notes", "sheets"}
    cost = read["columns"][1]
    assert includes(cost, {"name": "cost", "unit": "$", "total": 60, "min": 10, "max": 30, "empty": 0, "distinct": 3})
    problem = SELECT | {name: read[name] for name in ("table", "reading")}
    job = server.http.post("/solve?wait=60&goal=best_objective", json={"problem": problem}).json()
    assert job["result"]["objective"] == 220


def test_the_preview_says_what_is_allowed(server):
    (row,) = server.http.post("/preview", json={"problem": CAMPING}).json()["rows"]
    assert (row["allowed"], bool(row["why"])) == ("1.5", True)
    (rule,) = server.http.post("/preview", json={"problem": SELECT}).json()["rules"]
    assert includes(rule, {"index": 0, "rule": BUDGET, "uses": [{"upper": 49, "total": 60, "allowed": 1}]})


def test_other_kinds_have_a_plan_too(server):
    job = server.http.post("/solve?wait=60&epsilon=0", json={"problem": CAMPING}).json()
    assert "kayak,1" in server.http.get(f"/jobs/{job['id']}/plan").text
