"""The rows that trees learn from and forecast with."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from hubplan.core.arrays import Floats
from hubplan.features.history import History


@dataclass(frozen=True)
class Rows:
    """A table of features, with what each row is about and should predict."""

    names: tuple[str, ...]
    features: Floats
    """Shaped (rows, names). The other arrays hold one value per row."""
    series: np.ndarray
    """The flow's position in the history, or -1 for the total."""
    origin: np.ndarray
    step: np.ndarray
    baseline: Floats
    """The minutes that a model's output is relative to."""
    target: Floats
    """The output to learn, where 0 is the baseline; NaN in rows that are yet to be forecast."""
    weight: Floats

    def __getitem__(self, chosen: np.ndarray | list[int]) -> "Rows":
        arrays = {name: values[chosen] for name, values in vars(self).items() if name != "names"}
        return replace(self, **arrays)


class Unit(NamedTuple):
    """How to state a model's output: times `factor`, plus `offset`."""

    name: str
    factor: float
    offset: float


class FeatureSet(Protocol):
    """A way to turn a history into rows."""

    @property
    def pooled(self) -> bool:
        """Whether one model learns all steps; otherwise each step has its own."""

    def training(self, history: History, horizon: int) -> Rows: ...

    def live(self, history: History, steps: int) -> Rows:
        """One row for each month to forecast."""

    def minutes(self, rows: Rows, output: Floats) -> Floats: ...

    def unit(self, rows: Rows) -> Unit: ...
