"""Workbooks that are one XML document: OpenDocument (ods) and Excel's XML Spreadsheet 2003."""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import timedelta
from functools import lru_cache
from xml.etree.ElementTree import Element, iterparse

from hubplan.tables import limits
from hubplan.tables.formats import unreadable
from hubplan.tables.layout.grid import Grid, Merge, OpenWorkbook, cell_text
from hubplan.tables.sheet import Epoch

_DURATION = re.compile(r"(-?)PT(\d+)H(\d+)M([\d.]+)S")
_BARE_AMPERSAND = re.compile(rb"&(?!#?\w+;)")


@dataclass
class _Table:
    """The cells of the sheet that is being read."""

    filled: dict[int, dict[int, str]] = field(default_factory=dict)
    merges: list[Merge] = field(default_factory=list)
    row: int = 0
    count: int = 0


def open_ods(content: bytes, source: str) -> OpenWorkbook:
    """A packed ods, or a flat one."""
    if content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            size = archive.getinfo("content.xml").file_size
            limits.UNPACKED_SIZE.check(size / limits.MEGABYTE, source)
            if b"encryption-data" in archive.read("META-INF/manifest.xml"):
                raise unreadable.refusal(source, *unreadable.ENCRYPTED)
            content = archive.read("content.xml")
    tables, visible, hidden_styles, table = {}, {}, set(), _Table()
    epoch: Epoch = "1900"
    for tag, element in _elements(content, source):
        if tag == "table-row":
            _add_ods_row(table, element, source)
            element.clear()
        elif tag == "table":
            name = (own := _attributes(element))["name"]
            tables[name], table = table, _Table()
            visible[name] = own.get("style-name") not in hidden_styles
        elif tag == "style" and any(_attributes(one).get("display") == "false" for one in element):
            hidden_styles.add(_attributes(element).get("name"))
        elif tag == "null-date" and _attributes(element).get("date-value", "").startswith("1904"):
            epoch = "1904"
    return _book(tables, visible, epoch, source, "a workbook")


def open_spreadsheet_xml(content: bytes, source: str) -> OpenWorkbook:
    if b"<![CDATA[" not in content:  # exporters that paste text into a template leave & as it is
        content = _BARE_AMPERSAND.sub(b"&amp;", content)
    tables: dict[str, _Table] = {}
    visible, table, shown = {}, _Table(), True
    epoch: Epoch = "1900"
    for tag, element in _elements(content, source):
        if tag == "Row":
            _add_excel_row(table, element)
            element.clear()
        elif tag == "Visible":
            shown = "Hidden" not in (element.text or "")
        elif tag == "Worksheet":
            name = _attributes(element).get("Name", f"Sheet{len(tables) + 1}")
            tables[name], visible[name], table, shown = table, shown, _Table(), True
        elif tag == "Date1904":
            epoch = "1904"
    return _book(tables, visible, epoch, source, "an XML spreadsheet")


def _book(
    tables: dict[str, _Table], visible: dict[str, bool], epoch: Epoch, source: str, form: str
) -> OpenWorkbook:
    def grid(name: str) -> Grid:
        return Grid.of(tables[name].filled, source, tables[name].merges)

    return OpenWorkbook(visible, grid, epoch, form)


def _elements(content: bytes, source: str) -> Iterator[tuple[str, Element]]:
    """Each element as it ends, with its tag without the namespace."""
    if b"<!ENTITY" in content:
        raise unreadable.refusal(source, "XML that defines entities")
    depth = 0
    for event, element in iterparse(io.BytesIO(content.lstrip()), ("start", "end")):
        if event == "start":
            limits.MARKUP_DEPTH.check(depth := depth + 1, source, at_least=True)
        else:
            depth -= 1
            yield _local(element.tag), element


@lru_cache(maxsize=1024)
def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _attributes(element: Element) -> dict[str, str]:
    return {_local(name): value for name, value in element.items()}


def _add_ods_row(table: _Table, row: Element, source: str) -> None:
    height = int(_attributes(row).get("number-rows-repeated", 1))
    cells: dict[int, str] = {}
    column = 0
    for cell in row:
        own = _attributes(cell)
        width = int(own.get("number-columns-repeated", 1))
        if text := _ods_text(cell, own):
            table.count += width * height
            limits.SHEET_CELLS.check(table.count, source)
            limits.COLUMNS.check(len(cells) + width, source)
            cells |= dict.fromkeys(range(column, column + width), text)
            if (spanned := int(own.get("number-rows-spanned", 1))) > 1:
                table.merges.append((table.row, table.row + spanned - 1, column))
        column += width
    if cells:
        table.filled |= dict.fromkeys(range(table.row, table.row + height), cells)
    table.row += height


def _ods_text(cell: Element, own: dict[str, str]) -> str:
    if "value" in own and own.get("value-type") not in ("error", "string"):
        return cell_text(float(own["value"]))
    if "date-value" in own:
        return _moment(own["date-value"])
    if found := _DURATION.fullmatch(own.get("time-value", "")):
        span = timedelta(hours=int(found[2]), minutes=int(found[3]), seconds=float(found[4]))
        return cell_text(-span if found[1] else span)
    if "boolean-value" in own:
        return own["boolean-value"].capitalize()
    lines = [one for one in cell if _local(one.tag) == "p"]
    for space in (one for line in lines for one in line.iter()):
        if _local(space.tag) in ("s", "tab", "line-break"):
            space.text = " "
    return own.get("string-value") or "\n".join("".join(line.itertext()) for line in lines)


def _add_excel_row(table: _Table, row: Element) -> None:
    own = _attributes(row)
    table.row = int(own.get("Index", table.row + 1)) - 1
    cells = table.filled.setdefault(table.row, {})
    column = 0
    for cell in row:
        spans = _attributes(cell)
        column = int(spans.get("Index", column + 1)) - 1
        for data in cell:
            if _local(data.tag) == "Data" and (text := "".join(data.itertext())):
                cells[column] = _excel_text(text, _attributes(data).get("Type"))
        if "MergeDown" in spans:
            table.merges.append((table.row, table.row + int(spans["MergeDown"]), column))
        column += 1 + int(spans.get("MergeAcross", 0))
    table.row += 1 + int(own.get("Span", 0))


def _excel_text(text: str, kind: str | None) -> str:
    if kind == "Number" and re.fullmatch(r"-?\d*\.?\d+([eE][+-]?\d+)?", text.strip()):
        return cell_text(float(text))
    if kind == "Boolean":
        return str(text.strip() == "1")
    return _moment(text) if kind == "DateTime" else text


def _moment(text: str) -> str:
    return re.sub(r"T00:00:00(\.0+)?$", "", text).replace("T", " ")
