"""What holds for every forecaster, on its own output before any clipping or sorting."""

from functools import partial

import numpy as np
import pytest

from hubplan.core.errors import SettingsError
from hubplan.features.history import TooLittleHistoryError
from hubplan.features.sets import FEATURE_SETS
from hubplan.forecasting.arima import Arima
from hubplan.forecasting.protocol import Forecast, Untrained
from hubplan.forecasting.registry import FORECASTERS, LEARNERS, forecaster
from hubplan.settings.forecast import ForecastSettings
from tests.forecasting.series import forecast, history_of, model_named, seasonal_flows

TREES = [f"{tree}:{features}" for tree in LEARNERS for features in FEATURE_SETS]
CHAINS = ["xgboost:relative:chain", "xgboost:shortest:chain", "random-forest:longest:chain"]
every_model = pytest.mark.parametrize("name", [*FORECASTERS, *TREES, *CHAINS])


LOW_HISTORIES = {
    "falling": 470 - 20 * np.arange(24),
    "stopped": np.r_[np.full(20, 900), np.zeros(4)],
    "mostly zero": np.where(np.arange(30) % 7 == 2, 900, 0),
}


def figures(made):
    """A row for each step: the median, then any deciles."""
    return np.column_stack([made.median] if made.deciles is None else [made.median, made.deciles])


@every_model
def test_it_forecasts_every_step_near_the_level(name):
    flows = seasonal_flows(25)
    made = forecast(name, flows, steps=14)
    assert isinstance(made, Forecast)
    assert made.median.shape == (14,)
    assert made.median == pytest.approx(flows[-12:].sum(axis=1).mean(), rel=0.45)
    if made.deciles is not None:
        assert made.deciles.shape == (14, 9)
        assert (np.diff(made.deciles) > 0).all()
        assert made.deciles[:, 4] == pytest.approx(made.median)


@every_model
def test_the_same_seed_gives_the_same_forecast_however_many_steps_are_asked(name):
    first, again, longer = (figures(forecast(name, seasonal_flows(25), n)) for n in (6, 6, 12))
    assert first.tolist() == again.tolist()
    assert longer[:6] == pytest.approx(first)


@every_model
def test_a_thousand_times_the_input_gives_a_thousand_times_the_forecast(name):
    small, large = (figures(forecast(name, times * seasonal_flows(25))) for times in (1, 1000))
    assert large == pytest.approx(1000 * small)


@every_model
@pytest.mark.parametrize("minutes", [0, 500])
def test_a_constant_history_stays_constant(name, minutes):
    assert forecast(name, [minutes] * 24).median == pytest.approx(minutes, rel=1e-6)


@every_model
@pytest.mark.parametrize("history", LOW_HISTORIES)
def test_little_work_gives_no_negative_figure(name, history):
    assert figures(forecast(name, LOW_HISTORIES[history])).min() >= 0


@every_model
def test_unknown_months_are_not_taken_for_zero(name):
    flows = seasonal_flows(30, growth=0)
    flows[[8, 9, 20, 28, 29]] = np.nan
    assert forecast(name, flows).median == pytest.approx(100_000, rel=0.3)


@every_model
def test_a_history_that_is_mostly_zero_stays_below_its_peaks(name):
    assert forecast(name, LOW_HISTORIES["mostly zero"]).median.max() <= 1000


class Broken(Untrained):
    """The mean of the last year with a range around it, passed through `spoil`."""

    min_months = 1

    def __init__(self, spoil):
        self.spoil = spoil

    def predict(self, history, steps):
        median = np.full(steps, history.total[-12:].mean())
        return Forecast(*self.spoil(median, np.outer(median, np.linspace(0.8, 1.2, 9))))


