"""The web page with models: JSON, MPS and LP files, and tables that are read by their headings."""

import gzip
import json
from collections.abc import Callable

import pytest
from playwright.sync_api import Page, expect

from tests.app.browser import (
    EXAMPLES,
    column,
    downloaded,
    drop_file,
    open_file,
    open_proof,
    press,
    solve,
    submit,
    type_request,
)
from tests.app.harness import Server
from tests.app.samples import SMALL, endless


def test_an_example_is_previewed_solved_verified_and_reopened(page: Page, server: Server) -> None:
    press(page, "open a model")
    page.get_by_label("Example").select_option("ip.json")
    oak = page.locator("#preview tr", has_text="oak boards").locator(".limit, .allowed")
    expect(oak).to_have_text(["≤ 340", "1.6 over"])
    page.get_by_label("Epsilon", exact=True).fill("0.01")
    page.select_option("[name=scale]", "rhs")
    expect(oak).to_have_text(["≤ 340", "3.4 over"])

    result = server.job(solve(page))["result"]
    assert result["certificate"]["rows"][2]["tolerance"] == "3.4"
    objective = page.locator("#figures .value").first
    expect(objective).to_have_text(f"{result['objective']:,}")
    expect(page.locator("#rows .name")).to_have_count(3)
    assert sorted(page.locator("#rows .name").all_inner_texts()) == ["carpentry hours", "finishing hours", "oak boards"]
    expect(column(page, 1)).to_have_text([name for name, value in result["named"].items() if value])
    open_proof(page)
    press(page, "Verify")
    expect(page.locator("#verdict strong")).to_have_text("Valid:")

    page.select_option("#example", "knapsack.json")
    expect(page.get_by_label("Epsilon", exact=True)).to_be_empty()
    solve(page, SMALL)
    expect(page.locator("#rows .state")).to_have_text("over by 1 (1.5 allowed)")
    expect(page.locator("#rows .facts")).to_contain_text("2.04% of the limit")
    page.reload()
    expect(objective).to_have_text("220")
    page.locator("#jobs a").nth(1).click()
    expect(objective).to_have_text(f"{result['objective']:,}")
    open_proof(page)
    press(page, "Edit this request")
    expect(oak).to_have_text(["≤ 340", "3.4 over"])


def test_every_example_in_the_menu_is_accepted(page: Page) -> None:
    names = page.locator("#example option").evaluate_all("options => options.map(option => option.value)")[1:]
    assert len(names) > 6
    for name in reversed(names):
        if page.locator("#home").is_visible():
            press(page, "New job")
        press(page, "open a model")
        with page.expect_response(
            lambda answer, name=name: f"filename={name}" in answer.url and "/preview" in answer.url
        ) as preview:
            page.select_option("#example", name)
        assert preview.value.status == 200, name


def test_long_numbers_keep_every_digit(page: Page, server: Server) -> None:
    large = 10**20 + 1
    problem = {"kind": "ip", "sense": "max", "objective": [1], "matrix": [[1]], "relations": "<=", "rhs": [large]}
    job_id = solve(page, {"problem": problem, "epsilon": 0})
    for place in ("#figures .value", "#solution td.decision", "#jobs .amount"):
        expect(page.locator(place).first).to_have_text(f"{large:,}")
    open_proof(page)
    press(page, "Verify")
    expect(page.locator("#verdict strong")).to_have_text("Valid:")
    for part in ("request", "result"):
        saved = downloaded(page, f"Download {part}").path().read_bytes()
        assert saved == server.http.get(f"/jobs/{job_id}/{part}").content
        assert str(large).encode() in saved


