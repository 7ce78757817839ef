"""Which months and rows of a parts table count as its history."""

from datetime import date

import numpy as np
import pandas as pd

from hubplan.core.errors import InputError
from hubplan.core.phrasing import counted, listing
from hubplan.parts.inputs.columns import Source, name_of, refuse
from hubplan.parts.inputs.notes import Notes
from hubplan.settings import Settings
from hubplan.tables import limits
from hubplan.tables.names import header_key, quoted

MISSING_LINES = 8  # so many lines are absent by chance about once in 3,000 times
HOLIDAY_DAYS = 2
STRAY_AFTER_MONTHS = 24
TELLING_PAIRS = 8  # rows that all come twice; fewer do so by chance
TELLING_GAPS = 3


def without_other_demand(
    source: Source, table: pd.DataFrame, settings: Settings, notes: Notes
) -> pd.DataFrame:
    """Leave out installs, upgrades and the like, which no failure caused."""
    if "demand_type" not in table:
        return table
    unwanted = set(map(header_key, settings.parts.other_demand_types))
    kinds = table["demand_type"]
    other = kinds.isin([kind for kind in kinds.unique() if header_key(kind) in unwanted])
    if other.all():
        raise InputError(
            "every row's demand_type is one of parts.other_demand_types, so "
            "nothing is left. Change that setting.",
            file=name_of(source),
        )
    if other.any():
        notes.understood.append(
            f"Left out by parts.other_demand_types: {counted(int(other.sum()), 'row')}."
        )
    counts_as_demand = listing(map(quoted, sorted(kinds[~other].unique())), 12)
    notes.understood.append(f"These values of demand_type count as demand: {counts_as_demand}.")
    return table[~other]


def months_of_lines(
    source: Source, table: pd.DataFrame, settings: Settings, notes: Notes
) -> tuple[pd.DataFrame, pd.PeriodIndex]:
    """The table with a `month` column, and the complete months that it covers."""
    if "date" in table:
        table = table.assign(month=table["date"].dt.to_period("M"))
    _refuse_strays(source, table, settings)
    _warn_of_doubled_months(source, table, notes)
    first, last = table["month"].min(), table["month"].max()
    by_day = "date" in table and table["date"].nunique() > table["month"].nunique()
    if by_day and first < last:
        opens, closes = table["date"].min(), table["date"].max()
        lines_a_day = len(table) / max(_workdays(opens, closes), 1)

        def cut_short(start: pd.Timestamp, end: pd.Timestamp) -> bool:
            return (_workdays(start, end) - HOLIDAY_DAYS) * lines_a_day >= MISSING_LINES

        if not settings.data.last_month and cut_short(closes, last.end_time):
            notes.warnings.append(
                f"The rows end on {closes:%Y-%m-%d}, so {last} is incomplete and left out. Set "
                "data.last_month to use it."
            )
            last -= 1
        if not settings.data.start and first < last and cut_short(first.start_time, opens):
            notes.understood.append(f"The rows start on {opens:%Y-%m-%d}, so {first} is left out.")
            first += 1
    return table, months_wanted(source, first, last, settings, notes)


def months_wanted(
    source: Source, first: pd.Period, last: pd.Period, settings: Settings, notes: Notes
) -> pd.PeriodIndex:
    """The months from `first` to `last` that the settings choose and that have ended."""
    data, today = settings.data, settings.run.as_of or date.today()
    covered = pd.period_range(first, last)
    if data.last_month:
        last = pd.Period(data.last_month, "M")
    elif first < (running := pd.Period(today, "M")) <= last:
        notes.warnings.append(
            f"{running} has not ended on {today}, so it and any later month are left out. Set "
            "data.last_month to use them."
        )
        last = running - 1
    months = pd.period_range(data.start or first, last, freq="M")
    if months.intersection(covered).empty:
        raise InputError(
            f"{name_of(source)} covers {covered[0]} to {covered[-1]}, and data.start or "
            "data.last_month leaves none of that. Change those settings."
        )
    limits.MONTHS.check(len(months), name_of(source))
    return months


def unknown_months(
    table: pd.DataFrame, months: pd.PeriodIndex, settings: Settings, notes: Notes
) -> pd.PeriodIndex:
    """The months without any row, unless rows are so few that an empty month is natural."""
    rows = table["month"].value_counts()
    busy = rows.reindex(months, fill_value=0).median() >= MISSING_LINES
    rule = settings.data.missing_months or ("unknown" if busy else "zero")
    empty = months.difference(rows.index)
    if rule == "zero" or empty.empty:
        if len(outside := empty[(empty < rows.index.min()) | (empty > rows.index.max())]):
            notes.warnings.append(
                f"data.start or data.last_month adds {counted(len(outside), 'month')} without "
                "rows, taken as months without demand."
            )
        return empty[:0]
    notes.warnings.append(
        f"No part has a row in {listing(empty)}, so that is taken as unknown. If there really was "
        "no demand, set data.missing_months to zero."
    )
    return empty


def even_spacing(months: pd.PeriodIndex) -> int:
    """How far apart the months lie, if evenly and with gaps, as quarters do. Otherwise 0."""
    gaps = np.diff(np.unique(months.asi8))
    return int(gaps[0]) if len(gaps) >= TELLING_GAPS and gaps.min() == gaps.max() > 1 else 0


def _warn_of_doubled_months(source: Source, table: pd.DataFrame, notes: Notes) -> None:
    """Where two exports overlap, every row of a month comes twice."""
    content = pd.util.hash_pandas_object(table.drop(columns="row"), index=False)
    _, first, copies = np.unique(content, return_index=True, return_counts=True)
    odd = pd.Series(copies % 2).groupby(table["month"].array[first])
    doubled, distinct = odd.sum().eq(0) & odd.size().gt(1), odd.size()
    in_a_row = (distinct * doubled).groupby((~doubled).cumsum()).transform("sum")
    if len(months := doubled.index[doubled & (in_a_row >= TELLING_PAIRS)]):
        notes.warnings.append(
            f"{name_of(source)}: every row of {listing(months)} is there twice, and counts twice. "
            "If two exports overlap, remove one copy."
        )


def _workdays(start: pd.Timestamp, end: pd.Timestamp) -> int:
    return int(np.busday_count(start.date(), end.date()))


def _refuse_strays(source: Source, table: pd.DataFrame, settings: Settings) -> None:
    """One mistyped year would add years of zeros to every part."""
    number = pd.Series(table["month"].array.asi8, table.index)
    present = np.unique(number)
    for gap in np.flatnonzero(np.diff(present) > STRAY_AFTER_MONTHS):
        early = number <= present[gap]
        for stray, key in ((early, "start"), (~early, "last_month")):
            if stray.mean() < 0.05 and not getattr(settings.data, key):
                fault = "{month} lies years from nearly all other rows. Correct the date, or set"
                refuse(source, table[stray], f"{fault} data.{key}.")
