"""Demand per part and period. A period is a day where the demand has dates, else a month."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from hubplan.core.arrays import Floats, Ints
from hubplan.parts.history import DAYS_PER_MONTH, DAYS_PER_YEAR, known_mean

_NEAR = 0.05  # of a period: 31 days are one month, and 92 are three


@dataclass(frozen=True)
class DemandTimeline:
    quantity: Floats
    """Units, shaped (parts, periods). NaN is unknown."""
    period_days: float = DAYS_PER_MONTH

    def __len__(self) -> int:
        return self.quantity.shape[1]

    def until(self, periods: int) -> Self:
        return replace(self, quantity=self.quantity[:, :periods])

    def periods(self, days: ArrayLike) -> Ints:
        """Durations in whole periods, rounded up. Only 0 days are 0 periods."""
        days = np.asarray(days)
        whole = np.maximum(np.ceil(days / self.period_days - _NEAR), days > 0)
        return whole.astype(np.int64)

    def length(self, days: Floats) -> Floats:
        """Durations in periods and pieces of one. Nearly whole ones are whole."""
        periods = days / self.period_days
        near = (abs(periods - periods.round()) <= _NEAR) & (periods > 0.5)
        return np.where(near, periods.round(), periods)

    @property
    def yearly(self) -> Floats:
        """Each part's mean demand in a year; NaN if nothing is known."""
        per_year = 12 if self.period_days == DAYS_PER_MONTH else DAYS_PER_YEAR / self.period_days
        return known_mean(self.quantity) * per_year


def window_sums(quantity: Floats, lengths: Ints) -> Floats:
    """Per part, the demand in the window of its own length that ends with each period.

    NaN where the window starts before the history or holds an unknown period.
    """
    sums = np.full(quantity.shape, np.nan)
    for length in np.unique(lengths[(lengths > 0) & (lengths <= quantity.shape[1])]):
        own = np.pad(quantity[lengths == length], ((0, 0), (1, 0)))
        total, unknown = np.nancumsum(own, axis=1), np.cumsum(np.isnan(own), axis=1)
        complete = unknown[:, length:] == unknown[:, :-length]
        # Rounded, or fractional quantities would leave crumbs that cost a whole unit of stock.
        inside = np.round(total[:, length:] - total[:, :-length], 9)
        sums[lengths == length, length - 1 :] = np.where(complete, inside, np.nan)
    sums[lengths == 0] = 0
    return sums


def between_gaps(quantity: Floats, lengths: Ints) -> Floats:
    """The demand in known stretches that are shorter than the part's window; 0 elsewhere."""
    unknown, periods = np.isnan(quantity), np.arange(quantity.shape[1], dtype=np.int32)
    gap_before = np.maximum.accumulate(np.where(unknown, periods, -1), axis=1)
    gap_after = np.minimum.accumulate(np.where(unknown, periods, len(periods))[:, ::-1], axis=1)
    known_stretch = gap_after[:, ::-1] - gap_before - 1
    return np.where(~unknown & (known_stretch < lengths[:, None]), quantity, 0)
