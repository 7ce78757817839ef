"""The rates at which issues drain a local warehouse and the central one.

A return counts in the month of its issue, so no rate is negative.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats
from hubplan.core.table_spec import TableSpec
from hubplan.parts.ewma import QUARTER, QUARTERS, ewma
from hubplan.parts.history import DAYS_PER_YEAR, in_order, ratio
from hubplan.parts.returns.kelle_silver import expected_returns, return_chances
from hubplan.settings.parts import ReturnSettings

DISPOSITIONS = ("used", "serviceable", "repack", "requalify", "doa")
RATES = ("usage_only", "net", "kelle_silver_1", "kelle_silver_2")
THIN_BELOW = 5  # order lines

LOCAL_RATES = TableSpec(
    "demand_rates",
    "Three years' units by what became of them, and the demand rates.",
    "part warehouse",
    "part warehouse order_lines "
    "gross,used,restocked,scrapped_repack,requalified,scrapped_requalified,doa:units "
    "gross_rate,usage_only,net,kelle_silver_1,kelle_silver_2:units/quarter clipped thin "
    "rate_per_day:units/day",
)
CENTRAL_RATES = TableSpec(
    "central_rates",
    "Recent issues over all warehouses.",
    "part",
    "part gross,used,restocked,scrapped_repack,requalified,scrapped_requalified,doa:units/day",
)


@dataclass(frozen=True)
class Issues:
    """The order lines that engineers drew from stock."""

    lines: pd.DataFrame
    """Closed lines: part, warehouse, month, quantity, disposition, scrapped, return_month."""
    months: pd.PeriodIndex
    """Consecutive. Every line lies within them."""
    unknown: pd.PeriodIndex
    """Those that the export lacks."""


def streams(lines: pd.DataFrame) -> pd.DataFrame:
    """Each line's units by what became of them."""
    units = {
        name: lines["quantity"].where(lines["disposition"] == name, 0) for name in DISPOSITIONS
    }
    scrapped_repack = lines["scrapped"].where(lines["disposition"] == "repack", 0)
    return pd.DataFrame(
        {
            "gross": lines["quantity"],
            "used": units["used"],
            "restocked": units["serviceable"] + units["repack"] - scrapped_repack,
            "scrapped_repack": scrapped_repack,
            "requalified": units["requalify"],
            "scrapped_requalified": lines["scrapped"].where(lines["disposition"] == "requalify", 0),
            "doa": units["doa"],
        }
    )


def places(lines: pd.DataFrame) -> pd.MultiIndex:
    """Each part and warehouse with an issue, in the order of the rates."""
    pairs = lines[["part", "warehouse"]].drop_duplicates()
    pairs["rank"] = in_order(pairs["part"]).get_indexer(pairs["part"])
    return pd.MultiIndex.from_frame(pairs.sort_values(["rank", "warehouse"]).drop(columns="rank"))


def local_rates(issues: Issues, rules: ReturnSettings, base: Floats | None = None) -> pd.DataFrame:
    """Per part and warehouse: the last three years' units, and the rates in units a quarter.

    `base` is the installed base of each of `places(lines)`, over their months and one more.
    """
    lines, months = issues.lines, issues.months
    keys, units = places(lines), streams(lines)
    row = keys.get_indexer(pd.MultiIndex.from_frame(lines[["part", "warehouse"]]))
    column = months.get_indexer(lines["month"])
    recent = column >= len(months) - QUARTER * QUARTERS

    def monthly(values: pd.Series) -> Floats:
        sums = np.bincount(row * len(months) + column, values, len(keys) * len(months))
        return np.where(months.isin(issues.unknown), np.nan, sums.reshape(len(keys), -1))

    def smoothed(values: pd.Series) -> Floats:
        return QUARTER * np.nan_to_num(ewma(monthly(values), 1, base)[:, 0])

    table = units[recent].groupby(row[recent]).sum().reindex(range(len(keys)), fill_value=0.0)
    table.insert(0, "order_lines", np.bincount(row[recent], minlength=len(keys)))
    gross = smoothed(units["gross"])
    share = rules.kelle_silver_share
    if share is None:
        share = float(ratio(table["restocked"].sum(), table["gross"].sum(), 0))

    issued, lead = np.nan_to_num(monthly(units["gross"])), rules.kelle_silver_months
    lag = lines["return_month"].array.asi8 - lines["month"].array.asi8
    back = (units["restocked"] > 0).to_numpy() & (column + lag < len(months))
    chances = return_chances(issued, row[back], lag[back], units["restocked"].to_numpy()[back])
    future = np.repeat(gross[:, None] / QUARTER, lead, axis=1)
    unclipped = gross - QUARTER * expected_returns(issued, future, chances[:, None]) / lead

    table = table.assign(
        gross_rate=gross,
        usage_only=smoothed(units["used"]),
        net=smoothed(units["gross"] - units["restocked"]),
        kelle_silver_1=gross * (1 - share),
        kelle_silver_2=np.maximum(unclipped, 0),
        clipped=unclipped < -1e-9,
        thin=table["order_lines"] < THIN_BELOW,
    )
    table["rate_per_day"] = table[rules.demand_rate.replace("-", "_")] * 4 / DAYS_PER_YEAR
    return table.set_index(keys).reset_index()


def central_rates(issues: Issues, rules: ReturnSettings) -> pd.DataFrame:
    """Per part, units a day over the last months, summed over the warehouses."""
    lines, window = issues.lines, issues.months.difference(issues.unknown)[-rules.central_months :]
    inside = lines["month"].isin(window)
    sums = streams(lines[inside]).groupby(lines["part"]).sum()
    sums = sums.reindex(in_order(lines["part"]), fill_value=0.0)
    return (sums / (max(len(window), 1) * DAYS_PER_YEAR / 12)).rename_axis("part").reset_index()
