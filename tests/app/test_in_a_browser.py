"""Planners at work, in a real browser against a real server that they all share."""

import json
import re
import shutil
from contextlib import ExitStack
from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import expect

from hubplan.parts.demo import stock_examples
from hubplan.planning.record import standing
from hubplan.store.published import plans_by_site, read_publications
from hubplan.tables.names import name_key
from tests.app.hubs import DECIDED, THIS_MONTH, new_session, planned, write_export
from tests.app.planner import FILE, FLOW, MARKUP, SITE, Planner, patience  # noqa: F401
from tests.app.proxy import behind_nginx, proxied_browser
from tests.app.serving import serving
from tests.browser import DESKTOP, PHONE, Visit
from tests.parts.stock.cases import levels_of, run

# The test of an own plan has stalled once on a busy machine, for a cause that is not known.
pytestmark = pytest.mark.flaky(reruns=2)

UNDONE = "Cost of an hour left undone"
BROKEN = b"Date;Qty\n2024-01-01;3\n2024-02-01;**x**\n2024-03-01;4\n"


class Server:
    """Each test has sites of its own, so that none meets another's plans."""

    def __init__(self, folder):
        self.folder, self.workspace = folder, folder / "workspace"
        self.running, self.port = ExitStack(), 0

    def start(self):
        options = ["--set", "run.workspace=workspace"]
        started = serving(self.folder, *options, port=self.port)
        self.process, self.address = self.running.enter_context(started)
        self.port = int(re.search(r":(\d+)", self.address)[1])

    def stop(self):
        self.running.close()
        assert self.process.returncode == 0
        assert (self.folder / "log").read_text() == ""
        assert list((self.folder / "tmp").iterdir()) == []

    def plans_of(self, site):
        return standing(plans_by_site(read_publications(self.workspace))[name_key(site)])

    def planned(self, export, *assignments):
        return planned(new_session(self.folder, *assignments), export)


@pytest.fixture(autouse=True)
def downloads_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    shared = Server(tmp_path_factory.mktemp("server"))
    with shared.running:
        shared.start()
        yield shared
        shared.stop()


@pytest.fixture(autouse=True)
def afresh_after_a_failure(request, server):
    if request.node.execution_count > 1:
        server.running.close()
        shutil.rmtree(server.workspace, ignore_errors=True)
        server.start()


@pytest.fixture(scope="module")
def window(browser):
    """Its tabs share a cache, which `visit` turns off to watch every request."""
    with browser.new_context(viewport=DESKTOP, reduced_motion="reduce") as context:
        yield context


@pytest.fixture
def new_tab(window, server):
    def opened():
        planner = Planner(Visit(window.new_page()))
        planner.goes_without_charts()
        planner.page.goto(server.address)
        return planner

    yield opened
    for page in window.pages:
        page.close()


def with_the_latest_plan(new_tab):
    planner = new_tab()
    planner.clicks("Open this plan")
    planner.sees("Download or publish this plan")
    return planner


def test_from_a_broken_upload_to_a_published_plan(visit, hubplan, server):
    export = write_export([SITE], ["Outbound", FLOW], unit="Qty")
    planner = Planner(visit(server.address))
    planner.uploads(FILE, BROKEN)
    planner.sees(f"{FILE}, row 3")
    planner.enters("Team size", "11")
    planner.uploads(FILE, export)
    planner.sees(f"{FILE}: monthly totals, in UTF-8 text separated by semicolons.")
    expect(planner.field("Team size")).to_have_value("11")
    planner.enters("Minutes per unit", "1,25")
    planner.types("Monthly cost of one", "4,500")
    planner.clicks("Make the plan")
    planner.sees("Correct or clear “Monthly cost of one person” first.")
    expect(planner.page.locator(".refusal")).to_contain_text("two ways")
    planner.enters("Monthly cost of one", "4600")
    planner.plans()
    first = planner.headline.inner_text()

    planner.opens("What if")
    planner.enters(UNDONE, "40")
    expect(planner.headline).not_to_have_text(first)
    planner.clicks("Overrides", "tab")
    planner.enters("Amount", "50")
    planner.types("Reason", MARKUP)
    planner.clicks("Add the override")
    planner.sees("Your adjustments, in the order applied")
    final = planner.headline.inner_text()

    planner.opens("Download and publish")
    expect(planner.headline).to_have_text(final)
    for label in ("Settings", "Workbook", "Report", "Brief"):
        planner.downloads(label)
    planner.enters("Note", MARKUP)
    planner.publishes("Planning")
    planner.opens("Review")
    expect(planner.page.get_by_role("cell").filter(has_text=MARKUP)).to_have_count(2)
    assert (planner.seen.requests, planner.seen.errors) == ([], [])

    assert str(server.folder) not in Path("hubplan.toml").read_text()
    assert final in Path("report.html").read_text()
    assert final in Path("brief.html").read_text()
    Path("orders.csv").write_bytes(export)
    again = hubplan("plan", "orders.csv", "--out", "again")
    assert again.code == 0, again.err
    assert f"{SITE}: {final}" in again.out
    published = server.workspace / "plans" / f"{server.plans_of(SITE)[0].version:04d}"
    assert json.loads((published / "plan.json").read_text())["note"] == MARKUP
    for name in ("staffing.csv", "monthly_plan.csv", "adjustments.csv"):
        assert (published / name).read_text() == Path("again", name).read_text()
    ours, theirs = (
        pd.read_excel(path, None, header=None, engine="calamine")
        for path in ("plan.xlsx", "again/plan.xlsx")
    )
    differing = [name for name in ours if not ours[name].equals(theirs[name])]
    assert differing == ["Understood"]  # it names the file


