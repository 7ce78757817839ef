"""A planner's month, in a real browser against a real server."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.app.hubs import PATIENCE_SECONDS, write_export
from tests.app.serving import serving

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
        self.page.get_by_test_id("stSidebarNav").get_by_role("link", name=title).click()
        expect(self.page.get_by_role("heading", level=1)).to_have_text(title)
        self.settled()

    def uploads(self, name, content):
        file = {"name": name, "mimeType": "text/csv", "buffer": content}
        self.page.locator("input[type=file]").set_input_files(file)

    def field(self, label):
        return self.page.get_by_label(label).and_(self.page.locator("input, textarea")).last

    def types(self, label, text):
        self.field(label).clear()
        self.field(label).press_sequentially(text)
        self.field(label).blur()

    def clicks(self, name, role="button"):
        self.page.get_by_role(role, name=name, exact=True).click()

    def downloads(self, label):
        button = self.page.get_by_test_id("stDownloadButton").filter(has_text=label)
        with self.page.expect_download() as download:
            button.first.get_by_role("button").click()
        download.value.save_as(download.value.suggested_filename)

    @property
    def headline(self):
        return self.page.locator(".headline")


@pytest.fixture(autouse=True)
def patience():
    expect.set_options(timeout=1000 * PATIENCE_SECONDS)
    yield
    expect.set_options(timeout=None)


def test_from_a_broken_upload_to_a_published_plan(visit, hubplan, tmp_path_factory):
    server = tmp_path_factory.mktemp("server")
    export = write_export([SITE], ["Outbound", FLOW], unit="Qty")
    with serving(server) as (process, address):
        planner, other = Planner(visit(address)), Planner(visit(address))
        planner.uploads(FILE, b"Date;Qty\n2024-01-01;3\n2024-02-01;**x**\n2024-03-01;4\n")
        planner.sees(f"{FILE}, row 3")
        planner.types("Team size", "11")
        planner.uploads(FILE, export)
        planner.sees(f"{FILE}: monthly totals, in UTF-8 text separated by semicolons.")
        expect(planner.field("Team size")).to_have_value("11")
        planner.types("Minutes per unit", "1,25")
        planner.sees(FLOW)
        planner.clicks("Make the plan")
        planner.sees("Plan for a team of")
        first = planner.headline.inner_text()

        other.opens("Decision")
        other.sees("There is no plan yet.")
        other.opens("Start")
        other.clicks("Open this plan")
        expect(other.headline).to_have_text(first)

        planner.opens("What if")
        planner.types("Cost of an hour left undone", "40")
        planner.sees("Before your changes")
        expect(planner.headline).not_to_have_text(first)
        planner.clicks("Overrides", "tab")
        planner.types("Amount", "50")
        planner.types("Reason", MARKUP)
        planner.clicks("Add the override")
        planner.sees(f"50% more ({MARKUP})")
        planner.sees("Your adjustments, in the order applied")
        final = planner.headline.inner_text()

        other.opens("What if")
        expect(other.headline).to_have_text(first)
        expect(other.field("Cost of an hour left undone")).to_have_value("")

        planner.opens("Download and publish")
        planner.sees("To read, print or send on.")
        expect(planner.headline).to_have_text(final)
        for label in ("Settings", "Workbook", "Report"):
            planner.downloads(label)
        planner.types("Your name", "Planning")
        planner.types("Note", MARKUP)
        planner.clicks("Publish")
        planner.sees("Published as plan 1.")
        planner.opens("Review")
        planner.sees(MARKUP)
        planner.opens("What if")
        expect(planner.field("Cost of an hour left undone")).to_have_value("40")

        assert [path.name for path in (server / "tmp").rglob("*.upload")] == ["0.upload"]
        for tab in (planner, other):
            assert tab.seen.requests == []
            assert tab.seen.errors == []
    assert process.returncode == 0
    assert (server / "log").read_text() == ""
    assert list((server / "tmp").iterdir()) == []

    assert str(server) not in Path("hubplan.toml").read_text()
    assert final in Path("report.html").read_text()
    Path("orders.csv").write_bytes(export)
    again = hubplan("plan", "orders.csv", "--out", "again")
    assert again.code == 0, again.err
    assert f"{SITE}: {final}" in again.out
    published = server / "plans" / "0001"
    assert json.loads((published / "plan.json").read_text())["note"] == MARKUP
    for name in ("staffing.csv", "monthly_plan.csv", "adjustments.csv"):
        assert (published / name).read_text() == Path("again", name).read_text()
    ours, theirs = (
        pd.read_excel(path, None, header=None, engine="calamine")
        for path in ("plan.xlsx", "again/plan.xlsx")
    )
    differing = [name for name in ours if not ours[name].equals(theirs[name])]
    assert differing == ["Understood"]  # it names the file
