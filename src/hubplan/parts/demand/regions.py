"""Forecasts by location and by customer, whose means add up to the part's."""

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats
from hubplan.core.table_spec import TableSpec
from hubplan.parts.demand.choice import MethodChoice
from hubplan.parts.demand.methods import RELIABILITY
from hubplan.parts.history import ratio
from hubplan.parts.lifetime.projection import GROUPS
from hubplan.parts.smoothing import RECENCY

UNPLACED = "(not given)"
SPLITS = {
    group: TableSpec(
        f"parts_by_{group}",
        f"The forecast by {group}. The column units counts the fitted units in use.",
        f"part {group} month",
        f"part {group} month step mean,p50,p90,p95:units units",
    )
    for group in GROUPS
}


def split_forecast(
    choice: MethodChoice, mean: Floats, group: str, lines: pd.DataFrame | None
) -> pd.DataFrame:
    """A row per part, member of `group` and month.

    A reliability forecast is made for each member's own units. Any other is shared out, without
    quantiles: by the part's recent demand in `lines`, or else by its units in use.
    """
    demand, fleet = choice.methods.assortment.demand, choice.methods.assortment.fleet
    method, horizon = choice.parts["method"].to_numpy(), mean.shape[1]
    shares = _demand_shares(demand.parts, demand.months[-1], group, lines)
    shares = shares[method[shares["row"]] != RELIABILITY]
    figures = SPLITS[group].columns[4:]
    pieces, done = [], set(shares["row"])
    if fleet is not None and group in fleet.labels:
        labels = fleet.labels[group].replace(UNPLACED, "").to_numpy()
        for row, outlook in choice.methods.reliability.outlooks.items():
            if row in done or not (method[row] == RELIABILITY or outlook.units().all()):
                continue
            own = labels[outlook.label_rows]
            for name in np.unique(own):
                units, quantiles = outlook.units(own == name), np.full((horizon, 3), np.nan)
                values = mean[row] * ratio(units, outlook.units(), 0)
                if method[row] == RELIABILITY:
                    values, quantiles = outlook.mean(own == name), outlook.quantiles(own == name)
                pieces.append((row, name, np.column_stack([values, quantiles, units])))
                done.add(row)
    rest = np.setdiff1d(np.arange(len(mean)), list(done))
    shares = pd.concat([shares, pd.DataFrame({"row": rest, group: "", "share": 1.0})])
    rows = np.append(shares["row"], [row for row, _, _ in pieces]).astype(int)
    names = np.array([*shares[group], *(name for _, name, _ in pieces)], object)
    values = np.full((len(rows), horizon, len(figures)), np.nan)
    values[: len(shares), :, 0] = mean[rows[: len(shares)]] * shares[["share"]].to_numpy(float)
    values[len(shares) :] = np.reshape([one for _, _, one in pieces], (-1, *values.shape[1:]))

    order = np.argsort(rows, kind="stable")
    table = pd.DataFrame(values[order].reshape(-1, values.shape[2]), columns=figures)
    steps = np.tile(np.arange(horizon), len(rows))
    keys = {
        "part": demand.parts[rows[order]].repeat(horizon),
        group: np.where(names == "", UNPLACED, names)[order].repeat(horizon),
        "month": demand.next_months(horizon).astype(str)[steps],
        "step": steps + 1,
    }
    return pd.DataFrame(keys).join(table)


def _demand_shares(
    parts: pd.Index, last: pd.Period, group: str, lines: pd.DataFrame | None
) -> pd.DataFrame:
    if lines is None or group not in lines:
        return pd.DataFrame({"row": np.zeros(0, int), group: "", "share": 1.0})
    lines = lines[lines["quantity"] > 0]
    weight = lines["quantity"] * RECENCY ** ((last.ordinal - lines["month"].array.asi8) // 3)
    sums = weight.groupby(
        [parts.get_indexer(lines["part"]), lines[group].replace(UNPLACED, "")]
    ).sum()
    shares = sums / sums.groupby(level=0).transform("sum")
    return shares.rename("share").rename_axis(["row", group]).reset_index()
