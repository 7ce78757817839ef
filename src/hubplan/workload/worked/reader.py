"""`data.worked` as hours, FTE and pay by site, team and month."""

from collections.abc import Collection, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from hubplan.core.errors import File, InputError
from hubplan.core.phrasing import listing
from hubplan.settings import Settings
from hubplan.settings.data import DataSettings
from hubplan.tables import Column
from hubplan.tables.dates import share_of_dates
from hubplan.tables.names import WHOLE, is_total, name_key, quoted
from hubplan.tables.small import Warn, open_sheet, table_of
from hubplan.workload.payroll import PayrollMonth
from hubplan.workload.reading.vocabulary import edge_named, role_of
from hubplan.workload.workdays import is_working_day

TEAM = Column("team", "text", False, ("department", "dept", "afdeling", "abteilung"))
FTE = Column("fte", "number", False, blank_ok=True, roles=("fte",))
_PAID = ("amount", "pay", "wages", "bedrag", "betrag", "montant", "importe")
AMOUNT = Column("cost", "number", False, _PAID, blank_ok=True)
"""Named `cost` so that its cells may carry a currency."""
FIGURES = ["hours", "fte", "amount"]
_HOURS = Column("hours", "number", aliases=("worked",), blank_ok=True, roles=("hours",))
_OTHERS = (Column("site", "text", False, roles=("site",)), TEAM, _HOURS, FTE, AMOUNT)
MOST_HOURS_PER_FTE = 24 * 31
LATE_MONTHS = 2
"""A team whose rows end at most this long before the others' is late, and not disbanded."""


def read_payroll(path: Path, data: DataSettings, warn: Warn) -> pd.DataFrame:
    """The rows as written. Each covers `days` from its `start`, or its month if `days` is 0."""
    names = ("week", "date", "period")
    month = Column("month", "month", aliases=names, roles=("month", "date"))
    sheet = open_sheet(path, [Column("month", "date", aliases=names), _HOURS], data)
    by_week = [
        header for header in sheet.headers if role_of(header) == "week" or _names_week_edge(header)
    ]
    index = sheet.find(by_week[0]) if by_week else month.find(sheet)
    if index is not None and share_of_dates(sheet.sample().cells(index)) >= 0.5:
        month = Column(sheet.headers[index], "date")
    table = table_of(sheet, [month, *_OTHERS], data, warn=warn)
    table = table.rename(columns={month.name: "start", AMOUNT.name: "amount"})
    table = table.reindex(columns=table.columns.union(FIGURES, sort=False))
    if "team" in table and not (totals := table["team"].map(is_total)).all():
        table = table[~totals]
    for figure in FIGURES:
        if len(wrong := table[table[figure] < 0]):
            raise InputError(
                f"{figure} is {wrong[figure].iloc[0]:g}, but cannot be negative. Enter the total "
                "after corrections.", file=path, row=wrong["row"].iloc[0],
            )  # fmt: skip
    if month.kind == "month":
        return table.assign(start=table["start"].dt.start_time, days=0)
    days = _days_covered(table["start"], bool(by_week))
    if days and (edge_named(month.name) or data.week_date) == "last":
        table["start"] -= pd.Timedelta(days=days - 1)
    return table.assign(
        start=table["start"] if days else table["start"].dt.to_period("M").dt.start_time, days=days
    )


def _names_week_edge(header: str) -> bool:
    """Such as `Week ending` or `Week start`."""
    return "week" in header.lower() and edge_named(header) is not None


def _days_covered(starts: pd.Series, by_week: bool) -> int:
    gaps = starts.drop_duplicates().sort_values().diff().dt.days.dropna()
    if gaps.empty:
        return 7 * by_week
    usual = int(gaps.mode()[0])
    return usual if usual <= 28 and (usual in (1, 7, 14) or (gaps % 28 == 0).all()) else 7 * by_week


def rows_by_site(
    table: pd.DataFrame, path: Path, users: Collection[str], sites: Collection[str], warn: Warn
) -> dict[str, pd.DataFrame]:
    """Share the rows among the `users`: those of the workload's `sites` that name this file."""
    if "site" not in table or (list(sites) == [WHOLE] and table["site"].nunique() == 1):
        if len(users) > 1:
            raise InputError(
                File(path), f" has no site column, and the workload has {len(sites)} sites. Add "
                "the column, or give each site its own file in sites.NAME.data.worked.",
            )  # fmt: skip
        return dict.fromkeys(users, table)
    spelled = {name_key(site): site for site in sites}
    found = {spelled.get(name_key(name), name) for name in table["site"].unique()}
    if not found & set(users):
        raise InputError(
            File(path), f" has the sites {listing(map(quoted, sorted(found)))}, but the workload "
            f"has {listing(map(quoted, sites))}. Spell them alike.",
        )  # fmt: skip
    if unknown := sorted(found - set(sites)):
        warn(f"{path}: the workload has no site {listing(map(quoted, unknown))}. Check the name.")
    parts = table.groupby(table["site"].map(lambda name: spelled.get(name_key(name), name)))
    return {str(site): rows for site, rows in parts if site in users}


