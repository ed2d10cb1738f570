"""The machine's own Chromium, driven by Playwright. Import `chromium` and `new_tab` as fixtures."""

import pytest

from tests.support import peer

_OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--disable-gpu",
    "--no-first-run",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
]
PHONE = {"viewport": {"width": 390, "height": 844}, "has_touch": True, "is_mobile": True}
DESKTOP = {"viewport": {"width": 1280, "height": 800}}


def launch(playwright):
    return playwright.chromium.launch(executable_path=peer("chromium"), args=_OFFLINE)


@pytest.fixture(scope="module")  # no longer: its event loop would be in the way of Textual's
def chromium():
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        browser = launch(playwright)
        yield browser
        browser.close()


@pytest.fixture
def new_tab(chromium):
    """`new_tab(**PHONE)` is a browser of its own. An error in a script fails the test."""
    contexts, errors = [], []

    def opened(**options):
        contexts.append(chromium.new_context(**options))
        tab = contexts[-1].new_page()
        tab.set_default_timeout(60_000)
        tab.on("pageerror", errors.append)
        return tab

    yield opened
    for context in contexts:
        context.close()
    assert not errors
