"""Tuning, ranges and weights, on a forecaster whose errors are known."""

import logging
from dataclasses import dataclass

import numpy as np
import pytest

from hubplan.forecasting.calibration import at_origin, calibrations
from hubplan.forecasting.combined import PRIOR_WEIGHTS, weights
from hubplan.forecasting.protocol import Forecast, Tunable
from hubplan.forecasting.rolling import ConfiguredModel
from hubplan.forecasting.tuning import tune
from tests.forecasting.series import model_named, seasonal_flows, timeline_of


@dataclass(frozen=True)
class Scaled:
    """The last month times a factor."""

    factor: float = 1.0
    min_months = 3

    @property
    def tunables(self):
        return {"factor": Tunable(self.factor, 0.5, 1.5)}

    def fit(self, history, horizon, params, seed):
        return Scaled(params["factor"])

    def predict(self, history, steps):
        return Forecast(np.full(steps, self.factor * history.total[-1]))


STEADY = timeline_of(1e5 + np.random.default_rng(0).normal(0, 2000, 30))


def tuned(factor, trials=25, step=None, timeline=STEADY):
    return tune(ConfiguredModel(Scaled(), {"factor": factor}, 6, 0), timeline, 24, trials, step)


@pytest.mark.parametrize("step", [None, 3, 5])
def test_a_clearly_better_trial_replaces_the_defaults(step):
    tuning = tuned(1.4, step=step)
    assert len(tuning.trials) == 25
    assert tuning.trials[0].params == {"factor": 1.4}
    assert tuning.params["factor"] == pytest.approx(1, abs=0.05)


def test_good_defaults_stay():
    assert tuned(1.0).params == {"factor": 1.0}


def test_no_trials_switch_it_off():
    assert tuned(1.4, trials=0).params == {"factor": 1.4}


def test_a_worse_model_gets_a_wider_range():
    models = {name: ConfiguredModel(Scaled(), {"factor": name}, 6, 0) for name in (1.0, 1.2)}
    tracks = {name: model.track(STEADY, range(10, 31), []) for name, model in models.items()}
    deciles = calibrations(tracks, STEADY.history, [30], 6, blend=False)[30].deciles(
        at_origin(tracks, 30)
    )
    assert (np.diff(deciles[1.0]) > 0).all()
    assert (np.ptp(deciles[1.2], axis=1) > 4 * np.ptp(deciles[1.0], axis=1)).all()


def test_ranges_from_earlier_errors_cover_about_80_percent():
    inside = {"last-month": [], "last-year": []}
    for seed in range(40):
        timeline = timeline_of(seasonal_flows(32, seed, growth=0.003, noise=0.08))
        tracks = {name: model_named(name).track(timeline, range(12, 27), []) for name in inside}
        for origin, finish in calibrations(tracks, timeline.history, [20, 26], 6, False).items():
            actual = timeline.flows[origin : origin + 6].sum(axis=1)
            for name, deciles in finish.deciles(at_origin(tracks, origin)).items():
                inside[name] += list((deciles[:, 0] <= actual) & (actual <= deciles[:, 8]))
    for name, hits in inside.items():
        assert 0.72 <= np.mean(hits) <= 0.88, name


def test_weights_start_from_the_prior_and_move_with_the_evidence():
    def track(factor, first):
        return ConfiguredModel(Scaled(), {"factor": factor}, 6, 0).track(
            STEADY, range(first, 31), []
        )

    def arima_weight(first):
        tracks = {"structural": track(1.1, first), "arima": track(1.0, first)}
        found = weights(tracks, STEADY.history(30), 6)
        assert sum(found.values()) == pytest.approx(1)
        return found["arima"]

    prior = PRIOR_WEIGHTS["arima"] / (PRIOR_WEIGHTS["arima"] + PRIOR_WEIGHTS["structural"])
    assert arima_weight(30) == pytest.approx(prior)
    assert prior < arima_weight(27) < arima_weight(12)


@pytest.mark.parametrize("level", [logging.ERROR, logging.INFO])  # INFO is Optuna's default
def test_tuning_leaves_the_callers_optuna_logging_alone(level):
    import optuna

    optuna.logging.set_verbosity(level)
    tuned(1.4, trials=2)
    assert optuna.logging.get_verbosity() == level
