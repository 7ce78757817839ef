"""The rows that the trees learn from, for a data scientist to inspect."""

import numpy as np
import pandas as pd

from hubplan.backtesting.tables import month_texts
from hubplan.forecasting.history import History
from hubplan.forecasting.trees.model import FEATURE_SETS


def feature_table(features: str, history: History, steps: int) -> pd.DataFrame:
    """The training rows, then the rows of the live forecast, which have no target."""
    feature_set, parts = FEATURE_SETS[features], []
    for rows in (feature_set.training(history, steps), feature_set.live(history, steps)):
        keys = {
            "series": np.array([*history.flow_names, "(total)"])[rows.series],
            "origin": month_texts(history.first_month.ordinal + rows.origin),
            "step": rows.step,
            "baseline": rows.baseline,
            "target": rows.target,
        }
        parts.append(pd.DataFrame(keys | dict(zip(rows.names, rows.features.T, strict=True))))
    return pd.concat(parts, ignore_index=True)
