"""A forecast of parts as tables."""

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats
from hubplan.core.table_spec import TableSpec
from hubplan.parts.demand.assortment import QUANTILES
from hubplan.parts.demand.choice import MethodChoice
from hubplan.parts.demand.classic import SMOOTHERS, Smoothed
from hubplan.parts.demand.tracking import track
from hubplan.parts.history import DAYS_PER_MONTH, PartsDemand

YEAR = 12

FORECAST = TableSpec(
    "parts_forecast",
    "Each part's demand to come.",
    "part month",
    "part month step method mean,p50,p90,p95:units",
)
METHODS = TableSpec(
    "parts_methods",
    "Each part's method and why. lead_time_demand needs a lead time in parts.table.",
    "part",
    "part method reason fallback forecast_total,last_12_months:units last_known_month "
    "demand_class months_known months_with_demand interval:months cv2 increasing tracking_signal "
    "tracking alpha beta window:months lead_time_demand:units",
)
TOTALS = TableSpec("parts_totals", "All parts together.", "month", "month actual,expected:units")
DRIVER = TableSpec(
    "parts_driver", "A driver of the workload.", "month", "month parts_demand:units known_on"
)


def forecast_table(
    past: PartsDemand, method: pd.Series, mean: Floats, quantiles: Floats
) -> pd.DataFrame:
    count, horizon = mean.shape
    return pd.DataFrame(
        {
            "part": past.parts.repeat(horizon),
            "month": past.next_months(horizon).astype(str)[np.tile(np.arange(horizon), count)],
            "step": np.tile(np.arange(1, horizon + 1), count),
            "method": method.to_numpy().repeat(horizon),
            "mean": mean.ravel(),
            **dict(zip(QUANTILES, quantiles.reshape(-1, len(QUANTILES)).T, strict=True)),
        }
    )


def part_table(choice: MethodChoice, mean: Floats, expected: Floats) -> pd.DataFrame:
    """A row per part: its method and why, its kind of demand, and its tracking signal."""
    demand = choice.methods.assortment.demand
    known = ~np.isnan(demand.quantity)
    last_known = demand.months.astype(str)[len(demand.months) - 1 - known[:, ::-1].argmax(axis=1)]
    chosen = ["method", "reason", "fallback"]
    head = choice.parts[chosen].assign(
        forecast_total=mean.sum(axis=1),
        last_12_months=pd.DataFrame(demand.quantity[:, -YEAR:]).sum(axis=1, min_count=1),
        last_known_month=last_known.where(known.any(axis=1), ""),
    )
    head.insert(0, "part", demand.parts)
    rest = [choice.parts.drop(columns=chosen), track(demand.quantity, expected), _constants(choice)]
    return pd.concat([head, *rest], axis=1)


def lead_time_demand(mean: Floats, days: Floats) -> Floats:
    """Expected units within each part's lead time. Past the horizon, its last month repeats."""
    months, horizon = days / DAYS_PER_MONTH, mean.shape[1]
    covered = np.clip(months[:, None] - np.arange(horizon), 0, 1)
    return (mean * covered).sum(axis=1) + mean[:, -1] * np.maximum(months - horizon, 0)


def total_table(demand: PartsDemand, mean: Floats, expected: Floats) -> pd.DataFrame:
    """All parts together. A part that had no expectation counts with its demand, if few do."""
    filled = np.where(np.isnan(expected), demand.quantity, expected)
    actual, past = (pd.DataFrame(one).sum(min_count=1) for one in (demand.quantity, filled))
    stand_ins = np.nansum(demand.quantity, axis=0, where=np.isnan(expected))
    past = past.mask(stand_ins > actual / 4)
    return pd.DataFrame(
        {
            "month": demand.months.append(demand.next_months(mean.shape[1])).astype(str),
            "actual": actual.reindex(range(len(demand.months) + mean.shape[1])),
            "expected": np.append(past, mean.sum(axis=0)),
        }
    )


def driver_table(totals: pd.DataFrame, origin: pd.Period) -> pd.DataFrame:
    """Expected demand as a driver of the workload.

    Each figure is dated, so that a backtest of the workload cannot see months that lay ahead.
    """
    totals = totals.fillna({"expected": totals["actual"]}).dropna(subset="expected")
    known = [f"{min(pd.Period(month), origin).end_time:%Y-%m-%d}" for month in totals["month"]]
    return pd.DataFrame(
        {"month": totals["month"], "parts_demand": totals["expected"], "known_on": known}
    )


def _constants(choice: MethodChoice) -> pd.DataFrame:
    table = pd.DataFrame(np.nan, choice.parts.index, ["alpha", "beta", "window"])
    for name, rows in choice.rows_of().items():
        if isinstance(forecast := choice.methods[name], Smoothed):
            for constant, values in zip(SMOOTHERS[name].usual, forecast.constants, strict=True):
                table.loc[rows, constant] = values[rows]
    return table
