"""Real Chromium for tests: `from tests.browser import chromium, tab  # noqa: F401`.

A test takes `tab`, and fails if the page logged an error or asked another machine for anything.
Without a browser it is skipped, or fails if TWIN_REQUIRE_BROWSER=1.
"""

import os
import shutil
from dataclasses import dataclass, field
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import Page, sync_playwright

NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")
FLAGS = (
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
)


def find_browser():
    for name in NAMES:
        if path := shutil.which(name):
            return path
    reason = "no chromium on PATH"
    if os.environ.get("TWIN_REQUIRE_BROWSER") == "1":
        pytest.fail(f"{reason}, and TWIN_REQUIRE_BROWSER=1", pytrace=False)
    pytest.skip(f"{reason}: install it to run the browser tests")


@dataclass
class Tab:
    page: Page
    errors: list[str] = field(default_factory=list)
    """Console errors and uncaught exceptions. A test that expects some clears them."""
    requests: list[str] = field(default_factory=list)
    """The address of everything that the page asked for, itself included."""

    def __post_init__(self):
        self.watch(self.page)

    def watch(self, page):
        page.on("console", lambda line: line.type == "error" and self.errors.append(line.text))
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("request", lambda request: self.requests.append(request.url))

    def another(self):
        """A second page in the same browser profile, watched like the first."""
        page = self.page.context.new_page()
        self.watch(page)
        return page

    def show(self, html, folder):
        """Open a page from `twin.plots.page` as a file, and wait for its figures."""
        path = folder / "page.html"
        path.write_text(html, encoding="utf-8")
        self.page.goto(path.as_uri())
        self.page.wait_for_selector("body[data-ready]", state="attached")
        return self.page


def is_remote(url):
    return urlsplit(url).hostname not in (None, "localhost", "127.0.0.1", "::1")


# Playwright keeps an event loop running, which would break later tests that start their own.
@pytest.fixture(scope="module")
def chromium():
    path = find_browser()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=FLAGS)
        yield browser
        browser.close()


@pytest.fixture
def tab(chromium):
    context = chromium.new_context(viewport={"width": 1280, "height": 900})
    context.set_default_timeout(60_000)
    context.route(is_remote, lambda route: route.abort())
    opened = Tab(context.new_page())
    yield opened
    context.close()
    assert opened.errors == []
    assert [url for url in opened.requests if is_remote(url)] == []
