"""What every forecaster offers, and what some offer besides.

A forecaster is a frozen dataclass, so that two with the same fields are the same model.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar, runtime_checkable

from hubplan.core.arrays import Floats
from hubplan.features.history import History
from hubplan.features.rows import Rows, Unit

Params = Mapping[str, float]
Description = dict[str, Any]
"""Plain values for JSON, which may name files."""
Seen = TypeVar("Seen", contravariant=True)
"""A history, of months or of days."""


class BadForecastError(Exception):
    """What a model gave back cannot be a workload."""


@dataclass(frozen=True)
class Forecast:
    """What a model expects of the coming steps."""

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
    """A model that has learnt from a history."""

    def predict(self, history: History, steps: int) -> Forecast:
        """Forecast the total minutes of the `steps` months after `history`."""


class Forecaster(Protocol):
    """A way to forecast, before it has seen any data."""

    @property
    def min_months(self) -> int:
        """The fewest known months that it can learn from."""

    @property
    def tunables(self) -> Mapping[str, Tunable]: ...

    def fit(self, history: History, horizon: int, params: Params, seed: int) -> Fitted:
        """Learn to forecast `horizon` months; the result may still be asked for more."""


@runtime_checkable
class Storable(Protocol):
    """A fitted model that a model version can keep. Any other is fitted again when it is needed."""

    def dump(self, stem: str) -> tuple[Description, dict[str, bytes]]:
        """A description, and the files that it names. Their names start with `stem`."""


@runtime_checkable
class Loading(Protocol):
    """A forecaster whose fitted models are `Storable`."""

    def load(self, described: Description, read: Callable[[str], bytes]) -> Fitted: ...


@dataclass(frozen=True)
class Contributions:
    """SHAP values for some rows of features: base + the sum of a row's values is its output."""

    rows: Rows
    values: Floats
    base: Floats
    output: Floats
    unit: Unit
    minutes: Floats
    """What each row's output comes to."""


@runtime_checkable
class Explainable(Protocol[Seen]):
    """A fitted model with SHAP values."""

    def explain_forecast(self, history: Seen, steps: int) -> list[Contributions]:
        """One row for each step."""

    def explain_history(self, history: Seen, steps: int) -> Contributions:
        """The rows of the total that it learnt from."""


@runtime_checkable
class Decomposable(Protocol):
    """A fitted model whose median is a sum of components, such as level, trend and season."""

    def components(self, history: History, steps: int) -> dict[str, Floats]: ...


@dataclass(frozen=True)
class Untrained:
    """The base of a forecaster with nothing to fit or tune: add `min_months` and `predict`."""

    @property
    def tunables(self) -> Mapping[str, Tunable]:
        return {}

    def fit(self: Fitted, history: History, horizon: int, params: Params, seed: int) -> Fitted:
        return self

    def dump(self, stem: str) -> tuple[Description, dict[str, bytes]]:
        return {"type": "untrained"}, {}

    def load(self: Fitted, described: Description, read: Callable[[str], bytes]) -> Fitted:
        return self


class HasTunables(Protocol):
    @property
    def tunables(self) -> Mapping[str, Tunable]: ...


def default_params(forecaster: HasTunables) -> Params:
    return {name: tunable.default for name, tunable in forecaster.tunables.items()}
