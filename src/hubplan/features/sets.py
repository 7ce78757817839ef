"""The sets of features by name, and their rows as a table for a data scientist to inspect."""

import numpy as np
import pandas as pd

from hubplan.core.periods import month_texts
from hubplan.core.table_spec import TableSpec
from hubplan.features.history import History
from hubplan.features.lags import Lagged
from hubplan.features.ratios import Relative
from hubplan.features.rows import FeatureSet

FEATURE_SETS: dict[str, FeatureSet] = {
    "relative": Relative(),
    "shortest": Lagged(total_lags=1, flow_lags=1),
    "longer": Lagged(total_lags=2, flow_lags=1),
    "longest": Lagged(total_lags=3, flow_lags=3),
}
FEATURE_TABLES = {
    name: TableSpec(
        f"features_{name}",
        f"The trees' rows with the `{name}` features. Those of the live forecast have no target.",
        "",
        "series origin step baseline:minutes target",
        further="a column for each feature",
    )
    for name in FEATURE_SETS
}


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
