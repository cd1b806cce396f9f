"""The web page, in a real headless Chromium against a real server.

The browser is the one that CHROMIUM names, or else one on PATH. With none, these tests skip, except under CI.
"""

import gzip
import json
import os
import re
import shutil
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pytest
from playwright.sync_api import BrowserContext, Page, expect, sync_playwright

from tests.app.harness import PATIENCE, Server
from tests.app.samples import SMALL, endless

EXAMPLES = Path(__file__).parents[2] / "examples"
BROWSERS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
expect.set_options(timeout=PATIENCE * 1000)


@pytest.fixture(scope="module")
def browser() -> Iterator[BrowserContext]:
    names = [os.environ["CHROMIUM"]] if os.environ.get("CHROMIUM") else BROWSERS
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up("no Chromium was found: put one on PATH, or set CHROMIUM to its path")
    with sync_playwright() as playwright:
        running = playwright.chromium.launch(executable_path=path, args=["--disable-gpu", "--disable-quic"])
        yield running.new_context()
        running.close()


@pytest.fixture
def tab(browser: BrowserContext) -> Iterator[Page]:
    """An empty tab. A script's error, or anything that the content security policy blocks, fails the test."""
    tab, faults = browser.new_page(), []
    tab.set_default_timeout(PATIENCE * 1000)
    tab.on("pageerror", lambda error: faults.append(str(error)))
    tab.on("console", lambda line: faults.append(line.text) if "Content Security Policy" in line.text else None)
    yield tab
    tab.close()
    assert faults == []


@pytest.fixture
def page(tab: Page, server: Server) -> Page:
    tab.goto(server.url)
    expect(tab.locator("#text")).to_have_value(re.compile("generators"))
    return tab


def press(page: Page, name: str) -> None:
    page.get_by_role("button", name=name, exact=True).click()


def submit(page: Page) -> str:
    """Press Solve, and return the new job's id once the page has turned to it."""
    before = page.url
    press(page, "Solve")
    page.wait_for_url(lambda url: url != before)
    expect(page.locator("#jobs [aria-current=true]")).to_have_attribute("href", page.url[page.url.index("#") :])
    return page.url.rpartition("=")[2]


def solve(page: Page, request: Any = None, outcome: str = "Certified") -> str:
    if request is not None:
        page.fill("#text", json.dumps(request))
    job_id = submit(page)
    expect(page.locator("#actions")).to_be_visible()
    expect(page.locator("#outcome strong")).to_have_text(outcome)
    return job_id


def open_file(page: Page, name: str, content: bytes) -> None:
    page.set_input_files("#file", {"name": name, "mimeType": "application/octet-stream", "buffer": content})


def test_an_example_is_previewed_solved_verified_and_reopened(page: Page, server: Server) -> None:
    page.get_by_label("Example").select_option("ip.json")
    oak = page.locator("#preview tr", has_text="oak boards").locator("td")
    expect(oak).to_have_text(["≤ 340", "1.6 over"])
    page.get_by_label("Epsilon", exact=True).fill("0.01")
    page.select_option("[name=scale]", "rhs")
    expect(oak).to_have_text(["≤ 340", "3.4 over"])

    result = server.job(solve(page))["result"]
    assert result["certificate"]["rows"][2]["tolerance"] == "3.4"
    objective = page.locator("#figures .value").first
    expect(objective).to_have_text(f"{result['objective']:,}")
    expect(page.locator("#rows .name")).to_have_text(["carpentry hours", "finishing hours", "oak boards"])
    expect(page.locator("#solution dt")).to_have_text([name for name, value in result["named"].items() if value])
    press(page, "Verify")
    expect(page.locator("#verdict strong")).to_have_text("Valid:")

    page.select_option("#example", "knapsack.json")
    expect(page.get_by_label("Epsilon", exact=True)).to_be_empty()
    solve(page, SMALL)
    expect(page.locator("#rows .state")).to_have_text("over by 1 (1.5 allowed)")
    page.reload()
    expect(objective).to_have_text("220")
    page.locator("#jobs a").nth(1).click()
    expect(objective).to_have_text(f"{result['objective']:,}")
    press(page, "Edit this request")
    expect(oak).to_have_text(["≤ 340", "3.4 over"])


def test_every_example_in_the_menu_is_accepted(page: Page) -> None:
    names = page.locator("#example option").evaluate_all("options => options.map(option => option.value)")[1:]
    assert len(names) > 6
    for name in reversed(names):
        with page.expect_response(lambda answer, name=name: f"filename={name}" in answer.url) as preview:
            page.select_option("#example", name)
        assert preview.value.status == 200, name


def test_long_numbers_keep_every_digit(page: Page, server: Server) -> None:
    large = 10**20 + 1
    problem = {"kind": "ip", "sense": "max", "objective": [1], "matrix": [[1]], "relations": "<=", "rhs": [large]}
    job_id = solve(page, {"problem": problem, "epsilon": 0})
    for place in ("#figures .value", "#solution dd", "#jobs .amount"):
        expect(page.locator(place).first).to_have_text(f"{large:,}")
    press(page, "Verify")
    expect(page.locator("#verdict strong")).to_have_text("Valid:")
    for part in ("request", "result"):
        with page.expect_download() as download:
            press(page, f"Download {part}")
        saved = download.value.path().read_bytes()
        assert saved == server.http.get(f"/jobs/{job_id}/{part}").content
        assert str(large).encode() in saved


