"""The Prefect flows that a schedule starts. Each stage of `runs/order.py` runs as a task."""

from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from prefect import flow, get_run_logger
from prefect.client.schemas.objects import State
from prefect.states import Completed, Failed

from hubplan.core.errors import HubplanError
from hubplan.core.phrasing import counted, listing
from hubplan.pipelines.artifacts import leave_note, leave_results
from hubplan.pipelines.retrain import Retrained, retrain
from hubplan.pipelines.tasks import (
    log_explained_faults_plainly,
    task_runner,
)
from hubplan.pipelines.webhook.announce import Warn, announced
from hubplan.pipelines.webhook.messages import about_retraining, about_weeks
from hubplan.results.record import Run
from hubplan.runs.runner import QUIET, Runner
from hubplan.runs.saved import weeks_on_schedule
from hubplan.settings import Settings
from hubplan.settings.load import anchor_paths, config_file, settings_from


@flow(name="hubplan-retrain", persist_result=False)
def scheduled_retrain(
    exports: list[str] | None = None,
    config: str | None = None,
    settings: dict[str, Any] | None = None,
    out: str | None = None,
    accept: str | None = None,
) -> State[Any]:
    """Retrain on the exports if they pass the gate and anything has changed.

    Args:
        exports: Files of the workload, or a folder of them. Without any: `database.query`.
        config: The settings file, which every run reads again.
        settings: Changes to it, nested as in that file.
        out: The folder of the current report, if not reports/current.
        accept: The code from a refusal, to let that one export through the gate.
    """
    log_explained_faults_plainly()
    log, read_settings = get_run_logger(), _reader(config, settings)

    def work() -> Retrained:
        files, folder = list(map(Path, exports or ())), Path(out) if out else None
        return retrain_in_tasks(files, read_settings, folder, accept, QUIET, log.warning)

    try:
        return retrain_ending(announced(work, about_retraining, read_settings, log.warning))
    except HubplanError as error:
        return Failed(message=str(error))


@flow(name="hubplan-weeks", persist_result=False)
def scheduled_weeks(
    exports: list[str] | None = None,
    config: str | None = None,
    settings: dict[str, Any] | None = None,
    out: str | None = None,
) -> State[Any]:
    """Plan the coming weeks by day.

    Args:
        exports: Files of the workload, or a folder of them. Without any: `database.query`.
        config: The settings file, which every run reads again.
        settings: Changes to it, nested as in that file.
        out: The folder of the current plan for the weeks, if not reports/current-weeks.
    """
    log_explained_faults_plainly()
    log, read_settings = get_run_logger(), _reader(config, settings)

    def work() -> tuple[Run, Path]:
        files, chosen = list(map(Path, exports or ())), read_settings()
        runner = task_runner(chosen, QUIET, chosen.pipeline.retries)
        return weeks_on_schedule(files, chosen, Path(out) if out else None, runner)

    try:
        run, folder = announced(work, about_weeks, read_settings, log.warning)
    except HubplanError as error:
        leave_note("weeks-alerts", "The run failed", str(error), log.warning)
        return Failed(message=str(error))
    leave_results(run, folder, log.warning)
    return ending(run, folder)


def _reader(config: str | None, changes: dict[str, Any] | None) -> Callable[[], Settings]:
    """Reads the settings when first asked, so that a fault in them is reported as any other."""

    @cache
    def read() -> Settings:
        named = config_file(Path(config) if config else None)
        return settings_from(named, anchor_paths(changes or {}, Path()))

    return read


def retrain_in_tasks(
    files: Sequence[Path],
    settings: Callable[[], Settings],
    out: Path | None,
    accept: str | None,
    local: Runner,
    warn: Warn,
) -> Retrained:
    """`settings` is called here so that settings which cannot be read leave an artifact too."""
    try:
        runner = task_runner(settings(), local, settings().pipeline.retries)
        result = retrain(files, settings(), runner, out, accept)
    except HubplanError as error:
        leave_note("alerts", "The run failed", str(error), warn)
        raise
    if result.run:
        leave_results(result.run, result.folder, warn)
    else:
        leave_note("unchanged", "Nothing to do", result.nothing_to_do, warn)
    return result


def retrain_ending(result: Retrained) -> State[Any]:
    if result.run:
        return ending(result.run, result.folder)
    if result.failed:
        return Failed(name="SitesFailed", message=f"{result.nothing_to_do} {result.still_failed}")
    return Completed(name="Unchanged", message=result.nothing_to_do)


def ending(run: Run, folder: Path) -> State[Any]:
    written = f"The report is in {folder}."
    if failed := run.record.with_status("failed"):
        message = f"{counted(len(failed), 'site')} failed: {listing(failed)}. {written}"
        return Failed(name="SitesFailed", message=message)
    return Completed(message=written)
