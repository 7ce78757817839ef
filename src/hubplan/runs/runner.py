"""Where and how steps run. The steps themselves, and their order, do not depend on it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any, ParamSpec, Protocol, TypeVar

from threadpoolctl import threadpool_limits

from hubplan.core.errors import ServiceError
from hubplan.forecasting.registry import models_to_train
from hubplan.runs.processes import spread
from hubplan.runs.sites.job import SiteJob, SiteOutcome
from hubplan.runs.sites.steps import failed_site, run_site
from hubplan.runs.sites.train_model import TrainedModel, lost_model, train_model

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
            yield single_threaded(run_site, jobs[0], self._models(jobs[0], workers))
            return
        calls = [(run_site, job) for job in jobs]
        for at, outcome in self._spread("Training sites", calls, workers):
            died = isinstance(outcome, ServiceError)
            yield failed_site(jobs[at].workload.site, outcome) if died else outcome

    def _models(self, job: SiteJob, workers: int | None) -> dict[str, TrainedModel]:
        names = models_to_train(job.settings.forecast)
        calls = [(train_model, job, name) for name in names]
        trained = sorted(self._spread("Training models", calls, workers))
        return {
            name: lost_model(job, name, model) if isinstance(model, ServiceError) else model
            for name, (_, model) in zip(names, trained, strict=True)
        }

    def _spread(
        self, name: str, calls: Sequence[tuple[Any, ...]], workers: int | None
    ) -> Iterator[tuple[int, Any]]:
        if workers == 1 or len(calls) == 1:
            results = ((at, single_threaded(*call)) for at, call in enumerate(calls))
        else:
            results = spread(single_threaded, calls, workers)
        with closing(results):
            for done, result in enumerate(results, start=1):
                self.progress(name, done, len(calls))
                yield result


def single_threaded(work: Callable[..., Result], *arguments: Any) -> Result:
    """Threads slow these small fits, and would let the last digits depend on the machine."""
    with threadpool_limits(1):
        return work(*arguments)
