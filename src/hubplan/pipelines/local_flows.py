"""Run the main job or one retraining as a flow in this process, for the `pipeline` commands."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from prefect import flow
from prefect.client.schemas.objects import State

from hubplan.pipelines.artifacts import leave_results
from hubplan.pipelines.flows import ending, retrain_ending, retrain_in_tasks, scheduled_retrain
from hubplan.pipelines.requirements import require_server
from hubplan.pipelines.retrain import Retrained
from hubplan.pipelines.tasks import (
    log_explained_faults_plainly,
    send_queued_records,
    task_runner,
)
from hubplan.pipelines.webhook.announce import Warn
from hubplan.results.record import Kind, Run
from hubplan.runs.runner import Runner
from hubplan.runs.saved import train_and_save
from hubplan.settings import Settings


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
        runner = task_runner(settings, local, retries=0)
        results.append(train_and_save(kind, files, settings, out, runner))
        leave_results(*results[0], warn)
        return ending(*results[0])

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
        results.append(retrain_in_tasks(files, lambda: settings, out, accept, local, warn))
        return retrain_ending(results[0])

    _call(scheduled_retrain.name, once, files)
    return results[0]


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
