from datetime import date

import numpy as np
import pandas as pd
import pytest

from hubplan.features.days.history import DayTimeline
from hubplan.features.drivers import Drivers
from hubplan.forecasting.days.flows import flow_shares
from hubplan.settings.calendar import CalendarSettings
from tests.forecasting.days.sites import WEEK, forecast, history_of, medians, minutes


@pytest.mark.parametrize("name", ["structural", "combined", "four-week-mean"])
def test_eight_weeks_are_enough(name):
    np.testing.assert_allclose(medians(history_of(minutes(56)), name), np.tile(WEEK, 4), rtol=0.1)


def test_a_peak_and_a_closure_move_with_easter():
    table = minutes(800)  # to 12 March 2024; Easter fell on 17 April, 9 April, then 31 March
    table.loc[["2022-04-14", "2023-04-06"]] *= 1.6
    table.loc[["2022-04-18", "2023-04-10"]] = 0
    made = medians(history_of(table), steps=42)
    assert made["2024-03-28"] > 1.2 * WEEK[3]
    assert made["2024-04-01"] == 0
    np.testing.assert_allclose(made[["2024-04-04", "2024-04-08"]], WEEK[[3, 0]], rtol=0.1)


def test_the_leap_day_is_the_end_of_its_month():
    table = minutes(770, week=np.full(7, 1000.0))
    table[table.index.is_month_end] *= 1.5
    made = medians(history_of(table))
    assert made["2024-02-29"] > 1350
    assert made["2024-02-28"] < 1100