def test_files_are_sent_as_they_are_and_a_refusal_points_to_its_option(page: Page) -> None:
    open_file(page, "WORKSHOP.MPS.gz", gzip.compress((EXAMPLES / "workshop.mps").read_bytes()))
    expect(page.locator("#preview tbody th")).to_have_text(["carpentry", "finishing", "oak"])

    table = "item;profit;Größe\nZelt;3;1,5\nÖl;4;2,5\n".encode("utf-16")
    dropped = page.evaluate_handle(
        """bytes => {
            const transfer = new DataTransfer();
            transfer.items.add(new File([new Uint8Array(bytes)], "items.csv"));
            return transfer;
        }""",
        list(table),
    )
    page.dispatch_event("body", "drop", {"dataTransfer": dropped})
    capacities = page.get_by_label("Capacities")
    expect(capacities).to_have_attribute("aria-invalid", "true")
    expect(page.locator("#request-error")).to_contain_text("capacities")
    capacities.fill("Größe=3")
    solve(page)
    expect(page.locator("#solution dt")).to_have_text(["Öl"])
    expect(page.locator("#request-error")).to_be_empty()


def test_a_running_job_is_drawn_and_canceled(page: Page, server: Server) -> None:
    page.fill("#text", json.dumps(endless()))
    job_id = submit(page)
    try:
        expect(page.locator("#chart path")).to_have_count(2)
        expect(page.locator("#outcome strong")).to_have_text("Running")
        press(page, "Cancel and keep the best")
        expect(page.locator("#outcome")).to_contain_text("the job was canceled before the objective met the bound")
        assert server.job(job_id)["status"] == "canceled"
    finally:
        server.http.delete(f"/jobs/{job_id}")
    page.reload()
    expect(page.locator("#job-error")).to_contain_text("There is no such job")


def test_infeasible_and_unbounded_are_explained(page: Page) -> None:
    problem = {"kind": "ip", "objective": [-1], "matrix": [[1], [1]], "rhs": [5, 4], "row_names": ["demand", "stock"]}
    solve(page, {"problem": problem | {"relations": [">=", "<="]}}, "Infeasible")
    expect(page.locator("#remarks")).to_contain_text("These cannot all hold: demand, stock")
    expect(page.locator("#figures div", has_text="Epsilon needed").locator(".value")).to_have_text("0.5")
    solve(page, {"problem": problem | {"relations": ">="}}, "Unbounded")
    expect(page.locator("#outcome")).to_contain_text("improve without end")


def test_names_stay_text_and_a_schedule_fits_a_narrow_screen(page: Page) -> None:
    page.set_viewport_size({"width": 320, "height": 600})
    machines, jobs = ["<b>bold</b>", "x" * 150], ["<i>&amp;", '__proto__ ",12345678901234567890']
    solve(
        page, {"problem": {"kind": "makespan", "times": [[3, 9], [9, 2]], "machine_names": machines, "job_names": jobs}}
    )
    expect(page.locator("#rows h3")).to_contain_text("Machine loads")
    expect(page.locator("#rows .amount strong")).to_have_text(["3", "2"])
    for place in ("#preview tbody th", "#rows .name", "#solution dd"):
        expect(page.locator(place)).to_have_text(machines)
    expect(page.locator("#solution dt")).to_have_text(jobs)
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
    solve(page, outcome="Infeasible")
    expect(page.locator("#text")).to_be_hidden()
    expect(page.locator("#rows .state").first).to_have_text("over by 1 (5 allowed)")
    expect(page.locator("#solution .more")).to_contain_text("24 of 50,000 shown")
    page.locator("#rows").get_by_role("button", name="Show more").click()
    expect(page.locator("#rows .more")).to_contain_text("112 of 3,000 shown")
    expect(page.locator("#rows li")).to_have_count(112)


def test_with_an_api_key_and_the_keyboard_alone(tab: Page, start_server: Callable[..., Server]) -> None:
    server = start_server("--workers", "0", NEARFIT_API_KEYS="a-key-for-this-test")
    keyboard = tab.keyboard

    def tab_to(selector: str) -> None:
        for _ in range(30):
            keyboard.press("Tab")
            if tab.locator(f"{selector}:focus").count():
                return
        pytest.fail(f"Tab does not reach {selector}")

    tab.goto(server.url)
    expect(tab.locator("#key")).to_be_focused()
    keyboard.type("wrong\n")
    expect(tab.locator("#key-reason")).to_have_text("The service does not know that key.")
    keyboard.type("a-key-for-this-test\n")
    expect(tab.locator("#preview td").last).to_have_text("38 over")
    tab_to("#slider")
    keyboard.press("Home")
    expect(tab.locator("#preview td").last).to_have_text("not at all")
    keyboard.press("Control+Enter")
    expect(tab.locator("#outcome strong")).to_have_text("Queued")

    tab.reload()
    expect(tab.locator("#outcome strong")).to_have_text("Queued")
    tab_to("#cancel")
    keyboard.press("Enter")
    expect(tab.locator("#outcome")).to_contain_text(
        "No solution within tolerance was found before the job was canceled"
    )
    tab_to("#key-forget")
    keyboard.press("Enter")
    expect(tab.locator("#key")).to_be_focused()
    expect(tab.locator("#recent")).to_be_hidden()
