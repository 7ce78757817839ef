"""Run the steps as Prefect tasks."""

import logging
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from prefect import Task
from prefect.cache_policies import NO_CACHE
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker

from hubplan.errors import HubplanError
from hubplan.runs.runner import Arguments, Result, Runner
from hubplan.runs.site_job import SiteJob, SiteOutcome


class Sealed:
    """Keeps Prefect from searching a large value for futures, and from copying it as it goes."""

    def __init__(self, value: Any) -> None:
        self.value = value


@dataclass(frozen=True)
class TaskRunner:
    """Each step is one task, and so is the training of all sites."""

    inner: Runner

    def step(
        self,
        name: str,
        work: Callable[Arguments, Result],
        *arguments: Arguments.args,
        **options: Arguments.kwargs,
    ) -> Result:
        return self._as_task(name, lambda: self.inner.step(name, work, *arguments, **options))

    def sites(self, jobs: Sequence[SiteJob], workers: int | None) -> Iterator[SiteOutcome]:
        yield from self._as_task("Training", lambda: list(self.inner.sites(jobs, workers)))

    def _as_task(self, name: str, work: Callable[[], Result]) -> Result:
        def step() -> Sealed:
            return Sealed(work())

        return Task(step, name=name, cache_policy=NO_CACHE, persist_result=False)().value


def send_queued_records() -> None:
    """Prefect sends logs and task states from threads, which must finish before its server."""
    APILogWorker.drain_all()
    EventsWorker.drain_all()


def log_explained_faults_plainly() -> None:
    """A fault that its message explains gets no traceback, here as on the command line."""
    for name in ("prefect.task_runs", "prefect.flow_runs"):
        logging.getLogger(name).addFilter(_without_traceback)


def _without_traceback(record: logging.LogRecord) -> bool:
    if record.exc_info and isinstance(record.exc_info[1], HubplanError):
        record.exc_info = None
    return True
