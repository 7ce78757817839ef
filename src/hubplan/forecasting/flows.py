"""Forecasts per flow that add up to the total."""

import numpy as np

from hubplan.core.arrays import Floats
from hubplan.core.deciles import MEDIAN
from hubplan.features.history import History
from hubplan.forecasting.structural.model import structural_deciles


def split_over_flows(history: History, total: Floats) -> Floats:
    """Share `total` out in proportion to each flow's own forecast, shaped (steps, flows)."""
    flows = range(len(history.flow_names))
    own = np.column_stack(
        [structural_deciles(history.of_flows([flow]), len(total))[:, MEDIAN] for flow in flows]
    )
    # Every median can be zero while the total's is not; then the history gives the shares.
    usual = history.flows[history.known].sum(axis=0)
    own[own.sum(axis=1) == 0] = usual if usual.any() else 1
    return total[:, None] * own / own.sum(axis=1, keepdims=True)
