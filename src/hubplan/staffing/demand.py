"""A forecast in the form that staffing needs: equally likely outcomes for each month."""

from dataclasses import dataclass
from statistics import NormalDist
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from hubplan.core.arrays import Floats
from hubplan.core.deciles import LEVELS, MEDIAN

Array = TypeVar("Array", bound=NDArray[Any])

OUTCOMES = 100
TAIL_STRETCH = 1.0
"""How much faster than a bell curve the outcomes spread beyond p10 and p90."""


def normal_scores(levels: Floats) -> Floats:
    return np.array([NormalDist().inv_cdf(level) for level in levels])


def _decile_weights() -> Floats:
    """Each outcome as a weighted sum of the deciles, shaped (9, outcomes)."""
    known, wanted = normal_scores(LEVELS), normal_scores((np.arange(OUTCOMES) + 0.5) / OUTCOMES)
    weights = np.array([np.interp(wanted, known, unit) for unit in np.eye(len(known))])
    for edge, inner in ((0, 2), (-1, -3)):
        beyond = TAIL_STRETCH * np.maximum((wanted - known[edge]) / (known[edge] - known[inner]), 0)
        weights[edge] += beyond
        weights[inner] -= beyond
    return weights


_WEIGHTS = _decile_weights()


def outcomes_from_deciles(deciles: Floats) -> Floats:
    """Turn deciles (..., 9) into ascending, equally likely outcomes (..., OUTCOMES).

    They follow a bell curve between the deciles, and go on beyond p10 and p90 at the pace of the
    outer three. Without those tails every dear shortage would lead to the same team.
    """
    median = deciles[..., MEDIAN, None]  # taken out first, so that equal deciles stay exact
    return np.maximum(median + (deciles - median) @ _WEIGHTS, 0)


def held(values: Array, months: int) -> Array:
    """Cut to `months` rows, or repeat the last row until there are that many."""
    if months <= len(values):
        return values[:months]  # type: ignore[return-value]
    return values[np.minimum(np.arange(months), len(values) - 1)]  # type: ignore[return-value]


@dataclass(frozen=True)
class Demand:
    """A forecast in minutes: deciles and equally likely outcomes for each month."""

    deciles: Floats
    """Minutes, shaped (months, 9)."""
    outcomes: Floats
    """Minutes, shaped (months, outcomes): equally likely, and ascending within a month."""

    @classmethod
    def from_deciles(cls, deciles: Floats) -> Self:
        return cls(deciles, outcomes_from_deciles(deciles))

    @classmethod
    def from_scenarios(cls, scenarios: Floats) -> Self:
        """Use equally likely scenarios (months, scenarios) as they are; one alone is certain."""
        deciles = np.quantile(scenarios, LEVELS, axis=1, method="averaged_inverted_cdf").T
        return cls(deciles, np.sort(scenarios, axis=1))

    @property
    def median(self) -> Floats:
        return self.deciles[:, MEDIAN]

    def __len__(self) -> int:
        return len(self.deciles)

    def __getitem__(self, months: slice) -> "Demand":
        return Demand(self.deciles[months], self.outcomes[months])

    def held(self, months: int) -> "Demand":
        return Demand(held(self.deciles, months), held(self.outcomes, months))

    def moved(self, factor: Floats, shift: Floats, floor: Floats) -> "Demand":
        """Multiply each month's whole distribution, add to it, and put a floor under it."""

        def move(minutes: Floats) -> Floats:
            return np.maximum(minutes * factor[:, None] + shift[:, None], floor[:, None])

        return Demand(move(self.deciles), move(self.outcomes))
