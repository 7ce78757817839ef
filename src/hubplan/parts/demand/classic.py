"""The history-only methods and the enriched EWMA as forecasts, with tuned constants."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from hubplan.core.arrays import Floats, Ints
from hubplan.parts import smoothing
from hubplan.parts.demand.assortment import Assortment
from hubplan.parts.demand.spread import dispersion, in_whole_units, quantiles_around
from hubplan.parts.ewma import ewma
from hubplan.parts.history import known_mean, ratio
from hubplan.settings.parts import DemandSettings

CONSTANTS = (0.05, 0.10, 0.15, 0.20, 0.25)
WARM_UP = 6
FEWEST_SCORED = 6  # months; with fewer, a part keeps the usual constants


@dataclass(frozen=True)
class Smoother:
    """A smoothing method, and its usual constants by name."""

    path: Callable[..., Floats]
    usual: dict[str, float]

    @property
    def grid(self) -> list[tuple[float, ...]]:
        """The usual constants come first, and so win a tie."""
        choices = [(12, 9, 6, 3) if name == "window" else CONSTANTS for name in self.usual]
        return list(dict.fromkeys([tuple(self.usual.values()), *product(*choices)]))


def _zero(demand: Floats) -> Floats:
    return np.zeros((len(demand), demand.shape[1] + 1))


SMOOTHERS = {
    "moving-average": Smoother(smoothing.moving_average, {"window": 12}),
    "ses": Smoother(smoothing.ses, {"alpha": 0.1}),
    "holt": Smoother(smoothing.holt, {"alpha": 0.2, "beta": 0.05}),
    "croston": Smoother(smoothing.croston, {"alpha": 0.1, "beta": 0.1}),
    "sba": Smoother(smoothing.sba, {"alpha": 0.1, "beta": 0.1}),
    "tsb": Smoother(smoothing.tsb, {"alpha": 0.1, "beta": 0.1}),
    "naive": Smoother(smoothing.naive, {}),
    "zero": Smoother(_zero, {}),
}


def tune(smoother: Smoother, demand: Floats, rules: DemandSettings) -> Floats:
    """The constants with the lowest one-month error after a warm-up, shaped (constants, parts)."""
    grid, power = smoother.grid, 2 if rules.smoothing_objective == "mse" else 1
    known = ~np.isnan(demand)
    scored = known & (np.cumsum(known, axis=1) > smoothing.START + WARM_UP)
    scored[scored.sum(axis=1) < FEWEST_SCORED] = False
    losses = np.array(
        [
            np.sum(abs(demand - smoother.path(demand, *one)[:, :-1]) ** power, axis=1, where=scored)
            for one in grid
        ]
    )
    losses = ratio(losses, known_mean(demand**power), 0).round(9)
    if not rules.smoothing_per_part:
        losses = np.broadcast_to(losses.sum(axis=1, keepdims=True), losses.shape)
    return np.array(grid)[losses.argmin(axis=0)].T


@dataclass(frozen=True)
class _FromHistory:
    assortment: Assortment
    rules: DemandSettings

    @property
    def demand(self) -> Floats:
        return self.assortment.demand.quantity

    def around(self, mean: Floats, rows: Ints) -> Floats:
        past = self.demand[rows]
        return quantiles_around(mean[rows], dispersion(past), in_whole_units(past))


@dataclass(frozen=True)
class Smoothed(_FromHistory):
    """A classic method's forecast, with tuned constants."""

    method: str

    @cached_property
    def constants(self) -> Floats:
        return tune(SMOOTHERS[self.method], self.demand, self.rules)

    @cached_property
    def mean(self) -> Floats:
        path, steps = SMOOTHERS[self.method].path, range(1, self.assortment.horizon + 1)
        if self.method == "holt":
            ends = [path(self.demand, *self.constants, ahead=step)[:, -1].copy() for step in steps]
            return np.column_stack(ends)
        return np.repeat(path(self.demand, *self.constants)[:, -1:], len(steps), axis=1)

    def quantiles(self, rows: Ints) -> Floats:
        return self.around(self.mean, rows)

    def expected(self, rows: Ints) -> Floats:
        return SMOOTHERS[self.method].path(self.demand[rows], *self.constants[:, rows])[:, :-1]


@dataclass(frozen=True)
class EnrichedEwma(_FromHistory):
    """The enriched EWMA's forecast."""

    @cached_property
    def mean(self) -> Floats:
        return ewma(self.demand, self.assortment.horizon, self.assortment.base)

    def quantiles(self, rows: Ints) -> Floats:
        return self.around(self.mean, rows)

    def expected(self, rows: Ints) -> Floats:
        own = self.assortment.take(rows)
        path = np.full(own.demand.quantity.shape, np.nan)
        for month in range(smoothing.START, len(own.demand.months)):
            path[:, month] = ewma(own.demand.quantity[:, :month], 1, own.base)[:, 0]
        return path
