"""The cells of a sheet, a web page or a printed list, and the table that they hold."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Self

import numpy as np
import pyarrow as pa

from hubplan.core.errors import File, InputError, Setting
from hubplan.core.phrasing import listing
from hubplan.tables import limits
from hubplan.tables.cells import STORED_NUMBER, StoredColumn
from hubplan.tables.layout.headers import (
    ROWS_SEARCHED,
    HeaderSearch,
    find_header,
    headers_of,
    titles_of,
)
from hubplan.tables.layout.pages import plain_table
from hubplan.tables.layout.two_headers import two_headers
from hubplan.tables.sheet import Epoch, Sheet

Merge = tuple[int, int, int]
"""Cells merged down a column: the top row, the bottom row and the column."""
_MOST_STRAYS = 3


@dataclass(frozen=True)
class Grid:
    """A rectangle of text. It may skip empty rows and columns, so it lists its own, from 0."""

    cells: list[list[str]]
    rows: Sequence[int]
    columns: Sequence[int]
    merges: Sequence[Merge] = ()

    @classmethod
    def of(
        cls, filled: Mapping[int, Mapping[int, str]], source: str, merges: Sequence[Merge] = ()
    ) -> Self:
        """From the texts by row and column."""
        rows = sorted(row for row, cells in filled.items() if cells)
        columns = sorted(set().union(*filled.values()))
        limits.SHEET_CELLS.check(len(rows) * len(columns), source)
        cells = [[filled[row].get(column, "") for column in columns] for row in rows]
        return cls(cells, rows, columns, merges)


@dataclass(frozen=True)
class OpenWorkbook:
    """A workbook of any format, whose sheets are read when asked for."""

    visible: dict[str, bool]
    """Every sheet by name, and whether it is shown."""
    grid: Callable[[str], Grid]
    epoch: Epoch = "1900"
    form: str = "a workbook"


def cell_text(cell: object) -> str:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else f"{cell!r}{STORED_NUMBER}"
    if isinstance(cell, timedelta):
        whole = round(abs(seconds := cell.total_seconds()))
        return f"{'-' * (seconds < 0)}{whole // 3600}:{whole // 60 % 60:02}:{whole % 60:02}"
    return str(cell)


def column_letters(column: int) -> str:
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def grid_sheet(grid: Grid, source: str, search: HeaderSearch) -> Sheet:
    """The table under the grid's headers."""
    _repeat_merged_labels(grid)
    filled = [n for n, row in enumerate(grid.cells) if any(row)]
    cells, rows = [grid.cells[n] for n in filled], [grid.rows[n] + 1 for n in filled]
    if not cells:
        raise InputError(File(source), " is empty. Export it again.")
    if search.header_row and search.header_row not in rows:
        raise InputError(
            File(source), f" has no row {search.header_row} with headers. Check the sheet and ",
            Setting("data.header_row"), ".",
        )  # fmt: skip
    if search.header_row:
        index = rows.index(search.header_row)
    else:
        index = find_header(cells[: 2 * ROWS_SEARCHED], search)[0]
    pair = None if search.header_row else two_headers(cells, index, search)
    index = pair.lower_row if pair else index
    headers, body = pair.headers if pair else headers_of(cells, index), cells[index + 1 :]
    stored = [
        StoredColumn(pa.array([row[n] for row in body], "string")) for n in range(len(headers))
    ]
    below = np.array(rows[index + 1 :], np.int32)
    titles = titles_of(cells[: index - bool(pair)])
    sheet = Sheet(source, headers, stored, below, header_row=rows[index], titles=titles)
    sheet = _without_strays(sheet, grid.columns)
    return plain_table(pair.applied(sheet) if pair else sheet)


def _repeat_merged_labels(grid: Grid) -> None:
    """A label merged over several rows holds for each."""
    for top, bottom, column in grid.merges:
        first, left = bisect_left(grid.rows, top), bisect_left(grid.columns, column)
        if top in grid.rows[first : first + 1] and column in grid.columns[left : left + 1]:
            label = grid.cells[first][left]
            # Amounts are not repeated, or they would count twice; codes and years are.
            if column < 2 or not re.fullmatch(r"[\d.,]+\s*", label):
                for row in grid.cells[first + 1 : bisect_right(grid.rows, bottom)]:
                    row[left] = label if any(row) else ""


def _without_strays(sheet: Sheet, columns: Sequence[int]) -> Sheet:
    """Empty the odd cells that stand under no header, apart from the table and to its right."""
    edge = max((columns[n] for n, header in enumerate(sheet.headers) if header), default=0)
    strays: list[str] = []
    for n, column in enumerate(columns):
        if column <= edge or not len(rows := sheet.rows[~sheet.blank(n)]):
            continue
        if column == edge + 1 or len(rows) > min(_MOST_STRAYS, len(sheet) / 2):
            edge = column
        else:
            strays += [f"{column_letters(column)}{row}" for row in rows]
            sheet = sheet.with_values(n, pa.repeat("", len(sheet)))
    note = f"{sheet.source}: left out what stands outside the table, in {listing(strays)}."
    return sheet.noting(note) if strays else sheet
