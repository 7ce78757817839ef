"""A backtest's forecasts and scores as tables."""

from typing import Any

import numpy as np
import pandas as pd

from hubplan.backtesting.differences import by_target_month, difference
from hubplan.backtesting.origins import Backtest
from hubplan.backtesting.scores import MEASURES, decile_scores, point_scores
from hubplan.backtesting.simulation import BENCHMARK
from hubplan.core.arrays import Floats
from hubplan.core.deciles import COLUMNS, MEDIAN
from hubplan.core.periods import month_texts

DIFFERENCE = ["months", "difference", "low", "high", "verdict"]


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
        "scores": _scored(overall, ["model"]),
        "scores_by_step": _scored(by_step, ["model", "step"]),
        "differences": pd.DataFrame(differences, columns=["model", "against", *DIFFERENCE]),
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
    return pd.DataFrame(rows, columns=["model", "strategy", *DIFFERENCE])


def _scored(rows: list[dict[str, Any]], keys: list[str]) -> pd.DataFrame:
    return pd.DataFrame([row for row in rows if row["forecasts"]], columns=[*keys, *MEASURES])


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
