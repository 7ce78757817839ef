"""Train the sites on a Dask cluster. A job carries all it needs, so workers share no disk."""

import asyncio
import logging
import threading
import time
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from distributed import KilledWorker
from distributed.comm.core import CommClosedError
from prefect_dask.task_runners import DaskTaskRunner

from hubplan.core.errors import ServiceError
from hubplan.core.fingerprint import code_digest
from hubplan.runs.processes import worker_died
from hubplan.runs.runner import Calls, Parcel, single_threaded

CONNECT_SECONDS, POLL_SECONDS = 30, 1
_ONE_AT_A_TIME = threading.Lock()  # thread limits and warning filters belong to the whole process


def call_on_worker(code: str, call: Parcel[tuple[Any, ...]]) -> Parcel[Any]:
    if code != code_digest():
        return Parcel(
            ServiceError("A Dask worker has another hubplan. Install this one on every worker.")
        )
    with _ONE_AT_A_TIME:
        return Parcel(single_threaded(*call.value))


class DaskWorkers:
    """Only the sites' stages go to the cluster. Reading and writing stay on this machine."""

    remote = True

    def __init__(self, address: str, wait_seconds: float) -> None:
        logging.getLogger("distributed.client").addFilter(_is_no_lost_connection)
        self.address, self.wait_seconds = address, wait_seconds
        self._connection = ExitStack()
        self._client: Any = None
        with self._connected() as client:
            self.size = self._count_workers(client)

    def spread(
        self, work: Callable[..., Any], calls: Calls
    ) -> Generator[tuple[int, Any], None, None]:
        with self._connected() as client:
            suspects = []
            parcels = {at: Parcel((work, *call)) for at, call in enumerate(calls)}
            for position, result in self._finished(client, parcels):
                if result:
                    yield position, result.value
                else:
                    suspects.append(position)
            # Dask also blames a death on calls that waited on that worker. Alone, they succeed.
            for suspect in suspects:
                for position, result in self._finished(client, {suspect: parcels[suspect]}):
                    yield position, result.value if result else worker_died()

    def close(self) -> None:
        self._client = None
        self._connection.close()

    @contextmanager
    def _connected(self) -> Iterator[Any]:
        """A fault ends the connection, so that a stage which is tried again makes a new one."""
        if self._client is None:
            options = {"timeout": CONNECT_SECONDS}
            try:
                runner = DaskTaskRunner(address=self.address, client_kwargs=options)
                self._client = self._connection.enter_context(runner).client
            except (OSError, ValueError):
                self.close()
                raise self._fault("does not answer") from None
        try:
            yield self._client
        except ServiceError:
            self.close()
            raise

    def _finished(
        self, client: Any, calls: Mapping[int, Parcel[Any]]
    ) -> Iterator[tuple[int, Parcel[Any] | None]]:
        """The result is None where Dask gave up on a call because workers kept dying."""
        pending = {}
        for position, call in calls.items():
            future = client.submit(call_on_worker, code_digest(), call, pure=False)
            fetch = asyncio.run_coroutine_threadsafe(_fetch(future), client.loop.asyncio_loop)
            pending[fetch] = position
        try:
            while pending:
                # A fetch may take any time, and goes on while the cluster is checked.
                if not (done := wait(pending, POLL_SECONDS, FIRST_COMPLETED).done):
                    self._count_workers(client)
                for fetch in done:
                    yield pending.pop(fetch), self._result(fetch)
        finally:
            for fetch in pending:
                with suppress(RuntimeError):  # the client's loop has closed
                    fetch.cancel()

    def _result(self, fetch: Future[Parcel[Any]]) -> Parcel[Any] | None:
        try:
            return fetch.result()
        except KilledWorker:
            return None
        except (CancelledError, CommClosedError):
            raise self._fault("stopped answering") from None
        except Exception as error:
            raise self._fault(f"could not run a site ({error!r})") from None

    def _count_workers(self, client: Any) -> int:
        """Wait up to `wait_seconds` for a first worker. Dask by itself would wait for ever."""
        deadline = time.monotonic() + self.wait_seconds
        while time.monotonic() < deadline:
            try:
                if workers := client.nthreads():
                    return len(workers)
            except (OSError, AttributeError, RuntimeError):  # a closed client has no scheduler
                raise self._fault("stopped answering") from None
            time.sleep(POLL_SECONDS)
        raise self._fault(f"has had no workers for {self.wait_seconds:g} seconds")

    def _fault(self, what: str) -> ServiceError:
        return ServiceError(
            f"The Dask scheduler at {self.address} {what}. Check that it and its workers run, with "
            "hubplan and its dask extra installed, or remove pipeline.dask_address."
        )


async def _fetch(future: Any) -> Parcel[Any]:
    """If a worker dies with the result, Dask makes it again, and this waits for that too."""
    try:
        return await future.client.gather(future, asynchronous=True)
    finally:
        future.release()


def _is_no_lost_connection(record: logging.LogRecord) -> bool:
    """Dask logs a traceback when it gives up reconnecting, a fault that the run explains itself."""
    error = record.exc_info and record.exc_info[1]
    return not isinstance(error, OSError | asyncio.CancelledError)
