"""One XGBoost model over all parts.

It learns from every part at each of the recent origins what followed in the next two quarters.
One set of trees gives the mean. The quantiles come from three more: the chance of any demand in a
month, its size, and how much sizes vary. A slow mover's p90 is 0 or a whole order, which depends
on that chance, and a single quantile regression would blur the two.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import special

from hubplan.core.arrays import Floats, Ints
from hubplan.core.table_spec import TableSpec
from hubplan.parts.demand.assortment import LEVELS, Assortment
from hubplan.parts.demand.pooled_features import FEATURES, PartFeatures, describe
from hubplan.parts.demand.spread import in_whole_units
from hubplan.parts.ewma import QUARTER
from hubplan.parts.history import known_mean
from hubplan.parts.smoothing import START

PARTS_TO_POOL, MONTHS_TO_POOL = 100, 12
MOST_EXAMPLES = 200_000
QUARTERS_AHEAD = 2  # later months repeat the last quarter
ORIGINS, FIRST_ORIGIN = 21, 6
MONTHS_TRACKED = 48
FREAKS = 0.0005  # the share of targets that is capped, so that no single order teaches a rule
SIZE_CLASSES = (1.15, 1.5, 2.5, 5, 20)  # in units; small sizes are whole, and vary differently
FEWEST_IN_CLASS = 300
NAMES = (*FEATURES, "Quarters ahead")
TREES = {"max_depth": 4, "eta": 0.1, "subsample": 0.7, "colsample_bytree": 0.6, "max_bin": 64}

SHAP = TableSpec(
    "parts_shap",
    "What moves next month's pooled forecast of the largest parts.",
    "part feature",
    "part feature shap:units value base,scale:units",
)


def can_pool(demand: Floats) -> bool:
    """Whether enough parts had demand early enough to show what follows it."""
    early = (demand[:, : -QUARTER * QUARTERS_AHEAD] > 0).any(axis=1)
    learnable = early & ~np.isnan(demand[:, -QUARTER:]).all(axis=1)
    return demand.shape[1] >= MONTHS_TO_POOL and int(learnable.sum()) >= PARTS_TO_POOL


@dataclass(frozen=True)
class _Trees:
    booster: Any

    @classmethod
    def learn(
        cls, features: Floats, target: Floats, start: Floats, rounds: int, **more: Any
    ) -> Self:
        """Trees that correct `start`, which is on the scale of the objective's link."""
        import xgboost

        rows = xgboost.DMatrix(features, target, base_margin=start, nthread=1)
        return cls(xgboost.train(TREES | {"nthread": 1} | more, rows, rounds))

    def __call__(self, features: Floats, start: Floats) -> Floats:
        return self.booster.inplace_predict(features, base_margin=start).astype(float)

    def shap(self, features: Floats) -> Floats:
        """By feature, and last the value that they all depart from."""
        import xgboost

        rows = xgboost.DMatrix(features, base_margin=np.zeros(len(features)), nthread=1)
        return self.booster.predict(rows, pred_contribs=True).astype(float)


def _for_quarter(parts: PartFeatures, quarter: int) -> PartFeatures:
    """With a last feature that says how many quarters ahead the forecast looks."""
    return parts._replace(
        features=np.pad(parts.features, ((0, 0), (0, 1)), constant_values=quarter)
    )


