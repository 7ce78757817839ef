"""The commands that run the main job through Prefect, or unattended."""

import os
import sys

import typer

from hubplan.cli.common import Assignments, Config, Files, Out

app = typer.Typer(
    help="Run the main job as a Prefect flow, once or on a schedule.",
    no_args_is_help=True,
    rich_markup_mode=None,
)


@app.command()
def run(
    files: Files, config: Config = None, assignments: Assignments = None, out: Out = None
) -> None:
    """Do what `plan` does, as a Prefect flow.

    It reports to the server at PREFECT_API_URL, or else starts a temporary one.
    """
    from hubplan.pipelines.server import prefect_server
    from hubplan.settings import load_settings

    settings = load_settings(config, assignments or [])
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    with prefect_server(settings.run.workspace) as server:
        if server:
            print("Starting a temporary Prefect server...", file=sys.stderr)
        from hubplan.cli.output import finish, showing_progress
        from hubplan.pipelines.flows import run_plan
        from hubplan.runs.folder import check_destination

        check_destination(out, [*files, *settings.files()])
        if server:
            server.wait_until_ready()
        with showing_progress() as runner:
            result = run_plan(files, settings, out, runner)
    finish(*result)
