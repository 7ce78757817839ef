"""xlsx and xlsb workbooks.

Calamine reads them, but it gives error cells as empty, and takes memory for the whole rectangle
up to the farthest cell. So where needed it gets a copy in which errors are text and the empty rows
and columns are closed up.
"""

import io
import re
import zipfile
from collections.abc import Mapping
from types import ModuleType

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from hubplan.tables import limits
from hubplan.tables.formats import xlsb_parts, xlsx_parts
from hubplan.tables.layout.grid import Grid, OpenWorkbook, cell_text

MAIN_PART = re.compile(r"(?i)xl[/\\]workbook\.(?:xml|bin)")
_SHEET_PART = re.compile(r"(?i)xl[/\\](?:worksheets[/\\][^/]+|sheet\d*)\.(?:xml|bin)")
_SMALL_AREA = 100_000  # cells


def open_book(content: bytes, source: str) -> OpenWorkbook:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
        limits.UNPACKED_SIZE.check(sum(one.file_size for one in members) / limits.MEGABYTE, source)
        main = next(filter(MAIN_PART.fullmatch, archive.namelist()))
        parts = xlsb_parts if main.endswith("bin") else xlsx_parts
        from_1904 = parts.counts_from_1904(archive.read(main))
        copy, rows, columns = _prepared(archive, parts, source)
    book = CalamineWorkbook.from_filelike(io.BytesIO(copy or content))

    def grid(name: str) -> Grid:
        sheet = book.get_sheet_by_name(name)
        if sheet.end is None:
            return Grid([], [], [])
        height, width = sheet.end[0] + 1, sheet.end[1] + 1
        limits.SHEET_CELLS.check(height * width, source)
        cells = [list(map(cell_text, row)) for row in sheet.to_python(skip_empty_area=False)]
        merges = [(top, end, left) for (top, left), (end, _) in sheet.merged_cell_ranges or ()]
        return Grid(cells, rows[:height] or range(height), columns[:width] or range(width), merges)

    visible = {
        one.name: one.visible == SheetVisibleEnum.Visible
        for one in book.sheets_metadata
        if one.typ == SheetTypeEnum.WorkSheet
    }
    return OpenWorkbook(visible, grid, "1904" if from_1904 else "1900")


def _prepared(
    archive: zipfile.ZipFile, parts: ModuleType, source: str
) -> tuple[bytes | None, list[int], list[int]]:
    """The copy, if one is needed, and the rows and columns that it keeps, if it closes gaps."""
    names = filter(_SHEET_PART.fullmatch, archive.namelist())
    surveys = {name: parts.survey(archive.read(name)) for name in names}
    used = [(rows, columns) for rows, columns, _ in surveys.values() if rows]
    sparse = any(
        (max(rows) + 1) * (max(columns) + 1) > 2 * len(rows) * len(columns) + _SMALL_AREA
        for rows, columns in used
    )
    new_row = _ranks(set().union(*(rows for rows, _ in used))) if sparse else {}
    new_column = _ranks(set().union(*(columns for _, columns in used))) if sparse else {}
    for rows, columns in used:
        bottom, right = max(rows), max(columns)
        area = (new_row.get(bottom, bottom) + 1) * (new_column.get(right, right) + 1)
        limits.SHEET_CELLS.check(area, source)
    if not sparse and not any(errors for *_, errors in surveys.values()):
        return None, [], []
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            part = archive.read(name)
            part = parts.rewritten(part, new_row, new_column) if name in surveys else part
            copy.writestr(name, part)
    return packed.getvalue(), list(new_row), list(new_column)


def _ranks(places: set[int]) -> Mapping[int, int]:
    return {place: rank for rank, place in enumerate(sorted(places))}
