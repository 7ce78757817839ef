"""What holds for every forecaster of days, on what it returns itself."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from hubplan.features.days.history import MAX_DAYS, DayTimeline
from hubplan.features.drivers import Drivers
from hubplan.features.history import TooLittleHistoryError
from hubplan.forecasting.days.protocol import PATHS
from hubplan.forecasting.days.registry import DAY_FORECASTERS
from hubplan.forecasting.days.trees import inner_baseline
from hubplan.settings.calendar import CalendarSettings
from tests.forecasting.days.sites import WEEK, forecast, history_of, minutes

pytestmark = pytest.mark.parametrize("name", DAY_FORECASTERS)


def shortest(name):
    return 364 if name == "last-year" else 168


def assert_is_workload(made, steps):
    assert (made.deciles.shape, made.paths.shape) == ((steps, 9), (PATHS, steps))
    assert made.dates.shape == made.median.shape == (steps,)
    assert np.isfinite([made.deciles.sum(), made.paths.sum()]).all()
    assert min(made.deciles.min(), made.paths.min()) >= 0
    assert (np.diff(made.deciles) >= -1e-9).all()


def test_it_follows_the_week_of_a_site_shut_on_sundays(name):
    made = forecast(history_of(minutes(shortest(name))), name, steps=98)
    assert_is_workload(made, 98)
    np.testing.assert_allclose(made.median, np.tile(WEEK, 14), rtol=0.16)
    assert not made.paths[:, 6::7].any()
    assert (made.deciles[:6, 8] > 1.03 * made.deciles[:6, 0]).all()


@pytest.mark.parametrize("steps", [1, MAX_DAYS])
def test_it_reaches_any_horizon(name, steps):
    history = history_of(minutes(shortest(name)))
    model = DAY_FORECASTERS[name]
    params = {key: one.default for key, one in model.tunables.items()}
    assert_is_workload(model.fit(history, 91, params, 0).predict(history, steps), steps)


def test_the_seed_decides_the_paths(name):
    history = history_of(minutes(shortest(name)))
    first, again, other = (forecast(history, name, 91, seed) for seed in (1, 1, 2))
    np.testing.assert_array_equal(first.paths, again.paths)
    np.testing.assert_array_equal(first.deciles, again.deciles)
    assert not np.array_equal(first.paths, other.paths)


@pytest.mark.parametrize("factor", [1e-4, 6e4])
def test_the_unit_does_not_matter(name, factor):
    table = minutes(shortest(name))
    plain, scaled = (forecast(history_of(table * one), name, 91) for one in (1, factor))
    np.testing.assert_allclose(scaled.paths / factor, plain.paths, rtol=1e-5)
    np.testing.assert_allclose(scaled.deciles / factor, plain.deciles, rtol=1e-5)


def test_unknown_days_are_not_zero(name):
    table = minutes(shortest(name) + 49)
    table.iloc[-30:] = table.iloc[5::9] = np.nan
    made = forecast(history_of(table), name, 91)
    np.testing.assert_allclose(made.median, np.tile(WEEK, 13), rtol=0.16)


@pytest.mark.parametrize("week", [np.full(7, 480.0), WEEK, np.zeros(7)])
def test_a_history_without_change_goes_on(name, week):
    history = history_of(minutes(shortest(name), noise=0, week=week))
    if name == "xgboost" and not week.any():
        with pytest.raises(TooLittleHistoryError, match="work"):
            forecast(history, name, 91)
        return
    made = forecast(history, name, 91)
    np.testing.assert_allclose(made.paths, np.tile(week, (PATHS, 13)), rtol=1e-3)


@pytest.mark.parametrize("share", [0.01, 0.3])
def test_a_site_with_work_on_few_days_gets_a_workload(name, share):
    table = minutes(364, noise=0.8)
    table[np.random.default_rng(1).random(364) > share] = 0
    try:
        made = forecast(history_of(table), name, 91)
    except TooLittleHistoryError:
        assert name == "xgboost"
    else:
        assert_is_workload(made, 91)
        assert made.paths.mean() < 3 * table.sum(axis=1).mean()


def test_too_short_a_history_is_refused(name):
    with pytest.raises(TooLittleHistoryError, match="there are 49"):
        forecast(history_of(minutes(49)), name)


def test_nothing_after_the_origin_matters(name):
    length = shortest(name) + 3  # in the middle of a week and of a month
    table, months = minutes(length + 60), pd.period_range("2022-01", periods=20, freq="M")
    always = pd.Series(pd.NaT, range(20), "datetime64[ns]")
    drivers = Drivers(pd.DataFrame({"machines": 100.0 + np.arange(20)}, months), always)
    revised = Drivers(
        pd.concat([drivers.values, drivers.values**2]),
        pd.concat([always, pd.Series(table.index[length], range(20))]),
    )
    changed = table.assign(new=0.0)
    changed.iloc[length:] = [9000, 0, 70]
    calendar = CalendarSettings(country="NL")
    timelines = (
        DayTimeline.of(table[:length], calendar, drivers=drivers),
        DayTimeline.of(changed, calendar, [table.index[length].date()], revised),
    )
    made = []
    for timeline in timelines:
        inner_baseline.cache_clear()
        made.append(forecast(timeline.history(length), name, 91))
    np.testing.assert_array_equal(made[0].paths, made[1].paths)
    flows = timelines[0].flows.copy()
    flows[-4:] *= 1.5
    before = forecast(replace(timelines[0], flows=flows).history(length), name, 91)
    assert not np.array_equal(before.paths, made[0].paths)


def test_sampled_days_add_up_to_weeks_and_months(name):
    table = minutes(shortest(name) + 3)
    history = history_of(table)
    made = forecast(history, name, history.steps_to_cover())
    past = pd.concat([table.sum(axis=1)] * PATHS, axis=1, ignore_index=True)
    days = pd.concat([past, pd.DataFrame(made.paths.T, pd.DatetimeIndex(made.dates))])
    for totals, period, count in (made.by_week(history), "W", 14), (made.by_month(history), "M", 3):
        sums = days.groupby(days.index.to_period(period).start_time).sum()
        sums = sums.loc[pd.DatetimeIndex(totals.dates)].to_numpy().T
        assert len(totals.dates) >= count
        assert totals.dates[0] < made.dates[0] < totals.dates[1]
        np.testing.assert_allclose(totals.paths, sums)
        np.testing.assert_allclose(totals.median, np.median(sums, axis=0))


def test_weekly_totals_get_weeks(name):
    totals = minutes(371).resample("W").sum()
    history = DayTimeline.of_weeks(totals, CalendarSettings()).history(371)
    if name == "xgboost":
        with pytest.raises(TooLittleHistoryError, match="weekly totals"):
            forecast(history, name, 91)
        return
    weeks = forecast(history, name, 91).by_week(history)
    assert_is_workload(weeks, 13)
    np.testing.assert_allclose(weeks.median, WEEK.sum(), rtol=0.06)
    assert (weeks.deciles[:, 8] > 1.02 * weeks.deciles[:, 0]).all()
