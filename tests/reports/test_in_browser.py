import re

import pandas as pd
import pytest

from hubplan.reports.brief import write_brief
from hubplan.reports.page import write_report
from hubplan.reports.site_view import site_views
from hubplan.results.record import Run
from tests.browser import PHONE, find_browser
from tests.reports import runs

A4_WIDTH, PRINTED_WIDTH = 595, 695  # in points; in pixels inside the margins
UNDRAWN = """() => [...document.querySelectorAll(".chart")]
    .filter(chart => chart.checkVisibility() && !chart.querySelector(".trace path"))
    .map(chart => chart.ariaLabel)"""


def written(run, folder):
    write_report(run, site_views(run), folder / "report.html")
    return folder / "report.html"


def settled(page):
    page.wait_for_selector("body[data-state=ready]", timeout=90_000)


def chart(page, title):
    return page.get_by_role("img", name=title, exact=True)


def test_one_site_on_a_desktop(visit, tmp_path):
    seen = visit(written(runs.busy_hub(), tmp_path))
    page = seen.page
    settled(page)
    page.get_by_text("The backtest, the strategies").click()
    page.locator(".topic", has_text="(SHAP)").locator(".trace path").first.wait_for()
    settled(page)
    assert page.locator(".js-plotly-plot").count() >= 14
    assert page.evaluate(UNDRAWN) == []
    for first in (".headline", ".tiles", ".lead", "text=Watch out", "text=What this assumes"):
        box = page.locator(first).first.bounding_box()
        assert box["y"] + box["height"] < 800, first

    assert page.title() == page.inner_text("h1") == f"Staffing plan: {runs.SITE}"
    legend = chart(page, "Workload by flow").locator(".legendtext")
    assert legend.all_text_contents() == [runs.BOLD, runs.FORMULA]
    assert "Extra cost (<u>)" in chart(page, "What a smaller or larger team would add").inner_text()
    assert page.locator("main img, main i, main u, svg a").count() == 0

    trees = page.locator(".topic", has_text="(SHAP)")
    trees.locator("select").first.select_option("xgboost:shortest")
    trees.locator("select:visible").last.select_option("June 2025")
    settled(page)
    assert chart(page, "How xgboost:shortest arrives at June 2025").is_visible()
    assert (
        runs.BOLD in chart(page, "How much each feature matters to xgboost:shortest").inner_text()
    )
    assert page.evaluate(UNDRAWN) == []
    assert (seen.errors, seen.requests) == ([], [])


def test_many_sites_on_a_phone_and_on_paper(visit, tmp_path):
    seen = visit(written(runs.network(), tmp_path), PHONE)
    page = seen.page
    page.get_by_role("link", name=runs.SITE).click()
    page.wait_for_selector("#further .headline")
    settled(page)
    decision = runs.network().record.sites[runs.SITE].decision
    assert page.locator(".headline:visible").all_inner_texts() == [decision.sentence]
    assert page.locator("#further .js-plotly-plot").count() >= 5
    assert page.evaluate(UNDRAWN) == []
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]

    sheets = re.findall(rb"/MediaBox \[0 0 ([\d.]+)", page.pdf(prefer_css_page_size=True))
    assert {round(float(width)) for width in sheets} == {A4_WIDTH}
    page.emulate_media(media="print")
    page.set_viewport_size({"width": PRINTED_WIDTH, "height": 1000})
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.evaluate("document.documentElement.scrollWidth") == PRINTED_WIDTH
    page.emulate_media(media="screen")

    page.go_back()
    page.get_by_role("link", name="Idle").click()
    page.get_by_role("heading", name="Staffing plan: Idle").wait_for()
    page.get_by_role("link", name="Overview").click()
    page.get_by_role("heading", name="Staffing plan: 5 sites").wait_for()
    assert (seen.errors, seen.requests) == ([], [])


def test_a_long_overview_is_searched_without_waiting_for_plotly(visit, tmp_path, monkeypatch):
    run = runs.network()
    copies = {f"Depot {number}": run.record.sites["Idle"] for number in range(120)}
    record = run.record.model_copy(update={"sites": run.record.sites | copies})
    plans = run.tables["monthly_plan"]
    plans = pd.concat([plans, *(plans[plans["site"] == "Idle"].assign(site=to) for to in copies)])
    monkeypatch.setattr("hubplan.reports.page.MOST_SITE_PAGES", 2)
    seen = visit(written(Run(record, run.tables | {"monthly_plan": plans}), tmp_path))
    page = seen.page
    settled(page)
    assert page.evaluate("window.Plotly") is None
    page.get_by_role("searchbox").first.fill("depot 11")
    assert page.locator("tr:visible", has_text="Depot").count() == 11
    chart(page, "People planned and people needed").locator(".trace path").first.wait_for()
    assert (seen.errors, seen.requests) == ([], [])


def test_the_brief_prints_on_two_pages_at_most(visit, tmp_path):
    for run in (runs.busy_hub(), runs.network()):
        write_brief(run, site_views(run), tmp_path / "brief.html")
        seen = visit(tmp_path / "brief.html")
        assert len(re.findall(rb"/MediaBox", seen.page.pdf(prefer_css_page_size=True))) in (1, 2)
        assert seen.page.locator("svg rect").count() >= 4
        assert (seen.errors, seen.requests) == ([], [])


def test_the_fixture_notices_errors_and_requests(visit, tmp_path):
    (tmp_path / "page.html").write_text('<img src="other.png"><script>missing()</script>')
    seen = visit(tmp_path / "page.html")
    assert seen.requests == [(tmp_path / "other.png").as_uri()]
    assert any("missing" in error for error in seen.errors)


@pytest.mark.parametrize(("ci", "outcome"), [("", pytest.skip), ("true", pytest.fail)])
def test_a_missing_browser_is_skipped_except_in_ci(monkeypatch, tmp_path, ci, outcome):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("CI", ci)
    with pytest.raises((pytest.skip.Exception, pytest.fail.Exception), match="no chromium") as end:
        find_browser()
    assert end.type is outcome.Exception
