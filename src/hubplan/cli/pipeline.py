"""The commands that run `plan` and `weeks` through Prefect, or unattended."""

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from hubplan.cli.common import SOME_SITES_FAILED, Assignments, Config, Files, Out, warn
from hubplan.core.errors import InputError, Setting, SettingsError

if TYPE_CHECKING:
    from hubplan.pipelines.retrain import Retrained
    from hubplan.settings import Settings

app = typer.Typer(
    help="Run `plan` or `weeks` as a Prefect flow, once or on a schedule.",
    no_args_is_help=True,
    rich_markup_mode=None,
)
Current = Annotated[
    Path | None,
    typer.Option(
        "--out", metavar="DIR", help="The current report's folder [default: reports/current]."
    ),
]


@app.command()
def run(
    files: Files = None, config: Config = None, assignments: Assignments = None, out: Out = None
) -> None:
    """Do what `plan` does, as a Prefect flow.

    It reports to the server at PREFECT_API_URL, or else starts a temporary one.
    """
    _as_a_flow("plan", files or [], config, assignments or [], out)


@app.command()
def weeks(
    files: Files = None, config: Config = None, assignments: Assignments = None, out: Out = None
) -> None:
    """Do what `weeks` does, as a Prefect flow."""
    _as_a_flow("weeks", files or [], config, assignments or [], out)


@app.command()
def retrain(
    files: Files = None,
    config: Config = None,
    assignments: Assignments = None,
    out: Current = None,
    accept: Annotated[
        str | None,
        typer.Option(metavar="CODE", help="Let through the export that was refused with CODE."),
    ] = None,
) -> None:
    """Do one scheduled run now: check the export, and retrain if anything changed.

    It uses Prefect only if PREFECT_API_URL or pipeline.dask_address is set.
    """
    from hubplan.cli.output import finish
    from hubplan.pipelines.webhook.announce import announced
    from hubplan.pipelines.webhook.messages import about_retraining
    from hubplan.settings import load_settings

    settings = cache(lambda: load_settings(config, assignments or []))
    result = announced(
        lambda: _retrain(files or [], settings(), out, accept), about_retraining, settings, warn
    )
    if result.run:
        finish(result.run, result.folder)
    else:
        print(result.nothing_to_do)
        if result.failed:
            print(f"Error: {result.still_failed}", file=sys.stderr)
            raise typer.Exit(SOME_SITES_FAILED)


@app.command()
def serve(
    files: Files = None, config: Config = None, assignments: Assignments = None, out: Current = None
) -> None:
    """Retrain on pipeline.cron, and plan the weeks on pipeline.weeks_cron, until stopped.

    It uses the server at PREFECT_API_URL, or else starts one on the loopback address.
    """
    from hubplan.pipelines.server import prefect_server
    from hubplan.settings import load_settings
    from hubplan.settings.pipeline import OFF

    settings = load_settings(config, assignments or [])
    if settings.pipeline.cron == settings.pipeline.weeks_cron == OFF:
        raise SettingsError(
            Setting("pipeline.cron"), " and ", Setting("pipeline.weeks_cron"),
            " are both off, so there is nothing to serve. Set one, as in 0 5 * * Mon.",
        )  # fmt: skip
    files = files or []
    _check_sources(files, settings, out)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    workspace, port = settings.run.workspace, settings.pipeline.port
    with suppress(KeyboardInterrupt), prefect_server(workspace, lasting=True, port=port) as server:
        if server:
            print("Starting a Prefect server...", file=sys.stderr)
        from hubplan.pipelines.serving import serve_schedule

        if server:
            server.wait_until_ready()
            print(f"Prefect is at {server.address}", flush=True)
        serve_schedule(files, settings, out, lambda line: print(line, flush=True))


def _as_a_flow(
    kind: Literal["plan", "weeks"],
    files: list[Path],
    config: Path | None,
    assignments: list[str],
    out: Path | None,
) -> None:
    from hubplan.settings import load_settings

    settings = load_settings(config, assignments)
    _check_sources(files, settings, out)

    from hubplan.cli.output import finish
    from hubplan.cli.weeks_output import finish_by_day
    from hubplan.runs.progress import showing_progress

    with _server_for_one_run(settings), showing_progress() as runner:
        from hubplan.pipelines.local_flows import run_plan

        result = run_plan(files, settings, out, runner, warn, kind)
    (finish if kind == "plan" else finish_by_day)(*result)


def _retrain(
    files: list[Path], settings: "Settings", out: Path | None, accept: str | None
) -> "Retrained":
    from hubplan.pipelines.retrain import retrain
    from hubplan.pipelines.server import users_server
    from hubplan.runs.progress import showing_progress

    if not (users_server() or settings.pipeline.dask_address):
        with showing_progress() as runner:
            return retrain(files, settings, runner, out, accept)
    with _server_for_one_run(settings), showing_progress() as runner:
        from hubplan.pipelines.local_flows import run_retrain

        return run_retrain(files, settings, out, accept, runner, warn)


def _check_sources(files: list[Path], settings: "Settings", out: Path | None) -> None:
    """A mistyped path or a missing driver should not wait for a server, or tomorrow's run."""
    from hubplan.core.folders import check_destination

    database = settings.database
    if not files:
        from hubplan.workload.reading.sources import files_or_database

        files_or_database(files, database)
    if database.url and (database.write_results or not files):
        from hubplan.tables.database.connection import check_login

        check_login(database.url)
    for file in files:
        if not os.path.exists(file):  # noqa: PTH110 (it takes any text, however long)
            raise InputError(f"{file}: there is no such file. Check its name and folder.")
    check_destination(out, [*files, *settings.files()])


@contextmanager
def _server_for_one_run(settings: "Settings") -> Iterator[None]:
    from hubplan.pipelines.server import prefect_server

    # The terminal has hubplan's own progress and errors; Prefect's log goes to its server.
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    with prefect_server(settings.run.workspace) as server:
        if server:
            print("Starting a temporary Prefect server...", file=sys.stderr)
        import hubplan.pipelines.local_flows  # noqa: F401 (it loads while the server starts)
        from hubplan.pipelines.requirements import require_dask

        require_dask(settings)
        if server:
            server.wait_until_ready()
        yield
