"""Run the stages as Prefect tasks."""

import logging
import math
from collections.abc import Callable
from functools import partial
from typing import Any

from prefect import Task, get_run_logger
from prefect.cache_policies import NO_CACHE
from prefect.events.worker import EventsWorker
from prefect.exceptions import FailedRun
from prefect.logging.handlers import APILogWorker

from hubplan.core.errors import HubplanError, ServiceError, StorageError
from hubplan.core.staging import disk_fault
from hubplan.pipelines.requirements import require_dask
from hubplan.runs.runner import Parcel, Runner
from hubplan.settings import Settings

PROGRESS_LINES = 10


def task_runner(settings: Settings, local: Runner, retries: int) -> Runner:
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


def as_task(name: str, work: Callable[[], Any], retries: int = 0, retry_seconds: float = 0) -> Any:
    """Run `work` as a task called `name`. It is tried again only after a passing fault."""

    def run() -> Parcel[Any]:
        return Parcel(work())

    task = Task(
        run,
        name=name,
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=retries,
        retry_delay_seconds=retry_seconds,
        retry_condition_fn=_worth_retrying,
    )
    return task().value


def is_retryable(error: BaseException) -> bool:
    """Whether a disk, network, database or cluster is at fault, and not the input or code."""
    if isinstance(error, StorageError):
        return disk_fault(error) is not None
    if isinstance(error, HubplanError) and not isinstance(error, ServiceError):
        # A file that cannot be read is an input fault, unless its disk failed to answer.
        fault = disk_fault(error)
        return type(fault) is OSError or isinstance(fault, TimeoutError | ConnectionError)
    return isinstance(error, ServiceError | OSError | MemoryError)


def _worth_retrying(task: Any, task_run: Any, state: Any) -> bool:
    return is_retryable(state.result(raise_on_failure=False))


def send_queued_records() -> None:
    """Prefect sends logs and task states from threads, which must finish before its server."""
    APILogWorker.drain_all()
    EventsWorker.drain_all()


def log_explained_faults_plainly() -> None:
    """A fault that its message explains gets no traceback, here as on the command line."""
    for name in ("prefect.task_runs", "prefect.flow_runs", "prefect.engine", "prefect.flow_engine"):
        logging.getLogger(name).addFilter(_without_traceback)


def _without_traceback(record: logging.LogRecord) -> bool:
    error = record.exc_info and record.exc_info[1]
    if isinstance(error, HubplanError):
        record.exc_info = None
    # A deployment's engine logs a flow's failed state, then raises it and calls that unexpected.
    return not isinstance(error, FailedRun)