NOISE = np.random.default_rng(0)
WELL_FORMED = test_it_forecasts_every_step_near_the_level
REPEATS = test_the_same_seed_gives_the_same_forecast_however_many_steps_are_asked
SCALES = test_a_thousand_times_the_input_gives_a_thousand_times_the_forecast
NOT_NEGATIVE = partial(test_little_work_gives_no_negative_figure, history="falling")
STAYS_ZERO = partial(test_a_constant_history_stays_constant, minutes=0)
FAULTS = {
    "minus a million": (NOT_NEGATIVE, lambda median, _: (median - 1e6, None)),
    "negative deciles": (NOT_NEGATIVE, lambda median, deciles: (median, deciles - 1e6)),
    "not a number": (NOT_NEGATIVE, lambda median, _: (median * np.nan, None)),
    "negative without work": (STAYS_ZERO, lambda median, _: (median - 1, None)),
    "deciles reversed": (WELL_FORMED, lambda median, deciles: (median, deciles[:, ::-1])),
    "median is not p50": (WELL_FORMED, lambda median, deciles: (1.1 * median, deciles)),
    "a step short": (WELL_FORMED, lambda median, _: (median[1:], None)),
    "a decile short": (WELL_FORMED, lambda median, deciles: (median, deciles[:, :-1])),
    "unseeded range": (REPEATS, lambda median, deciles: (median, deciles + NOISE.random())),
    "range in fixed minutes": (SCALES, lambda median, deciles: (median, deciles + 100)),
}


@pytest.mark.parametrize(("check", "spoil"), FAULTS.values(), ids=FAULTS)
def test_a_broken_forecaster_fails_the_contract(monkeypatch, check, spoil):
    monkeypatch.setitem(FORECASTERS, "sound", lambda: Broken(lambda *unspoilt: unspoilt))
    monkeypatch.setitem(FORECASTERS, "broken", lambda: Broken(spoil))
    check("sound")
    with pytest.raises(AssertionError):
        check("broken")


@pytest.mark.parametrize("name", [*FORECASTERS, *LEARNERS, "xgboost:shortest"])
def test_fifty_years_of_history_forecast_the_latest_level(name):
    flows = seasonal_flows(606, growth=0.002)
    assert forecast(name, flows[:600]).median == pytest.approx(flows[600:].sum(axis=1), rel=0.3)


@pytest.mark.parametrize("name", ["arima", "xgboost", "last-year"])
def test_too_short_a_history_is_declined(name):
    with pytest.raises(TooLittleHistoryError, match=r"\b1[02]\b.*\b8\b"):
        forecast(name, seasonal_flows(8))


@pytest.mark.parametrize("order", [(0, 0, 0), (0, 1, 0), (1, 0, 2), (2, 1, 2)])
def test_arima_of_any_tuned_order_keeps_a_constant_history(order):
    history = history_of([500] * 20)
    fitted = Arima().fit(history, 6, dict(zip("pdq", order, strict=True)), seed=0)
    assert fitted.predict(history, 6).median == pytest.approx(500)


@pytest.mark.parametrize("order", [(0, 1, 0), (1, 1, 0), (2, 0, 0)])
def test_arima_of_any_tuned_order_gives_no_negative_figure(order):
    history = history_of(LOW_HISTORIES["falling"])
    fitted = Arima().fit(history, 6, dict(zip("pdq", order, strict=True)), seed=0)
    assert fitted.predict(history, 6).median.min() >= 0


def test_the_baselines_repeat_the_right_months():
    minutes = np.arange(1.0, 16) + 100
    assert forecast("last-month", minutes).median.tolist() == [115] * 6
    assert forecast("last-year", minutes, 14).median.tolist() == [*range(104, 116), 104, 105]


def test_a_variant_that_names_its_features_ignores_the_settings():
    settings = ForecastSettings(features="longer", multi_step="chain")
    chosen = [forecaster(name, settings) for name in ("xgboost", "xgboost:shortest")]
    assert [(one.features, one.chain) for one in chosen] == [("longer", True), ("shortest", False)]


def test_an_unknown_model_suggests_the_nearest():
    with pytest.raises(SettingsError, match=r"'xgboost:shortst'.*'xgboost:shortest'"):
        model_named("xgboost:shortst")
