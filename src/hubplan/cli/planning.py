"""The commands that make a run."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Literal

import typer

from hubplan.cli.common import Assignments, Config, Files, Out, warn


class Period(StrEnum):
    MONTH = "month"
    DAY = "day"


def demo(config: Config = None, assignments: Assignments = None, out: Out = None) -> None:
    """Plan a simulated hub, end to end."""
    from hubplan.cli.output import finish
    from hubplan.core.folders import check_destination
    from hubplan.runs import demo
    from hubplan.runs.progress import showing_progress
    from hubplan.settings.load import read_changes
    from hubplan.store import run_folders

    changes = read_changes(config, assignments or [])  # a real hub's hubplan.toml would not fit
    check_destination(out, [])
    where: list[Path] = []
    with showing_progress() as runner:
        run = demo.demo(
            changes, out, runner, lambda run: where.append(run_folders.save_run(run, out))
        )
    finish(run, where[0])


def plan(
    files: Files = None, config: Config = None, assignments: Assignments = None, out: Out = None
) -> None:
    """Forecast the workload and recommend a team, with the evidence."""
    _train("plan", files or [], config, assignments, out)


def weeks(
    files: Files = None, config: Config = None, assignments: Assignments = None, out: Out = None
) -> None:
    """Plan 13 weeks by day: people needed, temporary staff and leave."""
    _train("weeks", files or [], config, assignments, out)


def backtest(
    files: Files = None,
    config: Config = None,
    assignments: Assignments = None,
    out: Out = None,
    by: Annotated[
        Period, typer.Option(help="With day, score the models of `weeks` on days and weeks.")
    ] = Period.MONTH,
) -> None:
    """Score the models and strategies on past months or days."""
    _train(
        "backtest-days" if by == Period.DAY else "backtest", files or [], config, assignments, out
    )


def staff(
    forecast: Annotated[Path, typer.Argument(help="A table of month, and minutes or p10 to p90.")],
    config: Config = None,
    assignments: Assignments = None,
    out: Out = None,
) -> None:
    """Recommend a team for a forecast that you bring."""
    from hubplan.cli.output import finish
    from hubplan.core.folders import check_destination
    from hubplan.runs import dashboards, order
    from hubplan.settings import load_settings

    settings = load_settings(config, assignments or [])
    check_destination(out, [forecast, *settings.files()])
    dashboards.check(settings.database)
    run = order.staff(forecast, settings)
    finish(run, dashboards.save_and_write(run, out, settings.database))


def replan(
    run_folder: Annotated[
        Path | None,
        typer.Argument(metavar="[RUN]", help="A plan's folder [default: the latest in reports/]."),
    ] = None,
    config: Config = None,
    assignments: Assignments = None,
    out: Out = None,
) -> None:
    """Plan a finished run again with other costs, limits or overrides.

    It reads the run's settings file and tables again, so removing a line undoes it. What --set gave
    the run still holds. Only a site with a new event in its past is trained again.
    """
    from hubplan.cli.latest_plan import latest_plan
    from hubplan.cli.output import finish
    from hubplan.core.folders import check_destination
    from hubplan.runs import dashboards, order
    from hubplan.runs.progress import showing_progress
    from hubplan.runs.reuse import reloaded_settings
    from hubplan.settings.load import config_file, load_settings, settings_from
    from hubplan.store import run_folders

    if run_folder is None:
        run_folder, _ = latest_plan(load_settings(config, assignments or []).run.workspace)
    earlier = run_folders.open_run(run_folder)
    settings = reloaded_settings(earlier, config, assignments or [])
    used, at_hand = settings.source.config, config_file(config)
    if used and at_hand and not used.samefile(at_hand):
        warn(f"The run's settings are in {used}. To use those here, add --config {at_hand}.")
    check_destination(out, settings.files())
    # A database that was removed from the file must not live on in the run's settings.
    database = (settings_from(used, settings.source.assigned) if used else settings).database
    dashboards.check(database)
    with showing_progress() as runner:
        run = order.replan(earlier, settings, runner)
    finish(run, dashboards.save_and_write(run, out, database))


def _train(
    kind: Literal["plan", "backtest", "weeks", "backtest-days"],
    files: list[Path],
    config: Path | None,
    assignments: list[str] | None,
    out: Path | None,
) -> None:
    from hubplan.settings import load_settings

    settings = load_settings(config, assignments or [])

    from hubplan.cli.output import finish
    from hubplan.cli.weeks_output import finish_by_day
    from hubplan.core.folders import check_destination
    from hubplan.results.record import BY_DAY
    from hubplan.runs import saved
    from hubplan.runs.progress import showing_progress

    check_destination(out, [*files, *settings.files()])
    with showing_progress() as runner:
        run, where = saved.train_and_save(kind, files, settings, out, runner)
    (finish_by_day if kind in BY_DAY else finish)(run, where)
