"""The Prefect flows. They order nothing themselves: they hand the steps a runner of tasks."""

from collections.abc import Sequence
from pathlib import Path

from prefect import flow

from hubplan.pipelines.tasks import (
    Sealed,
    TaskRunner,
    log_explained_faults_plainly,
    send_queued_records,
)
from hubplan.results import Run
from hubplan.runs import folder, steps
from hubplan.runs.runner import Runner
from hubplan.settings import Settings


def run_plan(
    files: Sequence[Path], settings: Settings, out: Path | None, local: Runner
) -> tuple[Run, Path]:
    """The main job as a flow."""

    @flow(name="hubplan-plan", persist_result=False)
    def plan(exports: list[str]) -> Sealed:
        log_explained_faults_plainly()
        runner = TaskRunner(local)
        run = steps.plan(files, settings, runner)
        return Sealed((run, runner.step("Writing the results", folder.save_run, run, out)))

    try:
        return plan([str(file) for file in files]).value
    finally:
        send_queued_records()
