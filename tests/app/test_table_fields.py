"""Each field of a table job means the same as a flag, a parameter, a field of JSON and a keyword of the client."""

import json
import shlex
from pathlib import Path

import pytest

import nearfit
from app.cli import main
from tests.app.test_forms import workbook

TABLES = {
    "projects": "code,name,cost,gain,now\nx,crm,4,9,1\nx,lab,,2,0\ny,depot,5,9,0\ny,shop,6,20,0\n",
    "foods": "food,price,protein\nbeans,2,4\nrice,3,1\n",
    "pieces": "piece,length,qty\nlong,6,2\nshort,4,3\n",
    "bars": "bar,length,price,left\nsmall,6,5,9\nlarge,10,6,1\n",
    "papers": "paper,First,Second\np,ann,bo\nq,ann,cy\nr,ann,\n",
    "people": "person,most\nann,1\nbo,2\ncy,2\n",
    "scores": "paper,person,score\np,ann,9\np,bo,5\np,cy,1\nq,ann,8\nq,bo,2\nq,cy,3\nr,bo,4\nr,cy,4\n",
}
FITS, LOAD = "sum(length) <= bin.length bend 0", "count <= bin.most"
# The kind, the table, the flags, the same as keywords, and the value of each objective.
JOBS = {
    "blanks, id and pin": (
        "select",
        "projects",
        "--maximize gain --blanks cost=0 --id name --pin shop=0 --rule 'sum(cost) <= 9 bend 0'",
        {
            "maximize": "gain",
            "blanks": {"cost": 0},
            "id": "name",
            "pin": {"shop": 0},
            "rules": ["sum(cost) <= 9 bend 0"],
        },
        [20],
    ),
    "objectives and current": (
        "select",
        "projects",
        "--current now --minimize moves --maximize gain --rule 'count == 2'",
        {"current": "now", "objectives": ["minimize moves", "maximize gain"], "rules": ["count == 2"]},
        [1, 29],
    ),
    "whole": (
        "select",
        "foods",
        "--whole false --lower 0.5 --upper 2.5 --minimize price --rule 'sum(protein) >= 7.5 bend 0'",
        {"whole": False, "lower": 0.5, "upper": 2.5, "minimize": "price", "rules": ["sum(protein) >= 7.5 bend 0"]},
        [5],
    ),
    "copies and no bins": (
        "place",
        "pieces",
        "--copies qty --minimize bins --rule 'sum(length) <= 10 bend 0'",
        {"copies": "qty", "minimize": "bins", "rules": ["sum(length) <= 10 bend 0"]},
        [3],
    ),
    "stock": (
        "place",
        "pieces",
        f"--bins bars.csv --copies qty --stock left --minimize bins(price) --rule '{FITS}'",
        {"bins": "bars.csv", "copies": "qty", "stock": "left", "minimize": "bins(price)", "rules": [FITS]},
        [21],
    ),
    "choices, unlisted and pin": (
        "place",
        "papers",
        f"--bins people.csv --choices First,Second --unlisted 7 --pin p=ann --minimize sum(pair.rank) --rule '{LOAD}'",
        {"bins": "people.csv", "choices": ["First", "Second"], "unlisted": 7, "pin": {"p": "ann"}}
        | {"minimize": "sum(pair.rank)", "rules": [LOAD]},
        [10],
    ),
    "pairs, lower and upper": (
        "place",
        "papers",
        f"--bins people.csv --pairs scores.csv --lower 1 --upper 2 --maximize sum(pair.score) --rule '{LOAD}'",
        {"bins": "people.csv", "pairs": "scores.csv", "lower": 1, "upper": 2}
        | {"maximize": "sum(pair.score)", "rules": [LOAD]},
        [25],
    ),
}


@pytest.fixture(autouse=True)
def tables(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in TABLES.items():
        Path(f"{name}.csv").write_text(text)


def values(result):
    assert result["outcome"] == "certified", result
    return [each["value"] for each in result.get("objectives") or [{"value": result["objective"]}]]


@pytest.mark.parametrize(("kind", "table", "flags", "keywords", "expected"), JOBS.values(), ids=JOBS)
def test_a_job_is_the_same_on_every_way_in(server, capfd, kind, table, flags, keywords, expected):
    words = shlex.split(flags)
    assert main([kind, f"{table}.csv", *words, "--json", "--output", "result.json", "--output", "plan.csv"]) == 0
    assert values(json.loads(capfd.readouterr().out)) == expected
    assert main(["verify", f"{table}.csv", "result.json", *words]) == 0

    with nearfit.Client(server.url) as client:
        plan = getattr(client, kind)(f"{table}.csv", **keywords)
    assert values(plan.to_dict()) == expected and nearfit.verify(plan.request, plan).valid

    given = [(name.removeprefix("--"), value) for name, value in zip(words[::2], words[1::2], strict=True)]
    query = [("wait", 60), *((name, value) for name, value in given if not value.endswith(".csv"))]
    files = {"table": f"{table}.csv"} | {name: value for name, value in given if value.endswith(".csv")}
    texts = {name: Path(path).read_bytes() for name, path in files.items()}
    job = server.http.post("/solve", params=query, files=texts).json()
    assert values(job["result"]) == expected
    assert server.http.get(f"/jobs/{job['id']}/plan").content == Path("plan.csv").read_bytes()
    assert all(rule["words"] for rule in server.http.post("/preview", params=query, files=texts).json()["rules"])

    sheets = [(f"{name}_sheet", name) for name in files if name != "table"]
    job = server.http.post("/solve", params=query + sheets, content=workbook(**texts)).json()
    assert "result" in job, job
    assert values(job["result"]) == expected
