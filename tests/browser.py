"""A real browser for tests: `from tests.browser import browser, visit` in a conftest.py."""

import os
import shutil
from dataclasses import dataclass, field
from pathlib import Path

import pytest
from playwright.sync_api import Page, sync_playwright

PROGRAMS = ("chromium", "chromium-browser", "google-chrome")
DESKTOP, PHONE = {"width": 1280, "height": 800}, {"width": 390, "height": 844}


@dataclass
class Visit:
    page: Page
    errors: list[str] = field(default_factory=list)
    """Console errors, uncaught exceptions and dialogs."""
    requests: list[str] = field(default_factory=list)
    """Those for anything but the visited file or server. They are refused."""


def find_browser():
    if program := next(filter(None, map(shutil.which, PROGRAMS)), None):
        return program
    reason = "no chromium on PATH (on Debian: apt-get install chromium)"
    if os.environ.get("CI"):
        pytest.fail(f"{reason}, and CI must not skip the browser tests")
    pytest.skip(reason)


@pytest.fixture(scope="module")  # while Playwright runs, no other test could start an event loop
def browser():
    program = find_browser()
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=program)
        yield chromium
        chromium.close()


@pytest.fixture
def visit(browser):
    """Open a file, or the address of a server that the test started, and record what goes wrong."""
    contexts = []

    def open_page(target, viewport=DESKTOP):
        address = target.resolve().as_uri() if isinstance(target, Path) else target
        contexts.append(browser.new_context(viewport=viewport))
        seen = Visit(contexts[-1].new_page())

        def on_console(message):
            if message.type == "error":
                seen.errors.append(message.text)

        def on_dialog(dialog):
            seen.errors.append(f"a dialog opened: {dialog.message}")
            dialog.dismiss()

        def refuse(route):
            seen.requests.append(route.request.url)
            route.abort()

        seen.page.on("console", on_console)
        seen.page.on("pageerror", lambda error: seen.errors.append(str(error)))
        seen.page.on("dialog", on_dialog)
        seen.page.route(lambda url: not url.startswith(address), refuse)
        seen.page.goto(address)
        return seen

    yield open_page
    for context in contexts:
        context.close()
