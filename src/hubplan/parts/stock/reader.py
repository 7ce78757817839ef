"""Read the demand or the issues that a stock model plans on, and match them to the parts."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats
from hubplan.core.errors import InputError, SettingsError
from hubplan.core.phrasing import listing
from hubplan.parts.inputs.base_file import read_base
from hubplan.parts.inputs.columns import Source, name_of, optional, refuse_above, yes_or_no
from hubplan.parts.inputs.demand_file import DemandFile, read_demand
from hubplan.parts.inputs.notes import Notes
from hubplan.parts.inputs.parts_table import PartsTable, read_parts
from hubplan.parts.returns.rates import Issues
from hubplan.parts.returns.reader import read_issues
from hubplan.parts.stock.case import StockCase, StockHistory
from hubplan.parts.stock.timeline import DemandTimeline
from hubplan.settings import Settings
from hubplan.tables import Column
from hubplan.tables.names import quoted

MOST_DAILY_CELLS = 12_000_000
MOST_UNITS = 1e9
MOST_ON_A_LINE = 10_000
MANY_LARGE_LINES = 0.1


def read_case(
    parts: PartsTable, demand: Source | None, settings: Settings, notes: Notes, *, by_day: bool
) -> StockCase:
    if demand is None:
        return StockCase(parts.table, None)
    read = read_demand(demand, settings, to_replay=True)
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
    return StockCase(parts.table, StockHistory(read.demand.months, DemandTimeline(monthly), daily))


def _daily(
    read: DemandFile, parts: pd.Index, monthly: Floats, notes: Notes
) -> DemandTimeline | None:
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
    return DemandTimeline(quantity, 1)


def with_machines(case: StockCase, path: Path, settings: Settings, notes: Notes) -> StockCase:
    """The installed base over the history and the horizon, which without one starts this month."""
    months = case.history.months if case.history else pd.PeriodIndex([], freq="M")
    first = months[0] if case.history else settings.run.as_of or date.today()
    every = pd.period_range(first, periods=len(months) + settings.parts.horizon, freq="M")
    machines = read_base(path, settings, case.parts.index, every, notes)
    if (unknown := np.isnan(machines).all(axis=1)).any():
        raise InputError(
            f"{path} has no machines for {listing(map(quoted, case.parts.index[unknown]))} up to "
            f"{every[-1]}. Add their rows, or rows without a part that count for all others."
        )
    machines = np.nan_to_num(machines)
    if case.history:
        used = case.history.monthly.quantity > 0
        running = machines[:, : len(months)] > 0
        if (blind := used.any(axis=1) & ~(used & running).any(axis=1)).any():
            raise InputError(
                f"{path} has no machines in any month in which there was demand for "
                f"{listing(map(quoted, case.parts.index[blind]))}. Add the past months."
            )
    return replace(case, machines=machines)


def read_parts_and_issues(
    parts: Source,
    demand: Source | None,
    settings: Settings,
    notes: Notes,
    more: Sequence[Column] = (),
    needed: Sequence[str] = ("unit_price",),
) -> tuple[PartsTable, Issues]:
    if demand is None:
        raise SettingsError(
            "This model plans on order lines and what became of them. Give them with --demand: "
            "part, warehouse, issue_date, quantity and disposition."
        )
    table = read_parts(parts, settings, notes, [optional("critical", "text"), *more], needed)
    if "critical" in table.table:
        table.table["critical"] = yes_or_no(parts, table.table, "critical")
    found = read_issues(demand, settings, table.table.reset_index(drop=True))
    lines = found.issues.lines
    table.require(lines["part"], name_of(demand))
    refuse_above(demand, lines, MOST_ON_A_LINE, "Plan bulk items with base-stock", "quantity")
    if not lines["quantity"].any():
        raise InputError(
            "every quantity is 0, so there is nothing to plan on.", file=name_of(demand)
        )
    notes.understood += found.understood
    notes.warnings += found.warnings
    if (large := (lines["quantity"] > 1).mean()) > MANY_LARGE_LINES:
        notes.warnings.append(
            f"{large:.0%} of the lines ask for several units at once. The model takes demand one "
            "unit at a time, so it promises too much; the replay uses the real quantities."
        )
    return table, found.issues
