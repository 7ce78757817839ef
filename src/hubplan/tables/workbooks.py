"""Workbooks: xlsx, xlsb, xls and ods."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

import numpy as np
import pyarrow as pa
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from hubplan.core.errors import File, HubplanError, InputError, Setting
from hubplan.core.phrasing import listing
from hubplan.tables import limits
from hubplan.tables.headers import ROWS_SEARCHED, HeaderSearch, find_header, headers_of
from hubplan.tables.names import name_key, quoted
from hubplan.tables.sheet import STORED_NUMBER, Sheet, Stored

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_ODS_DURATION = re.compile(r"PT(\d+)H(\d\d)M(\d\d(?:\.\d+)?)S")  # as text from a day on


def read_workbook(content: bytes, source: str, search: HeaderSearch) -> list[Sheet]:
    """The sheets that the search names, or else the one visible sheet that fits it."""
    with _refusing_damage(source):
        if content.startswith(SIGNATURES[0]):
            _check_size(content, source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = _wanted_names(book, source, search)
        grids = {name: _grid(book.get_sheet_by_name(name), source) for name in names}
    several = len(book.sheet_names) > 1
    sheets = {
        name: _sheet(grid, f"{source}, sheet {quoted(name)}" if several else source, search)
        for name, grid in grids.items()
        if any(map(any, grid)) or search.sheets
    }
    if not sheets:
        raise InputError(File(source), " is empty. Export it again.")
    if search.sheets or len(sheets) == 1:
        return list(sheets.values())
    fitting = [name for name, sheet in sheets.items() if len(sheet) and search.fits(sheet)]
    if len(fitting) > 1:
        fix = (
            ("Set ", Setting(search.sheet_setting), " to the one to read, or to a list of them.")
            if search.sheet_setting
            else ("Save the right one as a file of its own.",)
        )
        raise InputError(
            File(source), f" has data on the sheets {listing(map(quoted, fitting))}. ", *fix
        )
    # With none that fits, the largest is the one whose faults the user wants to hear of.
    return [sheets[fitting[0]] if fitting else max(sheets.values(), key=len)]


@contextmanager
def _refusing_damage(source: str) -> Iterator[None]:
    try:
        yield
    except (HubplanError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # a panic inside calamine is not an Exception
        raise InputError(
            File(source),
            " cannot be opened as a workbook: it is damaged, has a password, or is another kind "
            "of file. Save it again as xlsx or CSV.",
        ) from None


def _check_size(content: bytes, source: str) -> None:
    """Refuse a workbook that would not fit in memory, before any of it is unpacked."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
        limits.UNPACKED_SIZE.check(sum(one.file_size for one in members) / limits.MEGABYTE, source)
        for member in members:
            if "worksheets/" not in member.filename:
                continue
            with archive.open(member) as part:
                corner = re.search(rb'dimension ref="\w+:([A-Z]+)(\d+)"', part.read(4096))
            if corner:
                width = sum((letter - 64) * 26**n for n, letter in enumerate(corner[1][::-1]))
                limits.SHEET_CELLS.check(width * int(corner[2]), source)


def _wanted_names(book: CalamineWorkbook, source: str, search: HeaderSearch) -> list[str]:
    tables = [one for one in book.sheets_metadata if one.typ == SheetTypeEnum.WorkSheet]
    if not search.sheets:
        return [one.name for one in tables if one.visible == SheetVisibleEnum.Visible]
    names = {name_key(one.name): one.name for one in tables}
    # A field of the app, or `--set`, gives several sheets as one text.
    wanted = [
        part
        for given in search.sheets
        for part in ([given] if name_key(given) in names else given.split(","))
    ]
    for name in wanted:
        if name_key(name) not in names:
            raise InputError(
                File(source), f" has no sheet {quoted(name)}. Set ",
                Setting(str(search.sheet_setting)),
                f" to one of {listing(map(quoted, names.values()))}.",
            )  # fmt: skip
    return [names[name_key(name)] for name in wanted]


def _grid(sheet: CalamineSheet, source: str) -> list[list[str]]:
    """Every cell from A1 on as text. A label merged over several rows holds for each."""
    if sheet.end is None:
        return []
    limits.SHEET_CELLS.check((sheet.end[0] + 1) * (sheet.end[1] + 1), source)
    grid = [[_text(cell) for cell in row] for row in sheet.to_python(skip_empty_area=False)]
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        if top < len(grid) and left < len(grid[top]):
            label = grid[top][left]
            # Amounts are not repeated, or they would count twice; codes and years are.
            if left < 2 or not re.fullmatch(r"[\d.]+\s*", label):
                for row in grid[top + 1 : bottom + 1]:
                    row[left] = label if any(row) else ""
    return grid


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else f"{cell!r}{STORED_NUMBER}"
    if isinstance(cell, str) and (found := _ODS_DURATION.fullmatch(cell)):
        return _clock(3600 * int(found[1]) + 60 * int(found[2]) + float(found[3]))
    return _clock(cell.total_seconds()) if isinstance(cell, timedelta) else str(cell)


def _clock(seconds: float) -> str:
    whole = round(abs(seconds))
    return f"{'-' * (seconds < 0)}{whole // 3600}:{whole // 60 % 60:02}:{whole % 60:02}"


def _sheet(grid: list[list[str]], source: str, search: HeaderSearch) -> Sheet:
    if search.header_row:
        index = search.header_row - 1
    else:
        filled = [n for n, row in enumerate(grid) if any(row)][: 2 * ROWS_SEARCHED] or [0]
        index = filled[find_header([grid[n] for n in filled if grid], search)[0]]
    if index >= len(grid):
        raise InputError(
            File(source), f" has no row {index + 1}. Check the sheet and ",
            Setting("data.header_row"), ".",
        )  # fmt: skip
    body = grid[index + 1 :]
    stored = [Stored(pa.array([row[n] for row in body], "string")) for n in range(len(grid[index]))]
    rows = np.arange(index + 2, len(grid) + 1, dtype=np.int32)
    headers = headers_of(grid, index)
    return Sheet(
        source, headers, stored, rows, form="a workbook", header_row=index + 1
    ).without_blanks()
