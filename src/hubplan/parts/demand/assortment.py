"""What a forecast may look at, and what every method gives back."""

from dataclasses import dataclass, replace
from typing import Protocol, Self

import numpy as np

from hubplan.core.arrays import Floats, Ints
from hubplan.parts.history import PartsDemand
from hubplan.parts.lifetime.units import Fleet

LEVELS: Floats = np.array([0.5, 0.9, 0.95])
QUANTILES = ("p50", "p90", "p95")


@dataclass(frozen=True)
class Assortment:
    """The parts to forecast together: their demand, and their fleet if known."""

    demand: PartsDemand
    horizon: int
    fleet: Fleet | None = None
    base: Floats | None = None
    """The installed base, shaped (parts, months + horizon). NaN is unknown."""

    def until(self, length: int) -> Self:
        """As it stood after `length` months. The plans of that time are unknown, so it has none."""
        if length == len(self.demand.months):
            return self
        base, fleet = self.base, self.fleet
        if base is not None:
            base = np.pad(base[:, :length], ((0, 0), (0, self.horizon)), mode="edge")
        if fleet is not None:
            fleet = replace(fleet, changes=fleet.changes[:0])
        return replace(self, demand=self.demand.until(length), fleet=fleet, base=base)

    def take(self, rows: Ints) -> Self:
        base = None if self.base is None else self.base[rows]
        return replace(self, demand=self.demand.take(rows), base=base)


class MethodForecast(Protocol):
    """One method's forecast of every part, in units. NaN for a part that it cannot forecast."""

    @property
    def mean(self) -> Floats:
        """Shaped (parts, horizon)."""

    def quantiles(self, rows: Ints) -> Floats:
        """Each month's `LEVELS`, shaped (rows, horizon, levels)."""

    def expected(self, rows: Ints) -> Floats:
        """Each past month as forecast a month before, with today's parameters: (rows, months)."""
