"""One plan in the making: a draft, its forecast, and the plan for its entries."""

import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from copy import deepcopy
from pathlib import Path
from tempfile import TemporaryDirectory

from hubplan.app.entries import Entries
from hubplan.app.reading import checked
from hubplan.app.training import Training
from hubplan.app.uploaded_draft import UploadedDraft
from hubplan.core.errors import HubplanError, InputError, StorageError, detached
from hubplan.core.phrasing import listing
from hubplan.inputs.portable import inline_tree
from hubplan.reports.site_view import SiteView, site_views
from hubplan.results.record import Kind, Run
from hubplan.runs import order
from hubplan.runs.budget import budget_from
from hubplan.runs.reuse import refuse_retraining
from hubplan.runs.runner import Runner
from hubplan.runs.saved import train_and_save
from hubplan.settings import Settings
from hubplan.settings.schema import Tree, merge
from hubplan.store import run_folders
from hubplan.store.drafts import DraftStep, StoredDraft
from hubplan.store.publishing import Published, SitePreview, preview, publish_run

_PUBLISHING = threading.Lock()
Planned = tuple[Tree, Run]


class PlanDraft(UploadedDraft):
    """Only the draft is stored. The plans for its entries are worked out again when needed."""

    def __init__(self, workspace: Path, tree: Tree, stored: StoredDraft | None = None) -> None:
        self.trained: Run | None = None
        self.training: Training | None = None
        self.training_fault: HubplanError | None = None
        self.weeks: tuple[object, Training] | None = None
        self.demo_export: Path | None = None
        self.published: tuple[Run, Published] | None = None
        self._trained_in: str | None = None
        self._made_in: dict[object, str] = {}
        self._latest: Planned | None = None
        self._earlier: Planned | None = None
        self._budget: tuple[Run, Run] | None = None
        self._fault: tuple[Tree, HubplanError | None] | None = None
        super().__init__(workspace, tree, stored)

    def settings(self, entries: Entries | None = None) -> Settings:
        here = {"run": {"workspace": str(self.workspace)}}
        return checked(Entries(merge((entries or self.entries).tree, here)))

    def entry_fault(self) -> HubplanError | None:
        if self._fault is None or self._fault[0] != self.entries.tree:
            tree, fault = deepcopy(self.entries.tree), None
            try:
                self.settings()
            except HubplanError as error:
                fault = detached(error)
            self._fault = tree, fault
        return self._fault[1]

    def check_no_refused(self) -> None:
        """Nothing is planned or published while a field holds text that was not taken."""
        if refused := [f"“{one.label}”" for one in self.state.refused.values()]:
            raise InputError(f"Correct or clear {listing(refused)} first.")

    def upload(self, files: list[tuple[str, bytes]]) -> None:
        self.cancel()
        try:
            super().upload(files)
        finally:
            self._open_forecast()

    def train(self) -> None:
        self.begin(self._work("plan"))

    def plan_weeks(self) -> None:
        work = self._work("weeks")
        if self.weeks:
            self.weeks[1].cancel()
        self.weeks = self.inputs, Training(work)

    @property
    def inputs(self) -> object:
        """What a result depends on. Once this changes, the result is out of date."""
        return deepcopy(self.entries.tree), self.state.exports, self.state.refused

    def _work(self, kind: Kind) -> Callable[[Runner], Run]:
        if (uploads := self.uploads) is None:
            raise InputError("There is nothing to plan from yet. Upload an export first.")
        self.check_no_refused()
        settings = self.settings()

        def work(runner: Runner) -> Run:
            run, folder = train_and_save(kind, uploads.paths, settings, None, runner, uploads.named)
            self._made_in[run.record.created] = folder.name
            return run

        return work

    def begin(self, work: Callable[[Runner], Run]) -> None:
        with self.lock:
            self.cancel()
            self.training, self.training_fault = Training(work, self.collect), None

    def cancel(self) -> None:
        if self.training:
            self.training.cancel()
        self.training = None

    def collect(self) -> None:
        """Take the outcome of a training that has ended."""
        with self.lock:
            if (training := self.training) and training.finished.is_set():
                self.training_fault = training.fault and self.named_in(training.fault)
                if run := training.run:
                    with suppress(StorageError):  # the next page tries again, and says why not
                        self.adopt(run, self._made_in.get(run.record.created, "demo"))
                self.training = None

    def adopt(self, run: Run, folder: str) -> None:
        """Show this run as it was made, until an entry changes."""
        try:
            tree = inline_tree(run)
        except HubplanError:  # a file is gone: the run can be read, and a change will say why not
            tree = run.settings.given()
        self.entries, self.trained, self._trained_in = Entries(tree), run, folder
        self._latest, self._earlier = (deepcopy(tree), run), None
        origin = max(str(forecast.origin) for forecast in run.forecasts.values())
        sites = self.state.sites or tuple(run.record.sites)
        self.set(run=folder, baseline=tree, sites=sites, notices=())
        self.set(last_month=self.state.last_month or origin)
        self.record()
        if self.uploads:
            self.save(runs=(*self.stored.runs, folder))

    def _go_to(self, step: DraftStep) -> None:
        super()._go_to(step)
        self._open_forecast()

    def _open_forecast(self) -> None:
        if self.state.run == self._trained_in:
            return
        self.trained = self._latest = self._earlier = self.training_fault = None
        self._trained_in = self.state.run
        if self.state.run:
            try:
                self.trained = run_folders.open_run(self.workspace / "reports" / self.state.run)
                self._latest = deepcopy(self.state.baseline), self.trained
            except StorageError as error:
                self.training_fault = detached(error)

    def needs_training(self) -> bool:
        """Whether the entries ask for another forecast than the one that was trained."""
        if self.trained is None:
            return True
        if self._latest and self._latest[0] == self.entries.tree:
            return False
        try:
            refuse_retraining(self.trained, self.reading_settings())
        except HubplanError:
            return True
        return False

    def result(self) -> Run:
        """The plan for the entries as they are now. If there is none, raises why."""
        tree = deepcopy(self.entries.tree)
        if (latest := self._latest) is None or latest[0] != tree:
            self._earlier, latest = latest, (tree, self.plan_for(Entries(tree)))
            self._latest = latest
        return latest[1]

    def plan_for(self, entries: Entries) -> Run:
        if self.trained is None:
            raise InputError("There is no plan yet.")
        earlier = self._latest[1] if self._latest else self.trained
        return order.replan(earlier, self.settings(entries))

    def before_last_change(self) -> Run | None:
        steps, earlier = self.stored.steps[-2:-1], self._earlier
        return earlier[1] if steps and earlier and earlier[0] == steps[0].entries else None

    def budget(self) -> Run:
        plan = self.result()
        if self._budget is None or self._budget[0] is not plan:
            self._budget = plan, budget_from(plan, self.settings())
        return self._budget[1]

    def last_view(self, site: str | None) -> SiteView:
        """The site in the last plan that worked: for its months and flows, not for its figures."""
        run = self._latest[1] if self._latest else self.trained
        return next(view for view in (site_views(run) if run else ()) if view.name == site)

    def refresh(self) -> None:
        """Plan again as of today, with the plans that have been published by now."""
        self._latest = None

    def means_to_publish(self, one: SitePreview) -> bool:
        """Whether to tick this site: not if another draft published it and it is unchanged."""
        since = self.baseline
        changed = self.entries.changed_since(since, one.site)
        teams = self.entries.teams_differ(since, one.site)
        ours = all(plan.version in self.stored.published for plan in one.replaces)
        return not one.repeats and (ours or bool(changed) or teams)

    def publish(self, run: Run, author: str, seen: Sequence[SitePreview]) -> None:
        """Publish what the preview showed, unless that has changed since."""
        self.check_no_refused()
        sites, own_plan = [one.site for one in seen], any(one.entry.own_plan for one in seen)
        settings = Settings.from_tree({"run": {"workspace": self.workspace}})
        # From memory: the run's own folder may have been replaced since it was opened.
        with TemporaryDirectory(ignore_cleanup_errors=True) as temporary, _PUBLISHING:
            if preview(run, self.workspace, sites, own_plan=own_plan) != list(seen):
                raise InputError(
                    "This plan or a published one changed while you were looking. Check the "
                    "preview, and publish again."
                )
            folder = str(self.state.run) if run is self.trained else run_folders.save_run(run).name
            source = run_folders.save_run(run, Path(temporary) / "run")
            note = self.state.note.strip()
            done = publish_run(source, settings, author, note, own_plan=own_plan, sites=sites)
        self.published = run, done
        with self.lock, suppress(StorageError):  # the plan is published, whatever the draft says
            versions = self.stored.published | {done.publication.version: folder}
            self.save(published=versions, runs=(*self.stored.runs, folder))
