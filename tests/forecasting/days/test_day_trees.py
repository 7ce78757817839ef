import numpy as np

from hubplan.features.days.history import from_log, to_log
from hubplan.forecasting.days.combined import DAY_WEIGHTS
from hubplan.forecasting.days.trees import DayTrees, live_rows, training_rows
from hubplan.forecasting.protocol import default_params
from tests.forecasting.days.sites import forecast, history_of, minutes


def test_a_training_row_has_the_baseline_and_features_of_its_own_origin():
    table = minutes(196)
    rows = training_rows(history_of(table), 91)
    for origin in np.unique(rows.origin):
        then, own = live_rows(history_of(table[: origin + 1]), 91), rows.origin == origin
        np.testing.assert_allclose(rows.baseline[own], then.baseline[rows.step[own] - 1])
        np.testing.assert_allclose(rows.features[own], then.features[rows.step[own] - 1])
    assert len(np.unique(rows.origin)) == 5
    assert (rows.origin + rows.step).max() < 196


def test_baselines_are_not_reused_for_another_calendar():
    table = minutes(196)
    plain, dutch = (training_rows(history_of(table, country=one), 91) for one in (None, "NL"))
    assert plain.baseline.sum() != dutch.baseline.sum()


def test_shap_values_add_up_to_the_forecast():
    history = history_of(minutes(196))
    fitted = DayTrees().fit(history, 91, default_params(DayTrees()), 0)
    rows = live_rows(history, 6)
    values, base = fitted.trees.contributions(rows.features)
    explained = to_log(rows.baseline, history.level) + base + values.sum(axis=1)
    assert values.any()
    np.testing.assert_allclose(
        from_log(explained, history.level), fitted.predict(history, 6).median, rtol=1e-5
    )


def test_the_trees_learn_what_the_bayesian_model_cannot():
    table = minutes(504)
    peak = (table.index.day >= 10) & (table.index.day <= 12)
    table[peak] *= 1.4
    history, actual = history_of(table[:448]), table[448:].sum(axis=1).to_numpy()
    params = {**default_params(DayTrees()), "learning_rate": 0.1}
    corrected = DayTrees().fit(history, 56, params, 0).predict(history, 56).median
    misses = [
        abs(one - actual)[peak[448:]].mean()
        for one in (corrected, forecast(history, steps=56).median)
    ]
    assert misses[0] < 0.8 * misses[1]


def test_the_blend_lies_between_its_members_and_is_as_wide():
    history = history_of(minutes(196))
    made = {name: forecast(history, name, 91) for name in (*DAY_WEIGHTS, "combined")}
    expected = sum(weight * made[name].median for name, weight in DAY_WEIGHTS.items())
    np.testing.assert_allclose(made["combined"].median, expected)
    widths = [made[name].paths.sum(axis=1).std() for name in ("combined", "structural")]
    np.testing.assert_allclose(*widths, rtol=0.05)
