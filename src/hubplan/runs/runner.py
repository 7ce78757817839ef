"""How a stage is started, and where its calls run. The stages themselves do not depend on it."""

import sys
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any, Generic, Protocol, TypeVar

import cloudpickle
from threadpoolctl import ThreadpoolController

from hubplan.core.errors import ServiceError
from hubplan.core.stages import Stage

Result = TypeVar("Result")
Calls = Sequence[tuple[Any, ...]]
Progress = Callable[[str, int, int], None]
"""Told what is being done, and how many of how many parts are finished."""
DOES = {
    Stage.INGEST: "reading the exports",
    Stage.CLEAN: "checking and totalling them",
    Stage.FEATURES: "laying out the history",
    Stage.TUNE: "trying settings for the models",
    Stage.TRAIN: "backtesting and forecasting",
    Stage.EXPLAIN: "testing the forecasts",
    Stage.OPTIMISE: "finding the team",
    Stage.REPORT: "writing the results",
}


class Each(Protocol):
    """Makes independent calls, perhaps side by side. One whose worker died gives a ServiceError."""

    def __call__(
        self, work: Callable[..., Result], calls: Calls
    ) -> list[Result | ServiceError]: ...


class Workers(Protocol):
    """Processes on this machine, or a cluster."""

    size: int
    remote: bool

    def spread(
        self, work: Callable[..., Any], calls: Calls
    ) -> Generator[tuple[int, Any], None, None]:
        """Each call's position and result, as they finish. The result is as for `Each`."""

    def close(self) -> None: ...


def in_turn(work: Callable[..., Result], calls: Calls) -> list[Result | ServiceError]:
    return [work(*call) for call in calls]


def single_threaded(work: Callable[..., Result], *arguments: Any) -> Result:
    """Threads slow these small fits, and would let the last digits depend on the machine."""
    with _thread_pools(len(sys.modules)).limit(limits=1):
        return work(*arguments)


@lru_cache(maxsize=1)
def _thread_pools(modules_loaded: int) -> ThreadpoolController:
    """Finding them is slow, and only an import adds one."""
    return ThreadpoolController()


class Parcel(Generic[Result]):
    """A value that a process can pass on unopened, without loading the libraries that it needs.

    Prefect does not look inside it either, which would be slow. Parcels are never stored.
    """

    def __init__(self, value: Result) -> None:
        self._value, self._packed = value, b""

    @property
    def value(self) -> Result:
        return cloudpickle.loads(self._packed) if self._packed else self._value

    def __getstate__(self) -> dict[str, Any]:
        return {"_value": None, "_packed": self._packed or cloudpickle.dumps(self._value)}


def label(stage: Stage) -> str:
    return f"{stage.word.capitalize()}: {DOES[stage]}"


@dataclass(frozen=True)
class Runner:
    """By default it calls everything directly, and spreads training over this machine's cores."""

    progress: Progress = lambda what, done, total: None
    task: Callable[[str, Callable[[], Any]], Any] = lambda name, work: work()
    """Runs a named piece of work. A flow makes a Prefect task of it."""
    cluster: Callable[[], Workers] | None = None
    """Connects to workers elsewhere."""

    def stage(self, stage: Stage, work: Callable[..., Result], *arguments: Any) -> Result:
        return self.task(stage.word, partial(self._told, label(stage), work, *arguments))

    def step(self, name: str, work: Callable[..., Result], *arguments: Any) -> Result:
        """For work around the stages, such as the schedule's gate."""
        return self.task(name, partial(self._told, name, work, *arguments))

    def _told(self, what: str, work: Callable[..., Result], *arguments: Any) -> Result:
        self.progress(what, 0, 1)
        return work(*arguments)


QUIET = Runner()
