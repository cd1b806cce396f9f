"""The tables of one job as several files of a form, or as sheets of one workbook."""

import io

import openpyxl
import pytest

PODS = b"pod,memory,now\np,2Gi,h1\nq,512Mi,h1\nr,3Gi,h2\n"
HOSTS = b"host;memory\nh1;2Gi\nh2;4Gi\n"
MOVE = {"current": "now", "minimize": "moves", "wait": 60}
RULE = "sum(memory) <= bin.memory bend 0"


def workbook(**sheets):
    book, saved = openpyxl.Workbook(write_only=True), io.BytesIO()
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for line in text.decode().replace(";", ",").split():
            sheet.append(line.split(","))
    book.save(saved)
    return saved.getvalue()


def test_a_form_carries_lines_bins_and_rules(server):
    files = {"table": ("pöds.csv", PODS), "bins": ("hosts.csv", HOSTS), "rules": ("rules.txt", f"# hard\r\n{RULE}\r\n")}
    job = server.http.post("/solve", params=MOVE, files=files, data={"rule": ["count >= 1", "count <= 2"]}).json()
    assert (job["filename"], job["result"]["solution"]) == ("pöds.csv", [0, 1, 1])
    assert len(server.http.post("/preview", files=files).json()["rules"]) == 1
    assert [rule["rule"] for rule in job["result"]["summary"]["rules"]] == [RULE, "count >= 1", "count <= 2"]


def test_one_workbook_carries_lines_and_bins(server):
    book, query = workbook(Hosts=HOSTS, Pods=PODS), {**MOVE, "rule": RULE, "sheet": "Pods"}
    job = server.http.post("/solve", params={**query, "bins_sheet": "Hosts"}, content=book).json()
    assert job["result"]["solution"] == [0, 1, 1]
    refusal = server.http.post("/solve", params={**query, "bins_sheet": "Racks"}, content=book).json()
    assert refusal["errors"][0]["path"] == "bins_sheet"


@pytest.mark.parametrize(
    ("files", "query", "words"),
    [
        ([("table", PODS), ("items", PODS)], {}, "items: is given twice"),
        ([("table", PODS), ("bins", HOSTS)], {"bins": 2}, "bins: is given twice"),
        ([("table", PODS), ("hosts", b"\xff\xfe")], {}, "tables are named table, bins, pairs"),
        ([("table", PODS), ("hosts", HOSTS)], {"bins": 2}, "hosts: is not an option"),
        ([("table", PODS), ("bins", HOSTS)], {"kind": "select"}, "bins: is not an option of select"),
    ],
)
def test_a_form_that_is_unclear_is_refused_by_name(server, files, query, words):
    refusal = server.http.post("/solve", params=query, files=files)
    assert (refusal.status_code, words in refusal.json()["detail"]) == (422, True), refusal.text


def test_a_damaged_form_starts_no_job(server):
    sent = server.http.build_request("POST", "/solve?maximize=count", files={"table": PODS})
    whole, kind = sent.read(), sent.headers["content-type"]
    for body, content_type in ((whole[:-20], kind), (whole, "multipart/form-data")):
        assert server.http.post(sent.url, content=body, headers={"content-type": content_type}).status_code == 422
    assert server.http.post("/table", files={"table": PODS}).status_code == 415
