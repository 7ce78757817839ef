"""Tables with known columns: drivers, overrides, a forecast that the user brings."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from hubplan.core.arrays import Mask
from hubplan.core.errors import File, InputError
from hubplan.core.phrasing import listing
from hubplan.settings.data import DataSettings
from hubplan.tables.columns import (
    Column,
    Kind,
    holds_remarks,
    ignored_warning,
    locate,
    other_columns,
    refuse_misnamed,
)
from hubplan.tables.dates import Dates, date_cells, joined_dates, parse_dates, share_of_dates
from hubplan.tables.formats.columnar import frame_sheet
from hubplan.tables.layout.headers import HeaderSearch
from hubplan.tables.layout.not_data import labelled_totals, not_data
from hubplan.tables.names import is_error, is_total, quoted, says_all
from hubplan.tables.numbers import parse_numbers
from hubplan.tables.reading import read_sheets
from hubplan.tables.sheet import Sheet

Warn = Callable[[str], object]
"""Takes a sentence for the warnings of a run."""

_MONEY = re.compile(r"(?:^|_)(?:price|cost|costs|wage|fee|penalty|salvage)(?:_|$)")
_PARTS = ("site", "flow")
_YEAR = Column("year", "number", roles=("year",))
_EARLIEST, _LATEST = np.datetime64("1900"), np.datetime64("2200")


def read_table(
    path: Path | pd.DataFrame,
    columns: Sequence[Column],
    data: DataSettings,
    other: Kind | None = None,
    *,
    empty_ok: bool = False,
    warn: Warn | None = None,
) -> pd.DataFrame:
    """Read a table under the names of `columns`, plus `row`: the row that the user sees.

    Numbers are floats, months Periods and dates Timestamps; a blank is NaN, NaT or "". An
    optional column that the file lacks is absent. `other` keeps the remaining columns, under
    their own headers and with blanks allowed; `empty_ok` admits a table without rows. Of `data`
    only the encoding applies, and the decimal mark and date order to columns that read both ways.
    `warn` is told of the columns that are ignored, and of what was rearranged.
    """
    return table_of(
        open_sheet(path, columns, data), columns, data, other, empty_ok=empty_ok, warn=warn
    )


def open_sheet(path: Path | pd.DataFrame, columns: Sequence[Column], data: DataSettings) -> Sheet:
    """Find the table in its file. For a caller whose columns depend on the headers."""
    search = HeaderSearch(
        knows=lambda header: any(one.answers_to(header) for one in columns),
        fits=lambda sheet: all(one.find(sheet) is not None for one in columns if one.required),
        encoding=data.encoding,
    )
    if isinstance(path, pd.DataFrame):
        return frame_sheet(path)
    sheets, _ = read_sheets(path, search)
    if len(sheets) > 1:
        names = listing(sheet.source.removeprefix(f"{path}, ") for sheet in sheets)
        raise InputError(File(path), f" holds several tables: {names}. Give only one of them.")
    return sheets[0]


def table_of(
    sheet: Sheet,
    columns: Sequence[Column],
    data: DataSettings,
    other: Kind | None = None,
    *,
    empty_ok: bool = False,
    warn: Warn | None = None,
) -> pd.DataFrame:
    """`read_table` for a sheet that `open_sheet` gave."""
    found = locate(sheet, columns)
    year = _year_column(sheet, found)
    if other:
        found |= other_columns(sheet, {*found.values(), year}, other, columns)
    ignored = [n for n in range(len(sheet.headers)) if n not in (*found.values(), year)]
    sheet = _data_rows(sheet, found, year, data)
    if warn:
        sheet = sheet.select(~_totals_of_ignored(sheet, ignored, found, year))
        names = {column.name for column in found}
        refuse_misnamed(sheet, ignored, [one for one in columns if one.name not in names])
        for sentence in (*sheet.notes, *ignored_warning(sheet, ignored)):
            warn(sentence)
    if not len(sheet) and not empty_ok:
        raise InputError(File(sheet.source), " has headers but no rows. Add the rows.")
    sheet.require_cells([index for column, index in found.items() if not column.blank_ok])

    numeric = {column: index for column, index in found.items() if column.kind == "number"}
    parsed, _ = parse_numbers(
        sheet,
        list(numeric.values()),
        data.decimal,
        hours=[index for column, index in numeric.items() if column.name.endswith("hours")],
        under_thousand=[index for column, index in numeric.items() if column.under_thousand],
        money=[index for column, index in numeric.items() if _MONEY.search(column.name)],
    )
    numbers = dict(zip(numeric, parsed, strict=True))
    table = {}
    for column, index in found.items():
        if column.kind == "number":
            values = pd.Series(numbers[column])
        elif column.kind == "text":
            cells = sheet.cells(index)
            if column.roles and (errors := np.array(list(map(is_error, cells.texts)))).any():
                raise cells.fault(errors, "which is the error of a formula. Mend the formula.")
            values = pd.Series(np.array(cells.texts, object)[cells.codes], dtype="str")
        else:
            values = _moments(_dates(sheet, column, index, year, data), column.kind)
        blank = values.eq("") if column.kind == "text" else values.isna()
        if blank.any() and not column.blank_ok:
            raise InputError(
                f"column {quoted(sheet.headers[index])} is empty. Fill it in, or remove the row.",
                file=sheet.source,
                row=sheet.rows[blank.argmax()],
            )
        table[column.name] = values
    return pd.DataFrame({**table, "row": sheet.rows.astype(int)})


def _year_column(sheet: Sheet, found: dict[Column, int]) -> int | None:
    """The column of years that completes a column of bare months."""
    months = [index for column, index in found.items() if column.kind == "month"]
    if len(months) == 1 and share_of_dates(sheet.sample().cells(months[0])) < 0.5:
        return _YEAR.find(sheet)
    return None


def _data_rows(
    sheet: Sheet, found: dict[Column, int], year: int | None, data: DataSettings
) -> Sheet:
    """The sheet without total rows, repeated headers and notes below the table."""
    dated = [column for column in found if column.kind in ("month", "date") and not column.blank_ok]
    if dated:
        suspects = np.isnat(_dates(sheet, dated[0], found[dated[0]], year, data).days)
    else:
        suspects = sheet.cells(0).where(is_total)
    sheet = sheet.select(~not_data(sheet, suspects).rows)
    # Where the label may be blank, a row for the whole is an entry of its own and not a sum.
    labels = [index for one, index in found.items() if one.name in _PARTS and not one.blank_ok]
    return sheet.select(~labelled_totals([sheet.cells(index) for index in labels], len(sheet)))


def _totals_of_ignored(
    sheet: Sheet, ignored: list[int], found: dict[Column, int], year: int | None
) -> Mask:
    """Rows such as `Total` in a column of teams, where the same month and site has other rows."""
    totals = np.zeros(len(sheet), bool)
    for index in ignored:
        if not holds_remarks(sheet.headers[index]):
            totals |= sheet.cells(index).where(lambda text: is_total(text) or says_all(text))
    if not totals.any():
        return totals
    labels = [year, *(index for one, index in found.items() if one.kind != "number")]
    keys = [sheet.cells(index).codes for index in labels if index is not None]
    return (
        totals
        & pd.Series(~totals).groupby(keys or np.zeros(len(sheet))).transform("any").to_numpy()
    )


def _dates(sheet: Sheet, column: Column, index: int, year: int | None, data: DataSettings) -> Dates:
    cells = date_cells(sheet, index)
    if year is not None and column.kind == "month":
        cells = joined_dates(sheet.cells(year), cells)
    return parse_dates(cells, data.date_order)


def _moments(dates: Dates, kind: Kind) -> pd.Series:
    dates.refuse_unreadable(np.ones(len(dates.days), bool))
    if (far := (dates.days < _EARLIEST) | (dates.days >= _LATEST)).any():
        among = dates.cells.distinct_in(far)
        raise dates.cells.fault(among, "which is centuries away. Correct the year.")
    days = pd.Series(dates.days.astype("datetime64[s]"))
    return days.dt.to_period("M") if kind == "month" else days
