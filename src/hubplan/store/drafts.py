"""A planner's work in progress, in `drafts/<name>/draft.json`, with the steps that led to it."""

import hashlib
import re
import secrets
import shutil
from contextlib import suppress
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path

from filelock import FileLock
from pydantic import Field

from hubplan.core.busy_files import patiently
from hubplan.core.errors import StorageError
from hubplan.core.staging import explaining_faults, write_whole
from hubplan.planning.record import Value
from hubplan.settings.schema import Tree
from hubplan.store.formats import DAMAGE, read_versioned

FORMAT_VERSION = 1
DRAFTS, DRAFT_FILE, EXPORTS = "drafts", "draft.json", "exports"
MOST_STEPS, MOST_UPLOADS = 200, 3
LOCK_SECONDS = 30


class RefusedEntry(Value):
    """Typed text that is no value of its field. It stays there until it is corrected."""

    label: str
    text: str
    why: str


class DraftStep(Value):
    """All of a draft after one change."""

    what: str = ""
    hub: str = ""
    entries: Tree = Field(default_factory=dict)
    """The settings as typed, valid or not."""
    refused: dict[str, RefusedEntry] = Field(default_factory=dict)
    forms: dict[str, str] = Field(default_factory=dict)
    """What is typed of an override, event or scenario that has yet to be added."""
    set_aside: dict[str, Tree] = Field(default_factory=dict)
    """The entries of sites that the present export lacks."""
    exports: dict[str, str] = Field(default_factory=dict)
    """The user's name for each file, by its path in the draft's folder."""
    sites: tuple[str, ...] = ()
    last_month: str | None = None
    new_export: bool = False
    """The export has not been read yet, so `sites` and `last_month` are the earlier one's."""
    run: str | None = None
    """The folder in `reports/` that holds the forecast."""
    baseline: Tree = Field(default_factory=dict)
    """The entries that the run was made with."""
    note: str = ""
    notices: tuple[str, ...] = ()
    """What hubplan itself did to the entries."""


class StoredDraft(Value):
    """draft.json."""

    format_version: int = FORMAT_VERSION
    name: str
    revision: int = 0
    saved_at: datetime | None = None
    steps: tuple[DraftStep, ...] = ()
    """Oldest first. The last is the draft as it stands."""
    runs: tuple[str, ...] = ()
    """The folders in `reports/` that it made."""
    published: dict[int, str] = Field(default_factory=dict)
    """The versions that it published, each with its run. No undo takes them back."""


def new_draft() -> StoredDraft:
    return StoredDraft(name=secrets.token_hex(6))


def draft_folder(workspace: Path, name: str) -> Path:
    if not re.fullmatch(r"[0-9a-f]{12}", name):
        raise StorageError("That is not the address of a draft. Choose one on the Start page.")
    return workspace / DRAFTS / name


def read_draft(workspace: Path, name: str) -> StoredDraft:
    path = draft_folder(workspace, name) / DRAFT_FILE
    try:
        found = path.stat()
        return _read(path, found.st_ino, found.st_mtime_ns)
    except FileNotFoundError:
        raise StorageError(f"The draft {name} is not in this workspace any more.") from None
    except DAMAGE:
        raise StorageError(
            f"The draft {path} is damaged. Restore it from a backup, or start a new one."
        ) from None


@lru_cache(200)
def _read(path: Path, inode: int, modified: int) -> StoredDraft:
    draft = StoredDraft.model_validate(read_versioned(path, FORMAT_VERSION))
    if not draft.steps or draft.name != path.parent.name:
        raise ValueError("no steps, or in another draft's folder")
    return draft


def list_drafts(workspace: Path) -> list[StoredDraft]:
    """Those that can be read, the latest first."""
    drafts = []
    for path in (workspace / DRAFTS).glob(f"*/{DRAFT_FILE}"):
        with suppress(StorageError):
            drafts.append(read_draft(workspace, path.parent.name))
    return sorted(drafts, key=lambda draft: str(draft.saved_at), reverse=True)


def save_draft(workspace: Path, draft: StoredDraft) -> StoredDraft:
    """Store the next revision, unless another process has done so since `draft` was read."""
    folder = draft_folder(workspace, draft.name)
    path, now = folder / DRAFT_FILE, datetime.now(UTC)
    newer = {"revision": draft.revision + 1, "saved_at": now, "steps": _kept(draft.steps)}
    saved = draft.model_copy(update=newer)
    with explaining_faults(path):
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / ".lock", timeout=LOCK_SECONDS):
            if path.exists() and read_draft(workspace, draft.name).revision != draft.revision:
                raise StorageError(
                    "This draft was changed in another hubplan app meanwhile, so your last change "
                    "was not saved. Check the entries, and make it again."
                )
            write_whole(path, saved.model_dump_json().encode())
            used = {(folder / file).parent for step in saved.steps for file in step.exports}
            for upload in set((folder / EXPORTS).glob("*")) - used:
                shutil.rmtree(upload, ignore_errors=True)
    return saved


def _kept(steps: tuple[DraftStep, ...]) -> tuple[DraftStep, ...]:
    """Exports are large, so undo reaches back over only a few uploads."""
    uploads = list(dict.fromkeys(tuple(step.exports) for step in steps if step.exports))
    dropped = uploads[:-MOST_UPLOADS]
    gone = [number for number, step in enumerate(steps) if tuple(step.exports) in dropped]
    return steps[max(gone, default=-1) + 1 :][-MOST_STEPS:]


def delete_draft(workspace: Path, name: str) -> None:
    folder = draft_folder(workspace, name)
    with explaining_faults(folder), suppress(FileNotFoundError):
        patiently(shutil.rmtree, folder)


def attach(workspace: Path, kind: str, content: bytes) -> Path:
    """Keep a file that a setting names. It outlives its draft, since plans go on naming it."""
    path = workspace / DRAFTS / "files" / f"{kind}-{hashlib.sha256(content).hexdigest()[:10]}"
    write_whole(path, content)
    return path
