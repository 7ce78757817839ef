"""The joint distribution of the days ahead, and the deciles and paths that follow from it."""

from dataclasses import dataclass

import numpy as np
import scipy

from hubplan.core.arrays import Floats
from hubplan.core.deciles import LEVELS
from hubplan.features.days.history import from_log
from hubplan.forecasting.days.protocol import PATHS, DayForecast


@dataclass(frozen=True)
class DayDistribution:
    """A day has work with some chance, and that work is normal on the log scale."""

    dates: np.ndarray
    level: float
    chance: Floats
    mean: Floats
    root: Floats
    """A row per day; times its own transpose, it is the days' covariance."""

    @property
    def deviation(self) -> Floats:
        return np.linalg.norm(self.root, axis=1)

    @property
    def typical(self) -> Floats:
        """Minutes: the median of a day with work, times the chance of work."""
        return self.chance * from_log(self.mean, self.level)

    def sample(self, seed: int) -> DayForecast:
        """The deciles are exact. The paths come in mirrored pairs, which steadies their sums."""
        given_work = 1 - (1 - LEVELS) / np.maximum(self.chance, 1e-9)[:, None]
        scores = scipy.special.ndtri(given_work.clip(1e-9))
        deciles = from_log(self.mean[:, None] + self.deviation[:, None] * scores, self.level)
        random = np.random.default_rng(seed)
        draws = self.root @ random.standard_normal((self.root.shape[1], PATHS // 2))
        paths = from_log(self.mean[:, None] + np.hstack([draws, -draws]), self.level)
        paths[self.chance == 0] = 0
        unsure = (self.chance > 0) & (self.chance < 1)
        paths[unsure] *= random.random((unsure.sum(), PATHS)) < self.chance[unsure, None]
        return DayForecast(self.dates, deciles * (given_work > 0), paths.T)
