"""A backtest's forecasts and scores as tables."""

from typing import Any

import numpy as np
import pandas as pd

from hubplan.backtesting.differences import by_target_month, difference
from hubplan.backtesting.origins import Backtest
from hubplan.backtesting.scores import decile_scores, point_scores
from hubplan.backtesting.simulation import BENCHMARK
from hubplan.core.arrays import Floats
from hubplan.core.deciles import COLUMNS, DECILES_LAYOUT, MEDIAN
from hubplan.core.periods import month_texts
from hubplan.core.table_spec import TableSpec

_MEASURES = "forecasts mae,rmse,bias:minutes wape:share pinball:minutes coverage80:share"
_DIFFERENCE = "months difference,low,high:minutes verdict"
BACKTEST_FORECASTS = TableSpec(
    "backtest_forecasts",
    "Each model's forecast from each past origin, beside the work that came.",
    "model origin step",
    f"model origin step month actual:minutes {DECILES_LAYOUT}",
)
SCORES = TableSpec("scores", "The backtest's errors.", "model", f"model {_MEASURES}")
SCORES_BY_STEP = TableSpec(
    "scores_by_step", "The same by months ahead.", "model step", f"model step {_MEASURES}"
)
DIFFERENCES = TableSpec(
    "differences",
    "A model's error a month less the recommended model's, with a 90% interval.",
    "model",
    f"model against {_DIFFERENCE}",
)
COST_DIFFERENCES = TableSpec(
    "cost_differences",
    "A simulated path's cost a month less the recommended one's, with a 90% interval.",
    "model strategy",
    f"model strategy {_DIFFERENCE}",
)


def backtest_tables(
    backtest: Backtest, horizon: int, recommended: str, benchmark: pd.DataFrame | None
) -> dict[str, pd.DataFrame]:
    actual = backtest.actual[:, :horizon]
    deciles = {model: values[:, :horizon] for model, values in backtest.deciles.items()}
    months = backtest.origins.asi8[:, None] + np.arange(1, horizon + 1)
    medians = {model: values[..., MEDIAN] for model, values in deciles.items()}
    if benchmark is not None and "minutes" in benchmark:
        wanted = pd.PeriodIndex.from_ordinals(months.ravel(), freq="M")
        medians[BENCHMARK] = benchmark["minutes"].reindex(wanted).to_numpy().reshape(months.shape)

    def scores(model: str, steps: Any) -> dict[str, float]:
        if model in deciles:
            return decile_scores(deciles[model][:, steps], actual[:, steps])
        return point_scores(medians[model][:, steps], actual[:, steps])

    overall = [{"model": model} | scores(model, slice(None)) for model in medians]
    by_step = [
        {"model": model, "step": step + 1} | scores(model, step)
        for model in medians
        for step in range(horizon)
    ]
    losses = {model: abs(median - actual) for model, median in medians.items()}
    differences = [
        {"model": model, "against": recommended}
        | difference(by_target_month(loss - losses[recommended]))
        for model, loss in losses.items()
        if model != recommended and recommended in losses
    ]
    return {
        "backtest_forecasts": _forecasts(deciles, actual, months),
        "scores": SCORES.frame(row for row in overall if row["forecasts"]),
        "scores_by_step": SCORES_BY_STEP.frame(row for row in by_step if row["forecasts"]),
        "differences": DIFFERENCES.frame(differences),
    }


def cost_differences(paths: pd.DataFrame, model: str, strategy: str) -> pd.DataFrame:
    """Each simulated path's realised cost a month, less that of the recommended one."""
    costs: dict[tuple[str, str], dict[str, float]] = {}
    columns = paths["model"], paths["strategy"], paths["month"], paths["realised_cost"]
    for name, rule, month, cost in zip(*(column.tolist() for column in columns), strict=True):
        costs.setdefault((name, rule), {})[month] = cost
    ours = costs.pop((model, strategy), {})
    rows = [
        {"model": name, "strategy": rule}
        | difference(np.array([own.get(month, np.nan) - cost for month, cost in ours.items()]))
        for (name, rule), own in costs.items()
        if ours
    ]
    return COST_DIFFERENCES.frame(rows)


def _forecasts(deciles: dict[str, Floats], actual: Floats, months: np.ndarray) -> pd.DataFrame:
    stacked = np.reshape(list(deciles.values()), (len(deciles), *actual.shape, len(COLUMNS)))
    model, origin, step = np.nonzero(np.isfinite(stacked[..., MEDIAN]))
    columns = {
        "model": np.array(list(deciles), str)[model],
        "origin": month_texts(months[origin, 0] - 1),
        "step": step + 1,
        "month": month_texts(months[origin, step]),
        "actual": actual[origin, step],
    }
    return pd.DataFrame(columns | dict(zip(COLUMNS, stacked[model, origin, step].T, strict=True)))
