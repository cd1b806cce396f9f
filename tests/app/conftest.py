"""A real headless Chromium, for the tests of the web page.

The browser is the one that CHROMIUM names, or else one on PATH. With none, those tests skip, except under CI.
"""

import os
import shutil
from collections.abc import Iterator

import pytest
from playwright.sync_api import BrowserContext, Page, expect, sync_playwright

from tests.app.harness import PATIENCE, Server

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
        yield running.new_context(viewport={"width": 1366, "height": 850})
        running.close()


@pytest.fixture(scope="module")
def shared_tab(browser: BrowserContext) -> tuple[Page, list[str]]:
    """One tab for a file's tests, since opening one costs most of a second, and the faults seen in it."""
    tab, faults = browser.new_page(), []
    tab.set_default_timeout(PATIENCE * 1000)
    tab.on("pageerror", lambda error: faults.append(str(error)))
    tab.on("console", lambda line: faults.append(line.text) if "Content Security Policy" in line.text else None)
    return tab, faults


@pytest.fixture
def tab(shared_tab: tuple[Page, list[str]]) -> Iterator[Page]:
    """An empty tab. A script's error, or anything that the content security policy blocks, fails the test."""
    tab, faults = shared_tab
    faults.clear()
    size = tab.viewport_size
    yield tab
    tab.evaluate("location.protocol === 'about:' || sessionStorage.clear()")
    tab.goto("about:blank")
    tab.unroute_all(behavior="ignoreErrors")
    tab.set_viewport_size(size)
    assert faults == []


@pytest.fixture
def page(tab: Page, server: Server) -> Page:
    tab.goto(server.url)
    expect(tab.locator("#start")).to_be_visible()
    return tab
