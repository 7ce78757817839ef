"""Hidden folders in which files are written before one rename makes them visible."""

import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock

from hubplan.core.errors import StorageError

STAGED = ".hubplan-staged-"
IN_USE = "in-use.lock"
SECONDS_TO_LOCK = 60  # a younger folder may have a writer that has yet to lock it


@contextmanager
def staging(parent: Path) -> Iterator[Path]:
    """An empty folder on the same disk as `parent`. It is removed unless it was renamed."""
    parent.mkdir(parents=True, exist_ok=True)
    _remove_abandoned(parent)
    private = Path(tempfile.mkdtemp(prefix=STAGED, dir=parent))
    try:
        with FileLock(private / IN_USE):
            staged = private / "run"  # made in the usual way, so with the usual permissions
            staged.mkdir()
            yield staged
    finally:
        shutil.rmtree(private, ignore_errors=True)


def flush(folder: Path) -> None:
    """Get everything in `folder` onto the disk, so that a power cut after a rename loses none."""
    for path in folder.iterdir():
        if path.is_dir():
            flush(path)
        else:
            with path.open("r+b") as file:
                os.fsync(file.fileno())
    flush_names(folder)


def flush_names(folder: Path) -> None:
    with suppress(OSError):  # Windows and some network disks cannot flush a folder
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def write_whole(path: Path, content: bytes) -> None:
    with explaining_faults(path), staging(path.parent) as staged:
        (staged / path.name).write_bytes(content)
        flush(staged)
        (staged / path.name).replace(path)
        flush_names(path.parent)


@contextmanager
def explaining_faults(destination: Path) -> Iterator[None]:
    """Turn a disk's fault into an error that names the destination, not the hidden folder."""
    try:
        yield
    except Exception as error:
        if (fault := disk_fault(error)) is None:
            raise
        named = fault.filename and STAGED not in str(fault.filename)
        raise StorageError(
            f"Cannot write {fault.filename if named else destination}: {fault.strerror or fault}. "
            "Free some space, close programs that have its files open, or choose another folder."
        ) from fault


def disk_fault(error: BaseException) -> OSError | None:
    """Writers of CSV files and workbooks wrap the system's error in one of their own."""
    return next((one for one in (error, error.__context__) if isinstance(one, OSError)), None)


def _remove_abandoned(parent: Path) -> None:
    """Remove what killed runs left. A lock ends with its process, so a free one marks them."""
    for private in parent.glob(f"{STAGED}*"):
        with suppress(OSError):
            if time.time() - private.stat().st_mtime > SECONDS_TO_LOCK:
                with FileLock(private / IN_USE, timeout=0):
                    pass
                shutil.rmtree(private)