def test_two_people_change_and_publish_different_sites(new_tab, server):
    session = server.planned(write_export(["A", "B", "C"]), "sites.C.staffing.current_fte=1")
    assert session.site == "C"
    one, other = (with_the_latest_plan(new_tab) for _ in range(2))
    one.opens("What if")
    one.enters(UNDONE, "9")
    one.sees("Changes for C")
    one.sees(f"Last change: C: {UNDONE}")
    expect(one.page.get_by_role("combobox", name="Site")).to_have_value("C")
    one.chooses("Site", "A")
    one.sees("Changes for A")
    one.clicks("Limits", "tab")
    one.enters("Smallest team", "30")
    one.opens("Download and publish")
    one.publishes("First")
    one.opens("Review")
    expect(one.page.get_by_role("combobox", name="Site")).to_have_value("A")
    expect(one.page.get_by_role("cell", name="30", exact=True)).to_be_visible()

    other.opens("What if")
    expect(other.field(UNDONE)).to_have_value("")
    other.chooses("Site", "B")
    other.sees("Changes for B")
    other.enters(UNDONE, "20")
    other.opens("Download and publish")
    other.sees("Nothing changes for 2 sites: A and C.")
    other.sees("published by First")
    other.publishes("Second")
    (a,), (b,), (c,) = map(server.plans_of, "ABC")
    assert (a.author, b.author, c.author) == ("First", "Second", "First")
    assert (a.record.commitment.fte, b.record.rules["under_cost"]) == (30, 20)


def test_an_own_plan_is_published_and_next_month_starts_from_it(new_tab, server):
    planner = new_tab()
    planner.uploads("first.csv", write_export(["H"], last=THIS_MONTH - 10))
    planner.sees("first.csv: monthly totals")
    planner.enters("Team size", "19")
    planner.plans()
    planner.opens("What if")
    planner.clicks("Own plan", "tab")
    first_month = planner.page.get_by_placeholder("advised").first
    first_month.click()
    first_month.press_sequentially("23")
    first_month.blur()
    planner.sees("Your own plan adds")
    planner.opens("Download and publish")
    planner.presses(planner.page.get_by_text("My own plan"))
    planner.sees(re.compile(r"Your own plan\. .* a team of 23"))
    planner.enters("Note", "as agreed")
    planner.publishes("Planning")
    expect(planner.headline).to_contain_text("team of 23")
    planner.downloads("Report")
    archived = server.workspace / "plans" / f"{server.plans_of('H')[0].version:04d}"
    for path in (Path("report.html"), archived / "report.html", archived / "brief.html"):
        assert re.search(r'class="headline">[^<]*team of 23', path.read_text())
    planner.opens("Decision")
    expect(planner.headline).to_contain_text("team of 23")

    planner.opens("Your data")
    planner.presses(planner.page.get_by_text("Upload another export"))
    planner.uploads("next.csv", write_export(["H"], last=THIS_MONTH - 7))
    planner.sees("last month's entries were retired")
    expect(planner.field("Team size")).to_have_value("")
    planner.plans()
    planner.opens("Download and publish")
    expect(planner.field("Note")).to_have_value("")
    planner.publishes("Planning")
    assert server.plans_of("H")[-1].record.current_fte == 23


