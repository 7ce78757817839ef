"""Tables and sentences on the sheets of a workbook, within Excel's limits."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from hubplan.reports.blocks import Table
from hubplan.reports.formats import TEXT, UNDEFINED, Format

MOST_ROWS = 1_048_576
MOST_CHARACTERS = 32_767
NARROWEST, WIDEST = 13, 70
HEADER = {"bold": True, "font_color": "white", "bg_color": "#00629B", "text_wrap": True}
RECOMMENDED = {"bold": True, "bg_color": "#E6F2F9"}


@dataclass
class Book:
    workbook: Any
    """XlsxWriter's."""
    _styles: dict[tuple[tuple[str, Any], ...], Any] = field(default_factory=dict)

    def style(self, **properties: Any) -> Any:
        key = tuple(properties.items())
        if key not in self._styles:
            self._styles[key] = self.workbook.add_format({"valign": "top"} | properties)
        return self._styles[key]

    def sheet(self, name: str) -> Any:
        sheet = self.workbook.add_worksheet(name)
        sheet.set_paper(9)  # A4
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        return sheet

    def write(self, sheet: Any, row: int, column: int, raw: Any, form: Format, **look: Any) -> None:
        """Text is never read as a formula, a link or a number."""
        value = form.value(raw)
        if value is None and form.text(raw) == UNDEFINED:
            sheet.write_string(row, column, UNDEFINED, self.style(align="right", **look))
        elif value is None or value == "":
            sheet.write_blank(row, column, None, self.style(**look))
        elif form.excel is None:
            text = str(value).encode(errors="replace").decode()[:MOST_CHARACTERS]
            if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter takes this for XML
                sheet.write_rich_string(row, column, text[0], text[1], text[2:], self.style(**look))
            else:
                sheet.write_string(row, column, text, self.style(**look))
        elif isinstance(value, date):
            sheet.write_datetime(row, column, value, self.style(num_format=form.excel, **look))
        else:
            sheet.write_number(row, column, value, self.style(num_format=form.excel, **look))


class TableSheet:
    """Tables of one kind under a frozen header. A full sheet continues on another.

    Tables may differ in their columns: a cell goes under the header that its column has.
    """

    def __init__(self, book: Book, name: str) -> None:
        self.book, self.name = book, name
        self.headers: dict[str, int] = {}
        self.filled: list[int] = []
        """The rows on each sheet, without the header."""
        self._sheets: list[Any] = []
        self._widths: dict[int, int] = {}

    def add(self, table: Table, lead: Mapping[str, str]) -> None:
        """`lead` holds cells to put before each row, by header."""
        for row in table.rows:
            cells = [(header, text, TEXT) for header, text in lead.items()]
            cells += [(one.header, row.get(one.key), one.format) for one in table.filled]
            self._add_row(cells, RECOMMENDED if row.get("recommended") else {})

    def finish(self) -> None:
        for sheet, rows in zip(self._sheets, self.filled, strict=True):
            lines = 1
            for header, column in self.headers.items():
                words = self._widths.get(column)
                width = min(max((words or 0) + 2, NARROWEST, len(header) // 2), WIDEST)
                lines = max(lines, math.ceil(1.3 * len(header) / width))
                sheet.set_column(column, column, width)
                self.book.write(sheet, 0, column, header, TEXT, **HEADER)
            sheet.set_row(0, 15 * (lines + 1))  # the last line is for the filter buttons
            sheet.freeze_panes(1, 1)
            sheet.repeat_rows(0)
            sheet.autofilter(0, 0, rows, len(self.headers) - 1)

    def _add_row(self, cells: Sequence[tuple[str, Any, Format]], look: Mapping[str, Any]) -> None:
        if not self._sheets or self.filled[-1] == MOST_ROWS - 1:
            number = f" {len(self._sheets) + 1}" if self._sheets else ""
            self._sheets.append(self.book.sheet(self.name + number))
            self.filled.append(0)
        self.filled[-1] += 1
        for header, raw, form in cells:
            column = self.headers.setdefault(header, len(self.headers))
            wrap = {}
            if form.excel is None and isinstance(raw, str):
                self._widths[column] = max(self._widths.get(column, 0), len(raw))
                wrap = {"text_wrap": True} if len(raw) > WIDEST else {}
            self.book.write(self._sheets[-1], self.filled[-1], column, raw, form, **look, **wrap)


def write_tables(
    book: Book, name: str, tables: Iterable[tuple[Table, Mapping[str, str]]]
) -> TableSheet:
    """Each table comes with the cells that lead its rows. Without rows there is no sheet."""
    sheet = TableSheet(book, name)
    for table, lead in tables:
        sheet.add(table, lead)
    sheet.finish()
    return sheet
