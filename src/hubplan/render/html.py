"""Blocks as one HTML file that works offline."""

import base64
import gzip
from collections.abc import Iterable
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined

from hubplan.render.blocks import Block, Link, Page, Table, TableColumn

FIRST_PAGE = "top"
MOST_ACROSS = 8  # the rows of a sideways table that fit a sheet of A4
SHORT = 24  # characters that need no wrapping


class _Cell(NamedTuple):
    tag: str
    style: str
    text: str
    page: str | None = None


def page_id(number: int) -> str:
    """The `Link.page` of a further page of `write_html`, counted from 0."""
    return f"page{number}"


def write_html(
    path: Path, first: Page, further: Iterable[Page] = (), *, scripts: bool = True
) -> None:
    """Further pages are stored compressed, and cost the browser nothing until they are opened."""
    templates = _templates()
    body = templates.get_template("page.html")
    packed = (
        (page_id(number), _packed(body.render(page=page, id=page_id(number), home=FIRST_PAGE)))
        for number, page in enumerate(further)
    )
    parts = templates.get_template("frame.html").generate(
        page=first,
        id=FIRST_PAGE,
        home=None,
        packed=packed,
        plotly=_plotly_source() if scripts else "",
    )
    with path.open("w", encoding="utf-8", errors="replace", newline="\n") as file:
        file.writelines(parts)


def blocks_html(blocks: Iterable[Block]) -> str:
    """Text, tiles and tables as an HTML fragment, with every string escaped."""
    return str(_macros().show(blocks))


def style_sheet(within: str) -> str:
    """The report's styles, for only what lies inside the elements that `within` selects."""
    styles = _templates().get_template("frame.css").render()
    return f"{within} {{ {styles.replace(':root', '&')} }}"


@cache
def _macros() -> Any:
    nothing = {"page": Page("", "", []), "id": FIRST_PAGE, "home": None}
    return _templates().get_template("page.html").make_module(nothing)


def _packed(html: str) -> str:
    packed = gzip.compress(html.encode(errors="replace"), compresslevel=6, mtime=0)
    return base64.b64encode(packed).decode()


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=PackageLoader("hubplan.render"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        optimized=False,  # it costs more than it saves, since each process compiles them anew
    )
    templates.filters["kind"] = lambda block: type(block).__name__
    templates.filters["grids"] = _grids
    templates.filters["search_index"] = _search_index
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return templates


def _grids(table: Table) -> list[list[list[_Cell]]]:
    """The rows of cells to show, the header first. A wide sideways table is split in several."""
    columns, numbers = table.shown, range(len(table.rows))
    if not table.sideways:
        header = [_Cell("th", _alignment(column), column.header) for column in columns]
        return [[header, *([_cell(table, at, column) for column in columns] for at in numbers)]]

    def line(column: TableColumn, part: range) -> list[_Cell]:
        tag = "th" if column is columns[0] else "td"
        return [_Cell("th", "words", column.header), *(_cell(table, n, column, tag) for n in part)]

    parts = (numbers[start : start + MOST_ACROSS] for start in numbers[::MOST_ACROSS])
    return [[line(column, part) for column in columns] for part in parts]


def _search_index(table: Table) -> dict[str, Any]:
    """The texts of all rows, and which of a row's texts a search looks in."""
    columns = table.shown
    rows = (*table.rows, *table.more_rows)
    return {
        "keys": [at for at, column in enumerate(columns) if column.key in table.search_keys],
        "styles": list(map(_alignment, columns)),
        "short": SHORT,
        "rows": [[column.format.text(row.get(column.key)) for column in columns] for row in rows],
    }


def _alignment(column: TableColumn) -> str:
    return "figure" if column.format.excel else "words"


def _cell(table: Table, number: int, column: TableColumn, tag: str = "td") -> _Cell:
    row = table.rows[number]
    value = row.get(column.key)
    text, style = column.format.text(value), "figure" if table.sideways else _alignment(column)
    if style == "words" and len(text) < SHORT:
        style += " short"
    if mark := table.cell_marks.get((number, column.key)):
        style += f" {mark}"
    elif row.get("recommended"):
        style += " recommended"
    return _Cell(tag, style, text, value.page if isinstance(value, Link) else None)


@cache
def _plotly_source() -> str:
    package = find_spec("plotly")  # finds the package without running it
    if package is None or package.origin is None:
        raise ModuleNotFoundError("The report needs the plotly package.", name="plotly")
    return (Path(package.origin).parent / "package_data" / "plotly.min.js").read_text("utf-8")
