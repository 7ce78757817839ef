"""Deciles for a model that gives only a point.

The structural model's range gives the shape: how it widens with the step, and its skew. The
model's own errors at earlier origins give the size.
"""

from collections.abc import Mapping

import numpy as np

from hubplan.core.arrays import Floats
from hubplan.core.deciles import HIGH, LOW, MEDIAN
from hubplan.features.history import History
from hubplan.forecasting.protocol import Forecast
from hubplan.forecasting.rolling import Track, errors_before

ERROR_PER_WIDTH = 0.31  # a normal's mean absolute error over the width of its 80% range
PRIOR_SIZE = 1.3  # against the structural range, before any error is known
PRIOR_ERRORS = 12  # how many errors that guess counts for; those of nearby origins overlap


def spread(track: Track, shapes: Mapping[int, Floats], history: History, steps: int) -> Floats:
    """Each decile's distance from the median, in minutes, at the end of `history`.

    `shapes` holds the structural deciles by origin, and `steps` is how far `track` reaches.
    """
    shape = shapes[len(history)]
    earlier = [past for past in track if past < len(history) and past in shapes]
    errors = abs(errors_before(track, history, earlier, steps))
    known = np.isfinite(errors)
    foreseen = np.reshape([_typical_error(shapes[past][:steps]) for past in earlier], (-1, steps))
    prior = PRIOR_ERRORS * _typical_error(shape[:steps]).mean()
    expected = prior + foreseen[known].sum()
    size = (PRIOR_SIZE * prior + errors[known].sum()) / expected if expected else 0
    return size * (shape - shape[:, MEDIAN, None])


def with_range(forecast: Forecast, spread: Floats | None) -> Floats:
    """The forecast's own deciles, or else its median with `spread` around it."""
    if forecast.deciles is not None:
        return forecast.deciles
    assert spread is not None
    return (forecast.median[:, None] + spread[: len(forecast.median)]).clip(0)


def _typical_error(deciles: Floats) -> Floats:
    return ERROR_PER_WIDTH * (deciles[:, HIGH] - deciles[:, LOW])
