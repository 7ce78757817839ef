"""SHAP values of a tree model: for each forecast month, and over its history."""

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats
from hubplan.features.history import History
from hubplan.features.sets import FEATURE_SETS
from hubplan.forecasting.trees.learners import Trees
from hubplan.forecasting.trees.model import FittedTrees

COLUMNS = {
    "shap": ["step", "feature", "shap", "value", "base", "unit", "output", "baseline", "forecast"],
    "shap_history": ["feature", "origin", "step", "shap", "value", "unit"],
    "importance": ["feature", "mean_abs_shap", "share", "unit"],
    "balance": ["top_feature", "top_share", "effective_features", "features"],
}
MOST_POINTS = 60  # per feature, in the beeswarm
TOLERANCE = 1e-4  # the trees add in single precision, on outputs of about 1 or less


def shap_tables(fitted: FittedTrees, history: History, steps: int) -> dict[str, pd.DataFrame]:
    return {"shap": _live(fitted, history, steps), **_over_history(fitted, history, steps)}


def _contributions(trees: Trees, features: Floats) -> tuple[Floats, float, Floats]:
    values, base = trees.contributions(features)
    output = trees.output(features)
    if not np.allclose(base + values.sum(axis=1), output, rtol=TOLERANCE, atol=TOLERANCE):
        raise ArithmeticError("its SHAP values do not add up to its output")
    return values, base, output


def _live(fitted: FittedTrees, history: History, steps: int) -> pd.DataFrame:
    rows = []
    for step, made in enumerate(fitted.trace(history, steps), start=1):
        features = made.rows.features[[made.row]]
        values, base, output = _contributions(made.trees, features)
        unit, factor, offset = FEATURE_SETS[fitted.features].unit(made.rows)
        baseline = np.nan if unit == "minutes" else made.rows.baseline[made.row]
        shared = (
            base * factor + offset,
            unit,
            output[0] * factor + offset,
            baseline,
            max(made.minutes, 0),
        )
        for name, shap, value in zip(made.rows.names, values[0], features[0], strict=True):
            rows.append((step, name, shap * factor, value, *shared))
    return pd.DataFrame(rows, columns=COLUMNS["shap"])


def _over_history(fitted: FittedTrees, history: History, steps: int) -> dict[str, pd.DataFrame]:
    feature_set = FEATURE_SETS[fitted.features]
    rows = feature_set.training(history, 1 if fitted.chain else steps)
    unit, factor, _ = feature_set.unit(rows)
    of_total = np.flatnonzero(rows.series == -1)
    serving = fitted.model_of(rows.step[of_total])
    values = np.empty((len(of_total), len(rows.names)))
    for model in np.unique(serving):
        features = rows.features[of_total[serving == model]]
        values[serving == model] = _contributions(fitted.by_step[model], features)[0] * factor

    size = abs(values).mean(axis=0)
    share = size / (size.sum() or np.nan)
    importance = {"feature": rows.names, "mean_abs_shap": size, "share": share, "unit": unit}
    top = rows.names[size.argmax()] if size.any() else ""
    balance = top, share.max(), 1 / (share**2).sum(), len(share)
    shown = np.unique(np.linspace(0, len(of_total) - 1, MOST_POINTS).astype(int))
    points, count = of_total[shown], len(rows.names)
    swarm = {
        "feature": np.tile(rows.names, len(points)),
        "origin": np.repeat(
            [str(history.first_month + int(at)) for at in rows.origin[points]], count
        ),
        "step": rows.step[points].repeat(count),
        "shap": values[shown].ravel(),
        "value": rows.features[points].ravel(),
        "unit": unit,
    }
    return {
        "shap_history": pd.DataFrame(swarm),
        "importance": pd.DataFrame(importance).sort_values("mean_abs_shap", ascending=False),
        "balance": pd.DataFrame([balance], columns=COLUMNS["balance"]),
    }
