import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.machine import missing

QUIET_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


# Playwright holds an event loop while it runs, which other modules' tests must not find.
@pytest.fixture(scope="module")
def browser():
    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if not chromium:
        missing("the report's browser tests need chromium on the PATH")
    with sync_playwright() as playwright:
        started = playwright.chromium.launch(executable_path=chromium, args=QUIET_FLAGS)
        yield started
        started.close()


@pytest.fixture
def open_report(browser):
    """Opens a workspace's report; the page lists its `errors` and `requests`."""
    pages = []

    def open_it(agency, width=1100, **options):
        page = browser.new_page(viewport={"width": width, "height": 900}, **options)
        pages.append(page)
        address = (agency.root / "results" / "report.html").as_uri()
        page.errors, page.requests = [], []
        # A request that the page's policy blocks shows up as a console message.
        page.on("console", lambda message: page.errors.append(message.text))
        page.on("pageerror", lambda error: page.errors.append(str(error)))
        page.on("request", lambda sent: sent.url == address or page.requests.append(sent.url))
        page.set_default_timeout(180_000)
        page.goto(address)
        if options.get("java_script_enabled", True):
            page.wait_for_selector("html[data-charts=drawn]", state="attached")
        return page

    yield open_it
    for page in pages:
        page.close()
