"""From demand and targets to levels, by the name of a method."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import get_args

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats, Ints
from hubplan.parts.history import known_mean, ratio
from hubplan.parts.stock.base_stock.distributions import (
    BEYOND_REACH,
    Distribution,
    Normal,
    Sample,
    Targets,
    bootstrap,
    lowest_levels,
)
from hubplan.parts.stock.base_stock.extreme_value import Tail, guarded
from hubplan.settings.parts import PartsSettings
from hubplan.settings.parts_stock import BaseStockMethod

METHODS: tuple[str, ...] = get_args(BaseStockMethod)
BOOTSTRAP_DRAWS = 1000
BOOTSTRAP_PARTS = 500
"""Drawn at once, which bounds the memory."""


@dataclass(frozen=True)
class FittedLevels:
    """One method's levels and the service that it expects, shaped (targets, parts)."""

    levels: Ints
    covered: Floats
    wait: Floats
    """In months."""
    details: pd.DataFrame
    """The extreme-value method's tail, and its unguarded level for the first target."""


def fit_levels(
    method: str,
    demand: Floats,
    lead: Ints,
    targets: Sequence[Targets],
    keys: Ints,
    settings: PartsSettings,
) -> FittedLevels:
    step = BOOTSTRAP_PARTS if method == "bootstrap" else len(demand)
    chunks = []
    for rows in (slice(first, first + step) for first in range(0, len(demand), step)):
        model = _distribution(method, demand[rows], lead[rows], keys[rows], settings)
        mean = known_mean(demand[rows], 0)
        chunks.append(_levels(model, [one.take(rows) for one in targets], mean))
    levels, covered, wait = (
        np.hstack([getattr(chunk, name) for chunk in chunks])
        for name in ("levels", "covered", "wait")
    )
    return FittedLevels(levels, covered, wait, chunks[0].details)


def _distribution(
    method: str, demand: Floats, lead: Ints, keys: Ints, settings: PartsSettings
) -> Distribution:
    if method == "bootstrap":
        return bootstrap(demand, lead, BOOTSTRAP_DRAWS, settings.seed, keys)
    if method in ("croston", "sba"):
        return Normal.smoothed(demand, lead, debiased=method == "sba")
    history = Sample.of_history(demand, lead)
    if method == "empirical":
        return history
    return Tail.fit(history, settings.tail_share, settings.tail_size)


def _levels(model: Distribution, targets: Sequence[Targets], mean: Floats) -> FittedLevels:
    levels, details = [lowest_levels(model, one, mean) for one in targets], pd.DataFrame()
    if isinstance(model, Tail):
        raw = np.where(levels[0] < BEYOND_REACH, levels[0], np.nan)
        tail = {"size": model.size, "threshold": model.threshold}
        tail |= {"shape": model.shape, "scale": model.scale}
        details = pd.DataFrame(tail).add_prefix("tail_").assign(tail_raw_level=raw)
        levels = [
            guarded(own, lowest_levels(model.history, one, mean), one.is_wait)
            for own, one in zip(levels, targets, strict=True)
        ]
    covered = np.array([model.covered(own) for own in levels])
    wait = np.array([ratio(model.backorders(own), mean, 0) for own in levels])
    return FittedLevels(np.array(levels), covered, wait, details)
