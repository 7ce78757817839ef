"""A model's SHAP values as tables: for each month or day ahead, and over its history."""

from typing import TypeVar

import numpy as np
import pandas as pd

from hubplan.core.periods import month_texts
from hubplan.core.table_spec import TableSpec
from hubplan.features.days.history import DayHistory
from hubplan.features.history import History
from hubplan.forecasting.protocol import Contributions, Explainable

SHAP = TableSpec(
    "shap",
    "What each feature adds to a tree model's forecast. `base` and the values add up to `output`.",
    "model step feature",
    "model step feature shap value base unit output baseline,forecast:minutes",
)
SHAP_HISTORY = TableSpec(
    "shap_history",
    "The same for a sample of the rows that the model learnt from.",
    "model feature origin step",
    "model feature origin step shap value unit",
)
IMPORTANCE = TableSpec(
    "importance",
    "Each feature's mean SHAP value over the history, whatever its sign.",
    "model feature",
    "model feature mean_abs_shap share:share unit",
)
BALANCE = TableSpec(
    "balance",
    "How far a model leans on one feature.",
    "model",
    "model top_feature top_share:share effective_features features",
)
SHAP_TABLES = SHAP, SHAP_HISTORY, IMPORTANCE, BALANCE
AnyHistory = TypeVar("AnyHistory", History, DayHistory)
MOST_POINTS = 60  # per feature, in the beeswarm
TOLERANCE = 1e-4  # the trees add in single precision, on outputs of about 1 or less


def shap_tables(
    name: str, fitted: Explainable[AnyHistory], history: AnyHistory, steps: int
) -> dict[str, pd.DataFrame]:
    live: list[Contributions] = fitted.explain_forecast(history, steps)
    past = fitted.explain_history(history, steps)
    for one in (*live, past):
        total = one.base + one.values.sum(axis=1)
        if not np.allclose(total, one.output, rtol=TOLERANCE, atol=TOLERANCE):
            raise ArithmeticError("its SHAP values do not add up to its output")
    return {SHAP.name: _live(name, live), **_over_history(name, past, history)}


def _live(model: str, by_step: list[Contributions]) -> pd.DataFrame:
    rows = []
    for step, one in enumerate(by_step, start=1):
        unit, factor, offset = one.unit
        base, output = one.base[0] * factor + offset, one.output[0] * factor + offset
        baseline = np.nan if unit == "minutes" else one.rows.baseline[0]
        shared = base, unit, output, baseline, max(one.minutes[0], 0)
        by_feature = zip(one.rows.names, one.values[0] * factor, one.rows.features[0], strict=True)
        rows += [(model, step, *feature, *shared) for feature in by_feature]
    return SHAP.frame(rows)


def _origin_names(history: History | DayHistory, positions: np.ndarray) -> np.ndarray:
    if isinstance(history, DayHistory):
        return history.calendar.dates[positions].astype(str)
    return month_texts(history.first_month.ordinal + positions)


def _over_history(
    model: str, past: Contributions, history: History | DayHistory
) -> dict[str, pd.DataFrame]:
    rows, values = past.rows, past.values * past.unit.factor
    labels = {"model": model, "unit": past.unit.name}
    size = abs(values).mean(axis=0)
    share = size / (size.sum() or np.nan)
    importance = labels | {"feature": rows.names, "mean_abs_shap": size, "share": share}
    top = rows.names[size.argmax()] if size.any() else ""
    shown, count = np.unique(np.linspace(0, len(values) - 1, MOST_POINTS).astype(int)), len(size)
    swarm = labels | {
        "feature": np.tile(rows.names, len(shown)),
        "origin": _origin_names(history, rows.origin[shown]).repeat(count),
        "step": rows.step[shown].repeat(count),
        "shap": values[shown].ravel(),
        "value": rows.features[shown].ravel(),
    }
    return {
        SHAP_HISTORY.name: SHAP_HISTORY.frame(swarm),
        IMPORTANCE.name: IMPORTANCE.frame(importance).sort_values("mean_abs_shap", ascending=False),
        BALANCE.name: BALANCE.frame([(model, top, share.max(), 1 / (share**2).sum(), count)]),
    }