def payroll_months(
    rows: pd.DataFrame, path: Path, settings: Settings, last: pd.Period
) -> tuple[PayrollMonth, ...]:
    """One site's rows as whole months, up to `last`. Rows for each person add up."""
    known = {name_key(team): team for team in settings.teams.by_name}
    teams = rows["team"] if "team" in rows else pd.Series("", rows.index)
    rows = rows.assign(team=[known.setdefault(name_key(team), team) for team in teams])
    _refuse_repeats(rows, path)
    periods = rows.groupby(["team", "start"])[FIGURES].sum(min_count=1)
    days = int(rows["days"].iloc[0])
    by_team = {
        str(team): _in_months(own.droplevel("team"), days, settings).loc[:last]
        for team, own in periods.groupby("team")
    }
    months = tuple(_on_the_same_months(by_team))
    for one in months:
        if one.fte and (one.hours or 0) > one.fte * MOST_HOURS_PER_FTE:
            raise InputError(
                File(path), f" has {one.hours:,.0f} hours for {one.fte:g} FTE in {one.month}, "
                "which is more than a month holds. Give hours, not minutes.",
            )  # fmt: skip
    return months


def _refuse_repeats(rows: pd.DataFrame, path: Path) -> None:
    """A few periods that stand twice are slips. If most do, the rows are parts of them."""
    twice = rows.groupby(["team", "start"]).size() > 1
    slips = twice & (twice.groupby("team").transform("mean") < 0.5)
    if slips.any():
        team, start = slips.idxmax()
        first, second = rows["row"][(rows["team"] == team) & (rows["start"] == start)].iloc[:2]
        when = f"{start:%Y-%m-%d}" if rows["days"].iloc[0] else f"{start:%Y-%m}"
        raise InputError(f"{when} is also in row {first}. Keep one of them.", file=path, row=second)


def _in_months(periods: pd.DataFrame, days: int, settings: Settings) -> pd.DataFrame:
    """Weeks are shared by working days. A month with a working day that none covers is unknown."""
    if not days:
        return periods.set_axis(periods.index.to_period("M"))
    dates = periods.index.to_numpy("M8[D]")[:, None] + np.arange(days)
    works = is_working_day(dates, settings.calendar)
    weights = np.where(works.any(axis=1, keepdims=True), works, 1.0)
    daily = periods.iloc[np.arange(len(periods)).repeat(days)].set_axis(dates.ravel())
    shares = (weights / weights.sum(axis=1, keepdims=True)).ravel()
    months = pd.DatetimeIndex(daily.index).to_period("M")
    sums = daily[["hours", "amount"]].mul(shares, axis=0).groupby(months).sum(skipna=False)
    table = sums.assign(fte=daily["fte"].where(works.ravel()).groupby(months).mean())
    every = np.arange(
        np.datetime64(str(months.min())), np.datetime64(str(months.max() + 1)), dtype="M8[D]"
    )
    lacking = every[is_working_day(every, settings.calendar) & ~np.isin(every, dates)]
    return table[~table.index.isin(pd.DatetimeIndex(lacking).to_period("M"))]


def _on_the_same_months(by_team: dict[str, pd.DataFrame]) -> Iterator[PayrollMonth]:
    """A team has nothing before its first row and long after its last. A hole is unknown."""
    by_team = {team: own for team, own in by_team.items() if len(own)}
    months = sorted({month for own in by_team.values() for month in own.index})
    for team, own in by_team.items():
        table, (first, last) = own.reindex(months)[FIGURES], own.index[[0, -1]]
        gone = (table.index > last) & (last < months[-1] - LATE_MONTHS)
        table.loc[(table.index < first) | gone] = np.where(own[FIGURES].count(), 0.0, np.nan)
        for month, *figures in table.itertuples():
            hours, fte, amount = (None if np.isnan(one) else round(one, 4) for one in figures)
            yield PayrollMonth(month=str(month), team=team, hours=hours, fte=fte, amount=amount)
