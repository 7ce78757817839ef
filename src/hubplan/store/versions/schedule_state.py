"""Where the schedule stands, in `models/schedule.json`. A plain `plan` never moves it."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path

from filelock import FileLock, Timeout
from pydantic import BaseModel

from hubplan.core.errors import StorageError
from hubplan.core.staging import explaining_faults, write_whole
from hubplan.store.formats import read_stored
from hubplan.store.run_folders import CURRENT
from hubplan.store.versions.folder import FOLDER

FORMAT_VERSION = 1
FILE = "schedule.json"


class ScheduleState(BaseModel):
    format_version: int = FORMAT_VERSION
    current: int | None = None
    """The version behind the current report: the gate's baseline, and where a retrain starts."""
    pinned: int | None = None
    seen: str | None = None
    """The last scheduled run's inputs, as a digest. None makes the next run train in any case."""
    failed: list[str] = []
    """The sites that failed in that run."""
    month_arrived: date | None = None
    """When the current version's last month was first accepted."""
    report_folder: Path = CURRENT
    """The current report's folder. Inside the workspace it is relative, so that both can move."""


def report_folder(workspace: Path, out: Path | None) -> Path:
    if out is None:
        return CURRENT
    folder, root = out.resolve(), workspace.resolve()
    return folder.relative_to(root) if folder.is_relative_to(root) else folder


def read_state(workspace: Path) -> ScheduleState:
    path = workspace / FOLDER / FILE
    if not path.exists():
        return ScheduleState()
    remedy = "Restore it, or delete it to start the schedule afresh."
    return read_stored(path, ScheduleState, FORMAT_VERSION, remedy)


def write_state(workspace: Path, state: ScheduleState) -> None:
    write_whole(workspace / FOLDER / FILE, state.model_dump_json(indent=1).encode() + b"\n")


@contextmanager
def holding_state(workspace: Path, *, wait: bool) -> Iterator[ScheduleState]:
    """Only one scheduled run, pin or rollback happens at a time."""
    lock = FileLock(workspace / FOLDER / ".schedule.lock")
    with explaining_faults(workspace / FOLDER):
        (workspace / FOLDER).mkdir(parents=True, exist_ok=True)
        try:
            held = bool(lock.acquire(timeout=-1 if wait else 1))
        except Timeout:
            held = False
    if not held:
        raise StorageError(f"A scheduled run is at work in {workspace}. Try again when it is done.")
    try:
        yield read_state(workspace)
    finally:
        lock.release()
