"""What makes the many small fits quick must not change them."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import stdtrit

from hubplan.backtesting.differences import t_reach
from hubplan.forecasting.structural.model import structural_deciles
from hubplan.forecasting.trees import forest_growing
from tests.forecasting.series import history_of, seasonal_flows


def test_a_forest_is_the_same_where_the_private_builder_has_changed(monkeypatch):
    random = np.random.default_rng(0)
    features, target, weight = random.random((90, 8)), random.random(90), random.random(90)
    options = {"max_depth": 5, "min_samples_leaf": 2, "max_features": 0.5}

    def grown():
        forest_growing._quickest.cache_clear()
        forest = forest_growing.grow_forest(features, target, weight, options, 3)
        forest_growing._quickest.cache_clear()
        return forest.predict(features)

    quick = grown()
    monkeypatch.setattr(forest_growing, "_built", lambda: None)
    assert grown().tolist() == quick.tolist()


def test_histories_are_equal_only_if_all_their_content_is():
    history = history_of(seasonal_flows(20))
    assert {history} == {history_of(seasonal_flows(20))}
    changes = {
        "first_month": history.first_month + 1,
        "flow_names": history.flow_names[::-1],
        "flows": history.flows + 1,
        "days": history.days - 1,
        "drivers": {"machines": history.days[:, 0]},
        "borrowed": 0 * history.days[:, 0],
    }
    assert set(changes) == set(history.__dataclass_fields__)
    assert all(replace(history, **{name: changes[name]}) != history for name in changes)


def test_changing_a_shared_forecast_spoils_no_other():
    history = history_of(seasonal_flows(20))
    structural_deciles(history, 6)[:] = 0
    assert structural_deciles(history, 6).all()


@pytest.mark.parametrize("freedom", [1, 1.3, 2.7, 10, 90])
def test_the_reach_of_students_t_is_scipys(freedom):
    assert t_reach(freedom) == pytest.approx(stdtrit(freedom, 0.95), rel=1e-4)
