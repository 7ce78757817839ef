"""parts.xlsx: the summary, and a sheet for each table of the run."""

from io import BytesIO
from pathlib import Path

import pandas as pd
import xlsxwriter

from hubplan.parts.result import PartsRun
from hubplan.render.blocks import Table, TableColumn
from hubplan.render.excel import Book, write_tables
from hubplan.render.formats import MONTH, TEXT, YES_NO, Format, number
from hubplan.reports.parts.page import REPORTS
from hubplan.reports.parts.rows import rows_of

MOST_CELLS = 1_000_000  # in one sheet; more is slow to write and to open
LONGEST_SHEET_NAME = 31


def write_workbook(run: PartsRun, path: Path) -> None:
    record, content = run.record, BytesIO()
    fitting = {stem: table for stem, table in run.tables.items() if table.size <= MOST_CELLS}
    notes = {
        "Simulated": ["The input is made up."] if record.simulated else [],
        "Result": record.summary,
        "Warning": record.warnings,
        "Input": record.understood,
        "Too long for a sheet": [f"See {stem}.csv." for stem in run.tables if stem not in fitting],
    }
    rows = [{"kind": kind, "text": text} for kind, texts in notes.items() for text in texts]
    title = REPORTS[record.command].title
    summary = Table("", [TableColumn("kind", "About"), TableColumn("text", title)], rows)
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        book = Book(workbook)
        write_tables(book, "Summary", [(summary, {})])
        for stem, table in fitting.items():
            columns = [TableColumn(name, name, _format(table[name])) for name in table.columns]
            name = stem.replace("_", " ").capitalize()[:LONGEST_SHEET_NAME]
            write_tables(book, name, [(Table("", columns, rows_of(table)), {})])
    path.write_bytes(content.getvalue())


def _format(column: pd.Series) -> Format:
    if column.dtype.kind == "b":
        return YES_NO
    if column.dtype.kind in "iuf":
        return number(0 if column.dropna().mod(1).eq(0).all() else 3)
    months = column.name == "month" and column.astype(str).str.fullmatch(r"\d{4}-\d\d").all()
    return MONTH if months else TEXT
