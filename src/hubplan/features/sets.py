"""The rows that the trees learn from, for a data scientist to inspect."""

import numpy as np
import pandas as pd

from hubplan.core.periods import month_texts
from hubplan.features.history import History
from hubplan.features.lags import Lagged
from hubplan.features.ratios import Relative
from hubplan.features.rows import FeatureSet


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


FEATURE_SETS: dict[str, FeatureSet] = {
    "relative": Relative(),
    "shortest": Lagged(total_lags=1, flow_lags=1),
    "longer": Lagged(total_lags=2, flow_lags=1),
    "longest": Lagged(total_lags=3, flow_lags=3),
}
