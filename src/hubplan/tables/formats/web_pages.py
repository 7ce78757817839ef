"""Tables in HTML, which many systems export under the name `.xls`."""

import email
import re
from dataclasses import dataclass, field
from html.parser import HTMLParser

from hubplan.tables import limits
from hubplan.tables.formats import unreadable
from hubplan.tables.layout.grid import Grid, Merge, OpenWorkbook, cell_text

_UNSEEN = {"script", "style", "title", "xml"}
_BREAKS = {"br", "p", "div", "caption", "li", "h1", "h2", "h3", "h4", "h5", "h6"}
_LONGEST_SPAN = 1000


def open_page(content: bytes, source: str) -> OpenWorkbook:
    """All of a page as one sheet, as a spreadsheet opens it: its tables and the lines between."""
    page = _Page(source)
    page.feed(content.decode("utf-8-sig"))
    page.close()
    if not page.has_cells:
        raise unreadable.refusal(source, "a web page without a table")
    grid = Grid.of(page.filled, source, page.merges)
    return OpenWorkbook({"": True}, lambda _: grid, form="an HTML table")


def pages_in_mime(content: bytes) -> bytes:
    """The HTML inside a single-file web page (MHTML)."""
    parts = email.message_from_bytes(content).walk()
    pages = (one.get_payload(decode=True) for one in parts if one.get_content_subtype() == "html")
    return b"<html>" + b"".join(page for page in pages if isinstance(page, bytes))


@dataclass
class _Table:
    """Where the reader is in one table."""

    row: int | None = None
    column: int = 0
    cell: dict[str, str | None] | None = None
    """The attributes of the cell that is open."""
    covered: dict[int, int] = field(default_factory=dict)
    """For each column, the last row that a cell from above spans."""


class _Page(HTMLParser):
    """Collects the cells. End tags may be missing, and tables may stand inside tables."""

    def __init__(self, source: str) -> None:
        super().__init__()
        self.source = source
        self.filled: dict[int, dict[int, str]] = {}
        self.merges: list[Merge] = []
        self.has_cells = False
        self._tables = [_Table()]
        self._text: list[str] = []
        self._unseen = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        table = self._tables[-1]
        self._unseen |= tag in _UNSEEN
        if tag in ("table", "tr", "td", "th"):
            self._end_text()
            self._unseen = False
        if tag == "table":
            self._tables.append(_Table())
            limits.MARKUP_DEPTH.check(len(self._tables) - 1, self.source, at_least=True)
        elif tag == "tr":
            table.row, table.column = self._new_row(), 0
        elif tag in ("td", "th"):
            if table.row is None:
                table.row, table.column = self._new_row(), 0
            while table.covered.get(table.column, -1) >= table.row:
                table.column += 1
            table.cell, self.has_cells = dict(attrs), True
        elif tag in _BREAKS:
            self._break()

    def handle_endtag(self, tag: str) -> None:
        self._unseen &= tag not in _UNSEEN
        if tag in ("table", "tr", "td", "th"):
            self._end_text()
        if tag == "tr":
            self._tables[-1].row = None
        elif tag == "table" and len(self._tables) > 1:
            self._tables.pop()
        elif tag in _BREAKS:
            self._break()

    def handle_data(self, data: str) -> None:
        if not self._unseen:
            self._text.append(data)

    def close(self) -> None:
        super().close()
        self._end_text()

    def _new_row(self) -> int:
        self.filled[row := len(self.filled)] = {}
        return row

    def _break(self) -> None:
        if self._tables[-1].cell is None:
            self._end_text()
        else:
            self._text.append(" ")

    def _end_text(self) -> None:
        """Close the open cell, or else make a row of the text outside the cells."""
        table, text = self._tables[-1], " ".join("".join(self._text).split())
        cell, table.cell, self._text = table.cell, None, []
        if cell is None or table.row is None:
            if text:
                self.filled[self._new_row()][0] = text
            return
        if text:
            self.filled[table.row][table.column] = _exact(text, cell.get("x:num") or "")
        width, bottom = _span(cell.get("colspan")), table.row + _span(cell.get("rowspan")) - 1
        if bottom > table.row:
            self.merges.append((table.row, bottom, table.column))
            table.covered |= dict.fromkeys(range(table.column, table.column + width), bottom)
        table.column += width
        limits.COLUMNS.check(table.column, self.source, at_least=True)


def _span(given: str | None) -> int:
    found = re.match(r"\s*([1-9]\d{0,5})", given or "")
    return min(int(found[1]), _LONGEST_SPAN) if found else 1


def _exact(shown: str, stored: str) -> str:
    """Excel keeps the number beside its rounded text. It does so for dates too, which stay text."""
    is_amount = stored and re.fullmatch(r"-?\d{1,3}([., ]\d{3})*([.,]\d{1,3})?", shown)
    return cell_text(float(stored)) if is_amount and re.fullmatch(r"-?\d+\.?\d*", stored) else shown
