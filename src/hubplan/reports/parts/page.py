"""report.html of a parts run.

The command's module in this package gives `TITLE` and `sections(run)`. The summary and warnings
come before those, and how the input was read comes after.
"""

from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from types import ModuleType

import pandas as pd

from hubplan.parts.result import PartsRun
from hubplan.planning.wording import day_name
from hubplan.reports.blocks import Block, Bullets, Column, Page, Row, Section, Table, Text
from hubplan.reports.frame import write_html

MOST_ROWS = 300


def write_report(run: PartsRun, path: Path) -> None:
    record, module = run.record, module_of(run)
    first, *rest = record.summary
    result: list[Block] = [
        Text(first, "headline"),
        Bullets("", rest),
        Bullets("Check these", record.warnings, "alert"),
    ]
    sections = [
        Section("Result", "The result", result),
        *module.sections(run),
        Section("Input", "How the input was read", [Bullets("", record.understood)]),
    ]
    subtitle = f"Made by hubplan on {day_name(record.created.astimezone().date())}"
    labels = ["Simulated data"] if record.simulated else []
    write_html(path, Page(module.TITLE, subtitle, sections, labels))


def module_of(run: PartsRun) -> ModuleType:
    return import_module(f"{__package__}.{run.record.command}")


def rows_of(table: pd.DataFrame) -> list[Row]:
    return list(table.to_dict("records"))


def first_rows(
    title: str, table: pd.DataFrame, columns: Sequence[Column], stem: str, note: str = ""
) -> Table:
    """The top of a table that may be long, with a pointer to its whole file."""
    if len(table) > MOST_ROWS:
        note += f" These are the first {MOST_ROWS} of {len(table):,} rows; {stem}.csv has them all."
    rows = rows_of(table.head(MOST_ROWS))
    return Table(title, columns, rows, note.strip(), searchable=len(rows) > 20)