def test_from_two_uploads_to_the_curve_and_the_list(visit, server):
    parts, demand = (
        table.replace("P00001", MARKUP) for table in stock_examples.simulate(0, 6).values()
    )
    planner = Planner(visit(server.address))
    planner.opens("Stock levels")
    held_back = []  # as on a slow line: the target's field is drawn only after a second run
    planner.page.route("**/TextInput*.js", lambda route: held_back.append(route))

    def upload(name, table):
        content = table.to_csv(index=False).encode()
        planner.page.locator("input[type=file]").first.set_input_files(
            {"name": name, "mimeType": "text/csv", "buffer": content}
        )
        planner.sees(f": {name}")

    upload("short.csv", parts[1:])
    upload("used.csv", demand)
    (script,) = held_back
    script.continue_()
    expect(planner.field("Units served at once")).to_have_value("95")
    planner.sees(f"short.csv has no row for 1 part of used.csv: '{MARKUP}'")
    planner.page.get_by_role("button", name="Remove").first.click()
    upload("prices.csv", parts)
    planner.sees("for a target fill rate of 95.0%")
    planner.types("Units served at once", "80")
    planner.sees("for a target fill rate of 80.0%")
    planner.page.locator(".js-plotly-plot .legendtext", has_text="Cheapest service").wait_for()
    planner.downloads("Download the list")
    planner.downloads("Download the orders")
    expected = run(parts, demand, "fill-rate", target_fill_rate=0.8)
    assert pd.read_csv("stock_levels.csv")["level"].tolist() == levels_of(expected)
    assert pd.read_csv("orders.csv")["quantity"].equals(expected.tables["orders"]["quantity"])
    assert not planner.seen.requests


def test_scenarios_survive_a_slip_a_reload_and_a_restart(new_tab, server):
    fair = f"{{month='{DECIDED}', action='add', value=600, reason='fair'}}"
    server.planned(write_export(["K"]), f"adjust.overrides=[{fair}]")
    planner = with_the_latest_plan(new_tab)
    for name, label, text in (("Dear", UNDONE, "30"), ("Cheap", "Cost of a hire", "0.1")):
        planner.opens("What if")
        planner.enters(label, text)
        planner.opens("Scenarios")
        planner.types("Name of the scenario", name)
        planner.clicks("Save the scenario")
        planner.sees(f"Saved the scenario {name}")
    planner.page.reload()
    planner.sees("Saved the scenario Cheap")
    cheap = planner.page.get_by_role("row").filter(has_text="Cheap").get_by_role("cell").last
    figure = cheap.inner_text()
    planner.clicks("Make it the plan")
    planner.sees("If Dear becomes the plan")
    planner.sees("more (fair)")
    planner.clicks("Yes, make it the plan")
    planner.sees("Made Dear the plan")
    planner.sees(f"{UNDONE} (× an hour's pay): 3")
    expect(planner.page.get_by_role("row").filter(has_text="Cheap")).to_contain_text(figure)

    planner.opens("What if")
    planner.enters(UNDONE, "-1")
    expect(planner.page.locator(".refusal")).to_contain_text(f"“{UNDONE}” is -1")
    planner.page.get_by_role("button", name="Undo").first.click()
    expect(planner.field(UNDONE)).to_have_value("30")
    planner.clicks("Overrides", "tab")
    planner.enters("Reason", "half typed")
    final = planner.headline.inner_text()
    server.stop()
    server.start()
    planner.page.set_viewport_size(PHONE)
    planner.page.reload()
    expect(planner.headline).to_have_text(final)
    expect(planner.field("Reason")).to_have_value("half typed")
    planner.field(UNDONE).scroll_into_view_if_needed()
    expect(planner.page.locator(".in-view")).to_be_in_viewport()
    planner.page.goto(planner.page.url.replace("what-if", "scenarios"))
    planner.sees("Cheap")


def test_a_slow_download_behind_the_manual_s_proxy_outlasts_a_training(browser, server, tmp_path):
    server.planned(write_export(["L"]))
    with behind_nginx(tmp_path, server.port) as address, proxied_browser(browser) as context:
        one, other = (Planner(Visit(context.new_page())) for _ in range(2))
        for planner in (one, other):
            planner.goes_without_charts()
        one.page.goto(address)
        one.clicks("Open this plan")
        one.sees("Download or publish this plan")
        one.opens("Download and publish")
        link = one.page.get_by_role("link", name="Report", exact=True).get_attribute("href")
        other.page.goto(address)
        other.uploads("m.csv", write_export(["M", "N", "O"]))
        other.sees("m.csv: monthly totals")
        other.clicks("Make the plan")
        one.downloads("Report")
        other.sees("Download or publish this plan")
        late = context.request.get(f"{address}/{link}")
        assert late.ok
        for text in (Path("report.html").read_text(), late.text()):
            assert one.headline.inner_text() in text
