"""Each flow's share of a forecast."""

import numpy as np

from hubplan.core.arrays import Floats
from hubplan.core.deciles import MEDIAN
from hubplan.features.history import History
from hubplan.forecasting.structural.model import structural_deciles
from hubplan.workload.cleaning.collapses import zeros_at_the_end


def flow_medians(history: History, steps: int) -> Floats:
    """Each flow's own forecast in minutes, shaped (steps, flows)."""
    flows = range(len(history.flow_names))
    return np.column_stack(
        [structural_deciles(history.of_flows([flow]), steps)[:, MEDIAN] for flow in flows]
    )


def flow_shares(history: History, steps: int) -> Floats:
    """In proportion to each flow's own forecast. A steady flow that has run dry gets nothing."""
    known = history.flows[history.known]
    own = flow_medians(history, steps) * [not zeros_at_the_end(flow) for flow in known.T]
    # Every median can be zero while the total's is not; then the history gives the shares.
    usual = known.sum(axis=0)
    own[own.sum(axis=1) == 0] = usual if usual.any() else 1
    return own / own.sum(axis=1, keepdims=True)
