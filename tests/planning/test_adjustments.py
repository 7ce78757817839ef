from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from hubplan.core.errors import SettingsError
from hubplan.planning.inputs import PlannerInputs
from hubplan.planning.site_plan import check_inputs
from tests.planning.hubs import deciles_around, forecast_of, monthly, plan, settings_with

FLAT = forecast_of(80_000)
GROWING = forecast_of(110_000, history=[100_000] * 24)


def override(action, value, month="2025-03", **more):
    return {"month": month, "action": action, "value": value, "reason": "a recall"} | more


def march(*overrides, forecast=FLAT, **adjust):
    result = plan(forecast, adjust={"overrides": list(overrides), **adjust})
    return result.tables["monthly_plan"].iloc[2]


def test_growth_is_never_counted_twice():
    result = plan(GROWING, adjust={"outlook": 1.1})
    assert monthly(result, "p50") == pytest.approx([110_000] * 6)
    assert monthly(result, "model_growth") == pytest.approx([0.1] * 6)
    assert monthly(result, "fte") == monthly(plan(GROWING), "fte")


def test_an_outlook_replaces_the_models_growth_and_extra_growth_adds_to_it():
    assert march(forecast=GROWING, outlook={"2025-03": 0.9})["p50"] == pytest.approx(90_000)
    extra = march(forecast=GROWING, extra_growth=1.1)
    assert (extra["model_p50"], extra["growth"]) == (110_000, pytest.approx(0.21))


@pytest.mark.parametrize(("april", "one_offs"), [(300_000, ["2024-04"]), (0, [])])
def test_an_outlook_does_not_repeat_an_odd_month(april, one_offs):
    forecast = forecast_of(105_000, history=[100_000] * 15 + [april] + [100_000] * 8)
    result = plan(forecast, adjust={"outlook": 1.1}, data={"one_off_months": one_offs})
    assert monthly(result, "p50")[2:5] == pytest.approx([110_000, 105_000, 110_000])
    assert "April 2025 would build on April 2024" in result.warnings[0]


def test_an_outlook_gives_every_model_the_same_middle():
    models = GROWING.deciles | {"other": deciles_around([60_000] * 12)}
    table = plan(replace(GROWING, deciles=models), adjust={"outlook": 1.2}).tables["staffing"]
    teams = table.groupby("model")["fte"].agg(list)
    assert teams["other"] == teams["structural"]


@pytest.mark.parametrize(
    ("change", "median", "width"),
    [
        (override("set", 120_000), 120_000, 1.5),
        (override("add", -20_000), 60_000, 1),
        (override("scale", 0.5), 40_000, 0.5),
        (override("set", 0), 0, 0),
        (override("scale", 2, flow=" returns"), 100_000, 1.25),
        (override("set", 0, flow="Returns"), 60_000, 0.75),
        (override("add", -50_000, flow="Returns"), 60_000, 1),
    ],
)
def test_an_override_moves_the_whole_range_and_keeps_the_model_beside_it(change, median, width):
    row = march(change)
    assert (row["p50"], row["model_p50"]) == (pytest.approx(median), 80_000)
    assert row["p90"] - row["p10"] == pytest.approx(width * (row["model_p90"] - row["model_p10"]))


def test_overrides_apply_in_order_after_growth_and_are_listed_with_reasons():
    changes = [override("add", 4000), override("scale", 2)]
    result = plan(FLAT, adjust={"overrides": changes, "extra_growth": {"2025-03": 1.2}})
    table = result.tables["adjustments"]
    assert table["minutes_after"].tolist() == pytest.approx([96_000, 100_000, 200_000])
    assert table["reason"].tolist() == ["extra growth of +20.0%", "a recall", "a recall"]
    assert monthly(result, "p50") == pytest.approx([80_000, 80_000, 200_000, *[80_000] * 3])


def test_an_override_can_give_work_to_a_month_without_any():
    assert march(override("set", 5000), forecast=forecast_of(0))["p10"] == 5000


def test_booked_orders_are_a_floor_and_not_an_addition():
    row = march(booked_minutes={"2025-03": 78_000})
    assert (row["p10"], row["p50"], row["p90"]) == (78_000, 80_000, row["model_p90"])


def test_a_backlog_is_staffed_for_and_followed_month_by_month():
    flat = forecast_of(80_000, spread=0)
    adjust = {"backlog_minutes": 32_000, "backlog_months": ["2025-03", "2025-04"]}
    result = plan(flat, staffing={"train_cost": 1}, adjust=adjust)
    assert monthly(result, "fte") == [10, 10, 12, 12, 10, 10]
    assert monthly(result, "backlog_left") == [32_000, 32_000, 16_000, 0, 0, 0]
    frozen = plan(flat, staffing={"max_hires": 0}, adjust=adjust)
    assert set(monthly(frozen, "backlog_left")) == {32_000}


def test_an_override_that_has_run_out_is_named_and_ignored():
    result = plan(FLAT, adjust={"overrides": [override("scale", 2, month="2024-12")]})
    assert result.warnings == ["The override for December 2024 (a recall) has passed: remove it."]
    assert monthly(result, "p50") == [80_000] * 6


@pytest.mark.parametrize(
    ("adjust", "message"),
    [
        ({"overrides": [override("add", 1, month="2031-01")]}, "entry 1: 2031-01 is not a month"),
        ({"overrides": [override("add", 1, month="2024-03")]}, "2025-01 to 2025-12"),
        ({"overrides": [override("add", 1, flow="Retuns")]}, "Did you mean 'Returns'"),
        ({"overrides": [override("scale", -1)]}, "negative"),
        ({"overrides": [override("add", 1, reason=" ")]}, "reason"),
        ({"outlook": {"2025-04": 1.1}, "extra_growth": 1.1}, "count growth twice"),
        ({"outlook": {"2025-02": 1.1}}, "needs the same month last year"),
        ({"extra_growth": 0.1}, "write 1.1 for 10% more"),
        ({"backlog_minutes": 10, "backlog_months": ["2024-12"]}, "backlog_months"),
    ],
)
def test_bad_adjustments_are_refused_before_any_training(adjust, message):
    history = np.full(24, 80_000.0)
    history[13] = np.nan  # February 2024
    workload, inputs = forecast_of(1, history).workload, PlannerInputs(date(2025, 1, 10))
    for sections in ({"adjust": adjust}, {"scenarios": {"x": {"adjust": adjust}}}):
        with pytest.raises(SettingsError, match=message):
            check_inputs(workload, inputs, settings_with(**sections))
