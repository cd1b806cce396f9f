"""`nearfit solve` and `nearfit verify`. Tests that need no process of their own call `main`."""

import csv
import json
import os
import pty
import select
import signal
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest

from app.cli import main
from tests.app.harness import FIRST_START, environment_with, free_port
from tests.app.samples import SMALL, endless

EXAMPLES = Path(__file__).parents[2] / "examples"
COMMAND = [sys.executable, "-m", "app.cli"]


@pytest.fixture
def nearfit(tmp_path, monkeypatch, capfd):
    """Runs the command in a scratch folder that holds small.json, and gives its code, stdout and stderr."""
    monkeypatch.chdir(tmp_path)
    for name in [name for name in os.environ if name.startswith("NEARFIT_")]:
        monkeypatch.delenv(name)
    save(SMALL, "small.json")

    def run(*arguments):
        code = main(list(map(str, arguments)))
        return (code, *capfd.readouterr())

    return run


def save(request, path="request.json"):
    Path(path).write_text(json.dumps(request))
    return path


def words(report):
    return [" ".join(line.split()) for line in report.splitlines()]


def test_the_report_says_what_bends_and_by_how_much(nearfit):
    code, report, errors = nearfit("solve", "small.json")
    assert (code, errors) == (0, "")
    assert report.startswith("Certified: this solution can be used, but it bends “capacity 0” by 1")
    assert {"objective 220 (maximised)", "capacity 0 50 at most 49 1.5 1 over", "item 1 1", "item 2 1"} <= set(
        words(report)
    )


def test_json_is_alone_on_stdout_and_the_file_may_come_from_stdin():
    """The exact solve of this model needs CBC, which likes to print."""
    arguments = [*COMMAND, "solve", "-", "--json", "--epsilon", "0"]
    done = subprocess.run(
        arguments, input=(EXAMPLES / "workshop.lp").read_bytes(), capture_output=True, env=environment_with()
    )
    assert (done.returncode, done.stderr) == (0, b"")
    assert json.loads(done.stdout)["certificate"]["max_violation"] == "0"


@pytest.mark.parametrize(
    ("problem", "code", "sentence"),
    [
        (
            {"objective": [1], "matrix": [[1]], "rhs": [5], "upper": 2, "row_names": ["demand"]},
            4,
            "hold exactly: demand",
        ),
        ({"objective": [-1], "matrix": [[1]], "rhs": [5], "relations": ">="}, 5, "Unbounded: "),
    ],
)
def test_each_outcome_has_its_exit_code(nearfit, problem, code, sentence):
    found, report, _ = nearfit("solve", save({"problem": {"kind": "ip", **problem}}))
    assert found == code
    assert sentence in " ".join(report.split())


def test_a_time_limit_says_what_to_try(nearfit):
    code, report, _ = nearfit("solve", save(endless()), "--time-limit", "0.3")
    assert (code, report.partition(":")[0]) in ((3, "Unproven"), (6, "Unknown"))
    assert "--time-limit" in report


def test_a_flag_beats_the_environment_which_beats_the_file(nearfit, monkeypatch):
    monkeypatch.setenv("NEARFIT_JSON", "1")
    monkeypatch.setenv("NEARFIT_EPSILON", "0")
    assert json.loads(nearfit("solve", "small.json")[1])["objective"] == 180
    assert json.loads(nearfit("solve", "small.json", "--epsilon", "0.05")[1])["objective"] == 220


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("solve absent.mps", "cannot read absent.mps: No such file"),
        ("solve .", "cannot read .: Is a directory"),
        ("solve small.json --epsilon 5%", "small.json: --epsilon: "),
        ("solve small.json --time-limit soon", "--time-limit: must be a number of seconds"),
        ("solve small.json --tolerances 1,2", "--tolerances: "),
        ("solve small.json --format lp", "small.json: line 1"),
        ("solve small.json --output absent/result.json", "there is no folder absent"),
        ("solve small.json --output ./small.json", "is the file being solved"),
        ("solve small.json --url localhost", "url: must look like"),
        ("solve items.csv", "--capacities: needs one value for each of 'weight'"),
        ("verify small.json small.json", "must hold an outcome or a solution"),
        ("verify - -", "only one of"),
    ],
)
def test_a_mistake_gets_one_line_and_exit_code_2(nearfit, arguments, message):
    Path("items.csv").write_text("item,profit,weight\ntent,1,2\n")
    code, report, errors = nearfit(*arguments.split())
    assert (code, report, errors.count("\n")) == (2, "", 1)
    assert message in errors


