from dataclasses import replace
from functools import cache
from math import comb, exp, factorial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from hubplan.parts.maintenance import order_tables as tables
from hubplan.parts.maintenance import replay
from hubplan.parts.maintenance.outlook import Outlook
from hubplan.parts.maintenance.program import best_orders
from hubplan.parts.maintenance.shop import Costs, Shop, estimates, smoothed_chance
from hubplan.parts.maintenance.simulated import simulated_shop
from hubplan.settings.parts_maintenance import MaintenanceSettings

TASKS, USAGE = np.array([[4.0, 0, 5, 2, 0, 10]]), np.array([[1.0, 0, 2, 0, 0, 5]])
BASE = (0.1, 20, 5)


def outlook_of(plans, chances, rates, months):
    """Of one part, which each of the components may need."""
    arrays = (np.array(one, float) for one in (plans, chances, rates))
    return Outlook(*arrays, months, np.zeros(len(plans), int), 1)


def decide(outlook, stock, costs=BASE):
    return best_orders(outlook, Costs(*np.array(costs, float)[:, None]), np.array([stock]))


def test_the_chance_moves_only_in_months_with_tasks():
    chance = smoothed_chance(TASKS, USAGE, 0.2, 3)[0, 3:]
    assert_allclose(chance, [0.3333, 0.2667, 0.2667, 0.3133], atol=1e-4)


def test_the_chance_starts_at_zero_without_tasks():
    chance = smoothed_chance(np.array([[0.0, 0, 4]]), np.array([[0.0, 0, 2]]), 0.2, 2)
    assert_allclose(chance[0, 2:], [0, 0.1])


def test_forecasts_without_a_plan():
    found = {name: rate[0, -1] for name, rate in replay.history_forecasts(USAGE, 0.2, 3).items()}
    expected = {
        "sba": 1.1,
        "croston": 1.2222,
        "moving-average": 1.3333,
        "ses": 1.512,
        "tsb": 1.2892,
    }
    assert found == pytest.approx(expected, abs=1e-4)


def test_the_rate_waits_for_the_first_demand():
    found = replay.history_forecasts(np.array([[0.0, 0, 0, 0, 3]]), 0.2, 2)
    assert_allclose(found["sba"][0, 2:], [0, 0, 0, 0.9 * 3 / 5])
    assert_allclose(found["tsb"][0, 2:], [0, 0, 0, 0.1 * 3])


def test_demand_follows_the_plan_until_its_first_gap():
    outlook = outlook_of([[2, 18, np.nan, 30]], [1 / 3], [0.5], 5)
    pairs = pd.DataFrame({"component": ["c"], "part": ["p"]})
    table = tables.demand_table(outlook, pairs, pd.Period("2025-11"))
    assert_allclose(table["mean"], [2 / 3, 6, 0.5, 0.5, 0.5])
    assert table["p95"].tolist() == [2, 9, 2, 2, 2]
    assert table["source"].tolist() == ["plan"] * 2 + ["history"] * 3
    assert table["month"].iloc[-1] == "2026-03"


@pytest.mark.parametrize(
    ("plan", "chance", "rate", "months", "stock", "order", "cost"),
    [
        ([0, 1], 0.3, 0, 2, 0, 1, 3.57),
        ([0, 1], 0.15, 0, 2, 0, 0, 3.0),
        ([10, 10], 0.2, 0.01, 12, 2, 3, 21.7664),
        ([10, 10], 0.2, 2, 12, 2, 5, 32.5359),
        ([2, 18, 2, 2], 1 / 3, 0.67, 12, 2, 9, 16.3708),
        ([2, 2, 18, 2], 1 / 3, 0.67, 12, 2, 2, 16.5410),
        ([], 0, 0.67, 12, 2, 3, 16.0540),
        ([3, 5], 1, 0, 2, 1, 5, 40),
        ([3, 5], 0, 0, 3, 0, 0, 0),
        ([9, 9], 0.5, 4, 1, 0, 0, 90),
        ([1, 1], 1, 0, 2, 10**9, 0, 0.1 * (2e9 - 3) + 5 * (1e9 - 2)),
    ],
)
def test_reference_orders(plan, chance, rate, months, stock, order, cost):
    found = decide(outlook_of([plan], [chance], [rate], months), stock)
    assert found.quantity[0] == order
    assert found.expected_cost[0] == pytest.approx(cost, abs=1e-4)


def test_a_tie_goes_to_the_smaller_order():
    # Ordering costs 0.75 * 4 and not ordering 0.25 * 12.
    assert decide(outlook_of([[0, 1]], [0.25], [0], 2), 0, (1, 12, 3)).quantity[0] == 0


