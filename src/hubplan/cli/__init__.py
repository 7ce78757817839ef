"""The command line: parse, call, show.

Commands import what they need when they run, so that `--help` loads no large library.
"""

import gc
import io
import os
import signal
import sys
from collections.abc import Sequence
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

import hubplan
from hubplan.cli import budget, inspect, models, parts, pipeline, planning, records
from hubplan.cli.app import app as app_command
from hubplan.core.errors import HubplanError

ROUTINES = {
    "To start": ("demo", "init", "check", "app"),
    "Every week": ("weeks",),
    "Every month": ("plan", "replan", "publish", "review", "staff"),
    "Every year": ("budget",),
    "On a schedule": ("pipeline",),
    "For data scientists": ("backtest", "models"),
    "Spare parts": ("parts",),
}


class _ByRoutine(TyperGroup):
    """Lists the commands under `ROUTINES`, in one aligned column."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for routine, names in ROUTINES.items():
            with formatter.section(routine):
                formatter.write_dl(
                    [
                        (one.ljust(width), self.commands[one].get_short_help_str(200))
                        for one in names
                    ]
                )


app = typer.Typer(
    cls=_ByRoutine,
    help="Forecast a hub's workload and recommend how many people to employ.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
app.command()(planning.demo)
app.command()(inspect.init)
app.command()(inspect.check)
app.command()(planning.plan)
app.command()(planning.replan)
app.command()(planning.weeks)
app.command()(planning.backtest)
app.command()(planning.staff)
app.command()(budget.budget)
app.command()(records.publish)
app.command()(records.review)
app.command()(app_command)
app.add_typer(pipeline.app, name="pipeline")
app.add_typer(models.app, name="models")
app.add_typer(parts.app, name="parts")


def _show_version(asked: bool) -> None:
    if asked:
        print(f"hubplan {hubplan.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Options that come before a command."""


def start() -> None:
    """The program's entry point."""
    # Loading the libraries makes many objects and little garbage; so does leaving.
    gc.set_threshold(1_000_000)
    # Every fit uses one thread, and the others would only spin while they wait.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    signal.signal(signal.SIGTERM, _stop)
    try:
        main()
    finally:
        gc.freeze()


def _stop(number: int, frame: object) -> None:
    """End as after Ctrl-C, so that workers and half-written folders are cleared away."""
    signal.signal(number, signal.SIG_DFL)  # a second signal ends it at once
    sys.exit(128 + number)


def main(arguments: Sequence[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a site's name must not crash a narrow console
        sys.stdout.reconfigure(errors="replace")
    try:
        app(arguments, prog_name="hubplan")
    except HubplanError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
