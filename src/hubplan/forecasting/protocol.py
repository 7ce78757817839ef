"""What every forecaster offers."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

from hubplan.core.arrays import Floats
from hubplan.features.history import History

Params = Mapping[str, float]


class BadForecastError(Exception):
    """What a model gave back cannot be a workload."""


@dataclass(frozen=True)
class Forecast:
    median: Floats
    """Minutes per step."""
    deciles: Floats | None = None
    """Minutes, shaped (steps, 9); their p50 then stands for `median`. Without them, the model's
    earlier errors give its range."""


@dataclass(frozen=True)
class Tunable:
    """A parameter's default and the range that tuning searches: in whole numbers for an `int`."""

    default: float
    low: float
    high: float
    log: bool = False


class Fitted(Protocol):
    def predict(self, history: History, steps: int) -> Forecast:
        """Forecast the total minutes of the `steps` months after `history`."""


class Forecaster(Protocol):
    @property
    def min_months(self) -> int:
        """The fewest known months that it can learn from."""

    @property
    def tunables(self) -> Mapping[str, Tunable]: ...

    def fit(self, history: History, horizon: int, params: Params, seed: int) -> Fitted:
        """Learn to forecast `horizon` months; the result may still be asked for more."""


class Untrained:
    """The base of a forecaster with nothing to fit or tune: add `min_months` and `predict`."""

    @property
    def tunables(self) -> Mapping[str, Tunable]:
        return {}

    def fit(self: Fitted, history: History, horizon: int, params: Params, seed: int) -> Fitted:
        return self
