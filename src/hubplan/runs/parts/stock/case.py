"""Bring the parts table, the demand and the machines together, for the one-warehouse models."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from hubplan.deciles import Floats
from hubplan.errors import InputError
from hubplan.parts.stock.case import Case, History
from hubplan.parts.stock.result import StockResult
from hubplan.parts.stock.timeline import Timeline
from hubplan.runs.parts.inputs.calendar import Notes
from hubplan.runs.parts.inputs.columns import MONTH, PART, Source, name_of, refuse, refuse_negative
from hubplan.runs.parts.inputs.demand_file import DemandFile, read_demand
from hubplan.runs.parts.inputs.parts_table import PartsTable
from hubplan.settings import Settings
from hubplan.tables import Column, read_table
from hubplan.tables.names import listing, quoted

MOST_DAILY_CELLS = 12_000_000
MOST_UNITS = 1e9
MACHINES = Column("machines", "number", aliases=("installed_base", "installed", "base_size"))


@dataclass(frozen=True)
class CaseFiles:
    case: Case
    notes: Notes

    def noted(self, result: StockResult) -> StockResult:
        return replace(
            result,
            understood=[*self.notes.understood, *result.understood],
            warnings=[*self.notes.warnings, *result.warnings],
        )


def read_case(
    parts: PartsTable, demand: Source | None, settings: Settings, *, by_day: bool
) -> CaseFiles:
    if demand is None:
        return CaseFiles(Case(parts.table, None), Notes())
    read, notes = read_demand(demand, settings), Notes()
    notes.understood.extend(read.understood)
    notes.warnings.extend(read.warnings)
    parts.require(read.demand.parts, name_of(demand))
    rows = read.demand.parts.get_indexer(parts.table.index)
    # A part without a row had no demand in a list of orders; in a grid of months it is unknown.
    known = ~np.isnan(read.demand.quantity).all(axis=0) & (read.lines is not None)
    monthly = np.where(rows[:, None] >= 0, read.demand.quantity[rows], np.where(known, 0, np.nan))
    if (huge := np.nansum(monthly, axis=1) > MOST_UNITS).any():
        raise InputError(
            f"{name_of(demand)} has over {MOST_UNITS:,.0f} units of "
            f"{listing(map(quoted, parts.table.index[huge]))}. Correct the quantity, or count in "
            "larger units."
        )
    if read.lines is not None and "location" in read.lines and read.lines["location"].nunique() > 1:
        notes.warnings.append(
            "The demand of all locations is added up, as if one warehouse served it."
        )
    daily = _daily(read, parts.table.index, monthly, notes) if by_day else None
    return CaseFiles(
        Case(parts.table, History(read.demand.months, Timeline(monthly), daily)), notes
    )


def _daily(read: DemandFile, parts: pd.Index, monthly: Floats, notes: Notes) -> Timeline | None:
    """None where the dates only stand for their months."""
    lines, months = read.lines, read.demand.months
    if lines is None or "date" not in lines:
        return None
    dates = lines["date"]
    if dates.dt.day.nunique() <= 1 or dates.dt.is_month_end.all():
        return None
    lengths = months.days_in_month.to_numpy()
    if len(parts) * lengths.sum() > MOST_DAILY_CELLS:
        notes.warnings.append(
            "There are too many parts and days to count by day, so demand is counted by month. "
            "A later data.start avoids that."
        )
        return None
    quantity = np.repeat(monthly * 0, lengths, axis=1)
    days = (dates - months[0].start_time).dt.days
    np.add.at(quantity, (parts.get_indexer(lines["part"]), days), lines["quantity"].fillna(0))
    return Timeline(quantity, 1)


def with_machines(case: Case, parts: PartsTable, path: Path, settings: Settings) -> Case:
    """A count holds until the next one. Rows without a part count for all parts without rows."""
    columns = [MONTH, MACHINES, replace(PART, required=False, blank_ok=True)]
    table = read_table(path, columns, settings.data)
    table["part"] = table.get("part", "")
    refuse_negative(path, table, "machines")
    refuse(
        path,
        table,
        table.duplicated(["month", "part"]),
        lambda row: f"{row['month']} has an earlier row too. Keep one per month and part.",
    )
    parts.require(table.loc[table["part"] != "", "part"], str(path))
    counts = table.pivot(index="month", columns="part", values="machines")
    own = [part if part in counts else "" for part in case.parts["part"]]
    if "" in own and "" not in counts:
        raise InputError(
            f"{path} has no machines for {listing(map(quoted, case.parts.index.difference(own)))}. "
            "Add their rows, or rows without a part that count for all others."
        )
    months = case.history.months if case.history else counts.index
    every = pd.period_range(min(months[0], counts.index[0]), max(months[-1], counts.index[-1]))
    machines = counts.reindex(every).ffill().fillna(0).loc[months[0] :, own].to_numpy(float).T
    if case.history:
        used = case.history.monthly.quantity > 0
        running = machines[:, : len(months)] > 0
        if (blind := used.any(axis=1) & ~(used & running).any(axis=1)).any():
            raise InputError(
                f"{path} has no machines in any month in which there was demand for "
                f"{listing(map(quoted, case.parts.index[blind]))}. Add the past months."
            )
    return replace(case, machines=machines)
