"""Each flow's share of the days ahead."""

import numpy as np

from hubplan.core.arrays import Floats
from hubplan.features.days.history import DayHistory
from hubplan.forecasting.days.structural import day_distribution


def flow_shares(history: DayHistory, steps: int) -> Floats:
    """Shaped (steps, flows): each day's total is shared as the flows' own forecasts are."""
    flows = range(len(history.flow_names))
    own = np.column_stack(
        [day_distribution(history.of_flows([flow]), steps).typical for flow in flows]
    )
    # Every flow can look shut while the total does not; then the history gives the shares.
    usual = history.flows[history.known].sum(axis=0)
    own[own.sum(axis=1) == 0] = usual if usual.any() else 1
    return own / own.sum(axis=1, keepdims=True)