def test_files_are_sent_as_they_are_and_a_csv_asks_for_its_capacities(page: Page) -> None:
    open_file(page, "WORKSHOP.MPS.gz", gzip.compress((EXAMPLES / "workshop.mps").read_bytes()))
    expect(page.locator("#preview tbody .name")).to_have_text(["carpentry", "finishing", "oak"])

    drop_file(page, "items.csv", "item;profit;Größe\nZelt;3;1,5\nÖl;4;2,5\n".encode("utf-16"))
    capacity = page.get_by_label("Capacity of Größe")
    expect(capacity).to_have_attribute("placeholder", "of 4 in all")
    expect(page.locator("#unfinished")).to_have_text("Give each capacity above.")
    expect(page.locator(".message.bad")).to_have_count(0)
    capacity.fill("3")
    solve(page)
    expect(column(page, 1)).to_have_text(["Öl"])
    expect(page.locator("#request-error")).to_be_empty()
    plan = downloaded(page, "Download as CSV")
    assert plan.path().read_text("utf-8-sig").split() == ["item,count", "Zelt,0", "Öl,1"]

    page.get_by_label("Epsilon", exact=True).fill("0.01")
    expect(page.locator("#stale")).to_be_visible()
    open_file(page, "next.csv", "item,profit,Размер\nшатёр,3,2\nмасло,4,5\n".encode("cp1251"))
    expect(page.locator("#outcome")).to_be_empty()
    encoding = page.locator("#needed").get_by_label("Encoding")
    expect(encoding).to_have_attribute("aria-invalid", "true")
    encoding.fill("cp1251")
    capacity = page.get_by_label("Capacity of Размер")
    expect(capacity).to_have_attribute("placeholder", "of 7 in all")
    expect(capacity).to_be_empty()
    expect(page.locator(".message.bad")).to_have_count(0)


def test_a_running_job_is_drawn_and_canceled(page: Page, server: Server) -> None:
    type_request(page, endless())
    job_id = submit(page)
    try:
        expect(page.locator("#chart path")).to_have_count(2)
        expect(page.locator("#outcome strong")).to_have_text("Running")
        press(page, "Cancel and keep the best")
        expect(page.locator("#outcome")).to_contain_text("the solve was stopped before it was proven best")
        assert server.job(job_id)["status"] == "canceled"
    finally:
        server.http.delete(f"/jobs/{job_id}")
    page.reload()
    expect(page.locator("#job-error")).to_contain_text("There is no such job")


def test_infeasible_and_unbounded_are_explained(page: Page) -> None:
    problem = {"kind": "ip", "objective": [-1], "matrix": [[1], [1]], "rhs": [5, 4], "row_names": ["demand", "stock"]}
    solve(page, {"problem": problem | {"relations": [">=", "<="]}}, "Closest solution")
    expect(page.locator("#conflict li")).to_have_text(["demand", "stock"])
    expect(page.locator("#figures div", has_text="Epsilon needed").locator(".value")).to_have_text("0.5")
    solve(page, {"problem": problem | {"relations": ">="}}, "Unbounded")
    expect(page.locator("#outcome")).to_contain_text("improve without end")


def test_limits_say_why_they_bend_and_which_of_them_clash(page: Page) -> None:
    problem = {
        "kind": "ip",
        "objective": [3, 2],
        "matrix": [[1, 1], [1000, 900], [100, 90]],
        "relations": ["<=", ">=", ">="],
        "rhs": [1, 1010, 104],
        "upper": 1,
        "row_names": ["one of two", "energy", "protein"],
    }
    solve(page, {"problem": problem}, "Solution that bends")
    expect(page.locator("#preview tbody tr").first).to_contain_text("it picks at most one")
    expect(page.locator("#preview .allowed")).to_have_text(["not at all", "50 under", "5 under"])
    expect(page.locator("#rows .name")).to_have_text(["protein", "energy", "one of two"])
    expect(page.locator("#rows .facts")).to_contain_text(
        [
            "under by 4 (5 allowed) · 3.85% of the limit",
            "under by 10 (50 allowed) · 0.99%",
            "may not bend · it picks at",
        ]
    )
    expect(page.locator("#conflict")).to_contain_text("cannot all hold")
    expect(page.locator("#figures")).not_to_contain_text("Epsilon")


