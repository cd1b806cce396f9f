"""POST /table and GET /jobs/{id}/plan."""

import gzip
import io

from python_calamine import CalamineWorkbook

from tests.app.harness import Server
from tests.app.samples import SMALL, endless

HOSTS = b"Our hosts\n\nhost,2024,memory,zone\nb,5,2Gi,x\na,7,512Mi,\nc,,1Gi,x\n"


def test_a_file_becomes_columns_that_read_back_the_same(server: Server) -> None:
    read = server.http.post("/table", content=gzip.compress(HOSTS)).raise_for_status().json()
    assert list(read["table"]) == ["host", "2024", "memory", "zone"]
    assert (read["lines"], read["name_column"]) == (3, "host")
    assert "Our hosts" in read["notes"][0]
    _, year, memory, zone = read["columns"]
    assert (year["total"], year["empty"], year["numbers"]) == (12, 1, [5, 7, None])
    assert (memory["unit"], memory["numbers"]) == ("bytes", [2**31, 2**29, 2**30])
    assert (zone["type"], zone["values"], zone["numbers"]) == ("text", ["x"], None)
    again = server.http.post("/table", json={"table": read["table"], "reading": read["reading"]})
    assert again.json() == read


def test_a_bad_table_or_option_is_refused_by_name(server: Server) -> None:
    for content, query, path in (
        (HOSTS, {"epsilon": "1"}, "epsilon"),
        (HOSTS, {"sheet": "2"}, "sheet"),
        ("name,размер\na,1\n".encode("cp1251"), {}, "encoding"),
        (b'{"table": {"a": [1], "b": []}}', {}, "table"),
        (b'{"tables": {}}', {}, "tables"),
    ):
        refusal = server.http.post("/table", content=content, params=query)
        assert (refusal.status_code, refusal.json()["errors"][0]["path"]) == (422, path)
    assert server.http.post("/table", content=HOSTS, headers={"Origin": "http://other.example"}).status_code == 403


def test_a_schedule_is_written_with_its_names_as_text(server: Server) -> None:
    names = {"machine_names": ["007", "B"], "job_names": ["=1+1", "x"]}
    job_id = server.ended(server.submit({"problem": {"kind": "makespan", "times": [[3, 9], [9, 2]], **names}}))["id"]
    text = server.http.get(f"/jobs/{job_id}/plan")
    assert text.headers["content-type"].startswith("text/csv")
    assert text.text.split() == ["job,machine", "'=1+1,007", "x,B"]
    book = CalamineWorkbook.from_filelike(io.BytesIO(server.http.get(f"/jobs/{job_id}/plan?format=xlsx").content))
    assert book.get_sheet_by_index(0).to_python() == [["job", "machine"], ["=1+1", "007"], ["x", "B"]]


def test_the_closest_plan_is_given_on_request_under_a_heading_of_its_own(server: Server) -> None:
    problem = {"kind": "select", "table": {"a": [1, 2, 9]}, "rules": ["count == 2", "mean(a) == 1.7"]}
    path = f"/jobs/{server.ended(server.submit({'problem': problem}))['id']}/plan"
    refusal = server.http.get(path)
    assert refusal.status_code == 409 and "closest=true" in refusal.text
    lines = server.http.get(f"{path}?closest=true").content.decode("utf-8-sig").split()
    assert lines == ["a,closest_selected", "1,1", "2,1", "9,0"]


def test_a_plan_that_does_not_exist_is_refused(server: Server) -> None:
    def status(job_id: str, query: str = "") -> int:
        return server.http.get(f"/jobs/{job_id}/plan{query}").status_code

    solved = server.ended(server.submit(SMALL))["id"]
    assert [status(solved, query) for query in ("", "?format=pdf", "?share=0.5")] == [200, 422, 422]
    clash = {"kind": "ip", "objective": [1], "matrix": [[1]], "relations": ">=", "rhs": [5], "upper": 1}
    assert status(server.ended(server.submit({"problem": clash}))["id"]) == 409
    running = server.submit(endless())
    try:
        assert status(running) == 409
    finally:
        server.http.delete(f"/jobs/{running}")
    assert status(running) == 404


def test_a_job_is_explained_and_so_is_a_plan_of_your_own(server):
    problem = {
        "kind": "select",
        "table": {"cost": ["$3", "$4"]},
        "maximize": "count",
        "rules": ["sum(cost) <= 5 bend 0"],
    }
    path = f"/jobs/{server.http.post('/solve?wait=60', json={'problem': problem}).json()['id']}/explanation"
    assert server.http.get(path).json()["headline"] == "This plan can be used, and keeps every rule exactly."
    own = server.http.post(path, json={"solution": [1, 1]}).json()
    assert (own["usable"], own["rules"][0]["status"]) == (False, "$2 over")
    for body in (b'{"solution": [1]}', b"[1, 1]", b'{"solution": [1, 1]}, 2', b""):
        assert server.http.post(path, content=body).status_code == 422
    assert server.http.get(f"/jobs/{'0' * 32}/explanation").status_code == 404


def test_a_plan_of_your_own_is_written_as_the_jobs_own_is(server):
    job = server.http.post("/solve?wait=60&maximize=v&rule=count<=1", content=b"id,v\na,1\nb,2\n").json()
    path = f"/jobs/{job['id']}/plan"
    assert server.http.post(path, json={"solution": [1, 0]}).text.split() == ["id,v,selected", "a,1,1", "b,2,0"]
    book = server.http.post(f"{path}?format=xlsx", json={"solution": [1, 1]}).content
    assert "Plan" in CalamineWorkbook.from_filelike(io.BytesIO(book)).sheet_names
    for body in (b'{"solution": [1]}', b'{"solution": null}', b'{"solution": [1, 1]}, 2', b""):
        assert server.http.post(path, content=body).status_code == 422
