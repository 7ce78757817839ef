"""Where and how steps run. The steps themselves, and their order, do not depend on it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ParamSpec, Protocol, TypeVar

from threadpoolctl import threadpool_limits

from hubplan.forecasting.registry import models_to_train
from hubplan.runs.site_job import SiteJob, SiteOutcome
from hubplan.runs.site_steps import run_site
from hubplan.runs.train_model import train_model

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Progress = Callable[[str, int, int], None]
"""Told what is being done, and how many of how many parts are finished."""


class Runner(Protocol):
    def step(
        self,
        name: str,
        work: Callable[Arguments, Result],
        *arguments: Arguments.args,
        **options: Arguments.kwargs,
    ) -> Result: ...

    def sites(self, jobs: Sequence[SiteJob], workers: int | None) -> Iterator[SiteOutcome]:
        """Each job's outcome, in any order."""


@dataclass(frozen=True)
class LocalRunner:
    """Calls the steps directly, and spreads training over this machine's cores."""

    progress: Progress = lambda what, done, total: None

    def step(
        self,
        name: str,
        work: Callable[Arguments, Result],
        *arguments: Arguments.args,
        **options: Arguments.kwargs,
    ) -> Result:
        self.progress(name, 0, 1)
        return work(*arguments, **options)

    def sites(self, jobs: Sequence[SiteJob], workers: int | None) -> Iterator[SiteOutcome]:
        if len(jobs) == 1:
            (job,) = jobs
            names = models_to_train(job.settings.forecast)
            calls = [(job, name) for name in names]
            trained = self._spread("Training models", train_model, calls, workers)
            yield single_threaded(run_site, job, dict(zip(names, trained, strict=True)))
        else:
            yield from self._spread("Training sites", run_site, [(job,) for job in jobs], workers)

    def _spread(
        self,
        name: str,
        work: Callable[..., Result],
        calls: Sequence[tuple[Any, ...]],
        workers: int | None,
    ) -> Iterator[Result]:
        self.progress(name, 0, len(calls))
        if workers == 1 or len(calls) == 1:
            results = (single_threaded(work, *arguments) for arguments in calls)
        else:
            from joblib import Parallel, cpu_count, delayed

            pool = Parallel(min(workers or cpu_count(), len(calls)), return_as="generator")
            results = pool(delayed(single_threaded)(work, *arguments) for arguments in calls)
        for done, result in enumerate(results, start=1):
            self.progress(name, done, len(calls))
            yield result


def single_threaded(work: Callable[..., Result], *arguments: Any) -> Result:
    """Threads slow these small fits, and would let the last digits depend on the machine."""
    with threadpool_limits(1):
        return work(*arguments)
