"""The curves against a plain simulation, the allocation against brute force, and the promise."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

from hubplan.parts.simulated.assortment import CHARACTERS, simulate_demand
from hubplan.parts.stock.fill_rate.allocation import Allocator
from hubplan.parts.stock.fill_rate.distribution import DemandDistribution, fit_distribution
from hubplan.parts.stock.fill_rate.service import ServiceCurves, service_curves
from hubplan.parts.stock.fill_rate.sizes import SIZE_CHANCES
from hubplan.parts.stock.replay import replay
from tests.parts.stock.cases import levels_of, run, wide

MONTHS = pd.period_range("2019-01", periods=60, freq="M")


def assortment(count=80, character="steady", seed=0):
    demand, rng = (
        simulate_demand(CHARACTERS[character], count, MONTHS, seed),
        np.random.default_rng(1),
    )
    parts = {"part": demand.parts, "unit_price": rng.lognormal(4, 1.5, count).round(2) + 1}
    return pd.DataFrame(parts | {"lead_time_months": rng.integers(1, 5, count)}), demand.wide()


def plan(parts, demand, **settings):
    return run(parts, demand, "fill-rate", **{"replay_months": 0} | settings)


@pytest.mark.parametrize(
    ("lead", "by", "scale"),
    [*product([1, 4, 2.4, 0.25], ["units"], [1, 400]), (1, "lines", 1), (4, "lines", 1)],
)
def test_a_curve_is_what_a_long_replay_serves(lead, by, scale):
    sizes, rng = scale * (1.0 + np.arange(len(SIZE_CHANCES)) // 8), np.random.default_rng(0)
    demand = DemandDistribution(np.array([0.3]), np.zeros(1), sizes[None], 0)
    curves = service_curves(demand, np.array([lead]), lines=by == "lines")
    shape = (2000, 40)
    quantity = rng.choice(sizes, shape, p=SIZE_CHANCES) * (rng.random(shape) < 0.3)
    each = np.ones(shape[0])
    lump = demand.lump(np.array([lead % 1])) * each
    for point in np.array([2, 4, 6]) * scale // curves.step[0]:
        levels = (point * curves.step[0] * each).astype(int)
        outcome = replay(quantity, levels, lead * each, "waits", 5, lump=lump)
        served, asked = outcome.counted(by, each)
        assert curves.share[0, point] == pytest.approx(served.sum() / asked.sum(), abs=0.012)


@pytest.mark.parametrize("seed", range(20))
def test_the_allocation_is_within_one_step_of_brute_force(seed):
    rng = np.random.default_rng(seed)
    gains = rng.random((4, 6)) ** 3 + 0.001  # not concave
    share = np.pad(gains.cumsum(axis=1) / gains.sum(axis=1)[:, None], ((0, 0), (1, 0)))
    demand, price, floor = rng.dirichlet(np.ones(4)), rng.uniform(1, 9, 4), rng.integers(0, 2, 4)
    curves = ServiceCurves(np.ones(4, int), share.astype(np.float32))
    allocator = Allocator.of(curves, demand, price, np.ones(4), floor)
    every = np.array(list(product(*(range(low, 7) for low in floor))))
    costs, service = every @ price, share[np.arange(4), every] @ demand
    steps = [
        (price[part] * len(at), demand[part] * gains[part, at].sum())
        for part, merit in enumerate(allocator.merit)
        for at in (np.flatnonzero(merit == one) for one in set(merit[np.isfinite(merit)]))
    ]
    dearest, best = np.max(steps, axis=0)
    for aim in (0.6, 0.8, 0.95):
        levels = allocator.allocate(aim).levels
        assert share[np.arange(4), levels] @ demand >= aim - 1e-6
        assert (levels >= floor).all()
        assert price @ levels <= costs[service >= aim].min() + dearest
        budget = price @ floor + 0.6 * (price @ (levels - floor))
        capped = allocator.allocate(aim, budget)
        assert price @ capped.levels <= budget
        assert capped.promised >= service[costs <= budget].max() - best


def test_a_part_borrows_a_tail_that_its_own_history_lacks():
    quantity = simulate_demand(CHARACTERS["lumpy"], 300, MONTHS).quantity
    quantity[0] = [5, *[0] * 19] * 3
    sizes = fit_distribution(quantity, np.arange(60)).sizes[0]
    assert sizes[len(sizes) // 4] < 8 < 15 < sizes[-1]


def test_the_promise_is_kept_on_simulated_parts():
    curves = [
        plan(*assortment(90, seed=seed), replay_months=18).tables["stock_curve"].set_index("target")
        for seed in range(4)
    ]
    achieved = np.mean([curve["achieved"][[0.85, 0.9, 0.95]] for curve in curves], axis=0)
    assert achieved == pytest.approx([0.85, 0.9, 0.95], abs=0.025)


def test_misses_from_earlier_cuts_raise_the_aim():
    parts, demand = assortment(60, "busy")
    demand.iloc[:, 1:] = (demand.iloc[:, 1:] * 1.03 ** np.arange(60)).round()
    facts = plan(parts, demand, target_fill_rate=0.9).record.facts
    assert facts["model_promise"] > 0.93
    assert facts["expected_low"] < facts["expected"] == pytest.approx(0.9, abs=0.003)


def test_a_budget_caps_the_stock_and_is_nearly_spent():
    parts, demand = assortment()
    free = plan(parts, demand).tables["stock_levels"]["stock_value"].sum()
    result = plan(parts, demand, budget=free / 3, replay_months=12)
    assert 0.98 * free / 3 < result.tables["stock_levels"]["stock_value"].sum() <= free / 3
    assert result.tables["stock_curve"].query("recommended")["stock_value"].item() <= free / 3
    assert result.record.facts["expected"] < 0.93
    assert f"would take {free:,.0f}" in " ".join(result.record.summary)
    assert levels_of(plan(parts, demand, budget=free * 2)) == levels_of(plan(parts, demand))


def test_a_weight_and_a_minimum_protect_a_dear_part():
    parts, demand = assortment()
    parts.loc[:1, "unit_price"] = 1e6
    plain = plan(parts, demand, target_fill_rate=0.8)
    assert levels_of(plain)[:2] == [0, 0]
    assert any("Not stocked" in line and "'P00001'" in line for line in plain.record.warnings)
    parts.loc[0, "weight"], parts.loc[1, "min_level"] = 1e6, 3
    weighted, held = levels_of(plan(parts, demand, target_fill_rate=0.8))[:2]
    assert (weighted > 0, held) == (True, 3)


@pytest.mark.parametrize(
    ("by", "column"), [("value", "value_fill_rate"), ("lines", "line_fill_rate")]
)
def test_the_target_counts_value_or_lines(by, column):
    chosen = (
        plan(*assortment(), fill_by=by, replay_months=18).tables["stock_curve"].query("recommended")
    )
    assert chosen["achieved"].item() == chosen[column].item() == pytest.approx(0.95, abs=0.04)


@pytest.mark.parametrize("model", ["fill-rate", "base-stock"])
def test_a_weekly_review_costs_a_week_of_stock(model):
    parts, demand = {"part": ["a"], "unit_price": 1, "lead_time_months": 2}, wide(a=[100] * 24)
    none, week, month = (
        levels_of(run(parts, demand, model, review_days=days))[0] for days in (0, 7, 30)
    )
    assert (week - none, month - none) == pytest.approx((23, 100), abs=2)


def test_a_growing_fleet_raises_the_levels(tmp_path):
    parts, demand = assortment(30, "busy")
    (tmp_path / "base.csv").write_text("month,machines\n2019-01,100\n2024-01,200\n")
    steady, grown = plan(parts, demand), plan(parts, demand, base_size=tmp_path / "base.csv")
    assert set(levels_of(grown, "forecast_method")) == {"ewma"}
    assert sum(levels_of(grown)) / sum(levels_of(steady)) == pytest.approx(2, abs=0.4)


def test_a_large_assortment_uses_the_pooled_forecast():
    parts, demand = assortment(150, "busy")
    assert "pooled" in levels_of(plan(parts, demand.iloc[:, :15]), "forecast_method")


def test_demand_with_dates_is_planned_by_day():
    days = pd.date_range("2023-01-01", "2024-12-31")
    demand = pd.DataFrame({"part": "a", "date": days, "quantity": 2})
    parts = {"part": ["a"], "unit_price": 1, "lead_time_days": 10}
    result = plan(parts, demand, review_days=7, replay_months=6)
    assert levels_of(result) == [34]
    assert result.tables["stock_curve"].query("recommended")["achieved"].item() == 1
