"""Months of demand that are out of all proportion to a part's other months."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from hubplan.core.arrays import Floats, Mask

TIMES, MOST_FREAKS, FEWEST_OTHERS = 10, 3, 2
SMALLEST = 20  # units
DOMINANT = 0.02  # of the demand for all parts in all months


@dataclass(frozen=True)
class Freaks:
    """Up to three months of a part that are ten times any of its others."""

    months: Mask
    """Shaped (parts, months)."""
    ordinary: Floats
    """Each part's largest month besides those."""

    @classmethod
    def of(cls, monthly: Floats) -> Self:
        demand = np.nan_to_num(monthly)
        largest = -np.sort(-np.pad(demand, ((0, 0), (0, MOST_FREAKS))), axis=1)
        busy, ordinary = (demand > 0).sum(axis=1), largest[:, 0]
        for count in range(1, MOST_FREAKS + 1):
            apart = largest[:, count - 1] >= np.maximum(TIMES * largest[:, count], SMALLEST)
            rare = busy - count >= FEWEST_OTHERS * count
            ordinary = np.where(apart & rare, largest[:, count], ordinary)
        # With too few months of its own to compare with, a part is compared with the others.
        usual = float(np.median(demand[demand > 0])) if demand.any() else 0
        vast = demand >= max(TIMES**2 * usual, DOMINANT * demand.sum(), SMALLEST)
        lone = (busy <= FEWEST_OTHERS) & (vast.sum(axis=1) == 1)
        ordinary = np.where(lone, np.maximum(largest[:, 1], usual), ordinary)
        return cls(demand > ordinary[:, None], ordinary)

    def dominant(self, monthly: Floats) -> Mask:
        """The freak months so large that they would set the levels of other parts too."""
        return np.asarray(self.months & (monthly > DOMINANT * np.nansum(monthly)))
