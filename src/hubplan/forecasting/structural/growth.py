"""Steady growth: the curve that it makes, and its odds before the total's fit is seen."""

import numpy as np

from hubplan.core.arrays import Floats, Ints
from hubplan.features.history import History

ODDS = 0.45
COMPARED_MONTHS = 6  # with a year earlier; on fewer, half a season passes for growth
SMALLEST_FLOW = 0.05  # of the work
CLEAR_RISE = 0.05  # on a year earlier, on the log scale
NARROW = 0.05  # what remains of the odds when a flow has clearly fallen
DAMPING = 0.99  # a month, ahead


def growth_odds(history: History) -> float:
    """Growth that all flows share is the site's own, and lasts better than that of some."""
    months = history.known[-12:]
    months = months[np.isin(months - 12, history.known)]
    flows = history.flows[np.array([months, months - 12])]
    # Flows that come or go count as one, so that a new name for a flow changes nothing.
    steady = flows.all(axis=(0, 1))
    sums = flows.sum(axis=1)
    now, then = np.column_stack([sums[:, steady], sums[:, ~steady].sum(axis=1)])
    if not now.any():
        return 0.0
    counted = now >= min(SMALLEST_FLOW * now.sum(), now.max())
    slowest = -np.log(max((then[counted] / now[counted]).max(), 1e-9))
    lagging = np.clip((CLEAR_RISE - slowest) / (2 * CLEAR_RISE), 0, 1)
    return float(ODDS * NARROW**lagging * min(len(months) / COMPARED_MONTHS, 1))


def compounding(months: Ints, values: Floats, offset: float) -> Floats:
    """Compound growth on the scale ln(minutes / level + offset), with a slope of 1 at the level.

    A rough rate gives the curve its bend, and the fit finds how steep it is.
    """
    past = months[: len(values)]
    centred = past - past.mean()
    rate = np.clip((1 + offset) * (centred @ values) / max(centred @ centred, 1), 0.001, 0.05)
    ahead = (1 - DAMPING ** (months - past[-1]).clip(0)) / (1 - DAMPING)
    time = np.minimum(months, past[-1]) + ahead - past[-12:].mean()
    return np.log(np.exp(rate * time) + offset) * (1 + offset) / rate
