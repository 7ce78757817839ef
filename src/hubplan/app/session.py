"""What one browser tab holds. Tabs share only the workspace."""

from collections.abc import Collection
from pathlib import Path

from hubplan.app.entries import PLANNING_KEYS, Entries
from hubplan.app.plan_draft import PlanDraft
from hubplan.app.training import Training
from hubplan.app.uploads import Uploads, private_folder
from hubplan.core.errors import InputError
from hubplan.inputs.portable import with_file_names
from hubplan.results.record import Run
from hubplan.runs.demo import INPUT_FOLDER, demo
from hubplan.runs.runner import Runner
from hubplan.settings import Settings
from hubplan.settings.base import Trait
from hubplan.settings.declared import keys_with
from hubplan.settings.schema import Tree, merge
from hubplan.store.run_folders import open_run
from hubplan.workload.simulated import ORDERS_FILE

Entry = tuple[str | None, str]
"""A site, or None for all, and a key."""
ADJUSTMENTS = [key for key in PLANNING_KEYS if key.startswith("adjust.") and key != "adjust.events"]
FOR_ONE_MONTH = (
    *keys_with(Trait.ONE_SITE),
    *ADJUSTMENTS,
    "staffing.current_fte_month",
    "scenarios",
    "data.last_month",
    "run.as_of",
)


class Session:
    def __init__(self, settings: Settings, scratch: Path) -> None:
        """`settings` are the server's, which an upload starts from. `scratch` is temporary."""
        self.settings, self.scratch = settings, scratch
        self.workspace = settings.run.workspace.absolute()
        self.own = PlanDraft(self.workspace, settings.given())
        """The uploads and their entries, kept while the demo or an earlier run is open."""
        self.draft = self.own
        self.chosen_site: str | None = None
        self.uploads_taken = 0

    def upload(self, files: list[tuple[str, bytes]]) -> None:
        self.own.take_uploads(Uploads(files, self.scratch))
        self.use(self.own)

    def try_demo(self) -> None:
        """The demo gets a workspace of its own, so that it cannot publish among real plans."""
        draft = PlanDraft(self.workspace, {})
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

        self.use(draft)
        draft.start(Training(work))

    def open(self, folder: Path) -> None:
        run = open_run(folder)
        if not run.forecasts:
            raise InputError(f"{folder.name} holds no forecast. Choose a run of `hubplan plan`.")
        draft = PlanDraft(self.workspace, {})
        draft.adopt(run)
        self.use(draft)

    def use(self, draft: PlanDraft) -> None:
        if self.draft is not self.own and self.draft is not draft:
            self.draft.cancel()
        self.draft = draft

    def copy_settings(self, folder: Path) -> None:
        """Start from an earlier run's settings, without what held for its month alone."""
        entries = Entries(open_run(folder).record.given_settings)
        for site in dict.fromkeys([*entries.scopes, *self.own.entries.scopes]):
            for key in FOR_ONE_MONTH:
                entries.put(key, self.own.entries.own(key, site), site)
        entries.put("run", self.own.entries.get("run"))
        self.own.entries = entries

    def carried_over(self, shown: Collection[Entry]) -> list[Entry]:
        """The upload's staffing entries besides those `shown`, whose fields need a plan."""
        entries, start = self.own.entries, Entries(self.settings.given())
        return [
            (site, key)
            for site in dict.fromkeys([*entries.scopes, *start.scopes])
            for key in (*PLANNING_KEYS, "scenarios")
            if (site, key) not in shown and entries.own(key, site) != start.own(key, site)
        ]

    def drop(self, carried: list[Entry]) -> None:
        for site, key in carried:
            self.own.entries.restore(Entries(self.settings.given()), [key], site)

    @property
    def sites(self) -> list[str]:
        draft = self.draft
        if draft.trained and not draft.needs_training():
            return list(draft.trained.forecasts)
        return list(draft.reading().survey.sites) if draft.uploads else []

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
    def scope(self) -> str | None:
        """The site that a change is entered for. With only one, that is the whole run."""
        draft = self.draft
        several = len(self.sites) > 1 or (draft.trained and len(draft.trained.record.sites) > 1)
        return self.site if several or self.site in draft.entries.tree.get("sites", {}) else None

    def forget_absent_sites(self) -> None:
        """Entries for a site that the export lacks could be neither used nor reached."""
        entries, present = self.own.entries, self.own.reading().survey.sites
        sites: Tree = entries.get("sites") or {}
        kept = {*present, *self.settings.sites}
        if present and sites.keys() - kept:
            entries.put("sites", {name: one for name, one in sites.items() if name in kept} or None)
