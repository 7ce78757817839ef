from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from hubplan.backtesting.origins import Backtest
from tests.planning.hubs import ORIGIN, deciles_around, forecast_of, plan, published

TEAM = {"current_fte": 11}
BACKTEST = Backtest(
    pd.period_range(end=ORIGIN - 3, periods=8),
    np.zeros((8, 6)),
    {"structural": deciles_around(np.full((8, 6), 80_000))},
)


def alerts(latest=(), medians=80_000, forecast=None, staffing=TEAM, **options):
    history = [*[80_000] * (24 - len(latest)), *latest]
    forecast = forecast or forecast_of(medians, history, backtest=BACKTEST)
    return {one.kind: one.message for one in plan(forecast, staffing=staffing, **options).alerts}


def test_an_ordinary_month_raises_none():
    assert alerts([83_000, 77_000, 82_000, 84_000]) == {}


def test_an_actual_outside_the_range():
    assert "1,600 hours of work, above" in alerts([96_000])["outside-range"]
    assert "below" in alerts([60_000])["outside-range"]


def test_a_published_range_counts_before_the_backtests():
    earlier = published(plan(forecast_of(120_000, origin=ORIGIN - 1)))
    assert "published plan 1" in alerts(published=[earlier])["outside-range"]


def test_a_run_of_errors_on_one_side():
    assert set(alerts([84_000] * 5)) == {"one-sided-errors"}
    assert alerts([84_000] * 4) == {}


def test_a_shift_in_the_mix_unless_it_happens_every_year():
    forecast = forecast_of(80_000)
    minutes = forecast.workload.minutes.copy()
    shifted = replace(forecast, workload=replace(forecast.workload, minutes=minutes))
    minutes.iloc[-3:] = 40_000
    assert "Returns made up 50%" in alerts(forecast=shifted)["mix-shift"]
    minutes.iloc[-15:-12] = 40_000
    assert alerts(forecast=shifted) == {}


def test_a_sudden_rise_in_the_forecast():
    assert "April 2025" in alerts(medians=[80_000] * 3 + [104_000])["forecast-rise"]
    earlier = published(plan(forecast_of([80_000, 60_000], origin=ORIGIN - 1)))
    assert "33% higher than in published plan 1" in alerts(published=[earlier])["forecast-rise"]


def test_stale_data():
    assert "1 month behind" in alerts(today=date(2025, 2, 1))["stale-data"]
    assert "2 months behind" in alerts([np.nan] * 2)["stale-data"]


def test_a_shortage_that_hiring_comes_too_late_for():
    assert "too late to hire" in alerts(staffing={"current_fte": 9})["shortage-in-lead-time"]


def test_a_limit_on_risk_that_other_limits_put_out_of_reach():
    found = alerts(staffing=TEAM | {"max_shortage_chance": 0.01, "max_hires": 0})
    assert "max_shortage_chance (1%) cannot be met within staffing.max_hires" in found["risk-limit"]


def test_a_site_with_too_little_work_for_one_person_is_not_closed_silently():
    small = forecast_of([1500] * 12, history=(1500,) * 24)
    assert "no-team" in {alert.kind for alert in plan(small, staffing={"current_fte": 1}).alerts}
    kept = plan(small, staffing={"current_fte": 1, "min_fte": 1})
    assert "no-team" not in {alert.kind for alert in kept.alerts}


@pytest.mark.parametrize(("returns", "said"), [(0.7, True), (0.93, False)])
def test_a_small_team_far_outside_its_range_though_the_total_is_within(returns, said):
    teams = {
        "Out": {"flows": ["Outbound"], "current_fte": 9},
        "Back": {"flows": ["Returns"], "current_fte": 2},
    }
    earlier = published(plan(forecast_of(80_000, origin=ORIGIN - 1), teams=teams))
    forecast = forecast_of(80_000)
    forecast.workload.minutes.loc[ORIGIN, "Returns"] *= returns
    message = alerts(forecast=forecast, staffing={}, teams=teams, published=[earlier])
    assert ("but Back had 233 hours for a forecast of 333." in str(message)) == said
    assert ("outside-range" in message) == said
