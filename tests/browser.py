"""A headless Chromium for tests. Import both fixtures into a test module: `from tests.browser import browser, page`."""

from urllib.parse import urlsplit

import pytest

from tests.support import need_program

_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-domain-reliability",
    "--disable-gpu",
    "--disable-sync",
    "--no-pings",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
]


def launch(playwright):
    return playwright.chromium.launch(executable_path=need_program("chromium"), args=_FLAGS)


@pytest.fixture(scope="module")
def browser():
    # Not for the whole session: while Playwright runs, its event loop would be in the way of tests that use asyncio.
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        chromium = launch(playwright)
        yield chromium
        chromium.close()


@pytest.fixture
def page(browser):
    """Fails the test on a script error, a dialog or a request to another machine.

    `page.requested` lists every URL asked for, and `page.console_errors` what the console showed in red.
    """
    tab = browser.new_page(viewport={"width": 1400, "height": 900})
    tab.set_default_timeout(60_000)
    tab.requested, tab.console_errors, problems = [], [], []
    tab.on("request", lambda request: tab.requested.append(request.url))
    tab.on("console", lambda message: message.type == "error" and tab.console_errors.append(message.text))
    tab.on("pageerror", lambda error: problems.append(f"script error: {error}"))
    tab.on("dialog", lambda dialog: (problems.append(f"dialog: {dialog.message}"), dialog.dismiss()))
    yield tab
    tab.close()
    outside = [url for url in tab.requested if urlsplit(url).hostname not in (None, "127.0.0.1", "localhost")]
    assert not problems + outside, problems + outside
