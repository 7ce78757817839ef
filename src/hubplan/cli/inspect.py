"""`check` and `init`: looking at an export before planning with it."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hubplan.cli.common import Assignments, Config, Files, Out, warn
from hubplan.core.errors import HubplanError, InputError, SettingsError, StorageError

if TYPE_CHECKING:
    from hubplan.settings import Settings
    from hubplan.workload.ingest import Workload

ABOUT_READING = {"format_version", "data", "calendar", "database", "run"}


def check(
    files: Files = None,
    config: Config = None,
    assignments: Assignments = None,
    out: Out = None,
    monthly: Annotated[
        bool, typer.Option("--monthly", help="Print only workload.csv: the minutes per month.")
    ] = False,
    excluded: Annotated[
        bool, typer.Option("--excluded", help="Print only excluded.csv: the rows left out.")
    ] = False,
    statistics: Annotated[
        bool, typer.Option("--statistics", help="Print only the statistics per flow, as CSV.")
    ] = False,
) -> None:
    """Show what was read, what was left out, and what deserves a look."""
    from hubplan.settings import load_settings
    from hubplan.tables import csv_text
    from hubplan.workload.ingest import read_workload
    from hubplan.workload.reading.sources import files_or_database
    from hubplan.workload.summary import finding_lines, summary

    if monthly + excluded + statistics > 1:
        raise SettingsError("--monthly, --excluded and --statistics each print a table. Give one.")
    settings = load_settings(config, assignments or ())
    sources = files_or_database(files, settings.database)
    workload = read_workload(sources, settings, need_minutes=False)
    if out is not None:
        from hubplan.store.check_folder import save_check

        save_check(workload, out, files or [], settings.run.csv_byte_order_mark)
    if not (monthly or excluded or statistics):
        _print_utf8(summary(workload) + "\n")
        if workload.unit == "minutes":
            _warn_if_plan_would_stop(workload, settings)
        return
    if workload.unit != "minutes" and not excluded:
        warn("No norms are set (data.norm_minutes), so the figures are units, not minutes.")
    for line in finding_lines(workload):
        warn(line)
    table = workload.table if monthly else workload.excluded if excluded else workload.checks
    _print_utf8(csv_text(table))


def _warn_if_plan_would_stop(workload: "Workload", settings: "Settings") -> None:
    """Only a warning, since an export can be checked before the other settings are ready."""
    data = settings.data
    if settings.given().keys() <= ABOUT_READING and not (data.worked or data.benchmark):
        return
    from hubplan.runs.stages.clean import checked

    try:
        checked(replace(workload, records=None), settings, live=True)  # totalling days is slow
    except HubplanError as error:
        warn(f"hubplan plan would stop: {error}")


def _print_utf8(text: str) -> None:
    """Redirected to a file, the output must be UTF-8 whatever the system's own encoding."""
    typer.echo(text.encode(errors="replace"), nl=False)


def init(
    files: Files = None,
    config: Annotated[
        Path, typer.Option("--config", metavar="FILE", help="The settings file to write.")
    ] = Path("hubplan.toml"),
    assignments: Assignments = None,
) -> None:
    """Write a commented hubplan.toml that fits an export, or a query given with --set."""
    from hubplan.inputs.starter import TO_FILL_IN, starter_text
    from hubplan.settings.load import checked_settings, read_changes
    from hubplan.workload.reading.sources import files_or_database

    settings = checked_settings(read_changes(None, assignments or ()), "--set")
    sources = files_or_database(files, settings.database)
    try:
        text = starter_text(sources, settings)
    except InputError as error:
        if keys := [key for key in error.settings if key.startswith("data.")]:
            # There is no settings file to put it in yet.
            raise InputError(error, f" Give a setting to init as --set {keys[0]}=VALUE.") from None
        raise
    try:
        with config.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise StorageError(
            f"{config} already exists, and is left as it is. Remove it, or name another file "
            "with --config."
        ) from None
    except OSError as error:
        raise StorageError(
            f"{config} cannot be written: {error.strerror}. Check the path."
        ) from None
    _print_utf8(
        f"Wrote {config}. Open it in a text editor and complete the lines marked {TO_FILL_IN}. "
        f"Then run hubplan check{' on the same export' if files else ''}.\n"
    )