def by_recursion(plans, chances, rates, months, stock, costs):
    """The cost of each first order, and each month's demand, with no bound but a loose one."""
    holding, emergency, scrap = costs

    def own(plan, p, rate, month):
        if month < len(plan):
            n = plan[month]
            return [comb(n, k) * p**k * (1 - p) ** (n - k) for k in range(n + 1)]
        return [exp(-rate) * rate**k / factorial(k) for k in range(13)]

    demand = [np.ones(1) for _ in range(months)]
    for month in range(months):
        for pair in zip(plans, chances, rates, strict=True):
            demand[month] = np.convolve(demand[month], own(*pair, month))

    def cost(month, held, order):
        return sum(
            p * (holding * max(held - d, 0) + emergency * max(d - held, 0))
            + p * best(month + 1, max(held - d, 0) + order)
            for d, p in enumerate(demand[month].tolist())
        )

    @cache
    def best(month, held):
        if month == months:
            return scrap * held
        return min(cost(month, held, order) for order in range(max(18 - held, 1)))

    return [cost(0, stock, order) for order in range(14)], demand


@pytest.mark.parametrize("seed", range(40))
def test_the_program_agrees_with_plain_recursion(seed):
    rng = np.random.default_rng(seed)
    pairs, months, stock = rng.integers(1, 3), int(rng.integers(2, 5)), int(rng.integers(0, 9))
    plans = rng.integers(0, 5, (pairs, rng.integers(0, 4))).tolist()
    chances, rates = rng.choice([0, 0.1, 0.5, 0.8, 1], pairs), rng.choice([0, 0.05, 0.5], pairs)
    costs = rng.choice([0.01, 0.1, 3]), rng.choice([0, 2, 20, 500]), rng.choice([0, 5, 40])
    options, demand = by_recursion(plans, chances, rates, months, stock, costs)

    found = decide(outlook_of(plans, chances, rates, months), stock, costs)
    order = found.quantity[0]
    assert found.expected_cost[0] == pytest.approx(min(options), abs=1e-7)
    assert options[order] == pytest.approx(min(options), abs=1e-7)
    assert found.short_now[0] == pytest.approx(demand[0][stock + 1 :].sum(), abs=1e-9)
    later = sum(
        p * demand[1][max(stock - d, 0) + order + 1 :].sum() for d, p in enumerate(demand[0])
    )
    assert found.short_next[0] == pytest.approx(later, abs=1e-9)


def test_parts_solved_together_get_what_they_get_alone():
    rng = np.random.default_rng(1)
    plans, chance = rng.integers(0, 60, (25, 3)) * 1.0, rng.random(25) ** 3
    rate, stock = 4 * rng.random(25) ** 3, rng.integers(0, 40, 25) * (rng.random(25) < 0.5)
    costs = rng.uniform(0, [[1], [50], [9]], (3, 25))
    together = best_orders(Outlook(plans, chance, rate, 6, np.arange(25), 25), Costs(*costs), stock)
    for at in range(25):
        alone = decide(
            outlook_of(plans[[at]], chance[[at]], rate[[at]], 6), stock[at], costs[:, at]
        )
        assert together.quantity[at] == alone.quantity[0]
        assert together.expected_cost[at] == pytest.approx(alone.expected_cost[0])


def test_a_replay_by_hand():
    # Every task takes a unit. The first month starts empty; the rest arrive just in time.
    tasks = np.array([[1.0, 1, 2, 0, 3]])
    shop = Shop(tasks, tasks, np.array([0]), Costs(*np.array(BASE)[:, None]))
    rules = MaintenanceSettings(maintenance_start_months=2, replay_months=3)
    assert_allclose(replay.realised_costs(shop, rules), [[0, 40, 0]])
    assert replay.forecast_errors(shop, rules).iloc[0].tolist() == ["plan", 0, 0]


@pytest.mark.parametrize("estimate", ["smoothed", "pooled"])
def test_estimates_do_not_see_later_months(estimate):
    shop = simulated_shop(20, 30, 0)
    rules = MaintenanceSettings(maintenance_start_months=10, maintenance_chance=estimate)
    earlier = replace(shop, tasks=shop.tasks[:, :20], usage=shop.usage[:, :20])
    for whole, cut in zip(estimates(shop, rules), estimates(earlier, rules), strict=True):
        assert_allclose(whole[:, 10:21], cut[:, 10:])


def test_classes_by_months_with_usage():
    usage = (np.arange(84) < np.array([0, 1, 5, 6, 20, 21])[:, None]) * 1.0
    shop = Shop(usage, usage, np.arange(6), Costs(*np.ones((3, 6))))
    expected = ["unused", "very slow", "very slow", "slow", "slow", "fast"]
    assert replay.speed_classes(shop, 84).tolist() == expected


def test_a_lumpy_plan_saves_much_and_a_steady_one_nothing():
    rules = MaintenanceSettings(maintenance_start_months=48, replay_months=24)
    for plan, usual, saving in (("lumpy", 42.4, 0.45), ("steady", 20.4, -0.06)):
        shop = simulated_shop(400, 84, 0, plan)
        own, other = (
            replay.realised_costs(shop, rules, with_plan=known).sum() for known in (True, False)
        )
        assert other / 400 == pytest.approx(usual, rel=0.2)
        assert 1 - own / other == pytest.approx(saving, abs=0.1)
