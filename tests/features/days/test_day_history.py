from datetime import date

import numpy as np
import pandas as pd
import pytest

from hubplan.features.days.history import DayTimeline
from hubplan.features.days.lags import four_week_mean, last_year
from hubplan.features.days.shut import Opening
from hubplan.settings.calendar import CalendarSettings
from tests.forecasting.days.sites import history_of, minutes


def chances(table, steps=28, **calendar):
    history = history_of(table, **calendar)
    chance = Opening.of(history, steps).chance[len(history) :]
    return pd.Series(chance, pd.DatetimeIndex(history.dates_ahead(steps)))


def test_absent_dates_and_one_offs_are_unknown():
    table = minutes(70).drop(pd.Timestamp("2022-01-05"))
    history = DayTimeline.of(table, CalendarSettings(), [date(2022, 1, 7), "2022-02"]).history(70)
    assert np.flatnonzero(np.isnan(history.total)).tolist() == [2, 4, *range(29, 57)]


def test_a_week_that_is_cut_by_the_origin_is_unknown():
    timeline = DayTimeline.of_weeks(minutes(70).resample("W").sum(), CalendarSettings())
    assert timeline.history(66).known.tolist() == list(range(63))


@pytest.mark.parametrize(
    ("last_day", "steps"), [("2024-06-30", 92), ("2024-01-31", 95), ("2024-06-09", 91)]
)
def test_a_forecast_covers_13_whole_weeks_and_three_months(last_day, steps):
    assert history_of(minutes(1000)[:last_day]).steps_to_cover() == steps


def test_the_calendar_agrees_with_pandas():
    calendar = history_of(minutes(1200, "2020-12-01")).calendar
    dates = pd.DatetimeIndex(calendar.dates)
    assert (calendar.weekday == dates.day_of_week).all()
    assert ((calendar.day_of_month == -1) == dates.is_month_end).all()
    assert set(calendar.day_of_year[(dates.month == 3) & (dates.day == 1)]) == {60}
    assert set(dates[calendar.year_end == 11].strftime("%m-%d")) == {"01-01"}
    easters = dates[calendar.after_easter == 0].strftime("%m-%d")
    assert easters.tolist()[:4] == ["04-04", "04-17", "04-09", "03-31"]


def test_a_day_in_lieu_is_named_after_its_holiday():
    calendar = history_of(minutes(60, "2021-07-01"), country="US").calendar
    assert calendar.holiday[3] == calendar.holiday[4] != ""


def test_work_seen_overrules_the_default_week_but_not_a_stated_one():
    assert chances(minutes(56), 7).tolist() == [1, 1, 1, 1, 1, 1, 0]
    stated = chances(minutes(56), 7, working_week=("Mon", "Tue", "Wed", "Thu", "Fri"))
    assert stated.tolist() == [1, 1, 1, 1, 1, 0, 0]


def test_a_weekday_that_is_never_known_follows_the_working_week():
    table = minutes(57)
    assert chances(table[table.index.day_of_week < 4], 7).tolist() == [1, 1, 1, 1, 0, 0, 1]


@pytest.mark.parametrize(("empty", "least", "most"), [(1, 0.9, 1), (4, 0, 0)])
def test_four_empty_saturdays_are_a_new_habit_and_one_is_not(empty, least, most):
    table = minutes(315)
    table.iloc[-7 * empty + 5 :: 7] = 0
    assert least <= chances(table).iloc[5] <= most


@pytest.mark.parametrize("days", [slice(-35, -14), slice(-14, None)])
def test_a_closure_that_is_over_or_short_is_no_habit(days):
    table = minutes(315)
    table.iloc[days] = 0
    assert chances(table, 7).tolist() == [1, 1, 1, 1, 1, 1, 0]


@pytest.mark.parametrize("works_holidays", [True, False])
def test_an_unseen_holiday_goes_as_the_others_did(works_holidays):
    table = minutes(170)
    table[history_of(table, country="US").calendar.holiday[:170] != ""] *= works_holidays
    assert chances(table, country="US")["2022-07-04"] == works_holidays


def test_a_regional_holiday_needs_one_empty_day_and_another_date_two():
    table = minutes(940)  # to 30 July 2024
    table.loc[["2023-08-15", "2023-08-02", "2022-08-09", "2023-08-09"]] = 0
    chance = chances(table, country="DE")
    assert chance[["2024-08-15", "2024-08-02", "2024-08-09"]].tolist() == [0, 1, 0]


def test_the_rules_of_thumb_skip_unknown_days():
    total = np.arange(400.0)
    total[[393, 37]] = np.nan
    assert four_week_mean(total, 2).tolist() == [np.mean([386, 379, 372, 365]), 383.5]
    assert last_year(total, 2).tolist() == [36, 383.5]
