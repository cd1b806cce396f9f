"""A plan's workbook gives back its job on the command line and over HTTP, and odd files get an answer."""

import io
import json

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import xlsxwriter

import nearfit
from app.cli import main

PODS = {"pod": ["p", "q", "r"], "cpu": [3, 2, 2], "now": ["a", "a", "a"]}
HOSTS = {"host": ["a", "b"], "cpu": [4, 4]}
JOB = {"current": "now", "minimize": "moves", "rules": ["sum(cpu) <= bin.cpu bend 0"]}
PLAN = [("pod", "cpu", "now", "bin"), ("p", 3, "a", "b"), ("q", 2, "a", "a"), ("r", 2, "a", "a")]


def test_the_command_solves_a_workbook_again(tmp_path, capfd):
    nearfit.place(PODS, HOSTS, **JOB, seed=5).save(first := tmp_path / "first.xlsx")
    assert main(["place", str(first), "--output", str(second := tmp_path / "second.xlsx")]) == 0
    assert list(openpyxl.load_workbook(second)["Plan"].values) == PLAN
    assert nearfit.read(second)["seed"] == 5
    capfd.readouterr()
    assert main(["solve", str(second), "--json"]) == 0
    assert json.loads(capfd.readouterr().out)["objective"] == 1


def test_the_server_solves_its_own_workbook_again(server):
    def workbook(job_id):
        return server.http.get(f"/jobs/{server.ended(job_id)['id']}/plan?format=xlsx").raise_for_status().content

    first = workbook(server.submit({"problem": {"kind": "place", "items": PODS, "bins": HOSTS, **JOB}}))
    second = workbook(server.http.post("/solve", content=first).raise_for_status().json()["id"])
    assert list(openpyxl.load_workbook(io.BytesIO(second))["Plan"].values) == PLAN
    read = server.http.post("/table", content=second).json()
    assert (read["table"], read["job"]["problem"]["rules"]) == (PODS, JOB["rules"])


def test_repeated_names_far_timestamps_and_huge_durations_are_described(server):
    far = pa.array([400_000_000_000_000], pa.timestamp("ms"))
    pq.write_table(pa.table([[1], [2], far], names=["a", "a", "when"]), parquet := io.BytesIO())
    with xlsxwriter.Workbook(sheet := io.BytesIO()) as book:
        book.add_worksheet().write_column(0, 0, ["work", 1e300], book.add_format({"num_format": "[h]:mm"}))
    tables = [server.http.post("/table", content=file.getvalue()).json()["table"] for file in (parquet, sheet)]
    assert tables == [{"a (1)": [1], "a (2)": [2], "when": ["14645-06-30 15:06:40"]}, {"work": [1e300]}]
