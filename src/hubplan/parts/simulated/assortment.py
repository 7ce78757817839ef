"""Simulated monthly demand for many parts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats
from hubplan.parts.history import PartsDemand


@dataclass(frozen=True)
class Character:
    """The parameters of a simulated assortment. Spreads are standard deviations of logs."""

    orders: float
    """A typical part's orders a month."""
    orders_spread: float
    size: float
    """A typical part's units per order, beyond the first."""
    size_spread: float
    lumpiness: float
    """The spread of one part's order sizes."""
    drift: float
    """The spread of a month's lasting change in a part's rate."""
    turnover: float
    """The monthly chance that a part is launched, and that one starts to die out."""
    season: float = 0


CHARACTERS = {
    "changing": Character(0.4, 0.9, 0.3, 1.0, 0.7, 0.1, 0.012, 0.05),
    "lumpy": Character(0.1, 0.5, 2.0, 1.6, 1.1, 0.03, 0.001),
    "steady": Character(0.25, 1.2, 0.5, 1.5, 0.6, 0.0, 0.0),
    "busy": Character(4.0, 1.3, 1.0, 1.0, 0.8, 0.06, 0.004, 0.15),
}


def simulate_demand(
    character: Character, parts: int, months: pd.PeriodIndex, seed: int = 0
) -> PartsDemand:
    rng, shape = np.random.default_rng(seed), (parts, len(months))
    level = character.orders * rng.lognormal(0, character.orders_spread, (parts, 1))
    drift = np.cumsum(rng.normal(-(character.drift**2) / 2, character.drift, shape), axis=1)
    season = character.season * np.sin(2 * np.pi * months.month.to_numpy() / 12)
    shared = season + rng.normal(0, 0.05, len(months))
    orders = rng.poisson(level * np.exp(drift + shared) * _life_cycle(character, shape, rng))

    usual = character.size * rng.lognormal(0, character.size_spread, (parts, 1))
    lumps = rng.lognormal(0, character.lumpiness / np.sqrt(np.maximum(orders, 1)))
    quantity = orders + rng.poisson(orders * usual * lumps)
    names = pd.Index([f"P{number:05d}" for number in range(1, parts + 1)], dtype="str")
    return PartsDemand(names, months, quantity.astype(float))


def _life_cycle(character: Character, shape: tuple[int, int], rng: np.random.Generator) -> Floats:
    if not character.turnover:
        return np.ones(shape)
    month, one_each = np.arange(shape[1]), (shape[0], 1)
    launch = rng.exponential(1 / character.turnover, one_each)
    launch[launch > shape[1]] = -np.inf  # older than the history
    decline = np.maximum(launch, 0) + rng.exponential(1 / character.turnover, one_each)
    rising = np.clip((month - launch) / rng.uniform(1, 12, one_each), 0, 1)
    return rising * np.exp(-np.maximum(month - decline, 0) / rng.uniform(1, 18, one_each))
