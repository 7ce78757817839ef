import warnings
from datetime import date

import holidays
import numpy as np
import pandas as pd
import pytest

from hubplan.features.days.calendar import DayCalendar
from hubplan.settings.calendar import CalendarSettings
from hubplan.workload.holidays import holiday_gaps
from hubplan.workload.workdays import is_working_day, working_days
from tests.runs.network import export, network

WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri")


def works(day, **calendar):
    return is_working_day(np.array([day], "M8[D]"), CalendarSettings(**calendar)).item()


@pytest.mark.parametrize(
    ("country", "subdivision"),
    [("NL", None), ("IL", None), ("SA", None), ("AE", None), ("CN", None), ("HU", None),
     ("BN", None), ("GB", "SCT"), ("MY", "01")],
)  # fmt: skip
def test_each_month_has_the_working_days_that_the_library_counts(country, subdivision):
    library = holidays.country_holidays(country, subdivision, range(2011, 2027))
    days = pd.date_range("2012-01-01", "2025-12-31")
    worked = pd.Series([library.is_working_day(day) for day in days.date], days.to_period("M"))
    expected = worked.groupby(level=0).sum()
    calendar = CalendarSettings(country=country, subdivision=subdivision)
    assert working_days(expected.index, calendar).tolist() == expected.tolist()


@pytest.mark.parametrize(
    ("country", "shared", "local"),
    [
        ("GB", ["2027-03-29", "2027-08-30"], "2027-11-30"),
        ("CH", ["2027-03-26", "2027-03-29", "2027-05-17"], "2027-05-27"),
        ("CA", ["2027-05-24", "2027-10-11"], "2027-06-24"),
        ("AU", ["2027-01-26", "2027-06-14"], "2027-11-02"),
    ],
)
def test_without_a_subdivision_the_holidays_of_most_regions_count(country, shared, local):
    assert not any(works(day, country=country) for day in shared)
    assert works(local, country=country)
    by_day = DayCalendar.of(np.datetime64(shared[0]), 1, CalendarSettings(country=country))
    assert by_day.holiday[0]


@pytest.mark.parametrize(
    ("calendar", "warned"),
    [(["country=GB"], True), (["country=GB", "subdivision=ENG"], False), (["country=US"], False)],
)
def test_check_asks_once_for_a_subdivision_where_it_matters(hubplan, calendar, warned):
    options = [f"--set=calendar.{one}" for one in calendar]
    outcome = hubplan("check", export(network(["North", "South"])), *options)
    said = outcome.out + outcome.err
    assert (said.count("calendar.subdivision"), "SCT" in said) == (warned, warned)


def test_a_week_that_the_user_set_overrules_the_countrys():
    friday, sunday = "2025-11-07", "2025-11-09"
    assert (works(friday, country="IL"), works(sunday, country="IL")) == (False, True)
    own = {"country": "IL", "working_week": WEEKDAYS}
    assert (works(friday, **own), works(sunday, **own)) == (True, False)


@pytest.mark.parametrize(("country", "off"), [("HK", [5, 6]), ("IR", [3, 4])])
def test_a_weekend_of_one_day_does_not_make_a_week_of_six(country, off):
    week = DayCalendar.of(np.datetime64("2025-11-03"), 7, CalendarSettings(country=country))
    assert np.flatnonzero(~week.in_working_week).tolist() == off


def test_a_sunday_is_worked_by_decree_unless_the_site_is_closed_or_has_another_week():
    sunday = date(2025, 9, 28)
    assert works(sunday, country="CN", working_week=WEEKDAYS)
    assert not works(sunday, country="CN", closed_days=[sunday])
    assert not works(sunday, country="CN", working_week=WEEKDAYS[:4])


@pytest.mark.parametrize("follows_decrees", [True, False])
def test_the_weeks_have_work_and_people_on_such_a_sunday_if_the_site_had_before(
    hubplan, follows_decrees
):
    library = holidays.country_holidays("CN", years=range(2024, 2026))
    days = pd.date_range("2024-06-03", "2025-09-21").date
    days = [d for d in days if library.is_working_day(d) and (follows_decrees or d.weekday() < 5)]
    minutes = np.random.default_rng(0).normal(5000, 200, len(days)).round()
    export(pd.DataFrame({"date": days, "minutes": minutes}))
    rules = "calendar.country=CN", "forecast.models=structural", "weeks.origins=1"
    rules += "weeks.horizon=4", "run.workers=1", "staffing.current_fte=12"
    outcome = hubplan("weeks", "export.csv", "--out", "out", *(f"--set={one}" for one in rules))
    assert outcome.code == 0, outcome.err
    forecast = pd.read_csv("out/day_forecast.csv").query("model == 'structural'")
    median = forecast.set_index("date")["p50"]
    assert median["2025-09-28"] == pytest.approx(5000 * follows_decrees, rel=0.1)
    assert median[["2025-09-27", "2025-10-02"]].tolist() == [0, 0]
    people = pd.read_csv("out/day_plan.csv").set_index("date")["people_available"]
    assert (people.get("2025-09-28", 0) > 0) == follows_decrees


def test_india_gives_no_raw_warning_and_says_where_its_list_ends():
    india = CalendarSettings(country="IN")
    with warnings.catch_warnings(action="error"):
        working_days(pd.period_range("1999-01", "2000-12", freq="M"), india)
        DayCalendar.of(np.datetime64("2036-01-01"), 7, india)
    assert not list(holiday_gaps(india, 2035))
    assert "2035" in "".join(holiday_gaps(india, 2036))
