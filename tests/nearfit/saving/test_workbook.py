"""A plan's workbook: what a manager sees, and the job that it gives back."""

import io
import json

import openpyxl
import pytest

import nearfit
from app.api.spreadsheets import described
from nearfit.errors import InvalidRequest
from nearfit.formats.read import read_request
from nearfit.formats.tables import open_table
from nearfit.saving import solution_in
from nearfit.validation.limits import DEFAULT_LIMITS

PROJECTS = {"name": ["crm", "depot", "lab"], "cost": ["$10", "$20", "$30"], "gain": [60, 100, 120]}
VANS = {"van": ["small", "large"], "room": [20, 45], "toll": [1, 2]}
LOAD = {"rules": ["sum(cost) <= bin.room bend 0"], "minimize": "sum(bin.toll)"}


@pytest.fixture
def saved(tmp_path):
    plan = nearfit.select(PROJECTS, maximize="gain", rules=["sum(cost) <= 49 bend 1", "count <= 2"], seed=7)
    plan.save(path := tmp_path / "plan.xlsx")
    return path


def filled(sheet):
    return [[cell for cell in row if cell is not None] for row in sheet.values if any(row)]


def edited(path, change):
    book = openpyxl.load_workbook(path)
    change(book)
    book.save(path)
    return path


def test_it_opens_on_the_summary_and_has_the_notes_last(saved):
    book = openpyxl.load_workbook(saved)
    visible = [sheet.title for sheet in book if sheet.sheet_state == "visible"]
    assert (book.active.title, visible) == ("Summary", ["Plan", "Summary", "Chosen", "Limits", "Notes"])
    assert [sheet.title for sheet in book if sheet.sheet_view.tabSelected] == ["Summary"]
    summary = filled(book["Summary"])
    assert summary[0] == ["Certified"]
    assert any(220 in row for row in summary)
    assert [50, "at most $49", 1, "$1 over"] in [row[1:] for row in summary]
    assert filled(book["Chosen"]) == [["name", "cost", "gain"], ["depot", "$20", 100], ["lab", "$30", 120]]


def test_opening_it_again_restores_the_job_and_replaces_the_decision(saved):
    def make_dearer(book):
        book["Plan"]["B4"] = "$45"

    plan = nearfit.select(edited(saved, make_dearer))
    assert (plan.objective, plan.request["seed"]) == (160, 7)
    assert plan.table == PROJECTS | {"cost": ["$10", "$20", "$45"], "selected": [1, 1, 0]}
    assert read_request(saved.read_bytes())["problem"]["rules"] == ["sum(cost) <= 49 bend 1", "count <= 2"]


def test_what_the_caller_states_wins(saved):
    assert nearfit.select(saved, rules=["count <= 1"]).objective == 120
    assert nearfit.select(saved, minimize="gain").objective == 0
    kept = nearfit.select(saved, rules=["none where selected == 1"])
    assert (kept.objective, list(kept.table)[-2:]) == (60, ["selected", "selected (2)"])


def test_a_total_that_was_added_by_hand_is_set_aside_and_a_kept_one_stays(saved):
    assert len(nearfit.select(edited(saved, lambda book: book["Plan"].append(["Total", "$60", 280]))).solution) == 3
    table = {"name": ["a", "b", "Total"], "gain": [1, 2, 3]}
    nearfit.select(table, maximize="gain", totals="keep").save(saved)
    assert nearfit.select(saved).objective == 6


def test_the_bins_come_back_too_and_the_old_plan_can_be_the_start(tmp_path):
    nearfit.place(PROJECTS, VANS, **LOAD).save(path := tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(path)
    assert [row[0] for row in filled(book["By van"])] == ["van", "small", "large", "large"]
    shown = [cell for name in ("Summary", "Van totals", "Limits") for row in filled(book[name]) for cell in row]
    assert any("each van" in str(cell) for cell in shown) and not any(" bin " in f" {cell} ".lower() for cell in shown)
    assert nearfit.place(path, None).table == PROJECTS | {"bin": ["large", "small", "large"]}
    assert nearfit.place(path, None, current="bin", minimize="moves").objective == 0
    answer = json.loads(described(path.read_bytes(), {}, DEFAULT_LIMITS, 10**6))
    assert (answer["table"], answer["job"]["problem"]["bins"]) == (PROJECTS, VANS)
    assert solution_in(open_table(path), nearfit.place(path, None).request["problem"]) == [1, 0, 1]


def test_a_very_long_rule_is_shortened_on_show_and_kept_whole(tmp_path):
    rule = f"none where name in (lab, {', '.join(['crm'] * 8000)})"
    nearfit.select(PROJECTS, maximize="gain", rules=[rule]).save(path := tmp_path / "plan.xlsx")
    assert (len(rule) > 32_767, nearfit.read(path)["problem"]["rules"]) == (True, [rule])


def test_a_workbook_never_names_a_file_to_open(tmp_path):
    def point_at_a_file(book):
        job = json.loads(book["Nearfit job"]["A2"].value[1:-1])
        job["request"]["problem"]["bins"] = str(tmp_path / "vans.csv")
        book["Nearfit job"]["A2"] = f"|{json.dumps(job)}|"

    (tmp_path / "vans.csv").write_text("van,room,toll\na,99,1\n")
    nearfit.place(PROJECTS, VANS, **LOAD).save(path := tmp_path / "plan.xlsx")
    with pytest.raises(InvalidRequest, match="must be an object of columns"):
        nearfit.place(edited(path, point_at_a_file), None)


@pytest.mark.parametrize(("text", "message"), [("|{|", "is damaged"), ('|{"format": 2}|', "from a later release")])
def test_a_job_that_cannot_be_read_says_how_to_go_on(saved, text, message):
    with pytest.raises(InvalidRequest, match=f"{message}.*delete the hidden sheet"):
        nearfit.select(edited(saved, lambda book: book["Nearfit job"].cell(2, 1, text)))


def test_an_open_file_is_restored_as_its_path_is(saved):
    assert nearfit.select(io.BytesIO(saved.read_bytes())).objective == 220


def test_a_csv_files_money_and_percentages_can_be_added_up_and_give_the_same_job(tmp_path):
    (source := tmp_path / "fees.csv").write_text('course,fee,risk\na,£450,2.5%\nb,"£1,200.50",10%\nc,TBC,7%\n')
    rules = ["none where fee == TBC", "sum(fee) <= £1,650 bend 0", "mean(risk) <= 10%"]
    nearfit.select(source, maximize="fee", rules=rules).save(path := tmp_path / "plan.xlsx")
    sheet = openpyxl.load_workbook(path)["Chosen"]
    assert [row[1:3] for row in sheet.values][1:] == [(1200.5, 0.1)]
    assert (sheet["B2"].number_format, sheet["C2"].number_format) == ('"£"#,##0.00', "#,##0.0%")
    assert (again := nearfit.select(path)).objective == 1200.5 and again.warnings == []
