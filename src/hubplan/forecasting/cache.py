"""Forecasts remembered by what they were made from, so that a retrain repeats no fit.

A month later most origins of the backtest and the jitter test have the same history as before. A
forecast is reused only if model, parameters, seed, history and software are all the same, so it is
exactly what a new fit would give.
"""

import hashlib
import json
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from hubplan.core.fingerprint import software_digest
from hubplan.features.history import History
from hubplan.forecasting.protocol import Fitted, Forecast, Forecaster, Params, Tunable
from hubplan.forecasting.rolling import checked_forecast
from hubplan.forecasting.trees.model import TreeForecaster


def kind_of(method: Forecaster) -> str:
    """What a model is, which its name alone does not tell: `xgboost` follows the settings."""
    if isinstance(method, TreeForecaster):
        steps = "chain" if method.chain else "direct"
        return f"{method.learner.__name__}:{method.features}:{steps}"
    return type(method).__name__


@dataclass(frozen=True)
class ForecastCache:
    """A forecaster that fits only when asked for a forecast that it has not made before."""

    method: Forecaster
    earlier: Mapping[str, Any]
    used: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, method: Forecaster, packed: bytes | None) -> Self:
        return cls(method, json.loads(zlib.decompress(packed)) if packed else {})

    def packed(self) -> bytes:
        return zlib.compress(json.dumps(self.used).encode(), 1)

    @property
    def min_months(self) -> int:
        return self.method.min_months

    @property
    def tunables(self) -> Mapping[str, Tunable]:
        return self.method.tunables

    def fit(self, history: History, horizon: int, params: Params, seed: int) -> Fitted:
        return _Deferred(self, history, horizon, params, seed)


@dataclass(frozen=True)
class _Deferred:
    memory: ForecastCache
    learnt_from: History
    horizon: int
    params: Params
    seed: int

    def predict(self, history: History, steps: int) -> Forecast:
        memory, key = self.memory, self._key(history, steps)
        known = memory.used.get(key) or memory.earlier.get(key)
        if known is None:
            fitted = memory.method.fit(self.learnt_from, self.horizon, self.params, self.seed)
            made = checked_forecast(fitted, history, steps)
            known = [made.median.tolist(), None if made.deciles is None else made.deciles.tolist()]
        median, deciles = memory.used[key] = known
        return Forecast(np.array(median), None if deciles is None else np.array(deciles))

    def _key(self, history: History, steps: int) -> str:
        choices = kind_of(self.memory.method), self.horizon, sorted(self.params.items()), self.seed
        key = hashlib.sha256(repr((software_digest(), choices, steps)).encode())
        for one in (self.learnt_from, history):
            key.update(repr((one.first_month, one.flow_names, list(one.drivers))).encode())
            for values in (one.flows, one.days, *one.drivers.values()):
                key.update(repr(values.shape).encode() + values.tobytes())
        return key.hexdigest()[:32]
