"""XGBoost for days: trees that correct the Bayesian model, learnt from its real errors."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import lru_cache

import numpy as np

from hubplan.features.days.history import MIN_DAYS, DayHistory, from_log, to_log
from hubplan.features.days.lags import day_features
from hubplan.features.history import TooLittleHistoryError
from hubplan.features.rows import Rows, Unit
from hubplan.forecasting.days.distribution import DayDistribution
from hubplan.forecasting.days.protocol import DayForecast, require_days
from hubplan.forecasting.days.structural import day_distribution
from hubplan.forecasting.protocol import Contributions, Params, Tunable
from hubplan.forecasting.trees.learners import Boosted, Trees

ORIGIN_GAP = 28  # days
INNER_ORIGINS = 13
FEWEST_ROWS = 100
LARGEST_ERROR = 2.0  # standard deviations: a snowstorm is nothing to learn from
UNIT = Unit("log ratio to the baseline", factor=1, offset=0)


@dataclass(frozen=True)
class FittedDayTrees:
    trees: Trees
    horizon: int
    seed: int

    def predict(self, history: DayHistory, steps: int) -> DayForecast:
        baseline = inner_baseline(_Fingerprinted.of(history), steps)
        correction = self.trees.output(_rows(history, baseline).features)
        return replace(baseline, mean=baseline.mean + correction).sample(self.seed)

    def explain_forecast(self, history: DayHistory, steps: int) -> list[Contributions]:
        whole = self._explain(live_rows(history, steps), history)
        values, base, output, minutes = whole.values, whole.base, whole.output, whole.minutes
        return [
            Contributions(whole.rows[day], values[day], base[day], output[day], UNIT, minutes[day])
            for day in np.arange(steps)[:, None]
        ]

    def explain_history(self, history: DayHistory, steps: int) -> Contributions:
        return self._explain(training_rows(history, self.horizon), history)

    def _explain(self, rows: Rows, history: DayHistory) -> Contributions:
        values, base = self.trees.contributions(rows.features)
        output = self.trees.output(rows.features)
        moved = from_log(to_log(rows.baseline, history.level) + output, history.level)
        minutes = moved * (rows.baseline > 0)
        return Contributions(rows, values, np.full(len(output), base), output, UNIT, minutes)


@dataclass(frozen=True)
class DayTrees:
    min_days: int = 2 * MIN_DAYS

    @property
    def tunables(self) -> Mapping[str, Tunable]:
        return {
            "rounds": Tunable(30, 10, 80),
            "learning_rate": Tunable(0.03, 0.005, 0.1, log=True),
            "max_depth": Tunable(3, 1, 5),
            "min_child_weight": Tunable(30.0, 10.0, 150.0, log=True),
            "subsample": Tunable(0.7, 0.5, 1.0),
        }

    def fit(self, history: DayHistory, horizon: int, params: Params, seed: int) -> FittedDayTrees:
        if history.weekly:
            raise TooLittleHistoryError("it needs days, and there are only weekly totals")
        require_days(history, self.min_days)
        rows = training_rows(history, horizon)
        trees = Boosted.learn(rows.features, rows.target, rows.weight, params, seed)
        return FittedDayTrees(trees, horizon, seed)


def live_rows(history: DayHistory, steps: int) -> Rows:
    """One row for each day to forecast. The trees' output is a log ratio to the baseline."""
    return _rows(history, day_distribution(history, steps))


def training_rows(history: DayHistory, horizon: int) -> Rows:
    """Days with work after earlier origins, each with the baseline that was forecast there.

    The target is its error less that origin's mean error: a surprise in the level is one
    observation and not dozens, and the Bayesian model has taken it in since.
    """
    parts = []
    for back in range(ORIGIN_GAP, ORIGIN_GAP * INNER_ORIGINS + 1, ORIGIN_GAP):
        if (history.known < len(history) - back).sum() < MIN_DAYS:
            break
        earlier = history.without_last(back)
        baseline = inner_baseline(_Fingerprinted.of(earlier), horizon)
        actual = np.append(history.total[-back:], np.full(horizon, np.nan))[:horizon]
        limit = LARGEST_ERROR * baseline.deviation
        error = (to_log(actual.clip(0), earlier.level) - baseline.mean).clip(-limit, limit)
        error[~(actual > 0) | (baseline.chance == 0)] = np.nan
        rows, seen = _rows(earlier, baseline), np.isfinite(error)
        if seen.any():
            error -= np.average(error[seen], weights=rows.weight[seen])
        parts.append(replace(rows, target=error))
    usable = np.isfinite([part.target for part in parts]).ravel()
    if usable.sum() < FEWEST_ROWS:
        raise TooLittleHistoryError("too few of its days have work to learn from")
    joined = {
        one.name: np.concatenate([getattr(part, one.name) for part in parts])[usable]
        for one in fields(Rows)
        if one.name != "names"
    }
    joined["weight"] /= joined["weight"].mean()
    return Rows(parts[0].names, **joined)


@dataclass(frozen=True)
class _Fingerprinted:
    """A history that equals another if all that the Bayesian model reads is the same."""

    digest: bytes
    history: DayHistory = field(compare=False)

    @classmethod
    def of(cls, history: DayHistory) -> "_Fingerprinted":
        digest = hashlib.sha256()
        for array in (history.total, *vars(history.calendar).values(), *history.drivers.values()):
            digest.update(array.tobytes())
        return cls(digest.digest(), history)


@lru_cache(maxsize=128)
def inner_baseline(earlier: _Fingerprinted, steps: int) -> DayDistribution:
    """Tuning's trials, and a backtest's origins, share nearly all of their inner origins."""
    return day_distribution(earlier.history, steps)


def _rows(history: DayHistory, baseline: DayDistribution) -> Rows:
    features, steps = day_features(history, baseline.mean), len(baseline.mean)
    return Rows(
        names=tuple(features),
        features=np.column_stack(list(features.values())),
        series=np.full(steps, -1),
        origin=np.full(steps, len(history) - 1),
        step=np.arange(1, steps + 1),
        baseline=baseline.typical,
        target=np.full(steps, np.nan),
        weight=1 / baseline.deviation**2,
    )
