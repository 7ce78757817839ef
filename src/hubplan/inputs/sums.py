"""Rows that belong together: totals beside their parts, and reversals beside what they reverse."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from hubplan.core.errors import InputError
from hubplan.core.phrasing import listing
from hubplan.tables.names import header_key, is_whole, mentions_total, quoted, without_total
from hubplan.tables.small import Warn

BEYOND_CHANCE = 3
"""A sum that holds for this many different amounts is no coincidence."""


def adds_up(total: float, parts: pd.Series) -> bool:
    """Whether they agree, but for the rounding of each part."""
    slack = min(0.5 * (len(parts) + 1), 0.005 * abs(total))
    return bool(abs(total - parts.sum()) <= slack + 1e-9)


def netted(rows: pd.DataFrame, keys: Sequence[str], amount: str) -> pd.DataFrame:
    """Sum a figure with its reversals and corrections. Repeats without a reversal stay."""
    signs = np.sign(rows[amount]).groupby([rows[key] for key in keys])
    nets = (signs.transform("min") < 0) & (signs.transform("sum") <= 1)
    sums = rows.groupby(list(keys))[amount].transform("sum").round(9)
    rows = rows.assign(**{amount: sums.where(nets, rows[amount])})
    return rows[~(nets & rows.duplicated(keys))]


def without_total_flows(path: str, rows: pd.DataFrame, amount: str, warn: Warn) -> pd.DataFrame:
    """One site's rows without the flows that add up others. Each row has its own key."""
    keys = [name for name in ("month", "scenario") if name in rows]
    wide = rows.pivot(index=keys, columns="flow", values=amount)[rows["flow"].unique()]
    totals = [flow for flow in wide if not flow or is_whole(flow)]
    subtotals = [
        flow
        for flow in wide
        if flow not in totals and mentions_total(flow) and _is_subtotal(wide, flow)
    ]
    parts = wide.drop(columns=[*totals, *subtotals])
    if parts.columns.empty:
        return rows[rows["flow"] == wide.columns[-1]]
    if "" in totals and not _sums(wide[""], parts).any():
        raise InputError(
            "the flow is empty. Fill it in, or remove the row.",
            file=path,
            row=rows["row"][rows["flow"] == ""].iloc[0],
        )
    for flow in totals:
        if len(wrong := wide.index[~_sums(wide[flow], parts) & wide[flow].notna()]):
            row = rows[rows["flow"] == flow].set_index(keys, drop=False).loc[wrong[0]]
            raise InputError(
                f"the total for {row['month']} is {row[amount]:g}, but its flows add up to "
                f"{parts.loc[wrong[0]].sum():g}. Add the missing flow, or correct the total.",
                file=path,
                row=row["row"],
            )
    unnamed = [] if totals else _unnamed_total(path, rows, parts, warn)
    return rows[~rows["flow"].isin([*totals, *subtotals, *unnamed])]


def sum_of_others(wide: pd.DataFrame) -> str | None:
    """The column that is the sum of two or more others, in every row where it has a figure."""
    if (wide > 0).any().sum() < 3:
        return None
    largest = wide.mean().idxmax()
    agrees = _sums(wide[largest], wide.drop(columns=largest))[wide[largest].notna()]
    return str(largest) if agrees.all() else None


def _sums(total: pd.Series, parts: pd.DataFrame) -> pd.Series:
    agree = [adds_up(one, row) for one, (_, row) in zip(total, parts.iterrows(), strict=True)]
    return pd.Series(agree, total.index)


def _is_subtotal(wide: pd.DataFrame, flow: str) -> bool:
    """Whether it is named after another flow, or adds up some flows just above or below it."""
    others = [one for one in wide if not mentions_total(one)]
    if without_total(flow) in map(header_key, others):
        return True
    place = sum(one in others for one in wide.columns[: wide.columns.get_loc(flow)])
    runs = [others[start:place] for start in range(place)]
    runs += [others[place : end + 1] for end in range(place, len(others))]
    given = wide[flow].notna()
    return any(_sums(wide[flow], wide[run])[given].all() for run in runs if len(run) > 1)


def _unnamed_total(path: str, rows: pd.DataFrame, wide: pd.DataFrame, warn: Warn) -> list[str]:
    if (flow := sum_of_others(wide)) is None:
        return []
    fact = f"{quoted(flow)} equals the sum of the other flows in every month"
    if wide[flow].nunique() < BEYOND_CHANCE:
        raise InputError(
            f"{fact}. If it is their total, name it Total. If it is a flow of its own, add a row "
            "Total for all of them.",
            file=path,
            row=rows["row"][rows["flow"] == flow].iloc[0],
        )
    warn(f"{path}: {fact}, so it is taken as their total and not added.")
    return [flow]


def check_flows_complete(path: str, rows: pd.DataFrame, warn: Warn) -> None:
    """A missing row would count as no work. A flow may start or stop, but not skip a month."""
    cases = rows.groupby("scenario") if "scenario" in rows else [("", rows)]
    for scenario, case in cases:
        months = pd.PeriodIndex(case["month"].unique()).sort_values()
        for flow in rows["flow"].unique():
            own = pd.PeriodIndex(case["month"][case["flow"] == flow], freq="M")
            if not len(missing := months.difference(own)):
                continue
            where = f" in scenario {quoted(scenario)}" if scenario else ""
            fact = f"flow {quoted(flow)} has no row for {listing(missing)}{where}"
            if own.empty or ((missing > own.min()) & (missing < own.max())).any():
                raise InputError(
                    f"{fact}. Add it, with 0 if there is no work.",
                    file=path,
                    row=rows["row"][rows["flow"] == flow].iloc[0],
                )
            warn(f"{path}: {fact}, which counts as no work. If that is right, add rows with 0.")
