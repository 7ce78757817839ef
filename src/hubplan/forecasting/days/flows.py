"""Forecasts of days per flow that add up to the total."""

import numpy as np

from hubplan.core.arrays import Floats
from hubplan.features.days.history import DayHistory
from hubplan.forecasting.days.structural import day_distribution


def split_days_over_flows(history: DayHistory, total: Floats) -> Floats:
    """Share `total` out in proportion to each flow's own forecast.

    `total` has the days on its last axis, as a median or as paths; the result adds one for flows.
    """
    flows, steps = range(len(history.flow_names)), total.shape[-1]
    own = np.column_stack(
        [day_distribution(history.of_flows([flow]), steps).typical for flow in flows]
    )
    # Every flow can look shut while the total does not; then the history gives the shares.
    usual = history.flows[history.known].sum(axis=0)
    own[own.sum(axis=1) == 0] = usual if usual.any() else 1
    return total[..., None] * own / own.sum(axis=1, keepdims=True)
