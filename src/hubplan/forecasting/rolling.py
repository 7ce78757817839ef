"""Fit and forecast at one origin after another. An origin is named by its history's length."""

import traceback
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from hubplan.core.arrays import Floats
from hubplan.core.deciles import LEVELS, MEDIAN
from hubplan.features.history import History, Timeline, TooLittleHistoryError
from hubplan.forecasting.cache import ForecastCache
from hubplan.forecasting.protocol import (
    BadForecastError,
    Fitted,
    Forecast,
    Forecaster,
    Params,
    default_params,
)

ABSURD = 1000  # times the busiest month: a wrong unit, which the staffing search cannot hold

Track = dict[int, Forecast]
"""A model's forecasts by origin. An origin at which it could not run is absent."""


@dataclass(frozen=True)
class ConfiguredModel:
    """A forecaster with everything chosen but the data."""

    forecaster: Forecaster
    params: Params
    horizon: int
    seed: int
    cache: ForecastCache = field(default_factory=ForecastCache)
    tuned_at: int = 0
    """Tuning has seen this many months, so an earlier origin keeps the default parameters."""

    def _params(self, history: History) -> Params:
        return self.params if len(history) >= self.tuned_at else default_params(self.forecaster)

    def fit(self, history: History) -> Fitted:
        if (months := len(history.known)) < self.forecaster.min_months:
            raise TooLittleHistoryError(
                f"it needs {self.forecaster.min_months} months and there are {months}"
            )
        return self.forecaster.fit(history, self.horizon, self._params(history), self.seed)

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
                track[origin] = self._forecast(timeline.history(origin), steps or self.horizon)
            except TooLittleHistoryError:
                continue
            except Exception as error:
                faults.append(f"at {timeline.months[origin - 1]}, {cause_of(error)}")
        return track

    def _forecast(self, history: History, steps: int) -> Forecast:
        def make() -> Forecast:
            return checked_forecast(self.fit(history), history, steps)

        choices = self.forecaster, self._params(history), self.horizon, self.seed
        return self.cache.forecast(make, choices, history, steps)


def checked_forecast(fitted: Fitted, history: History, steps: int) -> Forecast:
    """Predict, and refuse what is not a workload. Nothing stays below zero or out of order."""
    largest = ABSURD * max(history.total[history.known].max(), 1)
    forecast: object = fitted.predict(history, steps)
    if not isinstance(forecast, Forecast):
        raise BadForecastError(f"predict gave a {type(forecast).__name__} and not a Forecast")
    if forecast.deciles is None:
        return Forecast(_minutes(forecast.median, (steps,), largest))
    deciles = np.sort(_minutes(forecast.deciles, (steps, len(LEVELS)), largest))
    return Forecast(deciles[:, MEDIAN], deciles)


def _minutes(figures: Floats, shape: tuple[int, ...], largest: float) -> Floats:
    try:
        minutes = np.asarray(figures, float)
    except (TypeError, ValueError):
        raise BadForecastError("the forecast is not an array of numbers") from None
    if minutes.shape != shape:
        raise BadForecastError(f"the forecast is shaped {minutes.shape} and not {shape}")
    if not np.isfinite(minutes).all():
        raise BadForecastError("the forecast is not a number")
    if minutes.max() > largest:
        raise BadForecastError(f"the forecast is over {ABSURD:,} times the busiest month")
    return minutes.clip(0)


def cause_of(error: Exception) -> str:
    """For a warning. A fault in code names the forecaster's line, not a library's."""
    if isinstance(error, TooLittleHistoryError | BadForecastError):
        return str(error)
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if Path(frame.filename).is_relative_to(Path(__file__).parent)]
    place = (own or frames)[-1]
    return f"{error!r} in {Path(place.filename).name}, line {place.lineno}"


@contextmanager
def noting(warnings: list[str], outcome: str) -> Iterator[None]:
    """Turn a fault in the block into a warning that starts with `outcome`."""
    try:
        yield
    except Exception as error:
        warnings.append(f"{outcome}: {cause_of(error)}.")


def errors_before(
    track: Mapping[int, Forecast], history: History, origins: Iterable[int], steps: int
) -> Floats:
    """Forecast minus actual at `origins`, shaped (origins, steps), as far as `history` tells."""
    actual = np.append(history.total, np.full(steps, np.nan))
    errors = [track[past].median[:steps] - actual[past : past + steps] for past in origins]
    return np.reshape(errors, (-1, steps))
