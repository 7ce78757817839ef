"""Read parts demand: long, or with one column per month."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa

from hubplan.core.errors import InputError
from hubplan.core.phrasing import counted, listing
from hubplan.parts.history import PartsDemand, in_order
from hubplan.parts.inputs.calendar import (
    even_spacing,
    months_of_lines,
    months_wanted,
    unknown_months,
    without_other_demand,
)
from hubplan.parts.inputs.columns import (
    DATE,
    DEMAND_TYPE,
    LOCATION,
    MONTH,
    PART,
    QUANTITY,
    Source,
    name_of,
    refuse,
)
from hubplan.parts.inputs.not_a_forecast import refuse_forecast_columns, refuse_forecast_figures
from hubplan.parts.inputs.notes import Notes
from hubplan.settings import Settings
from hubplan.tables import Column
from hubplan.tables.cells import Cells
from hubplan.tables.date_spellings import any_date
from hubplan.tables.dates import parse_dates
from hubplan.tables.names import mentions_total, quoted
from hubplan.tables.sheet import Sheet
from hubplan.tables.small import open_sheet, table_of

NEGATIVE = "but demand cannot be negative. Take a return off the month in which it was issued."
_LIKE_A_MONTH = re.compile(r"\d{4}[./-]\w{1,3}|\w{1,9}[ ./-]\d{4}|[^\W\d]{3,4}[ -]\d\d")


@dataclass(frozen=True)
class DemandFile:
    demand: PartsDemand
    lines: pd.DataFrame | None
    """A long table's rows within those months: part, month, quantity, row; maybe date, location."""
    understood: list[str]
    warnings: list[str]


def read_demand(source: Source, settings: Settings, *, to_replay: bool = False) -> DemandFile:
    """Demand per part and month, from `data.start` to `data.last_month` where those are set.

    What is read `to_replay` must have happened: a forecast is refused.
    """
    optional = [replace(one, required=False) for one in (QUANTITY, MONTH, DATE)]
    sheet = open_sheet(source, [PART, *optional], settings.data)
    if to_replay:
        refuse_forecast_columns(sheet)
    notes, lines = Notes(), None
    dated = next((one for one in (DATE, MONTH) if one.find(sheet) is not None), None)
    headed = [n for n, header in enumerate(sheet.headers) if any_date(header)]
    if headed and not (dated and QUANTITY.find(sheet) is not None):
        demand = _read_wide(source, sheet, headed, settings, notes)
    elif dated:
        columns = [PART, dated, replace(QUANTITY, blank_ok=True), LOCATION, DEMAND_TYPE]
        table = table_of(sheet, columns, settings.data, warn=notes.understood.append)
        demand, lines = _from_lines(source, table, settings, notes)
    else:
        raise InputError(
            f"{sheet.source} has no months: its headers are {sheet.header_list()}. Give the "
            "columns part, month (or date) and quantity, or part and a column per month, such as "
            "2025-03."
        )
    if np.isnan(demand.quantity).all():
        raise InputError(f"{sheet.source} holds no quantity in these months. Fill in the demand.")
    if to_replay:
        refuse_forecast_figures(sheet.source, demand, settings)
    months = demand.months
    span = f"{counted(len(demand.parts), 'part')}, {months[0]} to {months[-1]}"
    if unknown := int(np.isnan(demand.quantity).sum()):
        notes.understood.append(
            f"Unknown, and not taken as zero: {counted(unknown, 'part-month')}."
        )
    understood = [f"{sheet.source}: demand for {span}.", *notes.understood]
    return DemandFile(demand, lines, understood, notes.warnings + _look_alikes(demand.parts))


def _from_lines(
    source: Source, table: pd.DataFrame, settings: Settings, notes: Notes
) -> tuple[PartsDemand, pd.DataFrame]:
    refuse(
        source, table[table["quantity"] < 0], lambda r: f"quantity is {r['quantity']:g}, {NEGATIVE}"
    )
    table, months = months_of_lines(source, table, settings, notes)
    if spacing := even_spacing(pd.PeriodIndex(table["month"].unique())):
        notes.warnings.append(
            f"{name_of(source)} has rows only every {spacing} months, and each counts for its own "
            "month alone. If they are totals of longer periods, share them over their months."
        )
    lines = without_other_demand(source, table, settings, notes)
    parts = in_order(lines["part"])
    lines = lines[lines["month"].between(months[0], months[-1])]
    row, column = parts.get_indexer(lines["part"]), months.get_indexer(lines["month"])
    cells, shape = row * len(months) + column, (len(parts), len(months))
    quantity = np.bincount(cells, lines["quantity"], np.prod(shape)).reshape(shape).astype(float)
    notes.understood.append("Rows of one part and month are added up; a month without one is zero.")

    quantity[:, months.isin(unknown_months(table, months, settings, notes))] = np.nan
    if settings.parts.history_starts == "first-row":
        began = table.groupby("part")["month"].min().reindex(parts).array.asi8
        quantity[months.asi8 < began[:, None]] = np.nan
    return PartsDemand(parts, months, quantity), lines.reset_index(drop=True)