def _examples(demand: Floats, seed: int) -> tuple[PartFeatures, Floats]:
    """Parts as they stood at past origins, and the three months that each example looks at."""
    rng, length = np.random.default_rng(seed), demand.shape[1]
    origins = range(max(length - QUARTER - ORIGINS + 1, FIRST_ORIGIN), length - QUARTER + 1)
    described, outcomes = [], []
    for origin in origins:
        rows = rng.permutation(np.flatnonzero((demand[:, :origin] > 0).any(axis=1)))
        sample = demand[rows[: MOST_EXAMPLES // (QUARTERS_AHEAD * len(origins))]]
        parts = describe(sample[:, :origin])
        for quarter in range(min(QUARTERS_AHEAD, (length - origin) // QUARTER)):
            outcome = sample[:, origin + quarter * QUARTER :][:, :QUARTER]
            seen = ~np.isnan(outcome).all(axis=1)
            described.append([field[seen] for field in _for_quarter(parts, quarter + 1)])
            outcomes.append(outcome[seen])
    return PartFeatures(*map(np.concatenate, zip(*described, strict=True))), np.vstack(outcomes)


def _odds(parts: PartFeatures) -> Floats:
    return special.logit(np.clip(parts.chance, 0.03, 0.99))


@dataclass(frozen=True)
class _Sizes:
    """How large a month's demand is, when there is one."""

    centre: _Trees
    spread: _Trees
    surprises: list[Floats]
    """By size class: the misses of the centre, in spreads."""

    @classmethod
    def learn(cls, parts: PartFeatures, outcomes: Floats, seed: int) -> Self:
        demanded = (outcomes > 0).any(axis=1)
        parts = PartFeatures(*(field[demanded] for field in parts))
        logs = np.log(np.where(outcomes > 0, outcomes, np.nan))[demanded]
        features, size, usual = parts.features, np.log(parts.size), np.log(parts.size_spread)
        options = {"min_child_weight": 50, "lambda": 200, "seed": seed}
        centre = _Trees.learn(features, known_mean(logs), size, 60, **options)
        misses = logs - centre(features, size)[:, None]
        sizes = known_mean(abs(misses)) + 1e-3
        spread = _Trees.learn(features, sizes, usual, 40, objective="reg:gamma", **options)
        surprises = misses / spread(features, usual)[:, None]
        kind = np.digitize(parts.size, SIZE_CLASSES)
        classes = [surprises[kind == number] for number in range(len(SIZE_CLASSES) + 1)]
        classes = [one if len(one) >= FEWEST_IN_CLASS else surprises for one in classes]
        return cls(centre, spread, [one[~np.isnan(one)] for one in classes])

    def at(self, parts: PartFeatures, levels: Floats) -> Floats:
        surprise, kind = np.zeros(levels.shape), np.digitize(parts.size, SIZE_CLASSES)
        for number, seen in enumerate(self.surprises):
            ranks = np.linspace(0, 1, len(seen))
            surprise[kind == number] = np.interp(levels[kind == number], ranks, np.sort(seen))
        spread = self.spread(parts.features, np.log(parts.size_spread))[:, None]
        return np.exp(self.centre(parts.features, np.log(parts.size))[:, None] + spread * surprise)


@dataclass(frozen=True)
class Pooled:
    """The forecast of one XGBoost model that learns from all parts."""

    assortment: Assortment
    seed: int

    @cached_property
    def mean(self) -> Floats:
        mean = np.full((len(self._demand), QUARTERS_AHEAD), np.nan)
        rows = np.flatnonzero((self._demand > 0).any(axis=1))
        parts = describe(self._demand[rows])
        for quarter in range(QUARTERS_AHEAD):
            mean[rows, quarter] = self._mean_of(_for_quarter(parts, quarter + 1))
        return mean[:, self._quarter_of_step]

    def quantiles(self, rows: Ints) -> Floats:
        examples, outcomes = self._examples
        if not (share := known_mean(np.sign(outcomes))).any():
            return np.zeros((len(rows), self.assortment.horizon, len(LEVELS)))
        options = {"objective": "reg:logistic", "min_child_weight": 10, "lambda": 100}
        odds = _Trees.learn(
            examples.features, share, _odds(examples), 60, seed=self.seed, **options
        )
        sizes = _Sizes.learn(examples, outcomes, self.seed)
        parts, whole = describe(self._demand[rows]), in_whole_units(self._demand[rows])[:, None]
        found = np.zeros((len(rows), QUARTERS_AHEAD, len(LEVELS)))
        for quarter in range(QUARTERS_AHEAD):
            ahead = _for_quarter(parts, quarter + 1)
            among_demands = 1 - (1 - LEVELS) / odds(ahead.features, _odds(ahead))[:, None]
            size = sizes.at(ahead, among_demands)
            size = np.where(whole, np.maximum(size.round(), 1), size)
            found[:, quarter] = np.where(among_demands > 0, size, 0)
        return found[:, self._quarter_of_step]

    def expected(self, rows: Ints) -> Floats:
        demand, length = self._demand[rows], len(self.assortment.demand.months)
        path = np.full(demand.shape, np.nan)
        for month in range(max(min(START, length // 2), length - MONTHS_TRACKED), length):
            begun = (demand[:, :month] > 0).any(axis=1)
            if begun.any():
                path[begun, month] = self._mean_of(_for_quarter(describe(demand[begun, :month]), 1))
        return path

    def contributions(self, rows: Ints) -> pd.DataFrame:
        """SHAP values of next month's mean, in units. With `base` they add up to it, or below 0."""
        parts = _for_quarter(describe(self._demand[rows]), 1)
        values = self._mean_trees.shap(parts.features) * parts.noise[:, None]
        return pd.DataFrame(
            {
                "part": self.assortment.demand.parts[rows].repeat(len(NAMES)),
                "feature": np.tile(NAMES, len(rows)),
                "shap": values[:, :-1].ravel(),
                "value": parts.features.ravel(),
                "base": (parts.mean + values[:, -1]).repeat(len(NAMES)),
                "scale": parts.scale.repeat(len(NAMES)),
            }
        )

    @property
    def _demand(self) -> Floats:
        return self.assortment.demand.quantity

    @property
    def _quarter_of_step(self) -> Ints:
        return np.minimum(np.arange(self.assortment.horizon) // QUARTER, QUARTERS_AHEAD - 1)

    @cached_property
    def _examples(self) -> tuple[PartFeatures, Floats]:
        return _examples(self._demand, self.seed)

    @cached_property
    def _mean_trees(self) -> _Trees:
        """They learn in units of a part's own noise, so that a steady part is barely corrected."""
        parts, outcomes = self._examples
        miss = (known_mean(outcomes) - parts.mean) / parts.noise
        miss = np.minimum(miss, np.quantile(miss, 1 - FREAKS))
        options = {"min_child_weight": 60, "lambda": 2000, "seed": self.seed}
        return _Trees.learn(parts.features, miss, np.zeros(len(miss)), 100, **options)

    def _mean_of(self, parts: PartFeatures) -> Floats:
        correction = self._mean_trees(parts.features, np.zeros(len(parts.mean)))
        return np.maximum(parts.mean + parts.noise * correction, 0)
