"""Training in the background, so that a click or a change of page does not end it."""

import logging
import multiprocessing
import threading
import time
from collections.abc import Callable

from hubplan.core.errors import HubplanError, detached
from hubplan.results.record import Run
from hubplan.runs.runner import Runner

INTERNAL_FAULT = (
    "Something went wrong inside hubplan. Your entries are kept. The details are in the window or "
    "log of `hubplan app`: please pass them on to whoever looks after it."
)
# A run takes every core, and sets thread limits and warning filters for the whole process.
_TURN = threading.Lock()
_STOPPING = threading.Event()


class _CancelledError(BaseException):
    """Not an Exception, which a site would record as its own failure."""


class Training:
    """One training run in a background thread, with its progress and outcome."""

    def __init__(self, work: Callable[[Runner], Run], then: Callable[[], object] = tuple) -> None:
        """`then` is called once it has ended, whether or not a tab is still open."""
        self.stage, self.done, self.total = "Waiting for another plan to finish", 0, 1
        self.run: Run | None = None
        self.fault: HubplanError | None = None
        self.finished, self.cancelled = threading.Event(), threading.Event()
        threading.Thread(target=self._train, args=(work, then), daemon=True).start()

    def cancel(self) -> None:
        """It stops after the model or site that it is on."""
        self.cancelled.set()

    def _train(self, work: Callable[[Runner], Run], then: Callable[[], object]) -> None:
        try:
            with _TURN:
                self.run = work(Runner(self._progress))
        except _CancelledError:
            pass
        except HubplanError as error:
            self.fault = detached(error)
        except Exception:
            logging.getLogger(__name__).exception("Training failed")
            self.fault = HubplanError(INTERNAL_FAULT)
        finally:
            self.finished.set()
        then()

    def _progress(self, stage: str, done: int, total: int) -> None:
        if self.cancelled.is_set() or _STOPPING.is_set():
            raise _CancelledError
        self.stage, self.done, self.total = stage, done, total


def stop_training(patience: float) -> bool:
    """Cancel every tab's training, and say whether all had ended within `patience` seconds."""
    _STOPPING.set()
    deadline = time.monotonic() + patience
    while not _TURN.acquire(timeout=0.1):
        if time.monotonic() > deadline:
            return False
        for worker in multiprocessing.active_children():  # a run hears of it when a worker ends
            worker.terminate()
    return True
