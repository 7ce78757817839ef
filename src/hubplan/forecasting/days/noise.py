"""The noise of the Bayesian model for days: σ, times a day's own spread, times an AR(1) series."""

from dataclasses import dataclass

import numpy as np
import scipy

from hubplan.core.arrays import Floats, Ints

MEMORY = 0.25  # before any data
KIND_BELIEF = 20  # days: how firmly a kind of day starts with the noise of all days
OUTLIER = 2.0  # standard deviations


@dataclass(frozen=True)
class DayNoise:
    spread: Floats
    """For each day of the past and ahead, in units of σ."""
    kinds: Ints
    """Days of one kind, such as Sundays, share their noise."""
    memory: float = MEMORY
    """The correlation of one day with the next."""

    def precision(self, days: Ints) -> "scipy.sparse.csr_array":
        """The inverse of the covariance on `days`, which has three diagonals."""
        carried = self.memory ** np.diff(days).clip(max=40)
        link, scale = carried / (1 - carried**2), 1 / self.spread[days]
        bands = np.zeros((len(days), 3))
        bands[1:, 0] = bands[:-1, 2] = -link * scale[1:] * scale[:-1]
        bands[:, 1] = (1 + np.append(0, link * carried) + np.append(link * carried, 0)) * scale**2
        column = (
            (np.arange(len(days))[:, None] + [-1, 0, 1]).clip(0, len(days) - 1).astype(np.int32)
        )
        starts = 3 * np.arange(len(days) + 1, dtype=np.int32)
        return scipy.sparse.csr_array(
            (bands.ravel(), column.ravel(), starts), shape=(len(days), len(days))
        )

    def after(self, last: int, days: Ints) -> tuple[Floats, Floats]:
        """The share of day `last`'s noise that each of `days` keeps, and the rest's covariance."""
        fading = self.memory ** np.arange(days[-1] - last + 1).clip(max=40)
        kept, spread = fading[days - last], self.spread[days]
        fresh = fading[abs(days[:, None] - days)] - np.outer(kept, kept)
        return kept * spread / self.spread[last], fresh * np.outer(spread, spread)

    def fitted(self, residuals: Floats, days: Ints) -> "DayNoise":
        """Each kind of day gets its own noise, and an outlier the more that Huber's loss gives."""
        scaled, kinds = residuals / self.spread[days], self.kinds[days]
        squares = np.minimum(scaled**2, 9)
        count = np.bincount(kinds, minlength=self.kinds.max() + 1)
        sums = np.bincount(kinds, squares, len(count)) + KIND_BELIEF * max(squares.mean(), 0.1)
        by_kind = np.sqrt(sums / (count + KIND_BELIEF))
        by_kind /= np.exp(np.log(by_kind[kinds]).mean())
        scaled /= by_kind[kinds]
        extra = np.sqrt(np.maximum(abs(scaled) / OUTLIER, 1))
        spread = self.spread * by_kind[self.kinds]
        spread[days] *= extra
        scaled /= extra
        pairs = np.diff(days) == 1
        seen = (scaled[1:] * scaled[:-1]) @ pairs / (scaled[1:] ** 2 @ pairs + 30)
        # Residuals understate it, because the level has taken up a part.
        return DayNoise(spread, self.kinds, float(np.clip(seen + self.memory / 2, 0, 0.8)))
