"""The pages, drawn without a browser."""

import html
import re

import pytest
from streamlit.components.v2.component_manager import BidiComponentManager
from streamlit.testing.v1 import AppTest

from hubplan.app import current
from hubplan.app.fields import FIELDS
from hubplan.app.main import PAGES
from hubplan.app.pages import start
from hubplan.app.training import INTERNAL_FAULT
from hubplan.settings.schema import known_keys
from hubplan.store.published import read_publications
from hubplan.store.run_folders import list_runs
from tests.app.hubs import (
    DECIDED,
    PATIENCE_SECONDS,
    THIS_MONTH,
    decision,
    new_session,
    planned,
    publish,
    write_export,
)
from tests.workload.exports import LINES, lines, write

MARK = "<i>**x**</i>"


def script():
    import streamlit as st

    from hubplan.app.main import PAGES, draw_page

    draw_page(PAGES[st.session_state["page"]], st.session_state["session"])


class Tab:
    def __init__(self, session):
        self.app = AppTest.from_function(script, default_timeout=PATIENCE_SECONDS)
        self.app.session_state["session"] = session

    def open(self, page):
        self.app.session_state["page"] = page
        return self.drawn()

    def drawn(self):
        assert not self.app.run().exception
        assert INTERNAL_FAULT not in self.text
        return self

    def widget(self, kind, label):
        return next(one for one in getattr(self.app, kind) if one.label.startswith(label))

    def set(self, kind, label, value):
        self.widget(kind, label).set_value(value)
        return self.drawn()

    def types(self, label, text):
        return self.set("text_input", label, text)

    def click(self, label):
        return self.set("button", label, True)

    @property
    def text(self):
        bodies = (one.proto.body for one in self.app.get("html"))
        return html.unescape(re.sub(r"<[^>]+>", " ", " ".join(bodies)))


@pytest.fixture(autouse=True)
def no_navigation(monkeypatch):
    monkeypatch.setattr(current, "link", lambda page, label: PAGES[page])
    monkeypatch.setattr(current, "go_to", PAGES.__getitem__)


@pytest.fixture(autouse=True)
def no_components(monkeypatch):
    """The app has none, and each tab would search every installed package for them."""
    monkeypatch.setattr(
        BidiComponentManager, "discover_and_register_components", lambda *_, **__: 0
    )


def test_every_field_is_a_setting():
    assert FIELDS.keys() <= known_keys().keys()


def test_without_a_plan_every_page_says_so(session):
    tab = Tab(session)
    for page in PAGES.keys() - {"start", "parts"}:
        assert re.search("There is no plan yet|No plan has been published", tab.open(page).text)


def test_users_text_reaches_no_element_that_reads_markup(session):
    planned(session, write_export([f"A {MARK}", f"B {MARK}"], [f"C {MARK}", "D"]), f"{MARK}.csv")
    draft, site = session.draft, session.scope
    draft.entries.put("staffing.under_cost", 9, site)
    draft.entries.move_to_scenario(MARK, ["staffing.under_cost"], draft.baseline, site)
    override = {"month": DECIDED, "flow": f"C {MARK}", "action": "add", "value": 1, "reason": MARK}
    draft.entries.put("adjust.overrides", [override], site)
    draft.entries.put("staffing.currency", MARK)
    draft.entries.put("staffing.fte_month_cost", 4000)
    draft.entries.put(
        "adjust.events", [{"name": MARK, "from": DECIDED, "action": "add", "value": 1}], site
    )
    draft.entries.put("teams", {MARK: {"flows": [f"C {MARK}"]}, "Rest": {"flows": ["D"]}}, site)
    draft.entries.put("budget.months", 3)
    draft.entries.put("staffing.window_months", 2)
    draft.set(note=MARK)
    publish(session, MARK)
    tab = Tab(session)
    for page in (name for name in PAGES if name not in ("start", "parts")):
        assert MARK in tab.open(page).text
        for element in tab.app.main:
            if element.type == "html":
                assert "<i>" not in element.proto.body
            elif element.type == "plotly_chart":
                assert not re.search(r"<i>|\\u003ci\\u003e", element.proto.spec)
            elif element.type in ("selectbox", "text_input"):  # their content is shown as it is
                assert "**x**" not in element.label
            else:
                assert "**x**" not in re.sub(r"(?m)^id: .*", "", str(element.proto))


