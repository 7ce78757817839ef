"""Fit and forecast days at one origin after another. An origin is its history's length in days."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from hubplan.features.days.history import DayHistory, DayTimeline
from hubplan.features.history import TooLittleHistoryError
from hubplan.forecasting.combined import COMBINED
from hubplan.forecasting.days.combined import DAY_WEIGHTS, blend_days
from hubplan.forecasting.days.protocol import DayForecast, DayForecaster, FittedDays
from hubplan.forecasting.days.trees import ORIGIN_GAP
from hubplan.forecasting.protocol import BadForecastError, Params
from hubplan.forecasting.rolling import cause_of
from hubplan.forecasting.tuning import Tuning, best_params

LEARNT_STEPS = 91  # whatever the horizon, so that a shorter one gives the same forecast
INNER_ORIGINS = 3
CLEAR_WIN = 0.98  # the trees only correct a baseline, so no parameters move the error by much

DayTrack = dict[int, DayForecast]
"""A model's forecasts by origin. An origin at which it could not run is absent."""


@dataclass(frozen=True)
class ConfiguredDayModel:
    """A forecaster of days with everything chosen but the data."""

    forecaster: DayForecaster
    params: Params
    seed: int

    def fit(self, history: DayHistory) -> FittedDays:
        return self.forecaster.fit(history, LEARNT_STEPS, self.params, self.seed)

    def track(
        self, timeline: DayTimeline, origins: Iterable[int], faults: list[str], steps: int
    ) -> DayTrack:
        """A fault at one origin is added to `faults` and costs no other origin."""
        track = {}
        for origin in origins:
            try:
                history = timeline.history(origin)
                track[origin] = checked_days(self.fit(history), history, steps)
            except TooLittleHistoryError:
                continue
            except Exception as error:
                faults.append(f"at {timeline.dates[origin - 1]}, {cause_of(error)}")
        return track

    def tuned(self, timeline: DayTimeline, origin: int, trials: int) -> Tuning:
        """Try `trials` sets of parameters on the first `origin` days, and on nothing later."""
        history = timeline.history(origin)
        actual = np.append(history.total, np.full(LEARNT_STEPS, np.nan))

        def errors(params: Params, origins: list[int]) -> dict[int, float]:
            track = replace(self, params=params).track(timeline, origins, [], LEARNT_STEPS)
            misses = {at: abs(one.median - actual[at:][:LEARNT_STEPS]) for at, one in track.items()}
            return {
                at: float(np.nanmean(one)) for at, one in misses.items() if np.isfinite(one).any()
            }

        # These are the trees' own inner origins too, whose baselines are then found only once.
        inner = [origin - ORIGIN_GAP * back for back in range(1, INNER_ORIGINS + 1)]
        tunables = self.forecaster.tunables
        return best_params(
            errors, self.params, tunables, inner, history.level, trials, self.seed, CLEAR_WIN
        )


def checked_days(fitted: FittedDays, history: DayHistory, steps: int) -> DayForecast:
    forecast = fitted.predict(history, steps)
    if not (np.isfinite(forecast.deciles).all() and np.isfinite(forecast.paths).all()):
        raise BadForecastError("the forecast is not a number")
    return forecast


def with_blend(tracks: Mapping[str, DayTrack], origin: int) -> dict[str, DayForecast]:
    """Each model's forecast at `origin`, and `combined` from those of its members."""
    made = {name: track[origin] for name, track in tracks.items() if origin in track}
    return made | {COMBINED: blend_days(made)} if made.keys() & DAY_WEIGHTS else made
