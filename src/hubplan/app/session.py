"""What one browser tab holds: which draft it has open, and which site."""

import threading
from pathlib import Path
from weakref import WeakValueDictionary

from hubplan.app.entries import Entries
from hubplan.app.plan_draft import PlanDraft
from hubplan.app.uploads import private_folder
from hubplan.core.errors import InputError
from hubplan.inputs.portable import with_file_names
from hubplan.results.record import Run
from hubplan.runs.demo import INPUT_FOLDER, demo
from hubplan.runs.runner import Runner
from hubplan.settings import Settings
from hubplan.settings.schema import merge
from hubplan.store.drafts import delete_draft, list_drafts, read_draft
from hubplan.store.run_folders import open_run
from hubplan.workload.simulated import ORDERS_FILE

_OPEN: WeakValueDictionary[str, PlanDraft] = WeakValueDictionary()
"""By name, so that a reloaded tab finds its draft's training still running."""
_OPENING = threading.Lock()


class Session:
    def __init__(self, settings: Settings, scratch: Path) -> None:
        """`settings` are the server's, which an upload starts from. `scratch` is temporary."""
        self.settings, self.scratch = settings, scratch
        self.workspace = settings.run.workspace.absolute()
        self.chosen_site: str | None = None
        self.uploads_taken = 0
        self.draft = self._new_draft()

    def upload(self, files: list[tuple[str, bytes]], *, afresh: bool = False) -> None:
        """`afresh` starts a new draft, unless the open one has yet to be planned."""
        if self.draft.demo_export or (afresh and (self.draft.trained or self.draft.training)):
            self._use(self._new_draft())
        self.draft.upload(files)

    def resume(self, name: str) -> None:
        with _OPENING:
            if (draft := _OPEN.get(name)) is None:
                stored = read_draft(self.workspace, name)
                draft = _OPEN[name] = PlanDraft(self.workspace, self.settings.given(), stored)
        self._use(draft)

    def delete(self, name: str) -> None:
        if draft := _OPEN.pop(name, None):
            draft.cancel()
        delete_draft(self.workspace, name)
        if self.draft.name == name:
            self._use(self._new_draft())

    def try_demo(self) -> None:
        """The demo gets a workspace of its own, so that it cannot publish among real plans."""
        draft = self._new_draft()
        draft.workspace = private_folder(draft, self.scratch)
        draft.demo_export = export = draft.workspace / "reports" / INPUT_FOLDER / ORDERS_FILE
        given = Entries(self.settings.given())
        for key in ("forecast.drivers", "run.as_of", "backtest.start_fte"):
            given.put(key, None)
        speed = {name: given.get(name) or {} for name in ("forecast", "backtest", "explain", "run")}
        changes = merge(speed, {"run": {"workspace": str(draft.workspace)}})

        def work(runner: Runner) -> Run:
            run = demo(changes, None, runner)
            return with_file_names(run, lambda text: text.replace(str(export), export.name))

        self._use(draft)
        draft.begin(work)

    def open(self, folder: Path) -> None:
        """In a draft of its own, so that two people who open one plan do not meet."""
        run = open_run(folder)
        if not run.forecasts:
            raise InputError(f"{folder.name} holds no forecast. Choose a run of `hubplan plan`.")
        draft = self._new_draft()
        makers = (one for one in list_drafts(self.workspace) if folder.name in one.runs)
        draft.set(hub=next((one.steps[-1].hub for one in makers), ""))
        draft.adopt(run, folder.name)
        self._use(draft)

    def keep(self) -> None:
        """Save whatever has changed as one step. An empty tab leaves nothing behind."""
        self.draft.collect()
        if self.draft.uploads or self.draft.state.run:
            self.draft.record()

    def _new_draft(self) -> PlanDraft:
        draft = PlanDraft(self.workspace, self.settings.given())
        _OPEN[draft.name] = draft
        return draft

    def _use(self, draft: PlanDraft) -> None:
        if self.draft is not draft:
            if self.draft.demo_export:
                self.draft.cancel()
            self.draft, self.chosen_site = draft, None

    @property
    def sites(self) -> list[str]:
        draft = self.draft
        if draft.trained and not draft.needs_training():
            return list(draft.trained.forecasts)
        return list(draft.reading().survey.sites)

    @property
    def site(self) -> str | None:
        """The site on screen: the chosen one, or else the one with most at stake."""
        sites = self.sites
        if self.chosen_site in sites:
            return self.chosen_site
        records = self.draft.trained.record.sites if self.draft.trained else {}
        urgency = {name: one.decision.urgency for name, one in records.items() if one.decision}
        return max(sites, key=lambda name: urgency.get(name, 0), default=None)

    @property
    def flows(self) -> list[str]:
        """Those of the site on screen."""
        run = self.draft.trained
        return list(run.forecasts[self.site or ""].flows.columns) if run else []

    @property
    def scope(self) -> str | None:
        """The site that a change is entered for. With only one, that is the whole run."""
        draft = self.draft
        several = len(self.sites) > 1 or (draft.trained and len(draft.trained.record.sites) > 1)
        return self.site if several or self.site in draft.entries.tree.get("sites", {}) else None