def test_a_file_that_reads_two_ways_is_settled_on_the_page(session):
    days = [f"{day:02}/{month:02}/2024" for month in range(1, 13) for day in range(1, 13)]
    rows = "".join(f"{day};{day.replace('2024', '2025')};60\n" for day in days)
    session.upload([("two ways.csv", f"Picked;Billed;Minutes\n{rows}".encode())])
    tab = Tab(session).open("data")
    assert "data.columns" not in tab.text
    assert "two ways.csv: the columns 'Picked' and 'Billed' could each be the date" in tab.text
    assert "“Date column”" in tab.text
    assert "“Order of day and month”" in tab.set("selectbox", "Date column", "Picked").text
    tab.set("selectbox", "Order of day", "Day first (31/03/2025)")
    assert "Dates are read day first." in tab.text
    session.upload([("other.csv", write_export())])
    assert "other.csv has no column 'Picked'" in tab.drawn().text
    assert "other.csv: monthly totals" in tab.set("selectbox", "Date column", "Automatic").text


def test_norms_are_asked_for_before_any_training(session):
    session.upload([("lines.csv", write_export(unit="Qty"))])
    tab = Tab(session).open("data").types("Minutes per unit", "2")
    assert "Fill in the minutes of work for 'Returns'" in tab.click("Make the plan").text
    assert session.draft.training is None
    assert session.draft.entries.get("data.norm_minutes") == {"Outbound": 2}


def test_after_a_faulty_change_nothing_is_shown_downloaded_or_published(one_site):
    tab = Tab(one_site).open("what-if")
    tab.types("Absence (%)", "7").types("Productive time", "130")
    tab.types("Smallest team", "30").types("Largest team", "3")
    for page in ("decision", "scenarios", "publish", "what-if"):
        assert "“Smallest team” (30) is above “Largest team” (3)" in tab.open(page).text
        assert "Plan for a team" not in tab.text
        assert "Workbook" not in tab.text
        assert "Publish" not in [button.label for button in tab.app.button]
    assert tab.widget("text_input", "Absence (%)").value == "7"
    assert "Plan for a team of 30" in tab.types("Largest team", "").text
    rules = one_site.draft.result().settings.staffing
    assert (rules.absence, rules.minutes_per_fte) == (0.07, 7800)


def test_a_decimal_comma_is_read_and_a_doubtful_number_is_not_taken(one_site):
    tab = Tab(one_site).open("what-if").types("Cost of an hour left undone", "1,5")
    assert one_site.draft.result().settings.staffing.under_cost == 1.5
    tab.types("Cost of an hour left undone", "4,500").types("Notice before a change", "2,5")
    assert tab.widget("text_input", "Cost of an hour left undone").value == "4,500"
    rules = one_site.draft.result().settings.staffing
    assert (rules.under_cost, rules.notice_days) == (1.5, None)
    assert "4,500 can be read in two ways" in tab.open("decision").text
    assert "“Notice before a change (days)” is 2,5. Type a whole number." in tab.text
    assert "Not taken yet" not in tab.click("Clear what was not").text


def test_a_status_is_added_to_those_that_are_not_work(session, tmp_path):
    statuses = [*["Shipped"] * 10, "Test", "CANC"]
    rows = [[*row, statuses[row[1]]] for row in lines("2024-01-01", "2024-03-31", per_day=12)]
    path = write(tmp_path / "lines.csv", f"{LINES},Status", rows)
    session.upload([(path.name, path.read_bytes())])
    tab = Tab(session).open("data")
    assert "add it to “Statuses that are not work”" in tab.text
    assert "all count as work" not in tab.click("Yes, these statuses").text
    listed = tab.widget("text_input", "Statuses").value
    assert "by 'Status': 'Shipped' (650 rows)." in tab.types("Statuses", f"{listed}, CANC").text