def _read_wide(
    source: Source, sheet: Sheet, headed: list[int], settings: Settings, notes: Notes
) -> PartsDemand:
    month_of = _header_months(sheet, headed, settings)
    if PART.find(sheet) is None and headed[0] == 1:  # the one label column, whatever its header
        sheet = replace(sheet, headers=[PART.name, *sheet.headers[1:]])
    columns = [Column(header, "number", blank_ok=True) for header in month_of]
    labels = [PART, LOCATION, DEMAND_TYPE]
    table = table_of(sheet, [*labels, *columns], settings.data, warn=notes.understood.append)
    table = without_other_demand(source, table, settings, notes)
    table = _without_footnotes(table, list(month_of), notes)
    amounts = table[list(month_of)]

    def negative(row: pd.Series) -> str:
        header = next(header for header in month_of if row[header] < 0)
        return f"column {quoted(header)} holds {row[header]:g}, {NEGATIVE}"

    refuse(source, table[(amounts < 0).any(axis=1)], negative)
    key = [label.name for label in labels if label.name in table]
    refuse(
        source,
        table[table.duplicated(key)],
        "part {part!q} has an earlier row too. Keep one row per part, or "
        "tell them apart in a `location` column.",
    )
    amounts = amounts.set_axis(pd.PeriodIndex(list(month_of.values())), axis=1)
    filled = amounts.columns[amounts.notna().any()]
    if filled.empty:
        raise InputError(f"{name_of(source)} holds no quantity. Fill in the demand.")
    months = months_wanted(source, filled.min(), filled.max(), settings, notes)
    if len(absent := months.difference(filled)):
        notes.warnings.append(f"The table has nothing for {listing(absent)}, so that is unknown.")
    parts = in_order(table["part"])
    quantity = np.zeros((len(parts), len(months)))
    np.add.at(
        quantity, parts.get_indexer(table["part"]), amounts.reindex(columns=months).to_numpy()
    )
    return PartsDemand(parts, months, quantity)


def _without_footnotes(table: pd.DataFrame, headers: list[str], notes: Notes) -> pd.DataFrame:
    """Below the last figure, a row whose label does not look like a part number is a remark."""
    below = table["row"] > table["row"][table[headers].notna().any(axis=1)].max()
    remark = below & table["part"].str.contains(r"\s|^\W+$")
    if remark.any():
        notes.warnings.append(
            f"Taken as notes below the table: {listing(map(quoted, table['part'][remark]))}."
        )
    return table[~remark]


def _header_months(sheet: Sheet, headed: list[int], settings: Settings) -> dict[str, pd.Period]:
    for index, header in enumerate(sheet.headers):
        beside = headed[0] - 1 <= index <= headed[-1] + 1 and index not in headed
        if beside and _LIKE_A_MONTH.fullmatch(header) and not mentions_total(header):
            raise InputError(
                f"the header {quoted(header)} stands among the months but is not one. "
                "Correct it, or remove the column.",
                file=sheet.source,
                row=sheet.header_row,
            )
    headers = [sheet.headers[index] for index in headed]
    rows, codes = np.full(len(headers), sheet.header_row), np.arange(len(headers))
    cells = Cells(sheet.source, "the headers", rows, codes, pa.array(headers))
    dates = parse_dates(cells, settings.data.date_order)
    dates.refuse_unreadable(np.ones(len(headers), bool))
    months = pd.DatetimeIndex(dates.days).to_period("M")
    if months.has_duplicates:
        month = months[months.duplicated()][0]
        same = [quoted(header) for header, own in zip(headers, months, strict=True) if own == month]
        raise InputError(
            f"the columns {listing(same)} all lie in {month}. Give one column per month, "
            "or a long table of part, date and quantity.",
            file=sheet.source,
            row=sheet.header_row,
        )
    if spacing := even_spacing(months):
        raise InputError(
            f"the columns lie {spacing} months apart, so each seems to hold the demand of "
            f"{spacing} months. Give one column per month.",
            file=sheet.source,
            row=sheet.header_row,
        )
    return dict(zip(headers, months, strict=True))


def _look_alikes(parts: pd.Index) -> list[str]:
    alike = parts[parts.str.lower().str.lstrip("0").duplicated(keep=False)]
    if alike.empty:
        return []
    names = listing(map(quoted, sorted(alike, key=lambda part: part.lower().lstrip("0"))))
    return [f"These differ only in case or leading zeros, and count as different parts: {names}."]
