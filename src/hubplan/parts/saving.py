"""Write a parts run's folder, whole or not at all: its tables, report and workbook."""

from io import BytesIO
from pathlib import Path

import pandas as pd
import xlsxwriter

from hubplan.core.folders import RECORD, REPORT, new_name, replacing
from hubplan.core.phrasing import day_name
from hubplan.parts.demand import backtest_report, forecast_report
from hubplan.parts.demo import report as demo_report
from hubplan.parts.lifetime import report as lifetime_report
from hubplan.parts.maintenance import report as maintenance_report
from hubplan.parts.report_rows import rows_of
from hubplan.parts.result import PartsRun
from hubplan.parts.returns import report as returns_report
from hubplan.parts.shutdown import report as shutdown_report
from hubplan.parts.stock import report as stock_report
from hubplan.render.blocks import Block, Bullets, Page, Section, Table, TableColumn, Text
from hubplan.render.excel import Book, write_tables
from hubplan.render.formats import MONTH, TEXT, YES_NO, Format, number
from hubplan.render.html import write_html
from hubplan.tables import write_csv

WORKBOOK = "parts.xlsx"
REPORTS = {
    "demo": demo_report,
    "forecast": forecast_report,
    "backtest": backtest_report,
    "lifetime": lifetime_report,
    "returns": returns_report,
    "stock": stock_report,
    "maintenance": maintenance_report,
    "shutdown": shutdown_report,
}
"""By command, the module with its report's `TITLE` and `sections`."""
MOST_CELLS = 1_000_000  # in one sheet; more is slow to write and to open
LONGEST_SHEET_NAME = 31


def save_parts_run(run: PartsRun, out: Path | None = None) -> Path:
    """Write every file to `out`, or else to a new folder under `reports/`."""

    name = new_name(run.record.kind, run.record.created)
    folder = out or run.settings.run.workspace / "reports" / name
    with replacing(folder) as staged:
        for stem, table in run.tables.items():
            write_csv(table, staged / f"{stem}.csv", run.settings.run.csv_byte_order_mark)
        write_report(run, staged / REPORT)
        write_workbook(run, staged / WORKBOOK)
        files = sorted([RECORD, *(path.name for path in staged.iterdir())])
        record = run.record.model_copy(update={"files": files})
        (staged / RECORD).write_text(record.model_dump_json(indent=2), encoding="utf-8")
    return folder


def write_report(run: PartsRun, path: Path) -> None:
    record, report = run.record, REPORTS[run.record.command]
    first, *rest = record.summary
    result: list[Block] = [
        Text(first, "headline"),
        *(stock_report.key_figures(run) if report is stock_report else []),
        Bullets("", rest),
        Bullets("Check these", record.warnings, "alert"),
    ]
    sections = [
        Section("Result", "The result", result),
        *report.sections(run),
        Section("Input", "How the input was read", [Bullets("", record.understood)]),
    ]
    subtitle = f"Made by hubplan on {day_name(record.created.astimezone().date())}"
    labels = ["Simulated data"] if record.simulated else []
    write_html(path, Page(report.TITLE, subtitle, sections, labels))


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
    title = REPORTS[record.command].TITLE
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
