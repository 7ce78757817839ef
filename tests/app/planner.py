"""A planner at a real browser."""

import re

import pytest
from playwright.sync_api import expect

from tests.app.hubs import PATIENCE_SECONDS

MARKUP = "**x** <i>y</i> ![z](/z.png)"
SITE, FLOW, FILE = f"Köln {MARKUP}", f"Returns {MARKUP}", "my **orders** <i>.csv"


class Planner:
    def __init__(self, seen):
        self.seen, self.page = seen, seen.page
        self.page.set_default_timeout(1000 * PATIENCE_SECONDS)

    def settled(self):
        expect(self.page.get_by_test_id("stApp")).to_have_attribute(
            "data-test-script-state", "notRunning"
        )
        expect(self.page.locator("[data-stale=true]")).to_have_count(0)

    def sees(self, text):
        expect(self.page.get_by_text(text).filter(visible=True).first).to_be_visible()
        self.settled()
        # Had the markup been obeyed, it would have made one of these.
        assert not self.page.locator("img[src*='z.png'], .stMain i").count()
        assert not self.page.locator("strong", has_text=re.compile("^(x|orders)$")).count()

    def opens(self, title):
        self.page.bring_to_front()  # a tab behind another draws one frame a second
        self.page.get_by_test_id("stSidebarNav").get_by_role("link", name=title).click()
        expect(self.page.get_by_role("heading", level=1)).to_have_text(title)
        self.settled()

    def uploads(self, name, content):
        file = {"name": name, "mimeType": "text/csv", "buffer": content}
        self.page.locator("input[type=file]").set_input_files(file)

    def field(self, label):
        return self.page.get_by_label(label).and_(self.page.locator("input, textarea")).last

    def enters(self, label, text):
        """Type, and wait until the draft has it."""
        bar = self.page.get_by_text(re.compile("^Draft for"))
        before = bar.inner_text()
        self.types(label, text)
        expect(bar).not_to_have_text(before)
        self.settled()

    def chooses(self, label, option):
        self.page.get_by_role("combobox", name=label).click()
        self.clicks(option, "option")

    def plans(self):
        self.clicks("Make the plan")
        self.sees("Download or publish this plan")

    def publishes(self, author):
        self.types("Your name", author)
        self.clicks("Publish")
        self.sees("Published as plan")

    def types(self, label, text):
        field = self.field(label)
        field.fill(text)
        field.blur()

    def clicks(self, name, role="button"):
        target = self.page.get_by_role(role, name=name, exact=True)
        if role == "button":
            self.presses(target)
        else:
            target.click()

    def presses(self, target):
        """Click in one event. The page moves while fields load and spinners come and go, and a
        mouse that goes down on a button and up beside it clicks nothing."""
        target.click(trial=True)  # a mouse could reach it
        target.dispatch_event("click")

    def goes_without_charts(self):
        """Their script never arrives: loading it and drawing take seconds in every tab. Unlike
        Playwright's routes, this leaves the cache on."""
        tools = self.page.context.new_cdp_session(self.page)
        tools.send("Fetch.enable", {"patterns": [{"urlPattern": "*/PlotlyChart*.js"}]})

    def downloads(self, label):
        with self.page.expect_download() as download:
            self.page.get_by_role("link", name=label, exact=True).click()
        download.value.save_as(download.value.suggested_filename)

    @property
    def headline(self):
        return self.page.locator(".headline")


@pytest.fixture(autouse=True)
def patience():
    expect.set_options(timeout=1000 * PATIENCE_SECONDS)
    yield
    expect.set_options(timeout=None)
