"""Steps that a user takes on the web page."""

import json
import re
from pathlib import Path
from typing import Any

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import Download, Locator, Page, expect

EXAMPLES = Path(__file__).parents[2] / "examples"
USABLE = re.compile("Certified|Good enough|Plan that bends|Unproven")


def press(page: Page, name: str) -> None:
    page.get_by_role("button", name=name, exact=True).click()


def type_request(page: Page, request: Any) -> None:
    if page.locator("#start").is_visible():
        press(page, "open a model")
    if page.locator("#detach").is_visible():
        page.click("#detach")
    page.fill("#text", json.dumps(request))


def column(page: Page, place: int) -> Locator:
    """The cells of one column of the plan, counted from 1."""
    return page.locator(f"#solution td:nth-child({place})")


def open_proof(page: Page) -> None:
    if page.locator("#actions").get_attribute("open") is None:
        page.get_by_text("Proof and files").click()


def downloaded(page: Page, name: str) -> Download:
    if name != "Download for Excel":
        open_proof(page)
    with page.expect_download() as download:
        press(page, name)
    return download.value


def submit(page: Page, button: str = "Solve") -> str:
    """Press a button that solves, and return the new job's id once the page has turned to it."""
    before = page.url
    press(page, button)
    page.wait_for_url(lambda url: url != before and "#job=" in url)
    expect(page.locator("#jobs [aria-current=true]")).to_have_attribute("href", page.url[page.url.index("#") :])
    return page.url.rpartition("=")[2]


def solve(page: Page, request: Any = None, outcome: Any = "Certified", button: str = "Solve") -> str:
    if request is not None:
        type_request(page, request)
    job_id = submit(page, button)
    expect(page.locator("#actions")).to_be_visible()
    expect(page.locator("#outcome strong")).to_have_text(outcome)
    return job_id


def open_file(page: Page, name: str, content: bytes, picker: str = "#file") -> None:
    page.set_input_files(picker, {"name": name, "mimeType": "application/octet-stream", "buffer": content})


def drop_file(page: Page, name: str, content: bytes) -> None:
    dropped = page.evaluate_handle(
        """([name, bytes]) => {
            const transfer = new DataTransfer();
            transfer.items.add(new File([new Uint8Array(bytes)], name));
            return transfer;
        }""",
        [name, list(content)],
    )
    page.dispatch_event("body", "drop", {"dataTransfer": dropped})


def start(page: Page, job: str, name: str, content: bytes) -> None:
    press(page, f"{job}: use my table")
    open_file(page, name, content)
    expect(page.locator("#rule-new")).to_be_visible()


def set_fields(within: Locator, fields: dict[str, Any]) -> None:
    """By their labels: a menu gets the option with that label, a box is ticked for True, and an input is filled."""
    for label, value in fields.items():
        control = within.get_by_label(label, exact=True).last
        if value is True:
            control.check()
        elif control.evaluate("control => control.matches('select')"):
            control.select_option(label=value)
        else:
            control.fill(value)


def suggested(page: Page, label: str, fields: dict[str, Any] | None = None) -> None:
    """Take a suggested rule. One that lacks something opens the builder, for these `fields`."""
    if (more := page.locator("#suggestions .link")).count():
        more.click()
    press(page, label)
    if fields is not None:
        set_fields(page.locator("#builder"), fields)
        press(page, "Add this rule")


def type_rule(page: Page, text: str) -> None:
    page.get_by_label("Type a rule").fill(text)
    page.keyboard.press("Enter")


def open_line(page: Page, number: int = 1, among: str | None = None) -> str:
    """Press a line of the plan, after choosing the filter that begins with `among`. Returns its name."""
    if among:
        menu = page.get_by_label("Lines of the plan to show")
        menu.select_option(menu.locator("option", has_text=among).first.get_attribute("value"))
    line = page.locator("#solution tbody button").nth(number - 1)
    line.click()
    return line.inner_text()


def serious_faults(page: Page) -> list[str]:
    """What axe-core finds in the page as it is now."""
    expect(page.locator("[aria-busy]")).to_have_count(0)
    found = Axe().run(page).response["violations"]
    serious = (each for each in found if each["impact"] in ("serious", "critical"))
    return [f"{each['id']}: {node['html'][:200]}" for each in serious for node in each["nodes"]]
