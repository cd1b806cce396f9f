"""`nearfit select`, `nearfit place` and their check, and the same jobs as uploads to the server."""

import csv
import json
import os
from pathlib import Path

import openpyxl
import pytest

from app.cli import main

PROJECTS = """Project,Region,Cost,Benefit,Risk %
crm,North,"$10,000","$60,000",10%
=depot,South,"$20,000","$100,000",20%
lab,South,"$30,000","$120,000",25%
Total,,"$60,000","$280,000",
"""
ASKED = ("--maximize", "Benefit", "--rule", "sum(Cost) <= 49.8k bend 1%", "--rule", "mean(`Risk %`) <= 23%")


@pytest.fixture
def nearfit(tmp_path, monkeypatch, capfd):
    """Runs the command beside a few tables, and gives its code, its stdout with single spaces, and its stderr."""
    monkeypatch.chdir(tmp_path)
    for name in [name for name in os.environ if name.startswith("NEARFIT_")]:
        monkeypatch.delenv(name)
    Path("projects.csv").write_text(PROJECTS)
    Path("pods.csv").write_text("pod,app,memory,now\np,x,2Gi,h1\nq,x,512Mi,h1\nr,y,3Gi,h2\n")
    Path("hosts.csv").write_text("host;memory\nh1;2Gi\nh2;4Gi\n")
    Path("rules.txt").write_text(
        "# hard\r\nsum(memory) <= bin.memory bend 0\r\n\r\ncount <= 1 per app\r\n", "utf-8-sig"
    )

    def run(*arguments):
        code, (out, err) = main(list(arguments)), capfd.readouterr()
        return code, " ".join(out.split()), err

    return run


def test_select_reports_in_the_users_units_and_writes_a_plan_that_verifies(nearfit):
    code, out, _ = nearfit("select", "projects.csv", *ASKED, "--output", "plan.xlsx", "--output", "result.json")
    assert code == 0 and out.startswith("Certified: this plan can be used, but it bends")
    for words in (
        "total Benefit $220,000 (maximised)",
        "$50,000 at most $49,800 $498 $200 over",
        "22.5% at most 23%",
        "=depot, lab.",
    ):
        assert words in out
    assert [line[-1] for line in openpyxl.load_workbook("plan.xlsx")["Plan"].values] == ["selected", 0, 1, 1]
    assert nearfit("verify", "projects.csv", "result.json", *ASKED)[0] == 0
    assert nearfit("verify", "projects.csv", "result.json", *ASKED[:4])[0] in (1, 2)


def test_verify_judges_a_plan_that_was_sorted_and_edited(nearfit):
    nearfit("select", "projects.csv", *ASKED, "--output", "plan.csv")
    heading, *lines = Path("plan.csv").read_text().splitlines()
    Path("sorted.csv").write_text("\n".join([heading, *reversed(lines)]))
    code, out, _ = nearfit("verify", "projects.csv", "sorted.csv", *ASKED)
    assert code == 3 and "objective 220,000" in out
    Path("edited.csv").write_text("\n".join([heading, lines[0][:-1] + "1", *lines[1:]]))
    code, out, _ = nearfit("verify", "projects.csv", "edited.csv", *ASKED)
    assert code == 1 and "$10,200 over, TOO FAR" in out
    code, _, err = nearfit("verify", "projects.csv", "hosts.csv", *ASKED)
    assert code == 2 and "hosts.csv: a plan needs the column 'selected'" in err


def test_place_reads_its_bins_and_rules_from_files_here_and_on_a_server(nearfit, server):
    asked = ("--bins", "hosts.csv", "--minimize", "moves", "--current", "now", "--rules", "rules.txt")
    for where in ((), ("--url", server.url)):
        code, out, _ = nearfit("place", "pods.csv", *asked, "--output", "plan.csv", *where)
        assert code == 0 and "moves 1 (minimised) placed 3 (in 2 bins)" in out and "h1 1 2Gi h2 2 3.5Gi" in out
        assert [line["bin"] for line in csv.DictReader(Path("plan.csv").read_text().splitlines())] == ["h1", "h2", "h2"]
    assert nearfit("verify", "pods.csv", "plan.csv", *asked)[0] == 3


