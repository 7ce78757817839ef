"""Shortages under Poisson demand, when every unit issued is ordered again at once.

`load` is the mean demand in one lead time. All arguments broadcast.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import pdtr, pdtrc

from hubplan.core.arrays import Floats, Ints


def erlang_losses(most: int, load: float) -> list[float]:
    """The share of demand lost at each level from 0 to `most`, if a shortage orders nothing."""
    losses = [1.0]
    for level in range(1, most + 1):
        overflow = load * losses[-1]
        losses.append(overflow / (level + overflow))
    return losses


def erlang_loss(level: int, load: float) -> float:
    return erlang_losses(level, load)[-1]


def poisson_fill_rate(level: ArrayLike, load: ArrayLike) -> Floats:
    """The share of demand served at once, if a shortage waits: P(X < level)."""
    level = np.asarray(level)
    return np.where(level > 0, pdtr(np.maximum(level - 1, 0), load), 0.0)


def poisson_backorders(level: ArrayLike, load: ArrayLike) -> Floats:
    """The mean number of units waiting: E(X - level)+."""
    level, load = np.asarray(level), np.asarray(load)
    at_least = np.where(level > 0, pdtrc(np.maximum(level - 1, 0), load), 1.0)
    return np.maximum(load * at_least - level * pdtrc(level, load), 0)


def ample_level(load: ArrayLike) -> Ints:
    """A level at which a shortage is too rare for a float to tell from none."""
    load = np.asarray(load)
    return np.where(load > 0, np.ceil(load + 9 * np.sqrt(load) + 20), 0).astype(np.int64)
