"""The command that makes a budget."""

from pathlib import Path
from typing import Annotated

import typer

from hubplan.cli.common import Assignments, Config, Out


def budget(
    files: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[FILE...]",
            help="Exports of the workload, or a plan's folder, which needs no training [default: "
            "the rows of database.query, or else the latest plan].",
        ),
    ] = None,
    config: Config = None,
    assignments: Assignments = None,
    out: Out = None,
) -> None:
    """Give up to 24 months in FTE and money, against the budget."""
    from hubplan.cli.budget_output import finish
    from hubplan.cli.latest_plan import latest_plan
    from hubplan.core.folders import ARCHIVE, check_destination
    from hubplan.runs import budget
    from hubplan.runs.progress import showing_progress
    from hubplan.runs.reuse import reloaded_settings
    from hubplan.settings import load_settings
    from hubplan.store import run_folders
    from hubplan.workload.reading.sources import files_or_database

    files, assignments = files or [], assignments or []
    if not files and not (settings := load_settings(config, assignments)).database.query:
        files = [latest_plan(settings.run.workspace)[0]]
    with showing_progress() as runner:
        if len(files) == 1 and budget.is_run(files[0]):
            plan = run_folders.open_run(files[0])
            settings = reloaded_settings(plan, config, assignments)
            check_destination(out, [files[0] / ARCHIVE, *settings.files()])
            run = budget.budget_from(plan, settings, runner)
        else:
            settings = load_settings(config, assignments)
            check_destination(out, [*files, *settings.files()])
            run = budget.budget(files_or_database(files, settings.database), settings, runner)
        folder = run_folders.save_run(run, out)
    finish(run, folder)
