"""What holds for every forecaster, on its own output before any clipping or sorting."""

from random import SystemRandom

import numpy as np
import pytest

import hubplan
from hubplan.core.errors import SettingsError
from hubplan.features.history import TooLittleHistoryError
from hubplan.features.sets import FEATURE_SETS
from hubplan.forecasting.arima import Arima
from hubplan.forecasting.contract import broken_rules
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


@every_model
def test_it_keeps_the_rules(name):
    assert list(broken_rules(forecaster(name, ForecastSettings()))) == []


@every_model
def test_a_history_that_is_mostly_zero_stays_below_its_peaks(name):
    assert forecast(name, LOW_HISTORIES["mostly zero"]).median.max() <= 1000


class Broken(Untrained):
    """The mean of the last year with a range around it, passed through `spoil`."""

    min_months = 1

    def __init__(self, spoil):
        self.spoil = spoil

    def predict(self, history, steps):
        median = np.full(steps, history.total[history.known[-12:]].mean())
        return Forecast(*self.spoil(median, np.outer(median, np.linspace(0.8, 1.2, 9))))


FAULTS = {
    "minus a million": ("no negative", lambda median, _: (median - 1e6, None)),
    "negative deciles": ("no negative", lambda median, deciles: (median, deciles - 1e6)),
    "not a number": ("no negative", lambda median, _: (median * np.nan, None)),
    "negative without work": ("also at zero", lambda median, _: (median - 1, None)),
    "deciles reversed": ("must rise", lambda median, deciles: (median, deciles[:, ::-1])),
    "median is not p50": ("be the median", lambda median, deciles: (1.1 * median, deciles)),
    "a step short": ("every step", lambda median, _: (median[1:], None)),
    "a decile short": ("every step", lambda median, deciles: (median, deciles[:, :-1])),
    "unseeded range": (
        "same seed",
        lambda median, deciles: (median, deciles + SystemRandom().random()),
    ),
    "range in fixed minutes": ("thousand", lambda median, deciles: (median, deciles + 100)),
    "raises": ("KeyError", lambda *_: {}["lag"]),
}


@pytest.mark.parametrize(("rule", "spoil"), FAULTS.values(), ids=FAULTS)
def test_a_broken_forecaster_fails_the_contract(rule, spoil):
    hubplan.check_forecaster(Broken(lambda *unspoilt: unspoilt))
    with pytest.raises(AssertionError, match=rule):
        hubplan.check_forecaster(Broken(spoil))


def test_a_forecaster_may_neither_change_the_history_nor_take_unknown_months_for_zero():
    class Careless(Untrained):
        min_months = 3

        def predict(self, history, steps):
            history.days[:] = 30
            return Forecast(np.full(steps, np.nan_to_num(history.total[-3:]).mean()))

    with pytest.raises(AssertionError, match=r"taken for zero\.\nIt must not change the history"):
        hubplan.check_forecaster(Careless())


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


def test_one_mistake_is_told_once_and_not_blamed_on_hubplans_own_line():
    class Bare(Untrained):
        min_months = 3

        def predict(self, history, steps):
            return np.ones(steps)

    with pytest.raises(AssertionError, match=r"ndarray.*hubplan\.Forecast") as raised:
        hubplan.check_forecaster(Bare())
    assert len(str(raised.value).splitlines()) == 1
    assert "contract.py" not in str(raised.value)
