"""`weeks` and `backtest --by day` on simulated sites."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import holidays
import numpy as np
import openpyxl
import pandas as pd
import pytest

import hubplan as api
from tests.forecasting.days.sites import WEEK, minutes

QUICK = {"forecast": {"models": ["structural"]}, "explain": {"jitter": []}, "run": {"workers": 1}}
TOML = '[forecast]\nmodels = ["structural"]\n[explain]\njitter = []\n[run]\nworkers = 1\n'
DECILES = [f"p{tenth}0" for tenth in range(1, 10)]
WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri"]


@pytest.fixture(autouse=True)
def _in_an_empty_workspace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def export(days=140, week=WEEK, **options):
    """About 14, 11, 10, 10, 9 and 5 people of 400 minutes; 140 days end on Sunday 22 May 2022."""
    table = minutes(days, week=4 * np.array(week, float), **options).rename_axis("date")
    return table.reset_index().melt("date", var_name="flow", value_name="minutes")


def weeks(data, **sections):
    staffing = {"current_fte": 12, "minutes_per_day": 400} | sections.pop("staffing", {})
    return api.weeks(data, QUICK | {"staffing": staffing} | sections)


def medians(result, table="day_forecast", key="date"):
    return result.tables[table].query("model == 'structural'").set_index(key)["p50"]


def test_the_command_writes_a_run_that_opens_and_is_never_taken_for_a_plan(hubplan):
    export(280).assign(site="<b>=Köln").to_csv("days.csv", index=False)
    options = "staffing.current_fte=12", "forecast.trials=2", "explain.jitter=[0.1]"
    done = hubplan("weeks", "days.csv", *(part for one in options for part in ("--set", one)))
    assert done.code == 0, done.err
    assert "In the week of 10 October" in done.out
    (folder,) = Path("reports").iterdir()
    opened = api.open_run(folder)
    tables = opened.tables
    assert str(opened.recommendations["week"][0]) == "2022-10-10"
    assert list(pd.read_csv(folder / "day_plan.csv"))[:7] == [
        "site", "date", "people_needed", "people_available", "temps", "shortage_chance",
        "leave_room",
    ]  # fmt: skip
    assert tables["week_forecast"].groupby("model").size().to_dict() == dict.fromkeys(
        ["structural", "xgboost", "combined", "four-week-mean"], 13
    )
    by_day = tables["shap"].groupby("step").agg({"shap": "sum", "base": "first", "output": "first"})
    assert len(by_day) == 91
    assert np.allclose(by_day["shap"] + by_day["base"], by_day["output"], atol=1e-4)
    assert set(tables["jitter"]["noise"]) == {0, 0.1}
    page = (folder / "report.html").read_text("utf-8")
    assert "&lt;b&gt;=Köln" in page
    assert "<b>=Köln" not in page
    days = openpyxl.load_workbook(folder / "weeks.xlsx")["Days"]
    assert days["B2"].value == pytest.approx(tables["day_plan"]["people_needed"][0])
    for command in ("publish", "replan"):
        assert hubplan(command).code == 2
        refused = hubplan(command, folder)
        assert refused.code == 2
        assert "hubplan weeks" in refused.err
    assert not Path("plans").exists()
    assert not Path("models").exists()


def test_people_are_spread_over_six_days_and_a_shut_sunday_has_none():
    result = weeks(
        export(), staffing={"absence": 0.1}, weeks={"leave": {"2022-05-24": 3, "2022-05-25": 1}}
    )
    plan, flows = result.tables["day_plan"], result.tables["day_flows"]
    assert plan["people_needed"][:7].tolist() == pytest.approx([14, 11, 10, 10, 9, 5, 0], rel=0.05)
    usual = plan["people_available"][7:14].to_numpy()
    assert usual.sum() == pytest.approx(5 * 12 * 0.9)
    assert (usual[0], usual[6]) == (pytest.approx(10.8), 0)
    assert (plan["people_available"][:3] / usual[:3]).tolist() == pytest.approx([1, 9 / 10.8, 1])
    assert plan["shortage_chance"][0] > 0.99
    assert np.allclose(flows.groupby("date")["people_needed"].sum(), plan["people_needed"])
    assert medians(result, "week_forecast", "week").iloc[0] == pytest.approx(23_600, rel=0.03)


def test_a_pattern_temporary_staff_and_work_that_may_wait():
    pattern = dict.fromkeys([*WEEKDAYS, "Sat"], 1)
    help_ = {"current_fte": 15, "temp_fte": 9, "temp_cost": 0.3}
    booked = weeks(export(), staffing=help_, weeks={"pattern": pattern, "horizon": 2})
    plan = booked.tables["day_plan"]
    assert plan["people_available"][:7].tolist() == pytest.approx([12.5] * 6 + [0])
    assert plan["temps"][:7].tolist() == [2, 0, 0, 0, 0, 0, 0]
    assert "2 on Monday" in booked.recommendations["sentence"][0]
    waiting = weeks(
        export(), staffing=help_, weeks={"pattern": pattern, "due_days": 1, "horizon": 2}
    )
    assert not waiting.tables["day_plan"][["temps", "shortage_chance"]].to_numpy().any()


def test_a_team_that_is_too_small_does_not_start_afresh_every_monday():
    def first_week(**known):
        rules = {"due_days": 2, "horizon": 1, **known}
        return weeks(export(), staffing={"current_fte": 10}, weeks=rules).recommendations.iloc[0]

    assert first_week()["shortage_chance"] > 0.99
    assert first_week(waiting_minutes=0)["shortage_chance"] < 0.01


def test_temporary_staff_and_overtime_are_limited_by_month():
    Path("temps.csv").write_text("month,temp_fte\n2022-05,1\n2022-06,3\n")
    help_ = {"temp_fte": "temps.csv", "temp_cost": 0.3, "overtime_share": {"Jul": 0.1}}
    result = weeks(export(), staffing={"current_fte": 6, "overtime_cost": 0.5, **help_})
    mondays = (
        result.tables["day_plan"].set_index("date").loc[["2022-05-30", "2022-06-06", "2022-07-04"]]
    )
    assert mondays["temps"].tolist() == [1, 3, 0]
    assert mondays["overtime_minutes"].tolist() == pytest.approx([0, 0, 0.1 * 6 * 400])


def test_eight_weeks_without_a_complete_month_are_enough():
    result = weeks(export(56))
    assert len(result.tables["day_plan"]) == 91
    assert result.tables["backtest_days"].empty
    assert (result.save("out") / "report.html").exists()


def test_the_plan_starts_on_the_day_of_the_decision_and_counts_joiners():
    result = weeks(
        export(143),
        staffing={"trainees": {"2022-07": 2}},
        run={"as_of": "2022-06-08", "workers": 1},
    )
    plan = result.tables["day_plan"].set_index("date")
    assert (plan.index[0], result.tables["week_plan"]["week"][0]) == ("2022-06-08", "2022-06-13")
    assert plan.loc[["2022-06-30", "2022-07-01"], "fte"].tolist() == [12, 14]
    assert any("2022-05-25" in text and "13 days" in text for text in result.warnings)


def test_a_shortage_in_the_week_under_way_is_said_too(hubplan):
    Path("hubplan.toml").write_text(
        f"{TOML}[staffing]\ncurrent_fte = 14\n[weeks.leave]\n2022-05-27 = 9"
    )
    export(143).to_csv("days.csv", index=False)
    assert "Friday (over 99%)" in " ".join(hubplan("weeks", "days.csv").out.split())


@pytest.mark.parametrize(
    ("start", "days", "shut", "monday"),
    [
        ("2023-01-02", 420, "2024-04-01", "2024-02-26"),
        ("2019-10-21", 420, "2021-01-01", "2020-12-28"),
    ],
    ids=["a leap day and Easter", "week 53"],
)
def test_an_export_of_working_days_is_planned_around_the_holidays(start, days, shut, monday):
    data = export(days, start=start, week=[1000] * 5 + [0, 0])
    holiday = data["date"].dt.date.isin(holidays.NL(years=range(2019, 2025)))
    result = weeks(data[(data["minutes"] > 0) & ~holiday], calendar={"country": "NL"})
    plan, totals = (
        result.tables["day_plan"].set_index("date"),
        medians(result, "week_forecast", "week"),
    )
    assert plan.loc[shut, ["people_needed", "people_available"]].tolist() == [0, 0]
    assert len(totals) == 13
    assert totals[monday] == pytest.approx(medians(result)[monday:][:7].sum(), rel=0.03)
    # The day off takes away people as well as work.
    assert result.tables["week_plan"]["people_needed"].to_numpy() == pytest.approx(10, rel=0.1)
    assert result.tables["backtest_weeks"]["actual"].notna().all()


def test_weekly_totals_get_weeks_and_no_days():
    totals = export(210).groupby(pd.Grouper(key="date", freq="W-SUN"))["minutes"].sum()
    table = pd.DataFrame({"week": totals.index.strftime("%G-W%V"), "minutes": totals.to_numpy()})
    result = weeks(table, staffing={"current_fte": 10, "temp_fte": 5, "temp_cost": 0.3})
    tables, first = result.tables, result.tables["week_plan"].iloc[0]
    assert tables["day_plan"].empty
    assert tables["day_forecast"].empty
    assert (first["week"], first["temp_days"]) == ("2022-08-01", 10)
    assert first["people_needed"] == pytest.approx(11.8, rel=0.03)
    assert set(tables["day_scores"]["period"]) == {"week"}
    assert (result.save("out") / "weeks.xlsx").exists()


def test_work_on_a_day_that_the_working_week_calls_off_is_named():
    result = weeks(
        export(),
        calendar={"working_week": WEEKDAYS},
        weeks={"pattern": dict.fromkeys([*WEEKDAYS, "Sat"], 1)},
    )
    assert result.tables["day_plan"]["people_available"][:7].tolist() == [12] * 5 + [0, 0]
    assert medians(result)["2022-05-28"] == 0
    (warning,) = (text for text in result.warnings if "calendar.working_week" in text)
    assert "on Sat," in warning


@pytest.mark.parametrize(
    ("event", "change", "expected"),
    [
        ({"action": "scale", "value": 1.5}, lambda rows: rows["minutes"] * 1.5, 6000),
        (
            {"action": "stop", "flow": "in"},
            lambda rows: rows["minutes"] * (rows["flow"] == "out"),
            2800,
        ),
        ({"action": "ignore", "until": "2022-05-22"}, lambda rows: rows["minutes"] * 3, 4000),
        (
            {"action": "add", "value": 22_000, "flow": "out"},
            lambda rows: (
                rows["minutes"] + 1000 * (rows["flow"] == "out") * (rows["date"].dt.day_of_week < 5)
            ),
            5000,
        ),
    ],
)
@pytest.mark.parametrize("begun", [True, False])
def test_an_event_counts_once(event, change, expected, begun):
    data, start = export(), "2022-05-09" if begun or "until" in event else "2022-05-25"
    data["minutes"] = data["minutes"].where(data["date"] < start, change(data))
    result = weeks(data, adjust={"events": [{"name": "x", "from": start} | event]})
    assert medians(result)["2022-05-25"] == pytest.approx(expected, rel=0.04)
    assert medians(result)["2022-05-29"] == 0
    if not begun:
        assert medians(result)["2022-05-24"] == pytest.approx(4400, rel=0.04)
    flows = result.tables["day_flows"].query("date == '2022-05-25'")["p50"]
    assert flows.sum() == pytest.approx(medians(result)["2022-05-25"])


def test_a_shutdown_is_planned_as_shut_and_leaves_no_trace_afterwards():
    data = export()
    data.loc[data["date"] >= "2022-05-16", "minutes"] = 0.01
    stop = {"name": "move", "from": "2022-05-16", "until": "2022-05-27", "action": "stop"}
    plan = weeks(data, adjust={"events": [stop]}).tables["day_plan"].set_index("date")
    assert plan.loc["2022-05-23", ["people_needed", "people_available"]].tolist() == [0, 0]
    assert plan.loc["2022-05-30", "people_needed"] == pytest.approx(14, rel=0.05)


def test_the_team_and_the_month_come_from_the_published_plan(hubplan, unattended):
    Path("hubplan.toml").write_text(TOML)
    export(119).to_csv("april.csv", index=False)
    assert hubplan("plan", "april.csv", "--set", "staffing.current_fte=17").code == 0
    assert hubplan("publish").code == 0
    data = export()
    usual = api.weeks(data, QUICK)
    assert usual.tables["day_plan"]["fte"][0] == 17
    may = usual.tables["month_to_date"].iloc[0]
    assert may["so_far"] == pytest.approx(data.loc[data["date"] >= "2022-05", "minutes"].sum())
    assert (may["version"], may["differs"]) == (1, False)
    data.loc[data["date"] >= "2022-05", "minutes"] *= 2
    assert any("May 2022" in text and "plan 1" in text for text in api.weeks(data, QUICK).warnings)


def test_nothing_after_the_first_origin_reaches_its_forecasts_or_the_tuning():
    settings = {"weeks": {"history_months": 7, "origins": 2}, "forecast": {"trials": 3}}
    data = export(280)
    first = api.backtest(data, settings, by="day").tables
    assert first["backtest_days"]["origin"].unique().tolist() == ["2022-07-31", "2022-08-28"]
    data.loc[data["date"] > "2022-07-31", "minutes"] *= 3
    event = {"name": "later", "from": "2022-08-01", "action": "scale", "value": 2}
    second = api.backtest(data, settings | {"adjust": {"events": [event]}}, by="day").tables
    assert len(first["tuning"]) == 3
    pd.testing.assert_frame_equal(first["tuning"], second["tuning"])
    for name in ("backtest_days", "backtest_weeks"):
        before, after = (one[name].query("origin == '2022-07-31'") for one in (first, second))
        assert np.array_equal(before[DECILES], after[DECILES])
        assert np.allclose(3 * before["actual"], after["actual"])


def test_a_site_that_fails_costs_no_other(hubplan):
    Path("hubplan.toml").write_text(TOML)
    old = export()
    pd.concat([old.assign(site="old"), old[old["date"] > "2022-04-20"].assign(site="new")]).to_csv(
        "days.csv", index=False
    )
    for command in (["weeks"], ["backtest", "--by", "day"]):
        done = hubplan(*command, "days.csv", "--out", "out")
        assert done.code == 3
        assert "eight weeks" in done.err
        sites = json.loads(Path("out/run.json").read_text())["sites"]
        assert {name: site["status"] for name, site in sites.items()} == {
            "new": "failed",
            "old": "done",
        }


@pytest.mark.parametrize(
    ("data", "leave", "says"),
    [
        (
            "month,minutes\n" + "".join(f"2022-{n:02},9000\n" for n in range(1, 13)),
            "",
            ["days.csv", "by day"],
        ),
        (export(42), "", ["42", "eight weeks"]),
        (export(), "2022-05-30,7\n2022-05-30,6\n", ["leave.csv, row 3", "13", "12 people"]),
        (export(), "2022-05-30,-1\n", ["leave.csv, row 2", "-1"]),
    ],
    ids=["months", "six weeks", "too much leave", "negative leave"],
)
def test_bad_input_exits_2_with_the_fix(hubplan, data, leave, says):
    Path("days.csv").write_text(data if isinstance(data, str) else data.to_csv(index=False))
    Path("leave.csv").write_text(f"date,fte\n{leave}")
    done = hubplan(
        "weeks", "days.csv", "--set", "weeks.leave=leave.csv", "--set", "staffing.current_fte=12"
    )
    assert done.code == 2
    assert all(text in done.err for text in says), done.err
    assert not Path("reports").exists()


def test_it_reads_a_database_and_writes_nothing_to_it(hubplan):
    with closing(sqlite3.connect("hub.db")) as database:
        export().to_sql("work", database, index=False)
        query = 'query = "select * from work"\nwrite_results = true'
        Path("hubplan.toml").write_text(f'{TOML}[database]\nurl = "sqlite:///hub.db"\n{query}')
        assert hubplan("weeks", "--out", "out").code == 0
        api.open_run("out").save("again")
        assert len(pd.read_csv("again/day_plan.csv")) == 91
        assert database.execute("select name from sqlite_master").fetchall() == [("work",)]


def test_the_people_of_all_teams_are_one_pool():
    data = export()
    first, *rest = data["flow"].unique()
    teams = {
        "In": {"flows": [first], "current_fte": 4.5, "absence": 0.2},
        "Out": {"flows": rest or ["other"], "current_fte": 8},
    }
    result = api.weeks(data, QUICK | {"teams": teams, "staffing": {"fte_step": 0.5}})
    plan = result.tables["day_plan"]
    assert set(plan["fte"]) == {12.5}
    assert not any("estimate" in warning for warning in result.warnings)


def test_the_plan_names_its_events_its_worst_day_and_a_missing_country():
    def event(name, start, until, value):
        return {"name": name, "from": start, "until": until, "action": "scale", "value": value}

    events = [
        event("Sale", "2022-05-31", "2022-06-01", 1.3),
        event("Recall", "2022-06-07", "2022-06-07", 3),
        event("Autumn", "2022-10", "2022-10", 2),
    ]
    result = weeks(
        export(), staffing={"current_fte": 14}, weeks={"horizon": 3}, adjust={"events": events}
    )
    record = json.loads((result.save("out") / "run.json").read_text("utf-8"))
    advice = record["sites"]["all"]["weeks"]
    told, holidays_ = advice["assumptions"][:2]
    assert all(fact in told for fact in ("Sale", "31 May", "1 June", "Recall"))
    assert "Autumn" not in told
    assert "calendar.country" in holidays_
    undone = result.tables["day_plan"].set_index("date")["missed_minutes"]["2022-06-07"]
    assert "worst on 7 June" in advice["later"]
    assert f"{undone / 60:.0f} hours" in advice["later"]
    shown = result._repr_html_()
    assert all(fact in shown for fact in ("Room for leave", "worst on 7 June", "Recall"))