def test_names_stay_text_in_a_terminal_and_in_a_spreadsheet(nearfit):
    names = ["=1+1", "\x1b[2Jx\ny", "007", "MAR1", "café, large"]
    problem = {"kind": "knapsack", "profits": [1] * 5, "weights": [[1] * 5], "capacities": [5], "item_names": names}
    _, report, _ = nearfit("solve", save({"problem": problem}), "--output", "chosen.CSV")
    assert "\x1b" not in report
    assert r"\x1b[2Jx\ny 1" in words(report)
    lines = list(csv.reader(Path("chosen.CSV").read_text("utf-8-sig").splitlines()))
    assert lines == [
        ["item", "count"],
        *([name, "1"] for name in ("'=1+1", r"'\x1b[2Jx\ny", "'007", "'MAR1", names[4])),
    ]


def test_a_schedule_is_written_by_name(nearfit):
    Path("jobs.csv").write_text("job,time lathe,time mill\naxle,5,\ngear,,4\n")
    _, report, _ = nearfit("solve", "jobs.csv", "--output", "plan.csv")
    assert {"makespan 5 (minimised)", "lathe 1 5", "mill 1 4", "axle lathe"} <= set(words(report))
    assert Path("plan.csv").read_text("utf-8-sig") == '"job","machine"\n"axle","lathe"\n"gear","mill"\n'


def test_verify_takes_the_flags_that_solve_took(nearfit):
    model = EXAMPLES / "workshop.mps"
    assert nearfit("solve", model, "--epsilon", "0.3", "--output", "result.json")[0] == 0
    assert nearfit("verify", model, "result.json", "--epsilon", "0.3")[0] == 0
    code, report, _ = nearfit("verify", model, "result.json", "--epsilon", "0")
    assert code == 1
    assert "give verify the same ones" in report


@pytest.mark.parametrize(("solution", "code"), [([0, 1, 1], 3), ([1, 1, 1], 1)])
def test_verify_checks_the_rows_of_a_bare_solution(nearfit, solution, code):
    found, verdict, _ = nearfit("verify", "small.json", save(solution), "--json")
    assert (found, json.loads(verdict)["valid"]) == (code, code == 3)


def test_solve_on_a_server_and_verify_its_job(nearfit, server):
    code, result, _ = nearfit("solve", "small.json", "--url", server.url, "--json")
    assert (code, json.loads(result)["objective"]) == (0, 220)
    job = server.ended(server.submit(SMALL))
    assert nearfit("verify", "small.json", save(job))[0] == 0
    assert nearfit("solve", "small.json", "--url", server.url, "--epsilon", "2")[0] == 2


def test_an_absent_server_is_a_failure_not_a_mistake(nearfit):
    code, _, errors = nearfit("solve", "small.json", "--url", f"http://127.0.0.1:{free_port()}")
    assert (code, "no answer from" in errors) == (1, True)


@pytest.mark.parametrize("where", ["here", "on a server"])
def test_ctrl_c_prints_the_best_answer_so_far(tmp_path, request, where):
    """The signal goes to the whole process group, as a terminal sends it, once the progress line shows an objective."""
    flags = [] if where == "here" else ["--url", request.getfixturevalue("server").url]
    screen, terminal = pty.openpty()
    arguments = [*COMMAND, "solve", save(endless(), tmp_path / "endless.json"), "--json", *flags]
    options = {"stdout": subprocess.PIPE, "stderr": terminal, "env": environment_with(TERM="xterm")}
    with subprocess.Popen(arguments, start_new_session=True, **options) as process:
        try:
            os.close(terminal)
            shown = b""
            while b"objective" not in shown:
                assert select.select([screen], [], [], FIRST_START)[0], shown
                shown += os.read(screen, 4096)
            os.killpg(process.pid, signal.SIGINT)
            result = json.loads(process.communicate(timeout=60)[0])
        finally:
            process.kill()
            os.close(screen)
    assert (process.returncode, result["outcome"], result["limit"]) == (130, "unproven", "canceled")
    assert result["objective"] < result["bound"]


def test_help_and_version(nearfit, capfd):
    for arguments, text in [(["--version"], version("nearfit")), (["solve", "--help"], "4 infeasible")]:
        with pytest.raises(SystemExit) as done:
            main(arguments)
        assert (done.value.code, text in capfd.readouterr().out) == (0, True)


def test_a_result_can_be_the_start_of_the_next_solve(nearfit):
    assert nearfit("solve", EXAMPLES / "assignment.json", "--output", "first.json")[0] == 0
    code, result, _ = nearfit("solve", EXAMPLES / "assignment.json", "--start", "first.json", "--json")
    assert (code, json.loads(result)["solution"]) == (0, json.loads(Path("first.json").read_text())["solution"])
    code, _, errors = nearfit("solve", "small.json", "--start", "first.json")
    assert (code, "start: must have 3 entries" in errors) == (2, True)


def test_a_reader_that_leaves_early_does_not_change_the_exit_code():
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([*COMMAND, "solve", EXAMPLES / "knapsack.json"], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (0, b"")
