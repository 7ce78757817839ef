"""A table as the rows of cells that the page shows, the header first."""

from typing import NamedTuple

from hubplan.render.blocks import Link, Table, TableColumn

MOST_ACROSS = 8  # the rows of a sideways table that fit a sheet of A4
SHORT = 24  # characters that need no wrapping


class Cell(NamedTuple):
    tag: str
    style: str
    text: str
    page: str | None = None


def grids(table: Table) -> list[list[list[Cell]]]:
    columns, numbers = table.shown, range(len(table.rows))
    if not table.sideways:
        header = [Cell("th", _side(column), column.header) for column in columns]
        return [[header, *([_cell(table, at, column) for column in columns] for at in numbers)]]

    def line(column: TableColumn, part: range) -> list[Cell]:
        tag = "th" if column is columns[0] else "td"
        return [Cell("th", "words", column.header), *(_cell(table, n, column, tag) for n in part)]

    parts = (numbers[start : start + MOST_ACROSS] for start in numbers[::MOST_ACROSS])
    return [[line(column, part) for column in columns] for part in parts]


def _side(column: TableColumn) -> str:
    return "figure" if column.format.excel else "words"


def _cell(table: Table, number: int, column: TableColumn, tag: str = "td") -> Cell:
    row = table.rows[number]
    value = row.get(column.key)
    text, style = column.format.text(value), "figure" if table.sideways else _side(column)
    if style == "words" and len(text) < SHORT:
        style += " short"
    if mark := table.cell_marks.get((number, column.key)):
        style += f" {mark}"
    elif row.get("recommended"):
        style += " recommended"
    return Cell(tag, style, text, value.page if isinstance(value, Link) else None)
