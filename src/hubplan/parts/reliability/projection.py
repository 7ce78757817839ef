"""Failures to come, month by month, from the positions that hold a part."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from hubplan.core.arrays import Floats
from hubplan.parts.reliability.weibull import failure_chance

Replacements = Literal["roll-forward", "midpoint", "none"]


@dataclass(frozen=True)
class Cohorts:
    """Groups of `count` positions that are alike. Each is in use from step `enters` to `leaves`."""

    count: Floats
    age: Floats
    """Of the units in them, as they enter."""
    scale: Floats
    enters: Floats
    leaves: Floats

    def in_use(self, horizon: int) -> Floats:
        """1 or 0, shaped (cohorts, horizon)."""
        steps = np.arange(horizon)
        return ((steps >= self.enters[:, None]) & (steps < self.leaves[:, None])).astype(float)


def monthly_chances(
    cohorts: Cohorts, shape: float, horizon: int, replacements: Replacements = "roll-forward"
) -> Floats:
    """The chance that one position needs a part in each month, shaped (cohorts, horizon)."""
    edges, scale = np.arange(horizon + 1.0), cohorts.scale[:, None]
    elapsed = np.maximum(edges - cohorts.enters[:, None], 0)
    failed_by = failure_chance(cohorts.age[:, None], elapsed, shape, scale)
    if replacements == "midpoint":  # as if each replacement came halfway, and could fail once
        failed_by *= 1 + failure_chance(0, edges / 2, shape, scale) * (cohorts.enters[:, None] == 0)
    chances = np.diff(failed_by)
    if replacements == "roll-forward":  # a replacement starts the next month as new
        new = np.diff(failure_chance(0, edges, shape, scale))
        for month in range(horizon - 1):
            chances[:, month + 1 :] += chances[:, [month]] * new[:, : horizon - month - 1]
    return np.minimum(chances, 1) * cohorts.in_use(horizon)


def count_distribution(count: Floats, chance: Floats) -> tuple[int, Floats]:
    """The sum of independent binomials: its lowest likely value, and the chances from there up.

    Multiplying their Fourier transforms convolves them, over a window of ten standard deviations
    either way, so that a fleet of millions costs little more than one of ten.
    """
    mean, reach = count @ chance, 10 * np.sqrt(count @ (chance * (1 - chance))) + 10
    lowest = max(int(mean - reach), 0)
    size = (int(mean + reach) - lowest) | 1  # odd, so that no factor below is zero
    turns = np.exp(-2j * np.pi * np.arange(size // 2 + 1) / size)
    transform = np.exp(count @ np.log(1 + np.outer(chance, turns - 1)))
    return lowest, np.maximum(np.roll(np.fft.irfft(transform, size), -lowest), 0)


def count_quantiles(count: Floats, chances: Floats, levels: Floats) -> Floats:
    """Of each month's failures, shaped (months, levels)."""
    months = (count_distribution(count, chance) for chance in chances.T)
    return np.array(
        [lowest + np.searchsorted(np.cumsum(each), levels - 1e-12) for lowest, each in months],
        float,
    )
