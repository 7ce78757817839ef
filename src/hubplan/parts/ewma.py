"""The enriched EWMA: recent quarters' demand per installed unit, times the base to come."""

import numpy as np

from hubplan.core.arrays import Floats
from hubplan.parts.history import known_mean, ratio
from hubplan.parts.smoothing import recency_weighted

QUARTER, QUARTERS = 3, 12
MONTHS_OF_BASE = 12  # with fewer, a rate per unit would rest on a handful of demands


def quarterly_means(monthly: Floats) -> Floats:
    """The monthly mean of the last twelve three-month blocks, which end with the last month."""
    recent = monthly[:, -QUARTER * QUARTERS :].astype(float)
    padded = np.pad(recent, ((0, 0), (-recent.shape[1] % QUARTER, 0)), constant_values=np.nan)
    return known_mean(padded.reshape(len(monthly), padded.shape[1] // QUARTER, QUARTER))


def ewma(demand: Floats, horizon: int = 1, base: Floats | None = None) -> Floats:
    """Units a month, shaped (parts, horizon).

    `base` is the installed base over the history and the horizon. A part whose base is unknown
    (NaN), or was nothing throughout, is taken to have a steady one.
    """
    quarters = quarterly_means(demand)
    steady = np.repeat(recency_weighted(quarters)[:, None], horizon, axis=1)
    if base is None:
        return steady
    past, future = np.split(base[:, : demand.shape[1] + horizon], [demand.shape[1]], axis=1)
    per_unit = recency_weighted(ratio(quarters, quarterly_means(_reaching_back(past, demand))))
    enriched = per_unit[:, None] * future
    return np.where(np.isnan(enriched), steady, enriched)


def _reaching_back(base: Floats, demand: Floats) -> Floats:
    """A base that is known only lately takes its first size back to the part's first demand."""
    known = ~np.isnan(base)
    first = base[np.arange(len(base)), known.argmax(axis=1)]
    short = known.sum(axis=1, keepdims=True) < MONTHS_OF_BASE
    begun = np.logical_or.accumulate(demand > 0, axis=1)
    return np.where(short & begun & ~known, first[:, None], base)
