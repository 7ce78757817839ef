"""Days around New Year that were printed with the year of their week, as the format YYYY does."""

from itertools import pairwise

import numpy as np

from hubplan.core.arrays import Ints
from hubplan.core.periods import ONE_DAY
from hubplan.tables.dates import Days

NEAR = 10
"""The most days between such a date and the rows on either side of it."""


def in_their_own_year(days: Days) -> Days | None:
    """The dates with such runs moved into line, or None if there are none.

    A run is moved if the file is in order without it, and a year's shift closes both its ends.
    """
    numbers = days.view(np.int64)
    opens = np.flatnonzero(np.append(True, numbers[1:] != numbers[:-1]))
    if len(opens) < 20 or len(opens) > 200_000:
        return None
    runs = numbers[opens]
    steps = np.diff(runs)
    forwards = 1 if np.median(steps) > 0 else -1
    if (steps * forwards < 0).mean() > 0.1:
        return None
    jumps = np.flatnonzero(np.abs(np.abs(steps) - 365) <= NEAR)
    moved = runs.copy()
    for before, last in pairwise(jumps):
        own = _in_week_year(runs[before + 1 : last + 1]) if last - before <= 6 else None
        if own is not None:
            line = np.diff([runs[before], *own, runs[last + 1]]) * forwards
            if ((line >= 0) & (line <= NEAR)).all():
                moved[before + 1 : last + 1] = own
    if np.array_equal(moved, runs):
        return None
    return np.repeat(moved, np.diff(opens, append=len(days))).view("M8[D]")


def _in_week_year(numbers: Ints) -> Ints | None:
    """The last days of December a year earlier, and the first of January a year later."""
    days = numbers.view("M8[D]")
    months = days.astype("M8[M]")
    month, day = months.astype(int) % 12 + 1, (days - months).astype(int) + 1
    late, early = (month == 12) & (day >= 26), (month == 1) & (day <= 3)
    if not (late | early).all():
        return None
    return ((months + np.where(late, -12, 12)).astype("M8[D]") + day - ONE_DAY).view(np.int64)
