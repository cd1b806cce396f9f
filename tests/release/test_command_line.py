"""`nearfit solve` and `nearfit verify`, as docs/command-line.md and files.md of the release describe them."""

import csv
import gzip
import io
import json
import sys
from pathlib import Path

import pytest

from tests.release.samples import CAMPING, FILES, RESULT_FIELDS, VERDICT_FIELDS, too_hard

SAVED = Path(__file__).with_name("results")


@pytest.fixture
def nearfit(command):
    """The command, in a folder that holds camping.json."""
    save("camping.json", {"problem": CAMPING})
    return command


def save(name, value):
    Path(name).write_text(json.dumps(value))
    return name


def flags(options):
    return [part for name, value in options.items() for part in ("--" + name.replace("_", "-"), value)]


def test_version_and_help(nearfit):
    assert nearfit("--version")[1].startswith("nearfit ")
    for command in ("solve", "verify", "serve", "worker"):
        code, output, _ = nearfit(command, "--help")
        assert (code, f"nearfit {command}" in output) == (0, True)


def test_the_request_flags_solve_and_verify(nearfit):
    options = {"epsilon": 0.1, "scale": "row", "tolerances": "weight=0", "time_limit": 50, "method": "paper"}
    options = flags(options | {"polish": 0.01, "seed": 3, "proof": "required"})
    code, report, _ = nearfit("solve", "camping.json", *options, "--output", "result.json")
    result = json.loads(Path("result.json").read_text())
    assert (code, "180" in report, result["solution"]) == (0, True, [1, 0, 1])
    assert result.keys() >= RESULT_FIELDS
    code, verdict, _ = nearfit("verify", "camping.json", "result.json", *options, "--json")
    assert (code, json.loads(verdict)["valid"]) == (0, True)
    assert json.loads(verdict).keys() >= VERDICT_FIELDS
    assert nearfit("solve", "camping.json", "--start", "result.json")[0] == 0


@pytest.mark.parametrize("name", FILES)
def test_each_format_with_its_flags(nearfit, name):
    content, options, optimum = FILES[name]
    Path(name).write_bytes(content)
    code, output, _ = nearfit("solve", name, *flags(options), "--epsilon", 0, "--json")
    assert (code, json.loads(output)["objective"]) == (0, optimum)


def test_gzip_on_standard_input(nearfit, monkeypatch):
    packed = gzip.compress(Path("camping.json").read_bytes())
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BufferedReader(io.BytesIO(packed))))
    assert json.loads(nearfit("solve", "-", "--json", "--tolerances", "0")[1])["objective"] == 180


def test_a_flag_beats_its_variable_which_beats_the_file(nearfit, monkeypatch):
    def tolerance(*arguments):
        return json.loads(nearfit("solve", "loose.json", *arguments)[1])["certificate"]["rows"][0]["tolerance"]

    save("loose.json", {"problem": CAMPING, "epsilon": 0.3})
    monkeypatch.setenv("NEARFIT_JSON", "1")
    assert tolerance() == "9"
    monkeypatch.setenv("NEARFIT_EPSILON", "0.2")
    assert (tolerance(), tolerance("--epsilon", 0.1)) == ("6", "3")


def test_the_solution_as_a_table(nearfit):
    assert nearfit("solve", "camping.json", "--epsilon", 0, "--output", "plan.csv")[0] == 0
    with open("plan.csv", encoding="utf-8-sig", newline="") as file:
        assert [line[:2] for line in csv.reader(file)][1:] == [["stove", "1"], ["tent", "0"], ["kayak", "1"]]


def test_on_a_server(nearfit, server):
    code, output, _ = nearfit("solve", "camping.json", "--url", server.url, "--api-key", "k", "--epsilon", 0, "--json")
    assert (code, json.loads(output)["objective"]) == (0, 180)


def test_the_exit_codes_of_solve(nearfit):
    def saved(name):
        return save("request.json", json.loads((SAVED / f"{name}.json").read_text())["request"])

    assert nearfit("solve", "camping.json", "--epsilon", 2)[:2] == (2, "")
    assert nearfit("solve", saved("farkas"))[0] == 4
    assert nearfit("solve", saved("ray"))[0] == 5
    hard = too_hard()
    assert nearfit("solve", save("hard.json", hard), "--time-limit", 0.05)[0] == 6
    # As a knapsack with the same numbers it has solutions, but none that meets the bound.
    matrix, rhs = hard["problem"]["matrix"], hard["problem"]["rhs"]
    problem = {"kind": "knapsack", "profits": list(map(sum, zip(*matrix, strict=True))), "weights": matrix}
    save("open.json", {"problem": problem | {"capacities": rhs}, "epsilon": 0, "start": [0] * 70})
    assert nearfit("solve", "open.json", "--time-limit", 0.05)[0] == 3


def test_a_refusal_by_the_server_is_exit_code_1(nearfit, server):
    assert nearfit("solve", "camping.json", "--url", server.url + "/elsewhere")[0] == 1


def test_the_exit_codes_of_verify(nearfit):
    saved = json.loads((SAVED / "dual.json").read_text())
    job = {"id": "0" * 32, "status": "succeeded", "result": saved["result"]}
    for code, result in ((0, saved["result"]), (0, job), (1, [1, 1, 1]), (2, {}), (3, [0, 1, 1])):
        assert nearfit("verify", "camping.json", save("result.json", result))[0] == code