def test_an_entry_without_a_field_on_your_data_can_be_left_out(session):
    session.upload([("orders.csv", write_export())])
    session.draft.entries.put("staffing.own_plan", {"2020-01": 3})
    tab = Tab(session).open("data")
    assert "set earlier: Your own plan" in tab.text
    tab.click("Leave these out")
    assert session.draft.entries.get("staffing.own_plan") is None


def test_absence_is_entered_for_any_month_and_the_last_change_has_its_own_price(one_site):
    tab = Tab(one_site).open("what-if").types("Smallest team", "30")
    tab.set("selectbox", "For which month", "Every Jul").types("Every Jul", "20")
    assert one_site.draft.result().settings.staffing.absence == {"Jul": 0.2}
    assert "Before your last change: a team of 30" in tab.text
    assert "Before all your changes: a team of 30" not in tab.text
    assert "Before all your changes" in tab.text


def test_events_teams_and_the_budget_are_entered_on_their_pages(one_site):
    one_site.draft.entries.put("staffing.window_months", 2)
    before, tab = decision(one_site).fte, Tab(one_site).open("events")
    tab.types("What happens", "customer").types("From", "soon").types("Amount", "80")
    assert "Under “From”" in tab.click("Add the event").text
    assert "80% more" in tab.types("From", DECIDED).click("Add the event").text
    assert decision(one_site).fte > before

    tab.open("teams")
    for field, name in zip(list(tab.app.text_input), ("Out. 1", "Back"), strict=True):
        field.set_value(name)
    assert "The plan by team" in tab.drawn().click("Set the teams").text
    tab.types("People in this team", "7").types("Work done in an hour", "80")
    assert one_site.draft.result().settings.teams.by_name["Out. 1"].helps == {"Back": 0.8}
    assert decision(one_site).record.teams["Out. 1"].current_fte == 7

    assert "Fill in the monthly cost" in tab.open("budget").types("Months to budget", "4").text
    assert "What the team will cost" in tab.types("Monthly cost", "4000").text
    assert one_site.draft.budget().tables["budget"]["month"].nunique() == 4


def test_changes_and_scenarios_are_for_the_chosen_site(two_sites):
    north = decision(two_sites)
    tab = Tab(two_sites).open("what-if").set("selectbox", "Site", "St. Gallen")
    tab.types("Smallest team", "30")
    assert (decision(two_sites), decision(two_sites, "St. Gallen").fte) == (north, 30)
    assert tab.set("selectbox", "Site", "North").widget("text_input", "Smallest").value == ""
    tab.set("selectbox", "Site", "St. Gallen").open("scenarios")
    tab.types("Name", "Large").click("Save the scenario")
    assert "Smallest team: 30" in tab.text
    assert decision(two_sites, "St. Gallen").fte < 30
    assert (
        "St. Gallen: Smallest team: 30"
        in tab.click("Make it the plan").click("Yes").open("publish").text
    )
    assert (decision(two_sites), decision(two_sites, "St. Gallen").fte) == (north, 30)


def test_an_override_needs_a_reason_and_can_be_removed(one_site):
    tab = Tab(one_site).open("what-if").set("selectbox", "How", "Add or take off hours")
    assert "Give a reason" in tab.types("Amount", "100").click("Add the over").text
    reason = "trade fair, see staffing.min_fte"
    tab.types("Reason", reason).click("Add the override")
    assert tab.text.count("trade fair") == tab.text.count(reason) > 1
    (row,) = one_site.draft.result().tables["adjustments"].itertuples()
    assert (row.month, row.minutes_after - row.minutes_before) == (DECIDED, pytest.approx(6000))
    tab.click("Remove")
    assert one_site.draft.result().tables["adjustments"].empty


