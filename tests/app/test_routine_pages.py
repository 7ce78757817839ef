"""The pages for weeks, hours worked and doubts, and the words of the app's errors."""

import pandas as pd
import pytest

from hubplan.app.labels import fault_words
from hubplan.core.errors import HubplanError, SettingsError
from tests.app.hubs import (
    PATIENCE_SECONDS,
    THIS_MONTH,
    decision,
    finish,
    new_session,
    planned,
    write_export,
)
from tests.app.test_pages import Tab, no_navigation  # noqa: F401
from tests.forecasting.days.sites import WEEK, minutes
from tests.forecasting.series import long_table, seasonal_flows
from tests.workload.payrolls import fte_of, write_hub

STRUCTURAL = "forecast.models=structural"


def test_the_weeks_are_planned_and_a_changed_entry_takes_that_plan_away(tmp_path):
    session = new_session(tmp_path, STRUCTURAL, "weeks.horizon=2", "weeks.origins=1")
    days = minutes(70, week=4 * WEEK).rename_axis(index="date", columns="flow")
    session.upload([("days.csv", days.stack().rename("minutes").to_csv().encode())])
    tab = Tab(session).open("weeks").types("Team size", "9").click("Plan the coming weeks")
    assert session.draft.weeks[1].finished.wait(PATIENCE_SECONDS)
    assert "In the week of 14 March" in tab.drawn().text
    assert "The team is 9 people" in tab.text
    assert "Weeks workbook" in tab.text
    assert "In the week of" not in tab.types("Team size", "14").text


def test_monthly_totals_get_no_weeks_and_the_page_says_what_to_export(session):
    session.upload([("months.csv", write_export())])
    tab = Tab(session).open("weeks").click("Plan the coming weeks")
    assert session.draft.weeks[1].finished.wait(PATIENCE_SECONDS)
    assert "months.csv has no work by day" in tab.drawn().text


def test_a_payroll_gives_the_norms_and_the_team(session, tmp_path):
    worked = write_hub(tmp_path, fte=fte_of)
    session.upload([("work.csv", (tmp_path / "work.csv").read_bytes())])
    tab = Tab(session).open("hours")
    payroll = ("payroll.csv", (tmp_path / "worked.csv").read_bytes(), "text/csv")
    tab.set("file_uploader", "Hours worked", payroll)
    session.draft.train()
    finish(session.draft)
    assert "Fitted norm (minutes)" in tab.drawn().text
    assert decision(session, "all").current_fte == worked["fte"].iloc[-1]
    assert "must be made again" in tab.click("Remove the file").text


def test_a_doubt_is_settled_with_the_other_reading(tmp_path):
    work = seasonal_flows(26, noise=0.01)
    work[-2:] *= 1.5
    export = long_table(work.round(), "North", THIS_MONTH - 26).to_csv(index=False).encode()
    session = planned(new_session(tmp_path, STRUCTURAL, "staffing.current_fte=14"), export)
    (doubt,) = session.draft.result().record.sites["North"].doubts
    tab = Tab(session).open("events")
    assert doubt.noticed in tab.text
    [one for one in tab.app.button if one.label == "This is so"][1].click()
    assert "Nothing is in doubt" in tab.drawn().text
    assert decision(session).fte == doubt.other.decision.fte != doubt.taken.decision.fte
    (event,) = session.draft.entries.get("adjust.events")
    assert pd.Period(event["from"]) == THIS_MONTH - 2


def test_publishing_shows_that_the_teams_were_changed(one_site):
    teams = {"Pick": {"flows": ["Outbound"]}, "Back": {"flows": ["Returns"]}}
    one_site.draft.entries.put("teams", teams)
    one_site.draft.entries.put("staffing.window_months", 1)
    assert "Teams: Pick and Back" in Tab(one_site).open("publish").text


TEAMS = {"Goods in": {"flows": ["Outbound"]}, "Back": {"flows": ["Returns"]}}


@pytest.mark.parametrize(
    ("entries", "label"),
    [
        ({"staffing.current_fte": 5, "staffing.min_fte": 9, "staffing.max_hires": 1}, "Most hires"),
        ({"staffing.train_cost": 4500}, "Cost of a hire"),
        ({"teams": TEAMS, "staffing.current_fte": 5}, "People in this team (Goods in)"),
    ],
)
def test_an_error_names_fields_and_no_keys(one_site, entries, label):
    for key, value in entries.items():
        one_site.draft.entries.put(key, value)
    with pytest.raises(HubplanError) as caught:
        one_site.draft.result()
    assert label in (words := fault_words(caught.value))
    assert "_" not in words


def test_a_key_in_plain_text_is_reworded_unless_the_planner_typed_it():
    error = SettingsError("'data.start' (ask data.unit) needs data.start.")
    assert fault_words(error, ["ask data.unit"]) == (
        "'data.start' (ask data.unit) needs “First month to use”."
    )