def test_clashing_limits_lead_with_the_plan_or_say_that_there_is_none(nearfit):
    together = ("--rule", "together by app")
    code, out, _ = nearfit("place", "pods.csv", "--bins", "a,b", "--rule", "sum(memory) >= 2.9Gi bend 20%")
    assert code == 4 and out.startswith("Plan that bends") and "0.4Gi under" in out
    code, out, _ = nearfit(
        "place", "pods.csv", "--bins", "2", "--rule", "count <= 1", *together, "--output", "plan.csv"
    )
    assert code == 4 and out.startswith(("No plan", "Closest plan")) and "(bin 1; bin 2)" in out
    assert "Wrote the closest plan" in out and Path("plan.csv").read_text().splitlines()[0].endswith(",closest_bin")
    code, out, _ = nearfit(
        "place", "pods.csv", "--bins", "2", "--rule", "only where bin.bin == 3", "--output", "no.csv"
    )
    assert code == 4 and "no.csv was not written" in out and not Path("no.csv").exists()
    rules = ("--rule", "count >= 1", "--rule", "count <= 1 per app")
    Path("many.csv").write_text("app\n" + "x\n" * 11)
    assert "is at most 1 (10 of its limits)" in nearfit("place", "many.csv", "--bins", "10", *rules)[1]


@pytest.mark.parametrize(
    ("arguments", "lines"),
    [
        (
            ("select", "projects.csv", "--maximize", "benefti", "--rule", "count <= 1", "--rule", "sum(Cots) <= 1"),
            ["--maximize: position 1 of 'benefti'", "rule 2, position 5 of 'sum(Cots) <= 1'"],
        ),
        (("place", "pods.csv", "--bins", "hosts.csv", "--rule", "count <= bin.host"), ["hosts.csv: line 2", "line 3"]),
        (("place", "pods.csv", "--bins", "nowhere.csv"), ["--bins: cannot read 'nowhere.csv'"]),
        (("select", "projects.csv", "--rules", "count <= 1"), ["for a single rule, write --rule"]),
        (("select", "projects.csv", "--rules", os.devnull), ["holds no rule"]),
        (("select", "projects.csv", "--output", "plan.pdf"), ["must end in .xlsx"]),
        (("place", "pods.csv", "--bins", "hosts.csv", "--output", "hosts.csv"), ["is the file being solved"]),
        (("solve", "projects.csv", "--kind", "select"), ["nearfit select"]),
    ],
)
def test_bad_input_gets_a_line_for_each_fault_and_the_code_2(nearfit, arguments, lines):
    code, out, err = nearfit(*arguments)
    assert (code, out) == (2, "")
    assert all(words in line for words, line in zip(lines, err.splitlines(), strict=True))


def test_a_table_is_uploaded_as_it_is_with_its_rules_in_the_query(server):
    query = [("maximize", "Benefit"), ("rule", ASKED[3]), ("rule", "count >= 1 per Region")]
    rules = server.http.post("/preview", params=query, content=PROJECTS).json()["rules"]
    assert rules[0]["uses"] == [
        {"group": None, "bin": None, "total": 60000, "lower": None, "upper": 49800, "allowed": 498}
    ]
    assert [(use["group"], use["total"]) for use in rules[1]["uses"]] == [("North", 1), ("South", 2)]
    job = server.http.post("/solve", params=[*query, ("wait", "60")], content=PROJECTS).json()
    assert (job["kind"], job["result"]["solution"], job["result"]["summary"]["chosen"]) == ("select", [1, 0, 1], 2)


@pytest.mark.parametrize(
    ("query", "body", "path"),
    [
        ({"rules": "count <= 1\nsum(Cots) <= 1"}, PROJECTS, "problem.rules[1]"),
        ({"rules": "count <= 1", "bins": __file__}, PROJECTS, "bins"),
        ({"rules": "count <= 1", "capacities": "1"}, PROJECTS, "capacities"),
        ({"rules": "count <= 1"}, json.dumps({"problem": {"kind": "select"}}), "rules"),
        ({}, json.dumps({"problem": {"kind": "select", "table": __file__}}), "problem.table"),
    ],
)
def test_the_server_names_the_fault_and_opens_no_file(server, query, body, path):
    answer = server.http.post("/solve", params=query, content=body)
    assert (answer.status_code, [error["path"] for error in answer.json()["errors"]]) == (422, [path])


