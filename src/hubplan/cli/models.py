"""The commands for model versions."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from hubplan.cli.common import SOME_SITES_FAILED, Assignments, Config, warn

app = typer.Typer(
    help="List, compare, use and pin model versions.", no_args_is_help=True, rich_markup_mode=None
)
Number = Annotated[int, typer.Argument(metavar="VERSION", help="A number from `models list`.")]
MOST_ROWS = 40


@app.command("list")
def list_(config: Config = None, assignments: Assignments = None) -> None:
    """Show every version, with its backtest error."""
    from hubplan.store.versions.compare import list_versions

    workspace = _workspace(config, assignments)
    table, warnings = list_versions(workspace)
    for warning in warnings:
        warn(warning)
    if table.empty:
        print(
            f"There is no model version in {workspace / 'models'}. A scheduled run leaves one, "
            "and so does `hubplan plan` without --out."
        )
    else:
        print(table.to_string(index=False))


@app.command()
def compare(
    first: Number,
    second: Number,
    config: Config = None,
    assignments: Assignments = None,
    everything: Annotated[bool, typer.Option("--all", help="Show long tables in full.")] = False,
) -> None:
    """Set two versions side by side: scores, forecasts, teams and what differs."""
    from hubplan.store.versions.compare import compare_versions

    comparison = compare_versions(_workspace(config, assignments), first, second)
    print("\n".join(comparison.notes))
    for title, table in comparison.tables.items():
        shown = table if everything else table.head(MOST_ROWS)
        print(f"\n{title}\n{shown.to_string(index=False)}" if len(table) else f"\n{title}: none")
        if len(shown) < len(table):
            print(f"--all shows the other {len(table) - len(shown)} rows.")


@app.command()
def forecast(
    number: Number,
    files: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[FILE...]",
            help="Newer exports [default: the rows of database.query, or else the version's data].",
        ),
    ] = None,
    config: Config = None,
    assignments: Assignments = None,
) -> None:
    """Print a forecast from a version's fitted models, as CSV. Tunes nothing."""
    from hubplan.runs.from_version import forecast_from
    from hubplan.settings import load_settings
    from hubplan.tables import csv_text

    settings = load_settings(config, assignments or [])
    sources = files or (settings.database if settings.database.query else [])
    result = forecast_from(settings.run.workspace, number, sources, settings.source.assigned)
    for warning in result.warnings:
        warn(warning)
    sys.stdout.buffer.write(csv_text(result.table).encode())
    for site, reason in result.failed.items():
        print(f"Error: site {site} failed. {reason}", file=sys.stderr)
    if result.failed:
        raise typer.Exit(SOME_SITES_FAILED)


@app.command()
def pin(number: Number, config: Config = None, assignments: Assignments = None) -> None:
    """Make scheduled runs keep this version's tuned settings."""
    from hubplan.pipelines import pinning

    pinning.pin(_workspace(config, assignments), number)
    print(
        f"Model version {number} is pinned. Scheduled runs refit its tuned settings to new data, "
        "and try no others until `hubplan models unpin`."
    )


@app.command()
def unpin(config: Config = None, assignments: Assignments = None) -> None:
    """Let scheduled runs tune again."""
    from hubplan.pipelines import pinning

    pinned = pinning.pin(_workspace(config, assignments), None)
    print(f"Model version {pinned} is no longer pinned." if pinned else "No version was pinned.")


@app.command()
def rollback(
    number: Annotated[
        int | None,
        typer.Argument(metavar="[VERSION]", help="[default: the one before the current]"),
    ] = None,
    config: Config = None,
    assignments: Assignments = None,
) -> None:
    """Make an earlier version, and its report, the current one again."""
    from hubplan.pipelines import pinning
    from hubplan.runs import dashboards
    from hubplan.settings import load_settings
    from hubplan.store.versions.schedule_state import read_state

    settings = load_settings(config, assignments or [])
    workspace = settings.run.workspace
    print("\n".join(pinning.roll_back(workspace, number)))
    dashboards.write_stored(workspace / read_state(workspace).report_folder, settings)


def _workspace(config: Path | None, assignments: list[str] | None) -> Path:
    from hubplan.settings import load_settings

    return load_settings(config, assignments or []).run.workspace
