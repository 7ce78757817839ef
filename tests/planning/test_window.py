"""How far a decision looks, and the months that come after it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import hubplan
from hubplan.core.errors import SettingsError
from hubplan.planning.inputs import PlannerInputs
from hubplan.planning.site_plan import GivenForecast, plan_given
from hubplan.staffing.demand import Demand
from tests.forecasting.series import long_table, seasonal_flows
from tests.planning.hubs import (
    ORIGIN,
    M,
    by_flow,
    deciles_around,
    forecast_of,
    monthly,
    plan,
    plan_certain,
    published,
    settings_with,
)

TEMPS = {"current_fte": 40, "temp_fte": 6, "temp_cost": 0.35}


def long_forecast(people, months_later=0, spread=0.05):
    medians, origin = np.asarray(people)[months_later:] * M, ORIGIN + months_later
    return replace(
        forecast_of(0, origin=origin),
        deciles={"structural": deciles_around(medians, spread)},
        flows=by_flow(medians, pd.period_range(origin + 1, periods=len(medians))),
    )


def seasonal_people(seed):
    rng, months = np.random.default_rng(seed), np.arange(48)
    return 30 + 0.3 * months + 6 * np.sin(months / 2 + rng.uniform(0, 6)) + rng.normal(0, 1, 48)


@pytest.mark.parametrize(
    ("rules", "months"),
    [
        ({}, 4),
        (TEMPS, 18),
        ({"overtime_share": 0.1, "overtime_cost": 0.5}, 12),
        ({"release_cost": 3}, 6),
        ({"release_cost": 3, "allow_releases": False}, 4),
        ({"release_cost": 3, "release_lead_months": 5}, 8),
        (TEMPS | {"absence": 0.1}, 24),  # a hire then saves 0.215 a month
        (TEMPS | {"absence": 0.3}, 4),  # a hire saves nothing on temporary staff, only on shortage
        (TEMPS | {"window_months": 7}, 7),
        ({"train_cost": 30, "under_cost": 1}, 31),
    ],
)
def test_the_window_is_twice_the_payback_at_the_real_saving(rules, months):
    assert plan(forecast_of(44 * M), staffing=rules).decision.window_months == months


def test_a_window_must_reach_the_first_release():
    with pytest.raises(SettingsError, match=r"window_months.*release_lead_months"):
        settings_with(staffing={"window_months": 2, "release_lead_months": 5})


@pytest.mark.parametrize("search", ["dynamic", "exhaustive"])
def test_lasting_work_is_hired_for_although_temporary_staff_could_do_it(search):
    assert plan_certain([44 * M] * 4, **TEMPS, search=search).decision.hires == 4


def test_uncertain_work_is_hired_for_in_part():
    demand = Demand.from_deciles(deciles_around([44 * M] * 6, 0.03))
    given = GivenForecast("all", ORIGIN + 1, demand)
    assert plan_given(given, PlannerInputs(), settings_with(staffing=TEMPS)).decision.hires == 3


@pytest.mark.parametrize("seed", range(4))
def test_looking_further_changes_no_month_of_the_plan(seed):
    forecast = long_forecast(seasonal_people(seed))
    rules = {"current_fte": 30} | [{}, TEMPS, {"attrition_rate": 0.3}, {"strategy": "smooth"}][seed]
    near, far = (plan(forecast, staffing=rules, forecast={"horizon": h}) for h in (6, 18))
    assert monthly(far, "fte")[:6] == monthly(near, "fte")
    assert len(monthly(far, "fte")) == 18
    assert far.decision.expected_cost == near.decision.expected_cost


def test_the_horizon_changes_neither_the_forecast_nor_the_track_record(tmp_path):
    def run(horizon):
        settings = {
            "forecast": {"models": ["random-forest"], "trials": 0, "horizon": horizon},
            "backtest": {"origins": 2},
            "explain": {"jitter": [], "mix_change": 0},
            "staffing": {"temp_fte": 2, "temp_cost": 0.35},
            "run": {"workers": 1, "workspace": tmp_path},
        }
        return hubplan.plan(long_table(seasonal_flows(25)), settings)

    near, far = run(3), run(18)
    ours, theirs = (one.tables["forecast"][["p10", "p50", "p90"]].to_numpy() for one in (near, far))
    assert ours == pytest.approx(theirs[: len(ours)])
    for name in ("sensitivity", "backtest_staffing"):
        assert near.tables[name]["fte"].tolist() == far.tables[name]["fte"].tolist()
    assert far.tables["monthly_plan"]["backtested"].tolist() == [True] * 4 + [False] * 14


@pytest.mark.parametrize(
    "rules", [{}, TEMPS, {"release_lead_months": 5}, {"attrition_rate": 0.3, "max_hires": 2}]
)
def test_provisional_months_are_what_later_runs_decide_if_the_forecast_holds(rules):
    people, rules = seasonal_people(5), rules | {"current_fte": 30}
    first = plan(long_forecast(people), staffing=rules, forecast={"horizon": 10})
    plans, later_rules = [published(first)], rules | {"current_fte": None}
    for month in range(1, 8):
        result = plan(long_forecast(people, month), plans, staffing=later_rules)
        plans.append(published(result, month + 1))
    assert [one.record.commitment.fte for one in plans] == monthly(first, "fte")[2:10]


def test_a_growing_hub_shows_the_hires_of_its_last_months():
    result = plan(long_forecast(10 + np.arange(12), spread=0), staffing={"current_fte": 11})
    assert monthly(result, "hires")[2:] == [1, 1, 1, 1]
    assert "April 2025" in result.decision.can_wait


def test_a_release_that_later_months_undo_is_named_with_the_cost_of_keeping():
    forecast = long_forecast([20] * 2 + [17] * 4 + [20] * 18, spread=0)
    result = plan(forecast, staffing={"current_fte": 20}, forecast={"horizon": 9})
    assert monthly(result, "fte")[2:] == [17] * 4 + [20] * 3
    for fact in ("March 2025", "July 2025", "3 people", "cost 400 hours"):  # 12 idle, 9 in training
        assert fact in result.decision.keeping
    lasting = plan(long_forecast([17] * 12, spread=0), staffing={"current_fte": 20})
    assert "again" not in lasting.decision.keeping
