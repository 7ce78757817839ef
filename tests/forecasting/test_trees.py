import numpy as np
import pytest

from hubplan.features.sets import FEATURE_SETS
from hubplan.features.trend import steady_line
from hubplan.forecasting.trees.forest_growing import TREES
from hubplan.forecasting.trees.learners import Boosted, Forest
from tests.forecasting.series import forecast, history_of, seasonal_flows


@pytest.mark.parametrize(("features", "columns"), [("shortest", 5), ("longer", 6), ("longest", 13)])
def test_lagged_rows_hold_the_months_they_name(features, columns):
    flows = seasonal_flows(20)
    history = history_of(flows)
    rows = FEATURE_SETS[features].training(history, 6)
    table = dict(zip(rows.names, rows.features.T, strict=True))
    assert len(table) == columns
    assert set(rows.step) == set(range(1, 7))
    assert table["Total this month"] == pytest.approx(flows[rows.origin].sum(axis=1))
    assert table["Flow flow 1 this month"] == pytest.approx(flows[rows.origin, 1])
    assert (1 + rows.target) * rows.baseline == pytest.approx(
        flows[rows.origin + rows.step].sum(axis=1)
    )


def test_no_lag_jumps_a_gap():
    flows = seasonal_flows(20)
    flows[[9, 10]] = np.nan
    rows = FEATURE_SETS["longest"].training(history_of(flows), 1)
    assert sorted(rows.origin) == [*range(2, 8), *range(13, 19)]


def test_a_relative_row_sees_nothing_after_its_own_origin():
    flows = seasonal_flows(40)
    rows = FEATURE_SETS["relative"].training(history_of(flows), 6)
    for origin in (5, 13, 30):
        then = FEATURE_SETS["relative"].live(history_of(flows[: origin + 1]), 6)
        own = (rows.origin == origin) & (rows.series == -1)
        assert rows.features[own] == pytest.approx(then.features, abs=2e-6)
        assert rows.baseline[own] == pytest.approx(then.baseline)


@pytest.mark.parametrize("learner", ["xgboost", "random-forest"])
def test_relative_features_follow_a_trend_that_levels_cannot(learner):
    minutes = 1e5 * 1.015 ** np.arange(36)
    assert forecast(f"{learner}:shortest", minutes[:30]).median.max() <= minutes[29] * 1.001
    relative = forecast(learner, minutes[:30]).median
    assert relative[2:].min() > minutes[29]
    assert relative == pytest.approx(minutes[30:], rel=0.06)


def test_a_chain_starts_where_the_direct_model_does():
    flows = seasonal_flows(25)
    direct, chain = (forecast(f"xgboost:longer:{way}", flows).median for way in ("direct", "chain"))
    assert chain[0] == direct[0]
    assert (chain[1:] != direct[1:]).any()


def examples():
    rows = FEATURE_SETS["relative"].training(history_of(seasonal_flows(25)), 6)
    return rows.features, rows.target, rows.weight


def test_the_bare_loop_grows_the_forest_of_scikit_learn():
    pytest.importorskip("sklearn", "1.9", reason="older releases draw rows without their weights")
    from sklearn.ensemble import RandomForestRegressor

    features, target, weight = examples()
    params = {"max_depth": 5, "max_features": 0.3, "min_weight_fraction_leaf": 0.02}
    theirs = RandomForestRegressor(TREES, random_state=7, **params).fit(features, target, weight)
    ours = Forest.learn(features, target, weight, params, seed=7)
    assert ours.output(features) == pytest.approx(theirs.predict(features), abs=1e-12)


def test_the_bare_loop_grows_the_trees_of_xgboost_train():
    import xgboost

    features, target, weight = examples()
    params = {"max_depth": 3, "subsample": 0.7}
    options = params | {"seed": 7, "nthread": 1, "max_bin": 64, "base_score": 0}
    theirs = xgboost.train(options, xgboost.DMatrix(features, target, weight=weight), 12)
    ours = Boosted.learn(features, target, weight, params | {"rounds": 12}, seed=7)
    assert ours.output(features).tolist() == theirs.inplace_predict(features).tolist()


@pytest.mark.parametrize("learner", [Boosted, Forest])
def test_trees_refuse_rows_of_another_width(learner):
    features, target, weight = examples()
    params = {name: one.default for name, one in learner.tunables(pooled=True).items()}
    with pytest.raises(ValueError, match=r"(?i)feature"):
        learner.learn(features, target, weight, params, seed=0).output(features[:, :-1])


@pytest.mark.parametrize("features", FEATURE_SETS)
def test_gaps_and_idle_flows_leave_no_missing_feature(features):
    """A bare scikit-learn tree does not look for NaN, and would split on it at random."""
    values = seasonal_flows(30)
    values[:15, 2] = values[-7:, 1] = 0
    values[[4, 17, 18, 28]] = np.nan
    history, feature_set = history_of(values), FEATURE_SETS[features]
    for rows in (feature_set.training(history, 6), feature_set.live(history, 6)):
        assert len(rows.features)
        assert np.isfinite(rows.features).all()


@pytest.mark.parametrize("name", ["xgboost", "random-forest", "structural"])
@pytest.mark.parametrize(
    ("start", "slope", "months"), [(200, 7, 30), (900, -15, 20), (520, -20, 26)]
)
def test_a_steady_rise_or_fall_is_followed_as_far_as_zero(name, start, slope, months):
    line = (start + slope * np.arange(months + 6.0)).clip(0)
    wobble = np.random.default_rng(0).normal(0, 2, months)
    made = forecast(name, (line[:months] + wobble).clip(0)).median
    assert made == pytest.approx(line[months:], rel=0.02, abs=3)


def test_half_a_season_is_not_taken_for_a_steady_rise():
    season = 1000 + 200 * np.sin((np.arange(20) - 3) * np.pi / 6)
    for months in range(5, 15):
        rows = np.array([0]), np.array([months - 1]), np.array([months + 3])
        assert steady_line(season[:, None], *rows)[1] < 0.01
