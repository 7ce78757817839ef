"""Each part's demand in a period: the chance of any, and its size."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from hubplan.core.arrays import Floats, Ints
from hubplan.parts.history import ratio
from hubplan.parts.stock.fill_rate.chances import fit_chances
from hubplan.parts.stock.fill_rate.sizes import SIZE_CHANCES, fit_sizes


@dataclass(frozen=True)
class DemandDistribution:
    """In each period a part has demand with some chance, and then one of its sizes."""

    chance: Floats
    doubt: Floats
    """The standard deviation of that chance's log odds."""
    sizes: Floats
    """Shaped (parts, len(SIZE_CHANCES))."""
    drift: float
    """The standard deviation, in logs, of a change that all sizes of a lead time share."""

    @property
    def mean(self) -> Floats:
        return self.chance * (self.sizes @ SIZE_CHANCES)

    def take(self, rows: Ints | slice) -> Self:
        return type(self)(self.chance[rows], self.doubt[rows], self.sizes[rows], self.drift)

    def with_mean(self, mean: Floats) -> Self:
        """More or less demand: in how often it comes as far as that goes, and else in its size."""
        size = self.sizes @ SIZE_CHANCES
        factor = ratio(mean, self.mean, 1)
        chance = np.where(self.chance > 0, 1 - (1 - self.chance) ** factor, -np.expm1(-mean / size))
        larger = ratio(mean, chance * size, 1)[:, None]
        sizes = self.sizes * larger
        whole = (self.sizes % 1 == 0).all(axis=1, keepdims=True)
        return replace(self, chance=chance, sizes=np.where(whole, np.maximum(sizes, 1), sizes))

    def drifted(self, deviations: float) -> Floats:
        """The sizes after so many standard deviations of drift. Single units stay single."""
        factor = np.exp(self.drift * deviations - self.drift**2 / 2)
        least = np.minimum(self.sizes[:, :1], 1)
        return np.asarray(least + (self.sizes - least) * factor)

    def lump(self, piece: Floats) -> Floats:
        """The share of a period's demand that falls in a `piece` of it, when any does.

        It is 1 for a part that is asked for now and then, and `piece` for a steady one.
        """
        variance = self.chance * (self.sizes**2 @ SIZE_CHANCES) - self.mean**2
        steadiness = ratio(self.mean**2, np.maximum(variance, 1e-12))
        orders = np.maximum(-np.log1p(-self.chance.clip(max=1 - 1e-9)), steadiness)
        return ratio(piece * self.chance, -np.expm1(-orders * piece), 1).clip(piece, 1)


def fit_distribution(quantity: Floats, month_of: Ints) -> DemandDistribution:
    """`quantity` is shaped (parts, periods), and `month_of` numbers each period's month from 0."""
    return DemandDistribution(*fit_chances(quantity, month_of), *fit_sizes(quantity, month_of))