def test_week_53_is_a_week_and_does_not_upset_a_fortnightly_rhythm():
    table = minutes(308, "2020-02-03")  # to 6 December 2020
    table[np.arange(308) // 7 % 2 == 0] *= 1.3
    history = history_of(table)
    weeks = forecast(history, steps=42).by_week(history)
    assert pd.DatetimeIndex(weeks.dates).isocalendar().week.tolist() == [50, 51, 52, 53, 1, 2]
    assert np.sign(np.diff(weeks.median)).tolist() == [-1, 1, -1, 1, -1]


def test_a_holiday_that_is_worked_takes_its_effect_to_another_weekday():
    table = minutes(900)
    table.loc[["2022-07-04", "2023-07-04"]] *= 0.5
    made = medians(history_of(table, country="US"))
    assert made["2024-07-04"] < 0.8 * made["2024-07-11"]


def test_work_of_a_shut_day_moves_to_the_next():
    table = minutes(364)
    shut = table.index[9::35]
    table.loc[shut] = 0
    table.loc[shut + pd.Timedelta(days=1)] *= 1.4
    made = medians(history_of(table, closed_days=(*shut.date, date(2023, 1, 17))))
    assert made["2023-01-17"] == 0
    assert made["2023-01-18"] > 1.2 * WEEK[2]


def test_steady_growth_goes_on():
    table = minutes(728).mul(1.3 ** (np.arange(728) / 364), axis=0)
    last_week = medians(history_of(table), steps=91).iloc[-7:].sum()
    assert last_week == pytest.approx(WEEK.sum() * 1.3**2.24, rel=0.03)


@pytest.mark.parametrize("factor", [0.4, 2])
def test_a_step_that_has_lasted_four_weeks_goes_on(factor):
    table = minutes(420)
    table.iloc[-28:] *= factor
    last_week = medians(history_of(table), steps=91).iloc[-7:].sum()
    assert last_week == pytest.approx(factor * WEEK.sum(), rel=0.1)


@pytest.mark.parametrize("days", [slice(-7, None), slice(-70, -42)])
def test_a_peak_that_is_new_or_over_is_no_step(days):
    table = minutes(420)
    table.iloc[days] *= 2
    last_week = medians(history_of(table), steps=91).iloc[-7:].sum()
    assert last_week == pytest.approx(WEEK.sum(), rel=0.25)


def test_a_site_that_has_just_started_is_not_shut():
    table = minutes(140)
    table.iloc[:-10] = 0
    assert medians(history_of(table)).mean() == pytest.approx(WEEK.mean(), rel=0.15)


def test_a_driver_that_is_known_ahead_moves_the_forecast():
    months = pd.period_range("2022-01", periods=15, freq="M")
    machines = pd.Series([*np.random.default_rng(0).uniform(80, 120, 14), 140], months)
    table = minutes(424)
    table = table.mul(machines[table.index.to_period("M")].to_numpy() / 100, axis=0)
    drivers = Drivers(machines.to_frame("machines"), pd.Series(pd.NaT, months, "datetime64[ns]"))
    assert medians(history_of(table, drivers)).mean() == pytest.approx(1.4 * WEEK.mean(), rel=0.06)


def test_ranges_hold_four_in_five_days_and_weeks():
    days, weeks = [], []
    for seed in range(20):
        table = minutes(308, noise=0.2, seed=seed)
        history, actual = history_of(table[:280]), table[280:].sum(axis=1).to_numpy()
        made = forecast(history)
        low, high = made.deciles[:, [0, 8]].T
        days.extend(((low <= actual) & (actual <= high))[actual > 0])
        low, high = made.by_week(history).deciles[:, [0, 8]].T
        weeks.extend((low <= (sums := actual.reshape(4, 7).sum(axis=1))) & (sums <= high))
    assert 0.75 < np.mean(days) < 0.88
    assert 0.72 < np.mean(weeks) < 0.96


def test_a_site_with_random_empty_days_keeps_its_mean():
    table = minutes(364)
    table[np.random.default_rng(0).random(364) < 0.4] = 0
    made = forecast(history_of(table))
    assert made.paths.mean() == pytest.approx(0.6 * WEEK.mean(), rel=0.15)
    assert not made.deciles[:, 0].any()


def test_each_flow_keeps_its_own_weekdays_and_they_add_up():
    table = minutes(140)
    table.loc[table.index.day_of_week != 1, "in"] = 0
    history = history_of(table)
    made = forecast(history)
    split = made.median[:, None] * flow_shares(history, 28)
    np.testing.assert_allclose(split.sum(axis=1), made.median)
    np.testing.assert_allclose(split[:7, 1], [0, 330, 0, 0, 0, 0, 0], rtol=0.1)


def test_weekly_totals_learn_what_a_holiday_costs_and_heed_closed_days():
    table, calendar = minutes(819), {"country": "US"}  # to 31 March 2024
    table[history_of(table, **calendar).calendar.holiday[:819] != ""] = 0
    closed = tuple(pd.date_range("2024-04-08", periods=5).date)
    settings = CalendarSettings(**calendar, closed_days=closed)
    history = DayTimeline.of_weeks(table.resample("W").sum(), settings).history(819)
    weeks = forecast(history, steps=91).by_week(history).median
    assert weeks[1] == 0
    assert weeks[[0, 8]] == pytest.approx([WEEK.sum(), WEEK[1:].sum()], rel=0.06)  # Memorial Day


@pytest.mark.parametrize(
    ("first_day", "working_week"),
    [
        ("2022-01-03", ("Mon", "Tue", "Wed", "Thu", "Fri")),
        ("2022-01-02", ("Sun", "Mon", "Tue", "Wed", "Thu")),
        ("2022-01-04", ("Tue", "Wed", "Thu", "Fri", "Sat")),
    ],
)
def test_a_bridge_day_lies_beside_the_sites_own_weekend(first_day, working_week):
    table = minutes(448, week=np.array([1000.0] * 5 + [0, 0]), noise=0.03)
    table.index = pd.date_range(first_day, periods=len(table))
    second, third, fourth = (
        7 * np.array(weeks) + day
        for day, weeks in enumerate(([9, 18, 32, 45, 61], [6, 20, 36, 62], [13, 28, 40, 56, 63]), 1)
    )
    shut = np.concatenate([second, third, fourth])
    table.iloc[shut] = 0
    table.iloc[np.append(second - 1, fourth + 1)] *= 0.5
    closed = tuple(table.index[shut].date)
    made = medians(history_of(table[:420], working_week=working_week, closed_days=closed))
    bridges, others = [7, 25], [9, 15, 17, 23]  # all are beside a shut day
    assert made.iloc[bridges].tolist() == pytest.approx([500] * 2, rel=0.1)
    assert made.iloc[others].tolist() == pytest.approx([1000] * 4, rel=0.1)
