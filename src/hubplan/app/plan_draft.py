"""One plan in the making: its exports, the planner's entries, and the result of the two."""

from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from hubplan.app.entries import Entries
from hubplan.app.labels import refuse_out_of_bounds
from hubplan.app.training import Training
from hubplan.app.uploads import Uploads
from hubplan.core.errors import HubplanError, InputError, SettingsError
from hubplan.inputs.portable import inline_tree
from hubplan.reports.site_view import SiteView, site_views
from hubplan.results.record import Run
from hubplan.runs import order
from hubplan.runs.reuse import refuse_retraining, without_planning
from hubplan.runs.runner import Runner
from hubplan.runs.saved import train_and_save
from hubplan.settings import Settings
from hubplan.settings.data import ANY_OTHER
from hubplan.settings.load import checked_settings
from hubplan.settings.schema import Tree, merge
from hubplan.store import run_folders
from hubplan.store.publishing import Published, publish_run
from hubplan.tables.names import name_key
from hubplan.workload.ingest import Workload, read_workload
from hubplan.workload.survey import Survey, survey


@dataclass(frozen=True)
class Reading:
    """What the uploads hold, or the fault that stops them being read."""

    survey: Survey
    workload: Workload | None = None
    fault: HubplanError | None = None


class PlanDraft:
    """A tab's uploads and entries, and the plan made from them."""

    def __init__(self, workspace: Path, tree: Tree) -> None:
        self.workspace = workspace
        self.entries = Entries(tree)
        self.uploads: Uploads | None = None
        self.needed_correcting = False
        self.demo_export: Path | None = None
        self.training: Training | None = None
        self.training_fault: HubplanError | None = None
        self.trained: Run | None = None
        self.baseline = Entries(tree)
        """The entries that `trained` was made with."""
        self.published: tuple[Run, Published] | None = None
        self.saved: Run | None = None
        self._latest: tuple[Tree, Run] | None = None
        self._reading: tuple[Settings, Reading] | None = None

    def settings(self) -> Settings:
        here = {"run": {"workspace": str(self.workspace)}}
        return _checked(Entries(merge(self.entries.tree, here)))

    def take_uploads(self, uploads: Uploads) -> None:
        self.cancel()
        self.uploads, self.trained, self._latest, self._reading = uploads, None, None, None
        self.training_fault, self.needed_correcting = None, False

    def reading(self) -> Reading:
        """How the uploads read with the entries so far. Until every flow has a norm, in units."""
        try:
            settings = self._reading_settings()
        except HubplanError as error:
            return Reading(self._reading[1].survey if self._reading else Survey(), fault=error)
        if self._reading is None or self._reading[0] != settings:
            self._reading = settings, self._read(settings)
        return self._reading[1]

    def flows_without_norm(self, found: Survey) -> list[str]:
        def has_norm(name: str) -> bool:
            return self.entries.cell("data.norm_minutes", name, ANY_OTHER) is not None

        sites = self.entries.tree.get("sites", {})
        elsewhere = any(self.entries.own("data.norm_minutes", site) for site in sites)
        if elsewhere or has_norm(ANY_OTHER) or self.entries.get("data.norm_changes"):
            return []
        return [flow for flow in found.counted_flows if not has_norm(self.norm_name(flow))]

    def norm_name(self, flow: str) -> str:
        """The flow as the table of norms spells it, which may be in other letter case."""
        norms = self.entries.get("data.norm_minutes")
        given = norms if isinstance(norms, dict) else {}
        return next((name for name in given if name_key(name) == name_key(flow)), flow)

    def train(self) -> None:
        if (uploads := self.uploads) is None:
            raise InputError("There is nothing to plan from yet. Upload an export first.")
        settings = self.settings()

        def work(runner: Runner) -> Run:
            return train_and_save("plan", uploads.paths, settings, None, runner, uploads.named)[0]

        self.start(Training(work))

    def start(self, training: Training) -> None:
        self.cancel()
        self.training, self.training_fault = training, None

    def cancel(self) -> None:
        if self.training:
            self.training.cancel()
        self.training = None

    def collect(self) -> None:
        """Take the outcome of a training that has ended."""
        if (training := self.training) and training.finished.is_set():
            self.training, self.training_fault = (
                None,
                training.fault and self.named_in(training.fault),
            )
            self.trained = self._latest = None
            if training.run:
                self.adopt(training.run)

    def adopt(self, run: Run) -> None:
        """Show this run as it was made, until an entry changes."""
        try:
            tree = inline_tree(run)
        except HubplanError:  # a file is gone: the run can be read, and a change will say why not
            tree = run.settings.given()
        self.entries, self.baseline = Entries(tree), Entries(tree)
        self.trained, self.saved, self._latest = run, run, (deepcopy(tree), run)

    def needs_training(self) -> bool:
        """Whether the entries ask for another forecast than the one that was trained."""
        if self.trained is None:
            return True
        if self._latest and self._latest[0] == self.entries.tree:
            return False
        try:
            settings = self._reading_settings()
            refuse_retraining(self.trained, settings)
        except HubplanError:
            return True
        return False

    def result(self) -> Run:
        """The plan for the entries as they are now. If there is none, raises why."""
        if self.trained is None:
            raise InputError("There is no plan yet.")
        if self._latest is None or self._latest[0] != self.entries.tree:
            settings, earlier = self.settings(), self._latest[1] if self._latest else self.trained
            self._latest = deepcopy(self.entries.tree), order.replan(earlier, settings)
        return self._latest[1]

    def last_view(self, site: str | None) -> SiteView:
        """The site in the last plan that worked: for its months and flows, not for its figures."""
        run = self._latest[1] if self._latest else self.trained
        return next(view for view in (site_views(run) if run else ()) if view.name == site)

    def undo(self) -> None:
        self.entries.tree = deepcopy(self.baseline.tree)

    def refresh(self) -> None:
        """Plan again as of today, with the plans that have been published by now."""
        self._latest = None

    def save(self, run: Run) -> None:
        if run is not self.saved and run is not self.trained:
            run_folders.save_run(run)
        self.saved = run

    def publish(self, run: Run, author: str, note: str, *, own_plan: bool) -> None:
        self.save(run)
        settings = Settings.from_tree({"run": {"workspace": self.workspace}})
        # From memory: the run's own folder may have been replaced since it was opened.
        with TemporaryDirectory() as temporary:
            source = run_folders.save_run(run, Path(temporary) / "run")
            self.published = run, publish_run(source, settings, author, note, own_plan=own_plan)

    def named(self, text: str) -> str:
        return self.uploads.named(text) if self.uploads else text

    def named_in(self, error: HubplanError) -> HubplanError:
        return self.uploads.named_in(error) if self.uploads else error

    def _reading_settings(self) -> Settings:
        return _checked(Entries(without_planning(self.entries.tree)))

    def _read(self, settings: Settings) -> Reading:
        paths = self.uploads.paths if self.uploads else []
        found = survey(paths, settings)
        if found.fault:
            return Reading(found, fault=self.named_in(found.fault))
        if self.flows_without_norm(found):
            tree = Entries(settings.given())
            tree.put("data.norm_minutes", None)
            settings = Settings.from_tree(tree.tree)
        try:
            return Reading(found, read_workload(paths, settings, need_minutes=False))
        except HubplanError as error:
            return Reading(found, fault=self.named_in(error))


def _checked(entries: Entries) -> Settings:
    try:
        return checked_settings(entries.tree, "Your entries")
    except SettingsError:
        refuse_out_of_bounds(entries)
        raise
