"""A draft's state, saved as a step at each change so that it can be undone."""

import threading
from copy import deepcopy
from pathlib import Path
from typing import Any

from hubplan.app.entries import Entries
from hubplan.app.labels import step_words
from hubplan.core.errors import StorageError
from hubplan.core.phrasing import listing
from hubplan.settings.schema import Tree
from hubplan.store import drafts
from hubplan.store.drafts import DraftStep, StoredDraft


class DraftHistory:
    """Widgets change `entries` and call `set`. `record` finds out what changed, and saves it."""

    state: DraftStep
    entries: Entries

    def __init__(self, workspace: Path, tree: Tree, stored: StoredDraft | None = None) -> None:
        self.workspace, self.stored = workspace, stored or drafts.new_draft()
        self.lock = threading.RLock()
        """Tabs with the same address, and a training that ends, share one draft."""
        self._go_to(stored.steps[-1] if stored else DraftStep(entries=tree, baseline=tree))

    @property
    def name(self) -> str:
        return self.stored.name

    @property
    def folder(self) -> Path:
        return drafts.draft_folder(self.workspace, self.name)

    @property
    def baseline(self) -> Entries:
        """The entries that the forecast was made with."""
        return Entries(self.state.baseline)

    def set(self, **parts: Any) -> None:
        self.state = self.state.model_copy(update=parts)

    @property
    def has_changed(self) -> bool:
        last = self.stored.steps[-1:]
        return not last or last[0] != self._now(last[0].what)

    def record(self, what: str = "") -> None:
        with self.lock:
            if self.has_changed:
                self.save(steps=(*self.stored.steps, self._now(what or self._what())))

    @property
    def last_change(self) -> str | None:
        """What `undo` would take back."""
        return self.stored.steps[-1].what if len(self.stored.steps) > 1 else None

    def undo(self) -> None:
        with self.lock:
            if self.last_change is not None:
                self.save(steps=self.stored.steps[:-1])
                self._go_to(self.stored.steps[-1])

    def save(self, **parts: Any) -> None:
        try:
            self.stored = drafts.save_draft(self.workspace, self.stored.model_copy(update=parts))
        except StorageError:
            if self.stored.revision and (self.folder / drafts.DRAFT_FILE).exists():
                theirs = drafts.read_draft(self.workspace, self.name)
                if theirs.revision != self.stored.revision:
                    self.stored = theirs
                    self._go_to(theirs.steps[-1])
            raise

    def _go_to(self, step: DraftStep) -> None:
        self.state, self.entries = step, Entries(step.entries)

    def _now(self, what: str) -> DraftStep:
        return self.state.model_copy(update={"what": what, "entries": deepcopy(self.entries.tree)})

    def _what(self) -> str:
        now, last = self.state, (self.stored.steps or (DraftStep(),))[-1]
        if now.exports != last.exports:
            return f"Uploaded {listing(now.exports.values())}"
        if now.run != last.run:
            return "Made the plan"
        if new := [one for name, one in now.refused.items() if last.refused.get(name) != one]:
            return f"{new[0].label}: {new[0].text}"
        if self.entries.tree != last.entries:
            return step_words(self.entries, Entries(last.entries))
        if now.refused != last.refused:
            return "Dropped an entry that was not taken"
        if typed := [one for key, one in now.forms.items() if last.forms.get(key) != one]:
            return f"Typed “{typed[0]}”"
        return "The hub's name" if now.hub != last.hub else "The note"
