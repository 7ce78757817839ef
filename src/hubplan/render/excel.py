"""Tables and sentences on the sheets of a workbook, within Excel's limits."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from hubplan.render.blocks import Table
from hubplan.render.formats import TEXT, UNDEFINED, Format

MOST_ROWS = 1_048_576
MOST_CHARACTERS = 32_767
NARROWEST, WIDEST = 14, 70
HEADER = {"bold": True, "font_color": "white", "bg_color": "#00629B", "text_wrap": True}
RECOMMENDED = {"bold": True, "bg_color": "#E6F2F9"}


@dataclass
class Book:
    """An XlsxWriter workbook, with one shared format for each cell style."""

    workbook: Any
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


@dataclass(frozen=True)
class SheetRange:
    """Where a table's cells are, for a chart to point at."""

    name: str
    headers: list[str]
    rows: int

    def cells(self, header: str) -> list[Any]:
        column = self.headers.index(header)
        return [self.name, 1, column, min(self.rows, MOST_ROWS - 1), column]


def write_tables(
    book: Book, name: str, tables: Iterable[tuple[Table, Mapping[str, str]]]
) -> SheetRange:
    """Write tables of one kind under a frozen header. A full sheet continues on another.

    Each table comes with {header: text} for extra columns on its left. Tables may differ in their
    columns, which are matched by header. Without rows there is no sheet.
    """
    filled = [(table, lead) for table, lead in tables if table]
    widths = _widths(filled)
    places = {header: place for place, header in enumerate(widths)}
    total, done, sheet = sum(len(table.rows) for table, _ in filled), 0, None
    for table, lead in filled:
        for row in table.rows:
            number, above = divmod(done, MOST_ROWS - 1)
            if not above:
                title = f"{name} {number + 1}" if number else name
                sheet = _headed_sheet(book, title, widths, min(total - done, MOST_ROWS - 1))
            cells: list[tuple[str, Any, Format]] = [
                (header, text, TEXT) for header, text in lead.items()
            ]
            cells += [(one.header, row.get(one.key), one.format) for one in table.filled]
            look = RECOMMENDED if row.get("recommended") else {}
            for header, raw, form in cells:
                wrap = {"text_wrap": True} if widths[header] == WIDEST else {}
                book.write(sheet, above + 1, places[header], raw, form, **look, **wrap)
            done += 1
    return SheetRange(name, list(widths), total)


def _widths(tables: Iterable[tuple[Table, Mapping[str, str]]]) -> dict[str, int]:
    """The width of each column in characters, by header."""
    widths: dict[str, int] = {}
    for table, lead in tables:
        lengths = {header: len(text) for header, text in lead.items()}
        for column in table.filled:
            texts = () if column.format.excel else (row.get(column.key) for row in table.rows)
            lengths[column.header] = max((len(str(text)) for text in texts), default=0)
        for header, length in lengths.items():
            wanted = max(widths.get(header, NARROWEST), length + 2, len(header) // 2)
            widths[header] = min(wanted, WIDEST)
    return widths


def _headed_sheet(book: Book, name: str, widths: Mapping[str, int], rows: int) -> Any:
    sheet = book.sheet(name)
    lines = max(math.ceil(1.3 * len(header) / width) for header, width in widths.items())
    sheet.set_row(0, 15 * (lines + 1))  # the last line is for the filter buttons
    for column, (header, width) in enumerate(widths.items()):
        sheet.set_column(column, column, width)
        book.write(sheet, 0, column, header, TEXT, **HEADER)
    sheet.freeze_panes(1, 1)
    sheet.repeat_rows(0)
    sheet.autofilter(0, 0, rows, len(widths) - 1)
    return sheet