def edit_plan(path, change):
    """`change` takes the lines of the sheet Plan, as lists, and gives them back."""
    book = openpyxl.load_workbook(path)
    for row, cells in enumerate(change([list(line) for line in book["Plan"].values][1:]), 2):
        for column, cell in enumerate(cells, 1):
            book["Plan"].cell(row, column).value = cell
    book.save("edited.xlsx")


def test_an_edited_workbook_is_checked_by_its_own_job_and_a_broken_rule_is_not_said_to_bend(nearfit):
    nearfit("place", "pods.csv", "--bins", "h1,h2", "--rule", "count <= 1 per app", "--output", "plan.xlsx")
    assert nearfit("verify", "plan.xlsx", "plan.xlsx")[0] == 3
    edit_plan("plan.xlsx", lambda lines: [[*line[:-1], "h1"] for line in lines])
    code, out, _ = nearfit("verify", "edited.xlsx", "edited.xlsx")
    assert code == 1 and "1 over, TOO FAR" in out
    assert "'count <= 1 per app' is now broken" in nearfit("compare", "plan.xlsx", "edited.xlsx")[1]
    edit_plan("plan.xlsx", lambda lines: [lines[0], [*lines[1][:-1], None], lines[2]])
    code, _, err = nearfit("why", "edited.xlsx", "p")
    assert code == 2 and "edited.xlsx: line 3 has no bin" in err


def test_a_plans_workbook_is_a_start_that_a_pin_changes_little(nearfit):
    Path("pupils.csv").write_text("pupil\n" + "".join(f"P{number}\n" for number in range(30)))
    nearfit("place", "pupils.csv", "--bins", "a,b,c", "--rule", "count == even", "--output", "plan.xlsx")
    before = list(openpyxl.load_workbook("plan.xlsx")["Plan"].values)
    pin = f"P0={'a' if before[1][1] != 'a' else 'b'}"
    asked = ("--pin", pin, "--start", "plan.xlsx", "--seed", "5", "--output", "again.xlsx")
    assert nearfit("place", "plan.xlsx", *asked)[0] == 0
    assert len(set(before) - set(openpyxl.load_workbook("again.xlsx")["Plan"].values)) == 2


@pytest.mark.parametrize("named", [(), ("--id", "number")])
def test_a_sorted_plan_is_matched_to_its_lines_where_no_column_of_text_names_them(nearfit, named):
    Path("numbers.csv").write_text("cost,number,gain\n9,11,1\n1,12,5\n9,13,2\n1,14,7\n")
    asked = ("--maximize", "gain", "--rule", "sum(cost) <= 2", *named)
    Path("sorted.csv").write_text("cost,number,gain,selected\n1,14,7,1\n1,12,5,1\n9,13,2,0\n9,11,1,0\n")
    code, out, _ = nearfit("verify", "numbers.csv", "sorted.csv", *asked)
    assert code == 3 and "objective 12" in out
    Path("dear.csv").write_text("cost,number,gain,selected\n1,14,7,0\n9,11,1,1\n1,12,5,0\n9,13,2,1\n")
    assert nearfit("verify", "numbers.csv", "dear.csv", *asked)[0] == 1


def test_a_sorted_plan_whose_lines_cannot_be_told_apart_is_refused(nearfit):
    Path("numbers.csv").write_text("cost,gain\n9,1\n1,5\n9,2\n1,7\n")
    Path("sorted.csv").write_text("cost,gain,selected\n1,8,1\n1,5,1\n9,2,0\n9,1,0\n")
    code, _, err = nearfit("verify", "numbers.csv", "sorted.csv", "--maximize", "gain", "--rule", "sum(cost) <= 2")
    assert code == 2 and "do not tell which is which" in err
