import re
from dataclasses import replace

import pytest

from hubplan.reports import page
from hubplan.reports.sections.overview import ALERT_NAMES
from tests.reports import runs
from tests.reports.reading import report_of

MOVING, STEADY = "Sites that need a decision, most urgent first", "No hires and no releases now"


@pytest.fixture(scope="module")
def overview(tmp_path_factory):
    return report_of(runs.network(), tmp_path_factory.mktemp("network"))


def decisions():
    return {name: one.decision for name, one in runs.network().record.with_status("done").items()}


def test_sites_that_need_a_decision_are_ranked_and_added_up(overview):
    urgent = [one for one in decisions().values() if one.urgency]
    urgent.sort(key=lambda one: -one.urgency)
    assert len(urgent) > 1
    assert list(overview.rows(MOVING)) == [one.site for one in urgent]
    assert {*overview.rows(MOVING), *overview.rows(STEADY)} == set(decisions())
    hires = sum(one.hires for one in urgent)
    assert re.search(rf"{len(urgent)} of 5 [^.]*31 January 2025[^.]*hire {hires} ", overview.text)


def test_each_link_leads_to_that_sites_own_figures(overview):
    plans = runs.network().tables["monthly_plan"].groupby("site")["fte"]
    for name, decision in decisions().items():
        own = overview.follow(name)
        assert own.text.startswith(f"Staffing plan: {name} ")
        assert decision.sentence in own.text
        shown = list(own.rows("The plan by month")["People planned"].values())[1:]
        assert shown == plans.get_group(name).astype(str).tolist()


def test_failed_and_inactive_sites_are_named_with_their_reason(overview):
    sites, rows = runs.network().record.sites, overview.rows("Failed and inactive sites")
    assert {name: (row["Status"], row["Why"]) for name, row in rows.items()} == {
        "Newborn": ("failed", sites["Newborn"].reason),
        "Closed": ("inactive", sites["Closed"].reason),
    }
    assert "Newborn" in overview.section("The decisions", MOVING)


def test_an_alert_about_every_site_is_given_once(overview):
    alerts = runs.network().record.sites["Idle"].alerts
    (stale,) = (alert.message for alert in alerts if alert.kind == "stale-data")
    assert overview.text.count(stale) == 1
    assert ALERT_NAMES["stale-data"] not in overview.text


def test_a_doubtful_last_month_stands_beside_the_decision(overview):
    decision = decisions()["Doubtful"]
    text = overview.follow("Doubtful").text
    assert -1 < text.find("so low that it may be incomplete") < text.find(decision.sentence)
    assert re.search(
        "doubt changes the decision at Doubtful", overview.section("The decisions", MOVING)
    )


def test_a_short_history_names_its_fallback_and_claims_no_track_record(overview):
    young = overview.follow("Young")
    assert re.search("last-year[^.]*structural", young.section("The decision", "How much work"))
    assert ("Track record" in young.text, "treat it with care" in young.text) == (False, True)
    assert "simpler model" in overview.rows(STEADY)["Young"]["Watch out"]


def test_shares_of_no_work_are_undefined(overview):
    idle = overview.follow("Idle")
    assert idle.rows("Forecast error over all steps")["last-year"]["WAPE"] == "undefined"
    assert idle.rows("The plan by month")["Work as a share of capacity"]["Mar 2025"] == "undefined"
    assert not {"nan", "nan%", "inf", "None"} & set(idle.text.split())


def test_a_model_list_without_the_thesis_winner_gets_a_note(overview):
    assert re.search(r"forecast\.models[^.]*xgboost:shortest", overview.follow("Idle").text)


def test_what_a_large_report_leaves_out_is_said(overview, tmp_path, monkeypatch):
    monkeypatch.setattr(page, "MOST_SITES_IN_FULL", 2)
    monkeypatch.setattr(page, "MOST_SITE_PAGES", 3)
    report = report_of(runs.network(), tmp_path)
    assert len(report.links) == 3
    assert len(report.rows(MOVING)) + len(report.rows(STEADY)) == 5
    assert " 3 most urgent " in report.text
    assert page.LEFT_TO_TABLES in report.follow(runs.SITE).text
    assert page.LEFT_TO_TABLES not in overview.follow(runs.SITE).text


def test_one_planned_site_needs_no_overview_but_the_others_are_named(tmp_path):
    run = runs.network()
    sites = {name: run.record.sites[name] for name in ("Idle", "Newborn", "Closed")}
    report = report_of(
        replace(run, record=run.record.model_copy(update={"sites": sites})), tmp_path
    )
    assert "Newborn" in report.section("The decision", "How much work")
    assert set(report.rows("Failed and inactive sites")) == {"Newborn", "Closed"}
