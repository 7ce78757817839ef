"""The Weibull lifetime law, and its fit to lifetimes of which some have not ended."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import optimize

from hubplan.core.arrays import Floats, Mask

SHAPES = (0.02, 200.0)  # where the fit looks for a root
Z_95 = 1.959964


@dataclass(frozen=True)
class Law:
    """A unit survives to age t with chance exp(-(t / scale) ** shape)."""

    shape: float
    scale: float
    shape_error: float = math.nan
    """The standard error of ln(shape). NaN when the shape was not estimated."""

    @property
    def shape_range(self) -> tuple[float, float]:
        """With 95% confidence."""
        factor = math.exp(min(Z_95 * self.shape_error, 10))
        return self.shape / factor, self.shape * factor

    @property
    def pattern(self) -> str:
        low, high = self.shape_range
        if math.isnan(low):
            return "unknown"
        return "wear-out" if low > 1 else "early failure" if high < 1 else "random"

    def life(self, share_failed: float) -> float:
        return self.scale * (-math.log1p(-share_failed)) ** (1 / self.shape)


def failure_chance(
    age: Floats | float, ahead: Floats | float, shape: Floats | float, scale: Floats | float
) -> Floats:
    """The chance that a working unit of this age fails within `ahead`."""
    with np.errstate(over="ignore", invalid="ignore"):
        hazard = np.power((age + ahead) / scale, shape) - np.power(age / scale, shape)
    return -np.expm1(-np.nan_to_num(hazard, nan=np.inf))


def scale_at_hazard(law: Law, factor: Floats | float) -> Floats:
    """The scale of a unit whose hazard is `factor` times the law's."""
    return law.scale * np.power(factor, -1 / law.shape)


@dataclass(frozen=True)
class Lifetimes:
    """`count` units were watched from age `entry` to age `time`, and then `failed` or had not."""

    time: Floats
    failed: Mask
    count: Floats
    entry: Floats

    @classmethod
    def of(cls, time: Floats, failed: Mask, count: Floats | None = None) -> Self:
        """Units that were watched from new."""
        count = np.ones(len(time)) if count is None else count
        return cls(time, failed, count, np.zeros(len(time)))

    @property
    def failures(self) -> float:
        return float(self.count[self.failed].sum())

    @property
    def censored(self) -> float:
        return float(self.count[~self.failed & (self.time > self.entry)].sum())

    def logs(self) -> tuple[Floats, Floats, float]:
        """The logarithms of time and entry in a unit in which no power overflows, and that unit."""
        unit = float(self.time[self.count > 0].max())
        time, entry = (np.log(np.clip(one / unit, 1e-300, 1)) for one in (self.time, self.entry))
        return time, entry, unit

    def powers(self, shape: float) -> tuple[Floats, Floats]:
        """Each row's cumulative hazard at scale 1 in that unit, and its derivative by the shape."""
        time, entry, _ = self.logs()
        late = np.exp(shape * time) * (self.time > 0)
        early = np.exp(shape * entry) * (self.entry > 0)
        return self.count * (late - early), self.count * (late * time - early * entry)


def fit_lifetimes(lifetimes: Lifetimes) -> Law | None:
    """By maximum likelihood. None when there is no failure, or no finite shape fits best."""
    if not lifetimes.failures:
        return None
    log_time, _, unit = lifetimes.logs()
    mean_log = (lifetimes.count * log_time)[lifetimes.failed].sum() / lifetimes.failures

    def slope(log_shape: float) -> float:
        """Of the log-likelihood per failure, at the best scale for this shape."""
        hazard, change = lifetimes.powers(shape := math.exp(log_shape))
        return 1 + shape * (mean_log - change.sum() / hazard.sum())

    low, high = np.log(SHAPES)
    if not slope(low) > 0 > slope(high):
        return None
    root, step = optimize.brentq(slope, low, high, xtol=1e-12), 1e-4
    curvature = lifetimes.failures * (slope(root - step) - slope(root + step)) / (2 * step)
    shape = math.exp(root)
    scale = unit * (lifetimes.powers(shape)[0].sum() / lifetimes.failures) ** (1 / shape)
    return Law(shape, float(scale), max(curvature, 1e-12) ** -0.5)


def constant_rate(lifetimes: Lifetimes) -> Law | None:
    """The law of shape 1, which a single failure is enough to estimate."""
    if not lifetimes.failures:
        return None
    return Law(1, float(lifetimes.count @ (lifetimes.time - lifetimes.entry)) / lifetimes.failures)
