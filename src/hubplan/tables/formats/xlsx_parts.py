"""What `xlsx` needs to know of, and to change in, the XML inside an xlsx workbook."""

import re
from collections.abc import Mapping
from functools import cache

from hubplan.tables.layout.grid import column_letters

_FILLED = re.compile(rb"""(<(?:\w+:)?c\s[^>]*?\br=["'])([A-Z]+)(\d+)(?=[^>]*[^/>]>)""")
_ROW = re.compile(rb"""(<(?:\w+:)?row\s[^>]*?\br=["'])(\d+)""")
_ERROR = re.compile(rb"""(<(?:\w+:)?c\s[^>]*?\bt=)["']e["']""")


def counts_from_1904(workbook: bytes) -> bool:
    return re.search(rb"""date1904=["'](1|true)""", workbook) is not None


def survey(sheet: bytes) -> tuple[set[int], set[int], bool]:
    """The rows and the columns that hold a value, from 0, and whether any is an error."""
    rows, letters = set(), set()
    for cell in _FILLED.finditer(sheet):
        letters.add(cell[2])
        rows.add(cell[3])
    columns = set(map(_column, letters))
    if not rows:  # cells without addresses follow each other in their row
        rows = {row[2] for row in _ROW.finditer(sheet)}
        widths = (len(re.findall(rb"<(?:\w+:)?c\b", row)) for row in sheet.split(b"row>"))
        columns = set(range(max(1, *widths)))
    return {int(row) - 1 for row in rows}, columns, b't="e"' in sheet or b"t='e'" in sheet


def rewritten(sheet: bytes, rows: Mapping[int, int], columns: Mapping[int, int]) -> bytes:
    """The sheet with its errors as text, and its cells moved to other rows and columns, if any."""

    def moved_cell(cell: re.Match[bytes]) -> bytes:
        letters = column_letters(columns[_column(cell[2])]).encode()
        return b"%b%b%d" % (cell[1], letters, rows[int(cell[3]) - 1] + 1)

    def moved_row(row: re.Match[bytes]) -> bytes:
        return b"%b%d" % (row[1], rows.get(int(row[2]) - 1, 0) + 1)

    sheet = _ERROR.sub(rb'\1"str"', sheet)
    return _ROW.sub(moved_row, _FILLED.sub(moved_cell, sheet)) if rows else sheet


@cache
def _column(letters: bytes) -> int:
    return int(sum((letter - 64) * 26**n for n, letter in enumerate(letters[::-1]))) - 1