def test_an_own_plan_is_priced_published_by_choice_and_reviewed(session, tmp_path):
    planned(session, write_export(last=THIS_MONTH - 8))
    tab = Tab(session).open("what-if")
    next(one for one in tab.app.text_input if "own_plan" in str(one.key)).set_value("40")
    assert "Your own plan adds" in tab.drawn().text
    tab.open("publish").types("Your name", "Planning")
    assert "Choose between" in tab.click("Publish").text
    assert "Published as plan 1" in tab.set("radio", "Which", "My own plan").click("Publish").text
    (published,) = read_publications(session.workspace)
    assert published.sites["North"].record.commitment.fte == 40

    later = new_session(tmp_path)
    later.upload([("later.csv", write_export())])
    text = Tab(later).open("review").text
    assert "In 1 committed month, the published plans cost" in text
    assert "(own plan)" in text


def test_a_damaged_earlier_run_gives_a_message(one_site):
    (folder,) = list_runs(one_site.workspace)
    (folder / "run.zip").write_bytes(b"cut off")
    draft = one_site.draft
    assert "is damaged" in Tab(one_site).open("start").click("Open").text
    assert one_site.draft is draft


def test_a_bug_shows_no_traceback_and_is_logged(session, monkeypatch, caplog):
    monkeypatch.setattr(start, "list_runs", lambda workspace: 1 / 0)
    tab = Tab(session)
    tab.app.session_state["page"] = "start"
    assert not tab.app.run().exception
    assert INTERNAL_FAULT in tab.text
    assert "ZeroDivisionError" in caplog.text


def test_data_scientists_find_the_evidence(tmp_path):
    slower = ['forecast.models=["xgboost"]', "forecast.trials=2", "explain.jitter=[0.1]"]
    tab = Tab(planned(new_session(tmp_path, *slower), write_export())).open("models")
    wanted = {"Backtest": "refitted", "Tuning": "Trial kept", "SHAP": "arrives at", "jitter": "10%"}
    for word, text in wanted.items():
        topic = next(name for name in tab.app.button_group[0].options if word in name)
        assert text in tab.set("button_group", "Topic", topic).text


def test_a_typed_team_size_records_its_month(one_site):
    session = one_site
    entries, month = session.draft.entries, "staffing.current_fte_month"
    after_data = str(session.draft.trained.forecasts[session.site].origin + 1)
    for page in ("data", "what-if"):
        tab = Tab(session).open(page).types("Team size", "17")
        assert entries.get(month) == after_data
        tab.types("Team size", "")
        assert entries.get(month) is None


def test_sizes_stay_with_their_sites_whatever_is_uploaded(session):
    def after_upload(name, content):
        session.upload([(name, content)])
        return [one for one in tab.open("data").app.text_input if one.label.startswith("Team size")]

    tab, three = Tab(session), write_export(["D", "E", "F"])
    after_upload("one.csv", write_export(["G"]))
    tab.types("Team size", "11")
    fields = after_upload("three.csv", three)
    assert "the entries for G are set aside" in tab.text
    assert [field.value for field in fields] == ["", "", ""]
    for field, size in zip(fields, "567", strict=True):
        field.set_value(size)
    tab.drawn()
    after_upload("broken.csv", b"Date;Qty\n2024-01-01;3\n2024-02-01;x\n2024-03-01;4\n")
    assert "broken.csv, row 3" in tab.text
    assert [field.value for field in after_upload("right.csv", three)] == list("567")


def test_filling_in_takes_this_hub_s_published_plan_and_wipes_nothing(tmp_path):
    def planned_with(site, *costs):
        return planned(new_session(tmp_path, *costs), write_export([site]))

    publish(planned_with("I", "staffing.under_cost=7", "staffing.over_cost=0.5"), "Ours")
    planned_with("I", "staffing.under_cost=8")
    publish(planned_with("J", "staffing.under_cost=9"), "Theirs")
    (session := new_session(tmp_path)).upload([("i.csv", write_export(["I"]))])
    tab = Tab(session).open("data")
    assert "Filled in from plan 1 by Ours" in tab.text
    labels = "Cost of an hour left undone", "Cost of an idle hour"
    tab.types(labels[0], "").types(labels[1], "0.8").click("Fill in from the published plan")
    assert [tab.widget("text_input", label).value for label in labels] == ["7", "0.8"]
