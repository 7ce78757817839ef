"""The pooled model, and which method is recommended."""

from dataclasses import replace
from typing import get_args

import numpy as np
import pandas as pd
import pytest

from hubplan.parts.demand.backtest import origins_of
from hubplan.parts.demand.choice import forced, recommended
from hubplan.parts.demand.scores import group_scores, part_scores
from hubplan.settings.parts import Method
from tests.parts.demand.cases import demand_of, methods_of, simulated


@pytest.fixture(scope="module")
def awkward():
    """An assortment whose first six parts are constant, dead, unused, stale, new and fractional."""
    demand = simulated("changing", 200, 30)
    demand.quantity[:6] = 0
    demand.quantity[0], demand.quantity[1, :6], demand.quantity[5] = 1000, 3, 0.25
    demand.quantity[3] = [2] * 14 + [np.nan] * 16
    demand.quantity[4] = [np.nan] * 28 + [5, 7]
    return methods_of(demand, horizon=8)


@pytest.mark.parametrize("name", get_args(Method))
def test_every_method_forecasts_every_part(awkward, name):
    choice = forced(awkward, name)
    mean, quantiles = choice.mean(), choice.quantiles()
    assert mean.shape == quantiles.shape[:2] == (200, 8)
    assert (mean >= 0).all()
    assert (np.diff(quantiles, prepend=0) >= 0).all()
    assert (np.delete(quantiles, 5, axis=0) % 1 == 0).all()
    assert choice.parts["fallback"][2]
    if name != "reliability":  # without this, the fallback would hide a method that gives only NaN
        assert list(choice.parts["method"][[0, 3, 5]]) == [name] * 3
    if name != "zero":
        assert mean[[0, 3, 5], 0] == pytest.approx([1000, 2, 0.25], rel=0.07)
        assert quantiles[5].max() < 0.75


def test_shap_values_add_up_to_the_pooled_forecast(awkward):
    rows = np.flatnonzero(awkward.pooled.mean[:, 0] > 0)
    parts = awkward.pooled.contributions(rows).groupby("part")
    added = parts["shap"].sum() + parts["base"].first()
    assert list(added) == pytest.approx(awkward.pooled.mean[rows, 0], rel=1e-4, abs=1e-5)
    assert parts["shap"].std().min() > 0


def test_the_pooled_forecast_is_the_same_for_any_horizon_and_run(awkward):
    again = methods_of(awkward.assortment.demand, horizon=2)
    np.testing.assert_array_equal(again.pooled.mean, awkward.pooled.mean[:, :2])


def test_pooling_beats_smoothing_where_parts_come_and_go():
    demand = simulated("changing", 700, 36, seed=3)
    past, actual = np.split(demand.quantity, [30], axis=1)
    methods, scores = methods_of(demand.until(30)), {}
    for name in ("pooled", "sba", "tsb", "ses"):
        choice = forced(methods, name)
        scores[name] = group_scores(part_scores(past, actual, choice.mean(), choice.quantiles()))
    scores = pd.DataFrame(scores).T
    assert set(scores[["total_rmse", "pinball"]].idxmin()) == {"pooled"}
    assert 0.9 < scores.loc["pooled", "p90_coverage"] < 0.96


def test_pooled_is_recommended_and_zero_only_without_demand(awkward):
    parts = recommended(awkward).parts
    assert list(parts["method"]) == list(np.where(parts["months_with_demand"], "pooled", "zero"))


def test_a_method_that_clearly_wins_takes_its_class_only():
    rng = np.random.default_rng(0)
    rising = rng.poisson(np.linspace(20, 400, 48), (30, 48))
    choice = recommended(methods_of(demand_of(np.vstack([rising, rng.poisson(0.2, (30, 48))]))))
    assert list(choice.parts["method"]) == ["holt"] * 30 + ["ses"] * 30
    assert "holt missed smooth parts by" in choice.parts["reason"][0]
    assert "Pooling needs" in choice.parts["reason"][30]


def test_nothing_after_an_origin_reaches_a_forecast_from_it(awkward):
    demand = awkward.assortment.demand
    altered = replace(demand, quantity=np.where(np.arange(30) < 24, demand.quantity, 50))
    one, other = (recommended(methods.until(24)) for methods in (awkward, methods_of(altered, 8)))
    np.testing.assert_array_equal(one.mean(), other.mean())
    np.testing.assert_array_equal(one.quantiles(), other.quantiles())


def test_pooling_survives_an_assortment_that_has_stopped():
    choice = recommended(methods_of(demand_of([[1, 2] + [0] * 38] * 120)))
    assert choice.mean().max() < 0.02
    assert not choice.quantiles().any()


@pytest.mark.parametrize(
    ("arguments", "origins"),
    [
        ((51, 6, 3), [33, 39, 45]),
        ((24, 6, 3), [12, 15, 18]),
        ((60, 1, 24), list(range(36, 60))),
        ((17, 6, 3), []),
    ],
)
def test_origins(arguments, origins):
    assert origins_of(*arguments) == origins
