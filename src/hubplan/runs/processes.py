"""Worker processes on this machine. One that dies costs only the call that it was making."""

import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from typing import Any, TypeVar

from hubplan.core.errors import ServiceError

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


def spread(
    work: Callable[..., Result], calls: Sequence[tuple[Any, ...]], workers: int | None
) -> Generator[tuple[int, Result | ServiceError], None, None]:
    """Each call's position and result, as they finish.

    Every worker is a pool of its own, because a shared pool fails all its calls when one dies.
    """
    from joblib import cpu_count

    waiting = deque((position, 1) for position in range(len(calls)))
    running: dict[Future[Result], tuple[Any, int, int]] = {}
    pools = [_pool() for _ in range(min(workers or cpu_count(), len(calls)))]

    def give_work(pool: Any) -> None:
        if waiting:
            position, attempt = waiting.popleft()
            running[_submit(pool, work, calls[position])] = pool, position, attempt

    try:
        for pool in pools:
            give_work(pool)
        while running:
            future = wait(running, return_when=FIRST_COMPLETED).done.pop()
            pool, position, attempt = running.pop(future)
            if not isinstance(future.exception(), BrokenExecutor):
                give_work(pool)
                yield position, future.result()
                continue
            if attempt < TRIES:
                waiting.appendleft((position, attempt + 1))
            pools.append(_pool())
            give_work(pools[-1])
            if attempt == TRIES:
                yield position, worker_died()
    finally:
        for pool in pools:
            pool.shutdown(kill_workers=bool(running))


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
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
