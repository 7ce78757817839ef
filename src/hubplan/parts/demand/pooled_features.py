"""What the pooled model knows of a part at an origin.

Amounts are divided by the part's root-mean-square demand up to there, so that parts of every size
teach each other.
"""

from typing import NamedTuple

import numpy as np

from hubplan.core.arrays import Floats, Mask
from hubplan.parts.history import known_mean

WINDOWS = (1, 3, 6, 12, 24)
FEATURES = (
    "Demand last month",
    *(f"Mean of the last {window} months" for window in WINDOWS[1:]),
    "Mean since the first demand",
    "Mean of the whole history",
    *(f"Share of the last {window} months with demand" for window in WINDOWS[2:]),
    "Share of all months with demand",
    "Last 3 months against the last 12",
    "Last 12 months against the whole history",
    "Months since the last demand",
    "Months since the last demand, in usual intervals",
    "Share of the history since the first demand",
    "Largest demand",
    "Last demand",
    "Mean size of a demand, in units",
    "Variation in the size of a demand",
)
LEAST_NOISE = 0.1


class PartFeatures(NamedTuple):
    """The pooled model's input per part, with simple estimates for the trees to correct."""

    features: Floats
    scale: Floats
    noise: Floats
    """The standard deviation of a month, in units."""
    mean: Floats
    """Units a month: the mean of the means over six months and more."""
    chance: Floats
    """Of any demand in a month."""
    size: Floats
    """Of a month's demand, when there is one."""
    size_spread: Floats
    """Of that size's logarithm."""


def scale_of(past: Floats) -> Floats:
    return np.sqrt(known_mean(past**2, 0))


def describe(past: Floats) -> PartFeatures:
    """Of parts that have had demand."""
    known, demanded = ~np.isnan(past), past > 0
    amounts, scale = np.where(known, past, 0), scale_of(past)
    # Windows count known months, so a gap neither reads as zero nor empties them.
    age = np.cumsum(known[:, ::-1], axis=1, dtype=np.int16)[:, ::-1]
    rows, length = np.arange(len(past)), age[:, 0]
    last = past.shape[1] - 1 - demanded[:, ::-1].argmax(axis=1)
    since_first, since_last = age[rows, demanded.argmax(axis=1)], age[rows, last] - 1
    total, count = amounts.sum(axis=1), demanded.sum(axis=1)

    def recent(values: Floats | Mask, window: int) -> Floats:
        return np.sum(values, axis=1, where=age <= window) / np.minimum(length, window)

    means = [*(recent(amounts, window) for window in WINDOWS), total / since_first, total / length]
    shares = [*(recent(demanded, window) for window in WINDOWS[2:]), count / length]
    noise = np.sqrt(np.maximum(scale**2 - means[-1] ** 2, (LEAST_NOISE * scale) ** 2))
    size = total / count
    variation = np.maximum(scale**2 * length / count / size**2 - 1, 0)
    columns = [
        *(mean / scale for mean in means),
        *shares,
        (means[1] - means[3]) / noise,
        (means[3] - means[-1]) / noise,
        since_last,
        since_last * count / (since_first - since_last),
        since_first / length,
        amounts.max(axis=1) / scale,
        amounts[rows, last] / scale,
        size,
        variation,
    ]
    mean = np.mean(means[2:], axis=0)
    chance = np.mean([*shares, count / since_first], axis=0)
    spread = np.sqrt((count * np.log1p(variation) + 0.5) / (count + 1))
    return PartFeatures(np.column_stack(columns), scale, noise, mean, chance, mean / chance, spread)
