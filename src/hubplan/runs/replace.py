"""Put a run's files in a folder all together or not at all, beside files that are not ours.

The files are written to a hidden folder and flushed. One rename then commits them, and they move
into place. If that move is cut short, whoever next opens or writes the folder finishes it.
"""

import json
import os
import shutil
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock

from hubplan.errors import StorageError

RECORD = "run.json"
LOCK, STAGED, COMMITTED = ".hubplan.lock", ".hubplan-staged", ".hubplan-committed"


def owned_files(folder: Path) -> set[str]:
    """The files that an earlier run wrote here, by its own record."""
    try:
        record = json.loads((folder / RECORD).read_bytes())
        names = record["files"] if "format_version" in record else []
        return {name for name in names if Path(name).name == name}
    except (OSError, ValueError, KeyError, TypeError):
        return set()


def refuse_foreign(folder: Path, names: Collection[str]) -> None:
    ours = owned_files(folder) | owned_files(folder / COMMITTED)
    for name in sorted(set(names) - ours):
        if os.path.lexists(folder / name):
            raise StorageError(
                f"{folder / name} was not written by hubplan, and this run would replace it. "
                "Move it, or choose another folder."
            )


def settle(folder: Path) -> None:
    """Finish any interrupted replacement, before the folder is read."""
    if (folder / COMMITTED).exists():
        with FileLock(folder / LOCK):
            _move_into_place(folder)


@contextmanager
def replacing(folder: Path) -> Iterator[Path]:
    """Yield an empty folder. What it holds at the end, run.json included, replaces the run."""
    try:
        if not folder.exists():
            with _staging(folder.parent) as staged:
                yield staged
                _flush(staged)
                try:
                    staged.rename(folder)
                except OSError:  # another run got there first
                    _commit(staged, folder)
        else:
            with _staging(folder) as staged:
                yield staged
                _flush(staged)
                _commit(staged, folder)
    except OSError as error:
        raise StorageError(
            f"Cannot write {error.filename or folder}: {error.strerror or error}. Free some space, "
            "close programs that have its files open, or choose another folder."
        ) from error


@contextmanager
def _staging(parent: Path) -> Iterator[Path]:
    parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=f"{STAGED}-", dir=parent) as private:
        staged = Path(private) / "run"  # made in the usual way, so with the usual permissions
        staged.mkdir()
        yield staged


def _flush(staged: Path) -> None:
    for path in staged.iterdir():
        with path.open("r+b") as file:
            os.fsync(file.fileno())


def _commit(staged: Path, folder: Path) -> None:
    with FileLock(folder / LOCK):
        _move_into_place(folder)
        refuse_foreign(folder, [path.name for path in staged.iterdir()])
        staged.rename(folder / COMMITTED)
        _move_into_place(folder)


def _move_into_place(folder: Path) -> None:
    committed = folder / COMMITTED
    if (committed / RECORD).exists():
        for name in owned_files(folder) - owned_files(committed):
            (folder / name).unlink(missing_ok=True)
        for path in sorted(committed.iterdir(), key=lambda path: path.name == RECORD):
            path.replace(folder / path.name)
    shutil.rmtree(committed, ignore_errors=True)
