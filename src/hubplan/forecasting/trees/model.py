"""A tree forecaster: a learner, a feature set, and a way to reach several steps."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from hubplan.core.arrays import Floats
from hubplan.features.history import History, TooLittleHistoryError
from hubplan.features.rows import Rows
from hubplan.features.sets import FEATURE_SETS
from hubplan.forecasting.protocol import Forecast, Params, Tunable
from hubplan.forecasting.trees.learners import Learner, Trees

FEWEST_ROWS = 3


@dataclass(frozen=True)
class StepForecast:
    """The trees and the one row of features that made a month's forecast."""

    trees: Trees
    rows: Rows
    row: int
    minutes: float


@dataclass(frozen=True)
class FittedTrees:
    features: str
    chain: bool
    by_step: tuple[Trees, ...]
    """The last one also serves all later steps."""

    def predict(self, history: History, steps: int) -> Forecast:
        return Forecast(np.array([step.minutes for step in self.trace(history, steps)]))

    def trace(self, history: History, steps: int) -> list[StepForecast]:
        if not self.chain:
            return self._direct(history, steps)
        traced = []
        for _ in range(steps):
            traced += self._direct(history, 1)
            history = history.followed_by(max(traced[-1].minutes, 0))
        return traced

    def model_of(self, steps: np.ndarray) -> np.ndarray:
        """Which of `by_step` serves each step."""
        return np.minimum(steps, len(self.by_step)) - 1

    def _direct(self, history: History, steps: int) -> list[StepForecast]:
        feature_set = FEATURE_SETS[self.features]
        rows = feature_set.live(history, steps)
        serving = self.model_of(rows.step)
        output: Floats = np.empty(steps)
        for model in np.unique(serving):
            output[serving == model] = self.by_step[model].output(rows.features[serving == model])
        minutes = feature_set.minutes(rows, output)
        return [
            StepForecast(self.by_step[model], rows, row, minutes[row])
            for row, model in enumerate(serving)
        ]


@dataclass(frozen=True)
class TreeForecaster:
    learner: type[Learner]
    features: str
    chain: bool
    min_months: int = 10

    @property
    def tunables(self) -> Mapping[str, Tunable]:
        return self.learner.tunables(FEATURE_SETS[self.features].pooled)

    def fit(self, history: History, horizon: int, params: Params, seed: int) -> FittedTrees:
        feature_set = FEATURE_SETS[self.features]
        rows = feature_set.training(history, 1 if self.chain else horizon)
        groups = [rows.step == step for step in range(1, horizon + 1)]
        by_step = []
        for group in [rows.step > 0] if feature_set.pooled else groups:
            if group.sum() < FEWEST_ROWS:
                break
            examples = rows.features[group], rows.target[group], rows.weight[group]
            by_step.append(self.learner.learn(*examples, params, seed))
        if not by_step:
            raise TooLittleHistoryError("too few of its months follow each other without a gap")
        return FittedTrees(self.features, self.chain, tuple(by_step))
