"""The straight line through a steady rise or fall, and how far to trust it.

The models damp a trend, which is right for most workloads and wrong for one that has kept to a
line. The line counts only where it explains nearly all of the last two years.
"""

import numpy as np

from hubplan.core.arrays import Floats, Ints

WINDOW = 24
FEWEST_MONTHS = 4
MOST_UNEXPLAINED = 0.06
"""The share of the variance, over a full window. A short one must fit far better, since half a
season is a line too."""
SEASON_TRUST = 0.8


def steady_line(values: Floats, series: Ints, origin: Ints, month: Ints) -> tuple[Floats, Floats]:
    """The line's value at `month` with its season, and a weight from 0 to 1, for each row.

    `values` is shaped (months, series), with NaN for unknown. A row sees up to its own origin.
    """
    past = origin[:, None] - np.arange(WINDOW)
    seen = np.where(past >= 0, values[past.clip(0), series[:, None]], np.nan)
    known = ~np.isnan(seen)
    count = known.sum(axis=1).clip(1)

    def mean(of: Floats) -> Floats:
        return np.where(known, of, 0).sum(axis=1) / count

    time, level = mean(past * 1.0), mean(seen)
    since, above = past - time[:, None], seen - level[:, None]
    slope = mean(since * above) / np.maximum(mean(since**2), 1e-9)
    misses = above - slope[:, None] * since
    unexplained = (mean(misses**2) + 1e-12) / (mean(above**2) + 1e-12)
    allowed = MOST_UNEXPLAINED * (count / WINDOW) ** 3
    weight = (2 - 2 * unexplained / allowed).clip(0, 1) * (count >= FEWEST_MONTHS)
    # The season is a share of the line, so that it fades with work that fades.
    same = known & ((month[:, None] - past) % 12 == 0)
    work = np.where(same, seen - misses, 0).sum(axis=1)
    season = np.where(same, misses, 0).sum(axis=1) / np.where(work > 0, work, np.inf)
    line = (level + slope * (month - time)).clip(0) * (1 + SEASON_TRUST * season.clip(-0.5, 0.5))
    return line, weight.round(6)
