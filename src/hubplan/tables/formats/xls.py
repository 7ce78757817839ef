"""Workbooks of Excel 2003 and before, by xlrd, which keeps error cells and skips empty ones."""

import io
import re
from datetime import time, timedelta
from typing import Any

import xlrd

from hubplan.tables.formats import unreadable
from hubplan.tables.layout.grid import Grid, OpenWorkbook, cell_text

SIGNATURES = (b"\xd0\xcf\x11\xe0", b"\x09\0\x04\0", b"\x09\x02\x06\0", b"\x09\x04\x06\0")
_DAYS_TO_YEAR_9999 = 2_950_000


def open_book(content: bytes, source: str) -> OpenWorkbook:
    try:
        book = xlrd.open_workbook(
            file_contents=content,
            formatting_info=True,
            ragged_rows=True,
            ignore_workbook_corruption=True,  # a harmless fault of some exporters
            logfile=io.StringIO(),
        )
    except Exception as error:  # xlrd fails in many ways on what is no workbook
        if "encrypted" in str(error):
            raise unreadable.refusal(source, *unreadable.ENCRYPTED) from None
        unreadable.refuse_by_stream(content, source)
        raise

    def grid(name: str) -> Grid:
        sheet = book.sheet_by_name(name)
        filled = {
            row: {n: _text(cell, book) for n, cell in enumerate(sheet.row(row)) if cell.value != ""}
            for row in range(sheet.nrows)
            if sheet.row_len(row)
        }
        merges = [(top, below - 1, left) for top, below, left, _ in sheet.merged_cells]
        return Grid.of(filled, source, merges)

    visible = {sheet.name: not sheet.visibility for sheet in book.sheets()}
    return OpenWorkbook(visible, grid, "1904" if book.datemode else "1900")


def _text(cell: Any, book: Any) -> str:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code.get(cell.value, "#N/A"))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return str(bool(cell.value))
    if cell.ctype != xlrd.XL_CELL_DATE or not abs(cell.value) < _DAYS_TO_YEAR_9999:
        return cell_text(cell.value)
    shown_as = book.format_map[book.xf_list[cell.xf_index].format_key].format_str or ""
    if re.search(r"(?i)\[(h+|m+|s+)\]", shown_as):
        return cell_text(timedelta(cell.value))
    moment = xlrd.xldate_as_datetime(max(cell.value, 0), book.datemode)
    if cell.value < 1:
        return str(moment.time())
    return str(moment.date() if moment.time() == time() else moment)
