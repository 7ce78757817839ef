"""Train the sites on a Dask cluster. A job carries all it needs, so workers share no disk."""

import asyncio
import logging
import queue
import threading
import time
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from typing import Any

from distributed import KilledWorker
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
        ready: queue.SimpleQueue[Any] = queue.SimpleQueue()
        pending = {}
        for position, call in calls.items():
            future = client.submit(call_on_worker, code_digest(), call, pure=False)
            pending[future.key] = position
            future.add_done_callback(ready.put)
        while pending:
            try:
                future = ready.get(timeout=POLL_SECONDS)
                result = future.result(timeout=POLL_SECONDS)
            except queue.Empty:
                self._count_workers(client)
                continue
            except TimeoutError:  # its worker died with the result, which is being made again
                future.add_done_callback(ready.put)
                continue
            except KilledWorker:
                result = None
            except CancelledError:
                raise self._fault("stopped answering") from None
            except Exception as error:
                raise self._fault(f"could not run a site ({error!r})") from None
            future.release()
            yield pending.pop(future.key), result

    def _count_workers(self, client: Any) -> int:
        """Once there is one. Dask by itself would wait for ever."""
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


def _is_no_lost_connection(record: logging.LogRecord) -> bool:
    """Dask logs a traceback when it gives up reconnecting, a fault that the run explains itself."""
    error = record.exc_info and record.exc_info[1]
    return not isinstance(error, OSError | asyncio.CancelledError)
