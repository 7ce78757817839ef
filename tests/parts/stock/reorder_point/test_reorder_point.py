from math import exp, factorial

import numpy as np
import pandas as pd
import pytest

from hubplan.parts.stock.reorder_point.pipeline import USAGE_ONLY, WITH_RETURNS, Pipeline, Supply

SUPPLY = Supply(*np.array([[90], [60], [0.8], [0.1]]), 85)
RATES = {
    "used": 0.02, "doa": 0, "requalified": 0.004, "scrapped_requalified": 0.0006,
    "scrapped_repack": 0.001,
}  # fmt: skip


def planned(pipeline, target=0.95):
    points = pipeline.reorder_points(target)
    return points[0], pipeline.service(points).iloc[0]


def test_the_fill_condition_is_strict():
    point, service = planned(Pipeline(np.array([0.01]), np.array([0.71])))
    assert (point, service["safety_stock"]) == (3, 2)
    assert service["fill_rate"] == pytest.approx(0.96463, abs=1e-5)
    assert service["expected_backorders"] == pytest.approx(0.006986, abs=1e-6)
    assert service["wait_days"] == pytest.approx(0.6986, abs=1e-4)
    assert service["mean_on_hand"] == pytest.approx(3 - 0.71 + 0.006986, abs=1e-6)


@pytest.mark.parametrize(
    ("method", "demand", "fill"), [(USAGE_ONLY, 1.368, 0.98697), (WITH_RETURNS, 1.801, 0.96352)]
)
def test_lead_time_demand(method, demand, fill):
    point, service = planned(Pipeline.of(pd.DataFrame([RATES]), SUPPLY, method))
    assert point == 5
    assert service[["lead_time_demand", "fill_rate"]].tolist() == pytest.approx(
        [demand, fill], abs=1e-5
    )
    if method == WITH_RETURNS:
        assert service["expected_backorders"] == pytest.approx(0.013678, abs=1e-6)


def test_dead_on_arrival_counts_as_usage():
    rates = pd.DataFrame([RATES | {"used": 0.015, "doa": 0.005}])
    assert Pipeline.of(rates, SUPPLY, WITH_RETURNS).away == pytest.approx(1.801)


def test_no_demand_needs_no_stock_but_the_minimum():
    idle = Pipeline(np.zeros(1), np.zeros(1))
    assert [idle.reorder_points(0.95, minimum)[0] for minimum in (0, 2)] == [0, 2]
    assert np.isnan(idle.fill_rate(np.array([2])))


@pytest.mark.parametrize("seed", range(20))
def test_the_point_is_the_first_that_meets_the_target(seed):
    demand, target = np.random.default_rng(seed).uniform([0, 0.05], [25, 0.9999]).tolist()
    point = 0
    while sum(exp(-demand) * demand**k / factorial(k) for k in range(point)) < target:
        point += 1
    assert planned(Pipeline(np.ones(1), np.array([demand])), target)[0] == point
