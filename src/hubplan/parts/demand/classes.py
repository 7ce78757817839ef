"""Each part's kind of demand."""

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats
from hubplan.core.demand_classes import demand_class
from hubplan.parts.history import known_mean, ratio

NO_DEMAND = demand_class(np.nan, np.nan)
CLASSES = ("smooth", "erratic", "intermittent", "lumpy", NO_DEMAND)


def classify(demand: Floats) -> pd.DataFrame:
    """A row per part. It is `increasing` when each of the last two years beat the one before."""
    months, count = (~np.isnan(demand)).sum(axis=1), (demand > 0).sum(axis=1)
    size = ratio(np.nansum(demand, axis=1), count)
    squares = np.sum((demand - size[:, None]) ** 2, axis=1, where=demand > 0)
    interval, cv2 = ratio(months, count), ratio(squares, count - 1, 0) / size**2
    increasing = np.zeros(len(demand), bool)
    if demand.shape[1] >= 36:
        increasing[:] = (np.diff(known_mean(demand[:, -36:].reshape(-1, 3, 12))) > 0).all(axis=1)
    return pd.DataFrame(
        {
            "demand_class": list(map(demand_class, interval, cv2)),
            "months_known": months,
            "months_with_demand": count,
            "interval": interval,
            "cv2": cv2,
            "increasing": increasing,
        }
    )
