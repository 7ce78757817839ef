"""Train the sites on a Dask cluster. A job carries all it needs, so workers share no disk."""

import asyncio
import logging
import queue
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlsplit

from distributed import KilledWorker
from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.settings import get_current_settings
from prefect_dask.task_runners import DaskTaskRunner

from hubplan.core.errors import ServiceError
from hubplan.core.fingerprint import code_digest
from hubplan.pipelines.tasks import Sealed
from hubplan.runs.processes import worker_died
from hubplan.runs.runner import LocalRunner, single_threaded
from hubplan.runs.sites.job import SiteJob, SiteOutcome
from hubplan.runs.sites.steps import failed_site, run_site

CONNECT_SECONDS, POLL_SECONDS = 30, 1
_ONE_AT_A_TIME = threading.Lock()  # thread limits and warning filters belong to the whole process


def run_on_worker(job: Sealed, code: str) -> Sealed:
    if code != code_digest():
        fault = ServiceError("A Dask worker has another hubplan. Install this one on every worker.")
        return Sealed(failed_site(job.value.workload.site, fault))
    with _ONE_AT_A_TIME:
        return Sealed(single_threaded(run_site, job.value))


@task(name="Training a site", cache_policy=NO_CACHE, persist_result=False)
def site_task(job: Sealed, code: str) -> Sealed:
    # Only a call: Prefect sends a task's function by value, and the lock cannot travel.
    return run_on_worker(job, code)


@dataclass(frozen=True, kw_only=True)
class ClusterRunner(LocalRunner):
    """Only the sites go to the cluster. The other steps stay on this machine."""

    address: str
    wait_seconds: float

    def sites(self, jobs: Sequence[SiteJob], workers: int | None) -> Iterator[SiteOutcome]:
        with self._client() as client:
            for done, outcome in enumerate(self._outcomes(client, jobs), start=1):
                self.progress("Training sites", done, len(jobs))
                yield outcome

    @contextmanager
    def _client(self) -> Iterator[Any]:
        logging.getLogger("distributed.client").addFilter(_is_no_lost_connection)
        options = {"timeout": CONNECT_SECONDS}
        with ExitStack() as stack:
            try:
                runner = DaskTaskRunner(address=self.address, client_kwargs=options)
                client = stack.enter_context(runner).client
            except (OSError, ValueError):
                raise self._fault("does not answer") from None
            yield client

    def _outcomes(self, client: Any, jobs: Sequence[SiteJob]) -> Iterator[SiteOutcome]:
        api = get_current_settings().api.url or ""
        work = site_task if workers_can_reach(api, self._workers(client)) else run_on_worker
        suspects = []
        for job, outcome in self._finished(client, work, jobs):
            if outcome:
                yield outcome
            else:
                suspects.append(job)
        # Dask also blames a death on sites that waited on that worker. Alone, they come through.
        for suspect in suspects:
            for job, outcome in self._finished(client, work, [suspect]):
                yield outcome or failed_site(job.workload.site, worker_died())

    def _finished(
        self, client: Any, work: Any, jobs: Sequence[SiteJob]
    ) -> Iterator[tuple[SiteJob, SiteOutcome | None]]:
        """The outcome is None where Dask gave up on a site because workers kept dying."""
        ready: queue.SimpleQueue[Any] = queue.SimpleQueue()
        pending = {}
        for job in jobs:
            future = client.submit(work, Sealed(job), code_digest(), pure=False)
            pending[future.key] = job
            future.add_done_callback(ready.put)
        while pending:
            try:
                future = ready.get(timeout=POLL_SECONDS)
                outcome = future.result(timeout=POLL_SECONDS).value
            except queue.Empty:
                self._workers(client)
                continue
            except TimeoutError:  # its worker died with the result, which is being made again
                future.add_done_callback(ready.put)
                continue
            except KilledWorker:
                outcome = None
            except CancelledError:
                raise self._fault("stopped answering") from None
            except Exception as error:
                raise self._fault(f"could not run a site ({error!r})") from None
            future.release()
            yield pending.pop(future.key), outcome

    def _workers(self, client: Any) -> list[str]:
        """Their addresses, once there is one. Dask by itself would wait for ever."""
        deadline = time.monotonic() + self.wait_seconds
        while time.monotonic() < deadline:
            try:
                if workers := client.nthreads():
                    return list(workers)
            except (OSError, AttributeError, RuntimeError):  # a closed client has no scheduler
                raise self._fault("stopped answering") from None
            time.sleep(POLL_SECONDS)
        raise self._fault(f"has had no workers for {self.wait_seconds:g} seconds")

    def _fault(self, what: str) -> ServiceError:
        return ServiceError(
            f"The Dask scheduler at {self.address} {what}. Check that it and its workers run, with "
            "hubplan and its dask extra installed, or remove pipeline.dask_address."
        )


def _is_no_lost_connection(record: logging.LogRecord) -> bool:
    """Dask logs a traceback when it gives up reconnecting, a fault that the run explains itself."""
    error = record.exc_info and record.exc_info[1]
    return not isinstance(error, OSError | asyncio.CancelledError)


def workers_can_reach(api: str, workers: Sequence[str]) -> bool:
    """A Prefect task reports to the server, and other machines cannot see this one's loopback."""
    return not _on_loopback(api) or all(map(_on_loopback, workers))


def _on_loopback(address: str) -> bool:
    host = urlsplit(address).hostname or "localhost"
    return host in ("localhost", "::1") or host.startswith("127.")
