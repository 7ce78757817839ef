"""The brief, as the person who signs reads it."""

import re

import pandas as pd
import pytest

from hubplan.reports.brief import write_brief
from hubplan.reports.documents import with_own_plans
from hubplan.reports.site_view import site_views
from tests.reports import runs
from tests.reports.reading import Report, figure, report_of
from tests.runs.network import export, network

JARGON = r"staffing\.|adjust\.|data\.\w|\.toml|xgboost|combined|structural|thesis|expected-cost"


def brief_of(run, folder):
    write_brief(run, site_views(run), folder / "brief.html")
    return Report((folder / "brief.html").read_text("utf-8"))


@pytest.mark.parametrize("run", [runs.hub, runs.busy_hub, runs.network])
def test_it_names_no_setting_or_model_and_keeps_text_as_text(run, tmp_path):
    brief = brief_of(run(), tmp_path)
    assert not re.search(JARGON, brief.text)
    assert runs.SITE in brief.text
    assert not brief.tags & {"script", "i", "u", "img"}


def test_the_wage_bill_is_set_against_the_approved_budget(tmp_path):
    months = pd.period_range("2025-01", periods=6, freq="M")
    pd.DataFrame({"month": months, "amount": 40_000}).to_csv(tmp_path / "budget.csv", index=False)
    prices = {"fte_month_cost": 4000, "train_cost": 2}
    run = runs.replan(
        runs.hub(), staffing=prices, budget={"approved": str(tmp_path / "budget.csv")}
    )
    plan = run.tables["monthly_plan"]
    bill = 4000 * (plan["fte"].sum() + 2 * plan["hires"].sum())
    text = brief_of(run, tmp_path).text
    assert f"EUR {bill:,.0f} for January 2025 to June 2025" in text
    assert f"EUR {bill - 240_000:,.0f} over the approved budget of EUR 240,000" in text
    assert "wage bill" not in brief_of(runs.hub(), tmp_path).section("The work, and", "Why that")


def test_an_own_plan_leads_the_documents_once_it_is_published(tmp_path):
    advice = runs.busy_hub().record.sites[runs.SITE].decision
    run = with_own_plans(runs.busy_hub(), [runs.SITE])
    assert advice.own_plan.sentence != advice.sentence
    for page in (brief_of(run, tmp_path), report_of(run, tmp_path)):
        assert (advice.own_plan.sentence in page.text, advice.sentence in page.text) == (
            True,
            False,
        )
        assert f"The advice was a team of {advice.fte}" in page.text


def test_it_shows_how_the_published_plans_did(hubplan, tmp_path):
    settings = ["--set", "forecast.models=last-month", "--set", "explain.jitter=[]"]
    settings += ["--set", "run.workers=1", "--set", "backtest.origins=1"]
    hubplan("plan", export(network(months=26)), *settings, "--set", "run.as_of=2022-03-01")
    assert hubplan("publish", "--author", "A planner").code == 0
    later = network()
    hubplan("plan", export(later), *settings, "--set", "run.as_of=2022-07-01", "--out", "later")
    rows = Report((tmp_path / "later/brief.html").read_text("utf-8")).rows("How the last plans did")
    came = later.query("month == '2022-05'")["minutes"].sum() / 60
    assert figure(rows["May 2022"]["Work that came (hours)"]) == round(came)
