"""A tree forecaster: a learner, a feature set, and a way to reach several steps."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from hubplan.core.arrays import Floats, Mask
from hubplan.features.history import History, TooLittleHistoryError
from hubplan.features.rows import Rows
from hubplan.features.sets import FEATURE_SETS
from hubplan.forecasting.protocol import Contributions, Description, Forecast, Params, Tunable
from hubplan.forecasting.trees.learners import Learner, Trees

FEWEST_ROWS = 3


@dataclass(frozen=True)
class FittedTrees:
    features: str
    chain: bool
    by_step: tuple[Trees, ...]
    """The last one also serves all later steps."""

    def predict(self, history: History, steps: int) -> Forecast:
        return Forecast(
            np.concatenate([self._minutes(rows) for rows in self._live(history, steps)])
        )

    def explain_forecast(self, history: History, steps: int) -> list[Contributions]:
        parts = self._live(history, steps)
        return [self._explain(rows[[row]]) for rows in parts for row in range(len(rows.step))]

    def explain_history(self, history: History, steps: int) -> Contributions:
        rows = FEATURE_SETS[self.features].training(history, 1 if self.chain else steps)
        return self._explain(rows[rows.series == -1])

    def dump(self, stem: str) -> tuple[Description, dict[str, bytes]]:
        dumped = enumerate((trees.dump() for trees in self.by_step), start=1)
        files = {f"{stem}-{step}.{suffix}": content for step, (suffix, content) in dumped}
        described = {"type": "trees", "features": self.features, "chain": self.chain}
        return described | {"files": list(files)}, files

    def _live(self, history: History, steps: int) -> Iterator[Rows]:
        """The rows of all steps at once or, for a chain, of one after the other."""
        for _ in range(steps if self.chain else 1):
            yield (rows := FEATURE_SETS[self.features].live(history, 1 if self.chain else steps))
            if self.chain:
                history = history.followed_by(max(self._minutes(rows)[0], 0))

    def _serving(self, rows: Rows) -> Iterator[tuple[Trees, Mask]]:
        models = np.minimum(rows.step, len(self.by_step)) - 1
        return ((self.by_step[model], models == model) for model in np.unique(models))

    def _output(self, rows: Rows) -> Floats:
        output = np.empty(len(rows.step))
        for trees, own in self._serving(rows):
            output[own] = trees.output(rows.features[own])
        return output

    def _minutes(self, rows: Rows) -> Floats:
        return FEATURE_SETS[self.features].minutes(rows, self._output(rows))

    def _explain(self, rows: Rows) -> Contributions:
        values, base = np.empty(rows.features.shape), np.empty(len(rows.step))
        for trees, own in self._serving(rows):
            values[own], base[own] = trees.contributions(rows.features[own])
        unit = FEATURE_SETS[self.features].unit(rows)
        return Contributions(rows, values, base, self._output(rows), unit, self._minutes(rows))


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

    def load(self, described: Description, read: Callable[[str], bytes]) -> FittedTrees:
        trees = tuple(self.learner.load(read(name)) for name in described["files"])
        return FittedTrees(described["features"], described["chain"], trees)
