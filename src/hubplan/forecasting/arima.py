"""ARIMA on the total."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from hubplan.core.arrays import Floats
from hubplan.features.history import History
from hubplan.forecasting.protocol import Description, Forecast, Params, Tunable

MAX_MONTHS = 120


@dataclass(frozen=True)
class FittedArima:
    order: tuple[int, int, int]
    coefficients: Floats

    def predict(self, history: History, steps: int) -> Forecast:
        model, mean = _model(history, self.order)
        with warnings.catch_warnings(action="ignore"):
            deviations = model.filter(self.coefficients, cov_type="none").forecast(steps)
        return Forecast(((mean + deviations) * history.level).clip(0))

    def dump(self, stem: str) -> tuple[Description, dict[str, bytes]]:
        coefficients = np.asarray(self.coefficients).tolist()
        return {"type": "arima", "order": self.order, "coefficients": coefficients}, {}


@dataclass(frozen=True)
class Arima:
    min_months = 10

    @property
    def tunables(self) -> Mapping[str, Tunable]:
        return {"p": Tunable(1, 0, 2), "d": Tunable(0, 0, 1), "q": Tunable(0, 0, 2)}

    def fit(self, history: History, horizon: int, params: Params, seed: int) -> FittedArima:
        order = int(params["p"]), int(params["d"]), int(params["q"])
        model, _ = _model(history, order)
        start = np.zeros(model.k_params)
        # Without any variation the likelihood is undefined, and the optimiser ends in an error.
        if not model.k_params or np.nanmin(model.endog) == np.nanmax(model.endog):
            return FittedArima(order, start)
        # Short series draw warnings about starting values; the backtest judges the fit.
        with warnings.catch_warnings(action="ignore"):
            return FittedArima(order, model.fit(start, disp=False, return_params=True))

    def load(self, described: Description, read: Callable[[str], bytes]) -> FittedArima:
        p, d, q = described["order"]
        return FittedArima((p, d, q), np.array(described["coefficients"], float))


def _model(history: History, order: tuple[int, int, int]) -> tuple[Any, float]:
    """The model of the scaled total's deviations from its mean, and that mean."""
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    # Rounding keeps the optimiser on one path whatever the unit of the input.
    scaled = np.round(history.total[-MAX_MONTHS:] / history.level, 9)
    mean = float(np.nanmean(scaled))
    return SARIMAX(scaled - mean, order=order, concentrate_scale=True), mean
