"""Worker processes on this machine. One that dies costs only the call that it was making."""

import gc
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from typing import Any, TypeVar

from hubplan.core.child_processes import wait_for_parent_to_end
from hubplan.core.errors import ServiceError
from hubplan.runs.runner import Calls, single_threaded

Result = TypeVar("Result")
TRIES = 2
ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


def worker_died() -> ServiceError:
    return ServiceError(
        "Its worker process died, also when it was tried again. The usual cause is too little "
        "memory: use fewer workers."
    )


class LocalWorkers:
    """Each worker is a pool of its own, because a shared pool fails all its calls when one dies.

    They start with their first call, and last until `close`.
    """

    remote = False

    def __init__(self, size: int | None) -> None:
        from joblib import cpu_count

        self.size: int = size or cpu_count()
        self._idle: list[Any] = []

    def spread(
        self, work: Callable[..., Any], calls: Calls
    ) -> Generator[tuple[int, Any], None, None]:
        if self.size == 1 or (len(calls) == 1 and not self._idle):
            yield from ((at, single_threaded(work, *call)) for at, call in enumerate(calls))
            return
        waiting = deque((position, 1) for position in range(len(calls)))
        running: dict[Future[Any], tuple[Any, int, int]] = {}

        def give_work() -> None:
            while waiting and len(running) < self.size:
                (position, attempt), pool = waiting.popleft(), (self._idle or [_pool()]).pop()
                future = _submit(pool, single_threaded, (work, *calls[position]))
                running[future] = pool, position, attempt

        try:
            give_work()
            while running:
                future = wait(running, return_when=FIRST_COMPLETED).done.pop()
                pool, position, attempt = running.pop(future)
                if not (died := isinstance(future.exception(), BrokenExecutor)):
                    self._idle.append(pool)
                elif attempt < TRIES:
                    waiting.appendleft((position, attempt + 1))
                give_work()
                if not died or attempt == TRIES:
                    yield position, worker_died() if died else future.result()
        finally:
            for pool, _, _ in running.values():
                pool.shutdown(kill_workers=True)

    def close(self) -> None:
        while self._idle:
            self._idle.pop().shutdown(kill_workers=True)  # nothing is left to finish


def _pool() -> Any:
    from joblib.externals.loky import ProcessPoolExecutor

    return ProcessPoolExecutor(
        1, initializer=end_with_parent, initargs=(os.getpid(),), env=ONE_THREAD
    )


def _submit(pool: Any, work: Callable[..., Result], arguments: tuple[Any, ...]) -> Future[Result]:
    try:
        return pool.submit(work, *arguments)
    except BrokenExecutor as error:  # it died between two calls
        failed: Future[Result] = Future()
        failed.set_exception(error)
        return failed


def end_with_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end even if it is killed outright, or already has been."""

    def watch() -> None:
        wait_for_parent_to_end(parent)
        os._exit(1)

    gc.set_threshold(100_000)  # loading the libraries makes many objects and little garbage
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
