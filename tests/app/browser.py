"""Steps that a user takes on the web page."""

import json
from pathlib import Path
from typing import Any

from playwright.sync_api import Download, Locator, Page, expect

EXAMPLES = Path(__file__).parents[2] / "examples"


def press(page: Page, name: str) -> None:
    page.get_by_role("button", name=name, exact=True).click()


def type_request(page: Page, request: Any) -> None:
    if page.locator("#detach").is_visible():
        page.click("#detach")
    page.fill("#text", json.dumps(request))


def column(page: Page, place: int) -> Locator:
    """The cells of one column of the plan, counted from 1."""
    return page.locator(f"#solution td:nth-child({place})")


def downloaded(page: Page, name: str) -> Download:
    with page.expect_download() as download:
        press(page, name)
    return download.value


def submit(page: Page) -> str:
    """Press Solve, and return the new job's id once the page has turned to it."""
    before = page.url
    press(page, "Solve")
    page.wait_for_url(lambda url: url != before and "#job=" in url)
    expect(page.locator("#jobs [aria-current=true]")).to_have_attribute("href", page.url[page.url.index("#") :])
    return page.url.rpartition("=")[2]


def solve(page: Page, request: Any = None, outcome: str = "Certified") -> str:
    if request is not None:
        type_request(page, request)
    job_id = submit(page)
    expect(page.locator("#actions")).to_be_visible()
    expect(page.locator("#outcome strong")).to_have_text(outcome)
    return job_id


def open_file(page: Page, name: str, content: bytes) -> None:
    page.set_input_files("#file", {"name": name, "mimeType": "application/octet-stream", "buffer": content})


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
