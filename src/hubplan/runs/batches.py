"""Take sites through the stages a few at a time.

A batch bounds the memory, the work that an interruption loses, and the number of Prefect tasks.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

from hubplan.core.errors import ServiceError
from hubplan.core.stages import Stage
from hubplan.runs.days.job import DayJob
from hubplan.runs.job import SiteJob, SiteOutcome
from hubplan.runs.processes import LocalWorkers
from hubplan.runs.resume import Checkpoints
from hubplan.runs.runner import (
    Calls,
    Each,
    Parcel,
    Runner,
    Workers,
    in_turn,
    label,
    single_threaded,
)

SITES_PER_WORKER = 8  # with fewer, workers wait long for each other at the end of a stage
MOST_BATCHES = 50
SiteStage = Callable[[Any, Each], Any]
Job = SiteJob | DayJob


@dataclass
class Batch:
    """Some sites, each with the result of its last stage. One with an outcome goes no further."""

    sites: dict[str, Parcel[Any] | SiteOutcome]
    runner: Runner
    workers: Workers
    before: int
    """The sites in earlier batches, of `total`."""
    total: int

    def stage(self, stage: Stage, work: SiteStage) -> None:
        self.sites |= self.runner.task(stage.word, partial(self._run, label(stage), work))

    def _run(self, what: str, work: SiteStage) -> dict[str, Parcel[Any] | SiteOutcome]:
        going = {site: one for site, one in self.sites.items() if isinstance(one, Parcel)}
        self.runner.progress(what, self.before, self.total)
        if self.total == 1 and not self.workers.remote:  # the workers share out its models
            each = partial(self._spread, what, 0, None)
            return {
                site: single_threaded(_advance, work, site, going[site], each) for site in going
            }
        calls = [(work, site, parcel) for site, parcel in going.items()]
        ended = self.before + len(self.sites) - len(going)
        results = self._spread(what, ended, self.total, _advance, calls)
        return {
            site: SiteOutcome.failed(site, one) if isinstance(one, ServiceError) else one
            for site, one in zip(going, results, strict=True)
        }

    def _spread(
        self, what: str, done: int, total: int | None, work: Callable[..., Any], calls: Calls
    ) -> list[Any]:
        results = {}
        with closing(self.workers.spread(work, calls)) as finished:
            for position, result in finished:
                results[position] = result
                self.runner.progress(what, done + len(results), total or len(calls))
        return [results[position] for position in range(len(calls))]


def _advance(
    work: SiteStage, site: str, parcel: Parcel[Any], each: Each = in_turn
) -> Parcel[Any] | SiteOutcome:
    """Never raises: a site that fails costs no other."""
    try:
        result = work(parcel.value, each)
    except Exception as error:
        return SiteOutcome.failed(site, error)
    return result if isinstance(result, SiteOutcome) else Parcel(result)


@contextmanager
def batches(
    jobs: Sequence[Job],
    processes: int | None,
    runner: Runner,
    checkpoints: Checkpoints | None,
    outcomes: list[SiteOutcome],
) -> Iterator[Iterator[Batch]]:
    """The jobs without a checkpoint, in batches. Every site's outcome is added to `outcomes`."""
    monthly = {job.workload.site: job for job in jobs if isinstance(job, SiteJob)}
    outcomes += checkpoints.restore(list(monthly.values()), runner) if checkpoints else []
    done = {outcome.site for outcome in outcomes}
    waiting = [job for job in jobs if job.workload.site not in done]
    workers = runner.step("Connecting to Dask", runner.cluster) if runner.cluster else None
    quick = len(jobs) == 1 and any(job.is_quick for job in monthly.values())
    workers = workers or LocalWorkers(processes or (1 if quick else None))
    size = workers.size * max(SITES_PER_WORKER, math.ceil(len(jobs) / workers.size / MOST_BATCHES))

    def one_by_one() -> Iterator[Batch]:
        for start in range(0, len(waiting), size):
            parcels = {job.workload.site: Parcel(job) for job in waiting[start : start + size]}
            yield (batch := Batch(dict(parcels), runner, workers, start, len(waiting)))
            for site, outcome in batch.sites.items():
                assert isinstance(outcome, SiteOutcome)
                outcomes.append(outcome)
                if checkpoints and site in monthly:
                    checkpoints.keep(monthly[site], outcome)

    with closing(workers):
        yield one_by_one()
