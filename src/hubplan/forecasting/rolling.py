"""Fit and forecast at one origin after another. An origin is named by its history's length."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from hubplan.deciles import Floats
from hubplan.forecasting.history import History, Timeline
from hubplan.forecasting.protocol import Fitted, Forecast, Forecaster, Params, TooLittleHistoryError

Track = dict[int, Forecast]
"""A model's forecasts by origin. An origin at which it could not run is absent."""


@dataclass(frozen=True)
class Model:
    """A forecaster with everything chosen but the data."""

    forecaster: Forecaster
    params: Params
    horizon: int
    seed: int

    def fit(self, history: History) -> Fitted:
        if (months := len(history.known)) < self.forecaster.min_months:
            raise TooLittleHistoryError(
                f"it needs {self.forecaster.min_months} months and there are {months}"
            )
        return self.forecaster.fit(history, self.horizon, self.params, self.seed)

    def track(
        self,
        timeline: Timeline,
        origins: Iterable[int],
        faults: list[str],
        steps: int | None = None,
    ) -> Track:
        """A fault at one origin is added to `faults` and costs no other origin."""
        track = {}
        for origin in origins:
            try:
                history = timeline.history(origin)
                track[origin] = checked_forecast(self.fit(history), history, steps or self.horizon)
            except TooLittleHistoryError:
                continue
            except Exception as error:
                faults.append(f"at {timeline.months[origin - 1]}, {error!r}")
        return track


def checked_forecast(fitted: Fitted, history: History, steps: int) -> Forecast:
    """Predict, and refuse what is not a workload."""
    forecast = fitted.predict(history, steps)
    figures = forecast.median if forecast.deciles is None else forecast.deciles
    if not np.isfinite(figures).all():
        raise ArithmeticError("the forecast is not a number")
    return Forecast(forecast.median.clip(0), forecast.deciles)


def errors_before(
    track: Mapping[int, Forecast], history: History, origins: Iterable[int], steps: int
) -> Floats:
    """Forecast minus actual at `origins`, shaped (origins, steps), as far as `history` tells."""
    actual = np.append(history.total, np.full(steps, np.nan))
    errors = [track[past].median[:steps] - actual[past : past + steps] for past in origins]
    return np.reshape(errors, (-1, steps))
