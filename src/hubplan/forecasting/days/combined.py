"""The `combined` model for days: a weighted mean of its members' deciles and paths."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from hubplan.features.days.history import MIN_DAYS, DayHistory
from hubplan.features.history import TooLittleHistoryError
from hubplan.forecasting.days.protocol import DayForecast, FittedDays
from hubplan.forecasting.days.structural import DayStructural
from hubplan.forecasting.days.trees import DayTrees
from hubplan.forecasting.protocol import Params, Tunable

DAY_WEIGHTS = {"structural": 0.4, "xgboost": 0.6}


def blend_days(forecasts: Mapping[str, DayForecast]) -> DayForecast:
    """Blend those members that could run.

    They must share a seed: their paths then rest on the same draws, and the mean keeps its width.
    """
    weights = [weight for name, weight in DAY_WEIGHTS.items() if name in forecasts]
    members = [forecasts[name] for name in DAY_WEIGHTS if name in forecasts]
    return DayForecast(
        members[0].dates,
        np.average([member.deciles for member in members], axis=0, weights=weights),
        np.average([member.paths for member in members], axis=0, weights=weights),
    )


@dataclass(frozen=True)
class FittedDayBlend:
    members: Mapping[str, FittedDays]

    def predict(self, history: DayHistory, steps: int) -> DayForecast:
        return blend_days({name: one.predict(history, steps) for name, one in self.members.items()})


@dataclass(frozen=True)
class DayCombined:
    """Until the trees have enough days to learn from, this is the Bayesian model alone."""

    min_days: int = MIN_DAYS

    @property
    def tunables(self) -> Mapping[str, Tunable]:
        return DayTrees().tunables

    def fit(self, history: DayHistory, horizon: int, params: Params, seed: int) -> FittedDayBlend:
        structural = {"structural": DayStructural().fit(history, horizon, {}, seed)}
        try:
            trees = DayTrees().fit(history, horizon, params, seed)
        except TooLittleHistoryError:
            return FittedDayBlend(structural)
        return FittedDayBlend({**structural, "xgboost": trees})
