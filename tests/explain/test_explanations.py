import numpy as np
import pytest

from hubplan.explain.jitter import disturbances, jitter_table
from hubplan.explain.shap_values import shap_tables
from hubplan.settings.forecast import ExplainSettings
from tests.forecasting.series import history_of, model_named, seasonal_flows, timeline_of

VARIANTS = ["relative", "shortest", "longest", "relative:chain", "longer:chain"]


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("learner", ["xgboost", "random-forest"])
def test_contributions_add_up_to_the_forecast(learner, variant):
    history = history_of(seasonal_flows(60))
    fitted = model_named(f"{learner}:{variant}").fit(history)
    tables = shap_tables(learner, fitted, history, 6)
    steps = tables["shap"].groupby("step")
    output = (steps["base"].first() + steps["shap"].sum()).to_numpy()
    if variant.startswith("relative"):
        output = steps["baseline"].first().to_numpy() * (1.05 * np.exp(output) - 0.05)
    assert output == pytest.approx(fitted.predict(history, 6).median, rel=1e-5)

    shares, (balance,) = tables["importance"]["share"], tables["balance"].itertuples()
    assert shares.sum() == pytest.approx(1)
    assert balance.top_share == shares.max()
    assert balance.effective_features == pytest.approx(1 / sum(share**2 for share in shares))


def test_the_month_number_carries_a_level_model_on_a_growing_hub():
    history = history_of(seasonal_flows(60, growth=0.02, noise=0.1))
    tables = shap_tables("xgboost", model_named("xgboost:shortest").fit(history), history, 6)
    assert tables["balance"]["top_feature"].item() == "Month number"


def test_disturbances_have_the_stated_size_and_place():
    flows = seasonal_flows(200)
    cases = list(disturbances(timeline_of(flows), ExplainSettings(), seed=0))
    assert [case.test for case in cases] == ["jitter"] * 6 + ["mix"] * 6
    for case in cases:
        change = case.of(timeline_of(flows)).flows / flows - 1
        if case.test == "jitter":
            assert change.std() == pytest.approx(case.size, rel=0.1)
        else:
            assert change[-3:, int(case.label[-1])] == pytest.approx(case.size)
            assert np.count_nonzero(change) == 3


def test_jitter_is_scored_against_the_unchanged_actuals():
    actual = np.array([[100.0, 100.0]])
    medians = {("m", 0.0): [actual + 10], ("m", 0.1): [actual + 12, actual - 18]}
    row = jitter_table(medians, actual).iloc[1]
    assert (row["mae"], row["mae_change"], row["repeats"]) == (15, 0.5, 2)
    assert row["mae_spread"] == pytest.approx(18**0.5)
