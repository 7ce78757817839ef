"""The Prefect flows. They order nothing themselves: they hand `runs/order.py` a runner of tasks."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from prefect import flow, get_run_logger
from prefect.client.orchestration import get_client
from prefect.client.schemas.objects import State
from prefect.exceptions import PrefectHTTPStatusError
from prefect.states import Completed, Failed

from hubplan.core.errors import HubplanError, ServiceError, SettingsError
from hubplan.core.phrasing import counted, listing
from hubplan.pipelines.artifacts import leave_note, leave_results
from hubplan.pipelines.retrain import Retrained, retrain
from hubplan.pipelines.tasks import (
    as_task,
    log_explained_faults_plainly,
    send_queued_records,
)
from hubplan.pipelines.webhook.announce import Warn, announced
from hubplan.pipelines.webhook.messages import about_retraining, about_weeks
from hubplan.results.record import Kind, Run
from hubplan.runs.runner import QUIET, Runner
from hubplan.runs.saved import train_and_save, weeks_on_schedule
from hubplan.settings import Settings
from hubplan.settings.load import anchor_paths, config_file, settings_from

PROGRESS_LINES = 10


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
        return _retrain(files, read_settings, folder, accept, QUIET, log.warning)

    try:
        return _retrain_ending(announced(work, about_retraining, read_settings, log.warning))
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
        runner = _with_tasks(chosen, QUIET, chosen.pipeline.retries)
        return weeks_on_schedule(files, chosen, Path(out) if out else None, runner)

    try:
        run, folder = announced(work, about_weeks, read_settings, log.warning)
    except HubplanError as error:
        with _as_an_extra(log.warning):
            leave_note("weeks-alerts", "The run failed", str(error))
        return Failed(message=str(error))
    with _as_an_extra(log.warning):
        leave_results(run, folder)
    return _ending(run, folder)


def _reader(config: str | None, changes: dict[str, Any] | None) -> Callable[[], Settings]:
    """Reads the settings when first asked, so that a fault in them is reported as any other."""

    @cache
    def read() -> Settings:
        named = config_file(Path(config) if config else None)
        return settings_from(named, anchor_paths(changes or {}, Path()))

    return read


def run_plan(
    files: Sequence[Path],
    settings: Settings,
    out: Path | None,
    local: Runner,
    warn: Warn,
    kind: Kind = "plan",
) -> tuple[Run, Path]:
    """The main job, or `weeks`, as a flow in this process."""
    results: list[tuple[Run, Path]] = []

    def plan(exports: list[str]) -> State[Any]:
        runner = _with_tasks(settings, local, retries=0)
        results.append(train_and_save(kind, files, settings, out, runner))
        with _as_an_extra(warn):
            leave_results(*results[0])
        return _ending(*results[0])

    _call(f"hubplan-{kind}", plan, files)
    return results[0]


def run_retrain(
    files: Sequence[Path],
    settings: Settings,
    out: Path | None,
    accept: str | None,
    local: Runner,
    warn: Warn,
) -> Retrained:
    """One scheduled run as a flow, in this process."""
    results: list[Retrained] = []

    def once(exports: list[str]) -> State[Any]:
        results.append(_retrain(files, lambda: settings, out, accept, local, warn))
        return _retrain_ending(results[0])

    _call(scheduled_retrain.name, once, files)
    return results[0]


def require_server() -> None:
    """Asks for a flow, since the health check also passes without the server's login."""
    try:
        with get_client(sync_client=True) as client:
            client.read_flows(limit=1)
    except PrefectHTTPStatusError as error:
        raise ServiceError(
            f"The Prefect server at PREFECT_API_URL answers with status "
            f"{error.response.status_code}. Check that the address ends in /api, and "
            "PREFECT_API_AUTH_STRING or PREFECT_API_KEY if it has a login."
        ) from None
    except Exception as error:  # its text may hold a password from the address
        raise ServiceError(
            f"The Prefect server at PREFECT_API_URL does not answer ({type(error).__name__}). "
            "Start it, or unset that variable to have hubplan start its own."
        ) from None


def require_dask(settings: Settings) -> None:
    if settings.pipeline.dask_address and not find_spec("prefect_dask"):
        raise SettingsError("pipeline.dask_address needs Dask. Run: pip install prefect-dask")


def _call(name: str, work: Callable[[list[str]], State[Any]], files: Sequence[Path]) -> None:
    """Run `work` as a flow, and raise what it raised. Returning a failed state is no error."""
    require_server()
    log_explained_faults_plainly()
    returned = []

    @flow(name=name, persist_result=False)
    def body(exports: list[str]) -> State[Any]:
        returned.append(work(exports))
        return returned[0]

    try:
        state = body(list(map(str, files)), return_state=True)
    finally:
        send_queued_records()
    if not returned:
        state.result()


def _retrain(
    files: Sequence[Path],
    settings: Callable[[], Settings],
    out: Path | None,
    accept: str | None,
    local: Runner,
    warn: Warn,
) -> Retrained:
    """`settings` is called here so that settings which cannot be read leave an artifact too."""
    try:
        runner = _with_tasks(settings(), local, settings().pipeline.retries)
        result = retrain(files, settings(), runner, out, accept)
    except HubplanError as error:
        with _as_an_extra(warn):
            leave_note("alerts", "The run failed", str(error))
        raise
    with _as_an_extra(warn):
        if result.run:
            leave_results(result.run, result.folder)
        else:
            leave_note("unchanged", "Nothing to do", result.nothing_to_do)
    return result


def _with_tasks(settings: Settings, local: Runner, retries: int) -> Runner:
    """A runner that makes a task of each stage, and writes its progress to that task's log."""
    rules, cluster = settings.pipeline, None

    def progress(what: str, done: int, total: int) -> None:
        local.progress(what, done, total)
        if done % math.ceil(total / PROGRESS_LINES) == 0:
            get_run_logger().info(f"{what}: {done} of {total}" if total > 1 else what)

    if rules.dask_address:
        require_dask(settings)
        from hubplan.pipelines.cluster import DaskWorkers

        cluster = partial(DaskWorkers, rules.dask_address, rules.dask_wait_seconds)
    task = partial(as_task, retries=retries, retry_seconds=rules.retry_seconds)
    return Runner(progress, task, cluster)


@contextmanager
def _as_an_extra(warn: Warn) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        warn(f"Prefect did not take the run's artifacts ({type(error).__name__}).")


def _retrain_ending(result: Retrained) -> State[Any]:
    if result.run:
        return _ending(result.run, result.folder)
    if result.failed:
        return Failed(name="SitesFailed", message=f"{result.nothing_to_do} {result.still_failed}")
    return Completed(name="Unchanged", message=result.nothing_to_do)


def _ending(run: Run, folder: Path) -> State[Any]:
    written = f"The report is in {folder}."
    if failed := run.record.with_status("failed"):
        message = f"{counted(len(failed), 'site')} failed: {listing(failed)}. {written}"
        return Failed(name="SitesFailed", message=message)
    return Completed(message=written)
