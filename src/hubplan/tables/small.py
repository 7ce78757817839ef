"""Tables with known columns: drivers, overrides, a forecast that the user brings."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from hubplan.core.errors import File, InputError
from hubplan.settings.data import DataSettings
from hubplan.tables.columnar import frame_sheet
from hubplan.tables.dates import Dates, joined_dates, parse_dates, share_of_dates
from hubplan.tables.headers import HeaderSearch
from hubplan.tables.names import is_total, quoted, squeezed
from hubplan.tables.not_data import labelled_totals, not_data
from hubplan.tables.numbers import parse_numbers
from hubplan.tables.reading import read_sheets
from hubplan.tables.sheet import Sheet

Kind = Literal["text", "number", "month", "date"]
_REMARKS = {"remark", "note", "comment", "description", "source", "opmerking", "toelichting"}
_PARTS = ("site", "flow")
_EARLIEST, _LATEST = np.datetime64("1900"), np.datetime64("2200")


@dataclass(frozen=True)
class Column:
    """A column that a small table must or may have, and how to read it."""

    name: str
    kind: Kind
    required: bool = True
    aliases: Sequence[str] = ()
    blank_ok: bool = False
    under_thousand: bool = False
    """As a factor or a share is, so that 1.125 cannot be 1125."""

    def find(self, sheet: Sheet) -> int | None:
        found = (sheet.find(header) for header in (self.name, *self.aliases))
        return next((index for index in found if index is not None), None)


def read_table(
    path: Path | pd.DataFrame,
    columns: Sequence[Column],
    data: DataSettings,
    other: Kind | None = None,
    *,
    empty_ok: bool = False,
) -> pd.DataFrame:
    """Read a table under the names of `columns`, plus `row`: the row that the user sees.

    Numbers are floats, months Periods and dates Timestamps; a blank is NaN, NaT or "". An
    optional column that the file lacks is absent. `other` keeps the remaining columns, under
    their own headers and with blanks allowed; `empty_ok` admits a table without rows. Of `data`
    only the encoding applies, and the decimal mark and date order to columns that read both ways.
    """
    return table_of(open_sheet(path, columns, data), columns, data, other, empty_ok=empty_ok)


def open_sheet(path: Path | pd.DataFrame, columns: Sequence[Column], data: DataSettings) -> Sheet:
    """The first half of `read_table`, for a caller whose columns depend on the headers."""
    headers = {squeezed(header) for one in columns for header in (one.name, *one.aliases)}
    search = HeaderSearch(
        knows=lambda header: squeezed(header) in headers,
        fits=lambda sheet: all(one.find(sheet) is not None for one in columns if one.required),
        encoding=data.encoding,
    )
    return frame_sheet(path) if isinstance(path, pd.DataFrame) else read_sheets(path, search)[0][0]


def table_of(
    sheet: Sheet,
    columns: Sequence[Column],
    data: DataSettings,
    other: Kind | None = None,
    *,
    empty_ok: bool = False,
) -> pd.DataFrame:
    """The second half of `read_table`."""
    found = _locate(sheet, columns)
    year = _year_column(sheet, found)
    if other:
        found |= _other_columns(sheet, {*found.values(), year}, other, columns)
    sheet = _data_rows(sheet, found, year, data)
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
    )
    numbers = dict(zip(numeric, parsed, strict=True))
    table = {}
    for column, index in found.items():
        if column.kind == "number":
            values = pd.Series(numbers[column])
        elif column.kind == "text":
            cells = sheet.cells(index)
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


def _locate(sheet: Sheet, columns: Sequence[Column]) -> dict[Column, int]:
    found: dict[Column, int] = {}
    for column in columns:
        index = column.find(sheet)
        if index is not None and index not in found.values():
            found[replace(column, aliases=())] = index  # a list of aliases cannot be hashed
        elif column.required:
            raise InputError(
                File(sheet.source),
                f" has no column {column.name!r}: its headers are {sheet.header_list()}. Add that "
                "column, or rename one.",
            )
    return found


def _year_column(sheet: Sheet, found: dict[Column, int]) -> int | None:
    """The column of years that completes a column of bare months."""
    months = [index for column, index in found.items() if column.kind == "month"]
    if len(months) == 1 and share_of_dates(sheet.sample().cells(months[0])) < 0.5:
        return sheet.find("year")
    return None


def _other_columns(
    sheet: Sheet, taken: set[int | None], kind: Kind, columns: Sequence[Column]
) -> dict[Column, int]:
    reserved = {"row", *(column.name for column in columns)}
    others = {}
    for index, header in enumerate(sheet.headers):
        remarks = kind != "text" and squeezed(header).removesuffix("s") in _REMARKS
        if index in taken or is_total(header) or remarks:
            continue
        if not header or header in reserved:
            raise InputError(
                f"column {index + 1} needs a header of its own. Add one.", file=sheet.source
            )
        sheet.find(header)  # refuses a header that is used twice
        others[Column(header, kind, blank_ok=True)] = index
    return others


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


def _dates(sheet: Sheet, column: Column, index: int, year: int | None, data: DataSettings) -> Dates:
    cells = sheet.cells(index)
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
