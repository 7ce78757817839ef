"""Put a run's files in a folder all together or not at all, beside files that are not ours.

The files are written to a hidden folder and flushed. One rename then commits them. The earlier
run's files go before the new ones move in, with run.json first out and last in, so the folder
never shows a mix. If that is cut short, whoever next opens or writes the folder finishes it.
"""

import json
import os
import secrets
import shutil
from collections.abc import Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path

from filelock import FileLock

from hubplan.core.busy_files import is_refusal, patiently
from hubplan.core.errors import StorageError
from hubplan.core.staging import (
    copy_folder,
    explaining_faults,
    flush,
    flush_names,
    move_folder,
    staging,
)

RECORD, REPORT, WORKBOOK, ARCHIVE = "run.json", "report.html", "plan.xlsx", "run.zip"
BRIEF = "brief.html"
PLANS, PLAN_FILE = "plans", "plan.json"
LOCK, COMMITTED, EARLIER = ".hubplan.lock", ".hubplan-committed", ".earlier"


def owned_files(folder: Path) -> set[str]:
    """The files that an earlier run wrote here, by its own record."""
    try:
        record = json.loads((folder / RECORD).read_bytes())
        names = record["files"] if "format_version" in record else []
        return {name for name in names if Path(name).name == name and not (folder / name).is_dir()}
    except (OSError, ValueError, KeyError, TypeError):
        return set()


def refuse_foreign(folder: Path, names: Collection[str]) -> None:
    if is_published(folder):  # its copy of run.json would pass the other copies off as a run's
        raise StorageError(f"{folder} is a published plan, which never changes. Choose another.")
    for name in sorted(set(names) - owned_files(folder)):
        if os.path.lexists(folder / name):
            raise StorageError(
                f"{folder / name} was not written by hubplan, and this run would replace it. "
                "Move it, or choose another folder."
            )


@contextmanager
def settled(folder: Path) -> Iterator[None]:
    """Finish any interrupted replacement, and hold off the next while the folder is read."""
    with ExitStack() as stack:
        with explaining_faults(folder):
            if os.path.lexists(folder / COMMITTED):
                stack.enter_context(FileLock(folder / LOCK))
                _move_into_place(folder)
            elif os.path.lexists(folder / LOCK):
                with suppress(OSError):  # a reader may have no right to write here
                    stack.enter_context(FileLock(folder / LOCK))
                    _move_into_place(folder)
        yield


@contextmanager
def replacing(folder: Path, *, only_copy: bool = True) -> Iterator[Path]:
    """Yield an empty folder. What it holds at the end, run.json included, replaces the run.

    If another program holds the old run's files, the `only_copy` of a run is kept in a subfolder.
    """
    with explaining_faults(folder):
        existed = folder.exists()
        with staging(folder if existed else folder.parent) as staged:
            yield staged
            flush(staged)
            if existed or not _become(staged, folder):
                _commit(staged, folder, only_copy)


def _become(staged: Path, folder: Path) -> bool:
    try:
        move_folder(staged, folder, RECORD)
    except OSError:
        if folder.is_dir():  # another run got there first
            return False
        raise
    return True


def _commit(staged: Path, folder: Path, only_copy: bool) -> None:
    with FileLock(folder / LOCK):
        try:
            _swap(staged, folder)
        except OSError as error:
            if not staged.exists() and (folder / COMMITTED).exists():
                error.add_note(
                    f"The new files wait in {folder / COMMITTED}, and move into place when "
                    "hubplan next opens this folder."
                )
            elif only_copy and is_refusal(error) and staged.exists():
                with suppress(OSError):
                    (staged / EARLIER).rmdir()
                kept = folder / new_name("kept", datetime.now(UTC))
                copy_folder(staged, kept, RECORD)
                error.add_note(f"The finished run is kept in {kept}.")
            raise


def _swap(staged: Path, folder: Path) -> None:
    _move_into_place(folder)
    refuse_foreign(folder, [path.name for path in staged.iterdir()])
    for name in owned_files(folder):
        with suppress(FileNotFoundError):  # on Windows this fails for a file that is open
            patiently((folder / name).rename, folder / name)
    (staged / EARLIER).mkdir()
    try:
        patiently(staged.rename, folder / COMMITTED)
        flush_names(folder)
        _move_into_place(folder)
    finally:
        _move_into_place(folder)  # Ctrl-C must not leave the folder half filled


def _move_into_place(folder: Path) -> None:
    committed = folder / COMMITTED
    earlier = committed / EARLIER
    if not committed.exists():
        return
    if (committed / RECORD).exists():
        if (folder / RECORD).exists():
            earlier.mkdir(exist_ok=True)
            patiently((folder / RECORD).replace, earlier / RECORD)
        for name in owned_files(earlier):
            if not (folder / name).is_dir():
                patiently((folder / name).unlink, missing_ok=True)
        patiently((earlier / RECORD).unlink, missing_ok=True)
        files = [path for path in committed.iterdir() if path != earlier]
        for path in sorted(files, key=lambda path: path.name == RECORD):
            patiently(path.replace, folder / path.name)
        flush_names(folder)
    shutil.rmtree(committed, ignore_errors=True)


def is_published(folder: Path) -> bool:
    return folder.resolve().parent.name == PLANS and (folder / PLAN_FILE).is_file()


def check_destination(out: Path | None, inputs: Iterable[Path]) -> None:
    """Refuse before the work starts what would otherwise be refused after it, or lose an input."""
    if out is None:
        return
    nearest = next(
        folder for folder in (out.absolute(), *out.absolute().parents) if folder.exists()
    )
    if not nearest.is_dir():
        raise StorageError(f"{nearest} is a file, so it cannot hold a run. Name a folder in --out.")
    with settled(out):
        refuse_foreign(out, (RECORD, ARCHIVE))
    for path in inputs:
        if path.resolve() == out.resolve():
            raise StorageError(
                f"{out} is the input folder, so the next run would read the results as exports. "
                "Choose another folder for --out."
            )
        if path.resolve().parent == out.resolve() and path.name in owned_files(out):
            raise StorageError(
                f"{path} is an input, and part of the run that --out would replace. Choose "
                "another folder."
            )


def new_name(kind: str, created: datetime) -> str:
    return f"{created.astimezone():%Y-%m-%d_%H%M%S}-{kind}-{secrets.token_hex(2)}"
