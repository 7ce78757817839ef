"""Monthly totals that are too low to take at face value."""

import numpy as np
from numpy.typing import NDArray

from hubplan.core.arrays import Floats

NEAR_ZERO = 0.15
BUSY = 0.4
"""Shares of the usual level: below the first a month has collapsed, above the second it is busy."""
MAD_TO_SIGMA = 1.4826


def collapsed_months(total: Floats) -> NDArray[np.bool_]:
    """Mark the lone near-zero months of a history, in which NaN is an unknown month.

    The zeros of an intermittent site, a steady decline, a lasting drop and a low that comes back
    every year are all real, and stay unmarked.
    """
    collapsed = np.zeros(len(total), bool)
    known = np.flatnonzero(~np.isnan(total))
    if len(known) < 4:
        return collapsed
    values = total[known]
    padded = np.concatenate((values[1:2], values, values[-2:-1]))
    neighbours = np.minimum(padded[:-2], padded[2:])
    for place in np.flatnonzero(values < NEAR_ZERO * neighbours):
        month, distance = known[place], np.abs(known - known[place])
        near = values[(distance > 0) & (distance <= 6)]
        if len(near) < 3:
            continue
        usual = np.median(near)
        noise = MAD_TO_SIGMA * np.median(np.abs(near - usual))
        year_around = values[(distance > 0) & (distance <= 12)]
        collapsed[month] = (
            neighbours[place] >= BUSY * usual
            and values[place] < usual - 2 * noise
            and (year_around < NEAR_ZERO * usual).mean() <= 0.1
            and not (values[distance == 12] < BUSY * usual).any()
        )
    return collapsed


def zeros_at_the_end(total: Floats) -> int:
    """How many zero months, two at least, close a history that had work in every month before."""
    idle = int(np.argmax(total[::-1] != 0))
    return idle if idle > 1 and (total[:-idle][-12:] != 0).all() else 0


def may_be_month_to_date(total: Floats) -> bool:
    """Whether the last total lies far below what its trend, season and noise allow."""
    last, earlier = total[-1], total[:-1][~np.isnan(total[:-1])][-24:]
    if len(earlier) < 2 or (earlier[-12:] == 0).sum() > 1 or last >= 0.85 * earlier[-1]:
        return False
    steps = np.diff(earlier)
    level = np.median(earlier[-3:])
    expected = min(level, earlier[-1] + np.median(steps[-5:]))
    if len(total) >= 14:
        before_last_year = total[-14]
        if total[-13] < before_last_year:
            expected = min(expected, level * total[-13] / before_last_year)
    noise = MAD_TO_SIGMA * np.median(np.abs(steps - np.median(steps)))
    return bool(last < np.clip(expected - 3 * noise, 0.35 * expected, 0.8 * expected))
