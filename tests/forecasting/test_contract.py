"""What holds for every forecaster."""

import numpy as np
import pytest

from hubplan.core.errors import SettingsError
from hubplan.features.history import TooLittleHistoryError
from hubplan.features.sets import FEATURE_SETS
from hubplan.forecasting.arima import Arima
from hubplan.forecasting.registry import FORECASTERS, LEARNERS, forecaster
from hubplan.settings.forecast import ForecastSettings
from tests.forecasting.series import forecast, history_of, model_named, seasonal_flows

TREES = [f"{tree}:{features}" for tree in LEARNERS for features in FEATURE_SETS]
CHAINS = ["xgboost:relative:chain", "xgboost:shortest:chain", "random-forest:longest:chain"]
every_model = pytest.mark.parametrize("name", [*FORECASTERS, *TREES, *CHAINS])


@every_model
def test_it_forecasts_every_step_near_the_level(name):
    flows = seasonal_flows(25)
    made = forecast(name, flows, steps=14)
    assert made.median.shape == (14,)
    assert made.median == pytest.approx(flows[-12:].sum(axis=1).mean(), rel=0.45)
    if made.deciles is not None:
        assert (np.diff(made.deciles) > 0).all()
        assert made.deciles[:, 4] == pytest.approx(made.median)


@every_model
def test_the_same_seed_gives_the_same_forecast_however_many_steps_are_asked(name):
    flows = seasonal_flows(25)
    assert (forecast(name, flows).median == forecast(name, flows).median).all()
    assert forecast(name, flows, 12).median[:6] == pytest.approx(forecast(name, flows).median)


@every_model
def test_a_thousand_times_the_input_gives_a_thousand_times_the_forecast(name):
    flows = seasonal_flows(25)
    assert forecast(name, 1000 * flows).median == pytest.approx(1000 * forecast(name, flows).median)


@every_model
@pytest.mark.parametrize("minutes", [0, 500])
def test_a_constant_history_stays_constant(name, minutes):
    assert forecast(name, [minutes] * 24).median == pytest.approx(minutes, rel=1e-6)


@every_model
def test_a_history_that_falls_to_nothing_gives_no_negative_figure(name):
    made = forecast(name, 470 - 20 * np.arange(24))
    assert made.median.min() >= 0
    assert made.deciles is None or made.deciles.min() >= 0


@every_model
def test_unknown_months_are_not_taken_for_zero(name):
    flows = seasonal_flows(30, growth=0)
    flows[[8, 9, 20, 28, 29]] = np.nan
    assert forecast(name, flows).median == pytest.approx(100_000, rel=0.3)


@every_model
def test_a_history_that_is_mostly_zero_stays_within_bounds(name):
    minutes = np.where(np.arange(30) % 7 == 2, 900.0, 0.0)
    assert forecast(name, minutes).median.max() <= 1000


@pytest.mark.parametrize("name", [*FORECASTERS, *LEARNERS, "xgboost:shortest"])
def test_fifty_years_of_history_forecast_the_latest_level(name):
    flows = seasonal_flows(606, growth=0.002)
    assert forecast(name, flows[:600]).median == pytest.approx(flows[600:].sum(axis=1), rel=0.3)


@pytest.mark.parametrize("name", ["arima", "xgboost", "last-year"])
def test_too_short_a_history_is_declined(name):
    with pytest.raises(TooLittleHistoryError, match="there are 8"):
        forecast(name, seasonal_flows(8))


@pytest.mark.parametrize("order", [(0, 0, 0), (0, 1, 0), (1, 0, 2), (2, 1, 2)])
def test_arima_of_any_tuned_order_keeps_a_constant_history(order):
    history = history_of([500] * 20)
    fitted = Arima().fit(history, 6, dict(zip("pdq", order, strict=True)), seed=0)
    assert fitted.predict(history, 6).median == pytest.approx(500)


def test_the_baselines_repeat_the_right_months():
    minutes = np.arange(1.0, 16) + 100
    assert forecast("last-month", minutes).median.tolist() == [115] * 6
    assert forecast("last-year", minutes, 14).median.tolist() == [*range(104, 116), 104, 105]


def test_a_variant_that_names_its_features_ignores_the_settings():
    settings = ForecastSettings(features="longer", multi_step="chain")
    chosen = [forecaster(name, settings) for name in ("xgboost", "xgboost:shortest")]
    assert [(one.features, one.chain) for one in chosen] == [("longer", True), ("shortest", False)]


def test_an_unknown_model_suggests_the_nearest():
    with pytest.raises(SettingsError, match="Did you mean 'xgboost:shortest'"):
        model_named("xgboost:shortst")