def test_a_limit_has_its_price(page: Page) -> None:
    problem = {"kind": "knapsack", "profits": [70], "weights": [[2]], "capacities": [10], "copies": 9}
    solve(page, {"problem": problem})
    expect(page.locator("#rows .facts")).to_contain_text("one more unit raises the objective by about 35")
    table = {"memory": ["2Gi"], "gain": ["$70"]}
    rules = ["sum(memory) <= 10Gi", "mean(gain) >= 1"]
    solve(page, {"problem": {"kind": "select", "table": table, "maximize": "gain", "upper": 9, "rules": rules}})
    expect(page.locator("#prices li")).to_contain_text("is worth about $35")


def test_names_stay_text_and_a_schedule_fits_a_narrow_screen(page: Page) -> None:
    page.set_viewport_size({"width": 320, "height": 600})
    machines, jobs = ["<b>bold</b>", "x" * 150], ["<i>&amp;", '__proto__ ",12345678901234567890']
    solve(
        page, {"problem": {"kind": "makespan", "times": [[3, 9], [9, 2]], "machine_names": machines, "job_names": jobs}}
    )
    expect(page.locator("#bins h3")).to_contain_text("Machine loads")
    expect(page.locator("#bins .amount strong")).to_have_text(["3", "2"])
    for place in ("#preview tbody .name", "#bins button", "#solution td.decision"):
        expect(page.locator(place)).to_have_text(machines)
    expect(page.locator("#bins .members")).to_have_text(jobs)
    expect(column(page, 1)).to_have_text(jobs)
    page.get_by_text("More options").click()
    assert page.evaluate("document.documentElement.scrollWidth") == 320


def test_a_large_answer_is_shown_in_parts_with_the_bent_row_first(page: Page) -> None:
    rows, width = 3000, 50_000
    problem = {
        "kind": "ip",
        "objective": [-1] * width,
        "matrix": {"rows": list(range(rows)), "columns": list(range(rows)), "values": [100] * rows},
        "relations": "<=",
        "rhs": [150] * (rows - 1) + [99],
        "lower": 1,
        "upper": 1,
    }
    open_file(page, "large.json", json.dumps({"problem": problem, "start": [1] * width}).encode())
    solve(page, outcome="Solution that bends")
    expect(page.locator("#text")).to_be_hidden()
    expect(page.locator("#rows .state").first).to_have_text("over by 1 (4.95 allowed)")
    expect(page.locator("#solution .more")).to_contain_text("50 of 50,000 shown")
    page.locator("#rows").get_by_role("button", name="Show more").click()
    expect(page.locator("#rows .more")).to_contain_text("112 of 3,000 shown")
    expect(page.locator("#rows li")).to_have_count(112)


def test_with_an_api_key_and_the_keyboard_alone(tab: Page, start_server: Callable[..., Server]) -> None:
    server = start_server("--workers", "0", NEARFIT_API_KEYS="a-key-for-this-test")
    keyboard = tab.keyboard

    def tab_to(selector: str) -> None:
        for _ in range(60):
            keyboard.press("Tab")
            if tab.locator(f"{selector}:focus").count():
                return
        pytest.fail(f"Tab does not reach {selector}")

    tab.goto(server.url)
    expect(tab.locator("#key")).to_be_focused()
    keyboard.type("wrong\n")
    expect(tab.locator("#key-reason")).to_have_text("The service does not know that key.")
    keyboard.type("a-key-for-this-test\n")
    tab_to("#start-model")
    keyboard.press("Enter")
    tab.select_option("#example", "knapsack.json")
    expect(tab.locator("#preview .allowed").last).to_have_text("38 over")
    tab_to("#slider")
    keyboard.press("Home")
    expect(tab.locator("#preview .allowed").last).to_have_text("not at all")
    keyboard.press("Control+Enter")
    expect(tab.locator("#outcome strong")).to_have_text("Queued")

    tab.reload()
    expect(tab.locator("#outcome strong")).to_have_text("Queued")
    tab_to("#cancel")
    keyboard.press("Enter")
    expect(tab.locator("#outcome")).to_contain_text("was found before the solve was stopped")
    tab_to("#key-forget")
    keyboard.press("Enter")
    expect(tab.locator("#key")).to_be_focused()
    expect(tab.locator("#recent")).to_be_hidden()
