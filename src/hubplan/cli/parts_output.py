"""What every parts command does around its own work."""

import sys
from collections.abc import Callable, Iterable
from pathlib import Path

import typer

from hubplan.cli.common import bullet, warn_of_first
from hubplan.core.folders import RECORD, REPORT, check_destination
from hubplan.parts.result import PartsRun
from hubplan.parts.saving import WORKBOOK, save_parts_run
from hubplan.settings import Settings, load_settings


def run_and_save(
    work: Callable[[Settings], PartsRun],
    inputs: Iterable[Path | None],
    config: Path | None,
    assignments: list[str] | None,
    out: Path | None,
    *,
    table: str | None = None,
) -> None:
    """Check `out`, do the work, save it and show it. A `table` is printed as CSV, and alone."""
    settings = load_settings(config, assignments or [])
    check_destination(out, [*filter(None, inputs), *settings.files()])
    run = work(settings)
    show(run, save_parts_run(run, out), table)


def tell(step: str) -> None:
    print(f"{step}...", file=sys.stderr)


def show(run: PartsRun, folder: Path, table: str | None = None) -> None:
    from hubplan.tables import csv_bytes

    record, stream = run.record, sys.stderr if table else sys.stdout
    warn_of_first(record.warnings, folder / RECORD)
    if table:
        typer.echo(csv_bytes(run.tables[table]), nl=False)  # UTF-8, whatever the system's
    if record.simulated:
        print("These parts are simulated: their demand, fleet and prices are made up.\n")
    for sentence in record.summary:
        print(bullet(sentence), file=stream)
    print(f"\nReport:   {folder / REPORT}\nWorkbook: {folder / WORKBOOK}", file=stream)
    print(f"Tables:   {folder}", file=stream)
