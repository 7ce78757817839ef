"""Deciles of a weighted mixture of Student t distributions."""

from functools import cache
from statistics import NormalDist

import numpy as np
import scipy

from hubplan.core.arrays import Floats
from hubplan.core.deciles import LEVELS

REACH = 40.0
TABLE_SIZE = 16_001
# By Cantelli's inequality, p10 and p90 lie within three standard deviations.
GRID = np.array([-4, -2.4, -1.6, -1.2, -0.8, -0.4, 0, 0.4, 0.8, 1.2, 1.6, 2.4, 4])
NORMAL_DECILES = np.array([NormalDist().inv_cdf(level) for level in LEVELS])


def mixture_deciles(weight: Floats, mean: Floats, scale: Floats, freedom: int) -> Floats:
    """`mean` and `scale` are shaped (components, steps); the result is (steps, 9)."""
    centre = weight @ mean
    spread = np.sqrt(weight @ (scale**2 + (mean - centre) ** 2))
    grid = centre[:, None] + spread[:, None] * GRID
    per_unit = (TABLE_SIZE - 1) / (2 * REACH) / scale.T
    position = (grid[:, :, None] - mean.T[:, None]) * per_unit[:, None] + TABLE_SIZE / 2
    below = _cdf_table(freedom).take(position.astype(np.intp), mode="clip") @ weight
    # On the normal scale a distribution function is nearly straight, so few points suffice.
    scores = scipy.special.ndtri(below.clip(1e-9, 1 - 1e-9))
    return np.array([np.interp(NORMAL_DECILES, *step) for step in zip(scores, grid, strict=True)])


@cache
def _cdf_table(freedom: int) -> Floats:
    return scipy.special.stdtr(freedom, np.linspace(-REACH, REACH, TABLE_SIZE))
