"""Hidden folders in which files are written before one rename makes them visible."""

import os
import secrets
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock

from hubplan.core.busy_files import is_refusal, patiently, remedy
from hubplan.core.errors import StorageError

STAGED = ".hubplan-staged-"
IN_USE = "in-use.lock"
SECONDS_TO_LOCK = 60  # a younger folder may have a writer that has yet to lock it


def new_folder(parent: Path, prefix: str = "") -> Path:
    """A folder with a name of its own, open to whoever may use `parent`.

    `mkdtemp` would admit only its owner. On Windows all that is made inside inherits that, and
    keeps it when it is moved out.
    """
    folder = parent / f"{prefix}{secrets.token_hex(6)}"
    folder.mkdir()
    return folder


@contextmanager
def staging(parent: Path) -> Iterator[Path]:
    """An empty folder on the same disk as `parent`. It is removed unless it was renamed."""
    parent.mkdir(parents=True, exist_ok=True)
    _remove_abandoned(parent)
    private = new_folder(parent, STAGED)
    try:
        with FileLock(private / IN_USE):
            staged = private / "run"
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
            # A file that another program keeps open is written all the same, only later.
            with suppress(PermissionError), patiently(path.open, "r+b") as file:
                os.fsync(file.fileno())
    flush_names(folder)


def flush_names(folder: Path) -> None:
    with suppress(OSError):  # Windows and some network disks cannot flush a folder
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def move_folder(staged: Path, folder: Path, last: str) -> None:
    """Rename `staged` to the new `folder`, or copy it if another program will not let go of it.

    The file `last`, which marks the folder as whole, is then copied last.
    """
    try:
        patiently(staged.rename, folder)
    except OSError as error:
        if not is_refusal(error):
            raise
        copy_folder(staged, folder, last)
    flush_names(folder.parent)


def copy_folder(source: Path, folder: Path, last: str) -> None:
    folder.mkdir()
    try:
        for path in sorted(source.rglob("*"), key=lambda path: (path == source / last, path)):
            if path.is_dir():
                (folder / path.relative_to(source)).mkdir()
            else:
                patiently(shutil.copyfile, path, folder / path.relative_to(source))
        flush(folder)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise


def write_whole(path: Path, content: bytes) -> None:
    with explaining_faults(path), staging(path.parent) as staged:
        (staged / path.name).write_bytes(content)
        flush(staged)
        patiently((staged / path.name).replace, path)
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
        place = fault.filename if named else destination
        what = f"Cannot write {place}: {fault.strerror or fault}."
        notes = getattr(fault, "__notes__", ())
        raise StorageError(" ".join([what, remedy(fault), *notes])) from fault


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
