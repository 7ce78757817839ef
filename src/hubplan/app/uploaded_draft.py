"""A draft's exports, and how its entries follow when another export comes."""

from contextlib import suppress
from pathlib import Path

from hubplan.app import next_export
from hubplan.app.entries import Entries
from hubplan.app.history import DraftHistory
from hubplan.app.reading import Reading, checked, read
from hubplan.app.uploads import Uploads
from hubplan.core.errors import HubplanError
from hubplan.core.phrasing import listing, month_name
from hubplan.planning.record import PublishedPlan
from hubplan.runs.reuse import without_planning
from hubplan.settings import Settings
from hubplan.settings.schema import Tree
from hubplan.store.drafts import EXPORTS, StoredDraft
from hubplan.store.published import read_publications
from hubplan.store.run_labels import hub_of
from hubplan.tables.names import WHOLE
from hubplan.workload.survey import Survey


class UploadedDraft(DraftHistory):
    """A draft up to the point where it is planned."""

    def __init__(self, workspace: Path, tree: Tree, stored: StoredDraft | None = None) -> None:
        """`tree` holds the server's settings."""
        super().__init__(workspace, tree, stored)
        self.start = Entries(tree)
        self.needed_correcting = False
        self._reading: tuple[object, Reading] | None = None

    @property
    def hub(self) -> str:
        return self.state.hub or hub_of(self.state.sites)

    @property
    def uploads(self) -> Uploads | None:
        names = {self.folder / file: name for file, name in self.state.exports.items()}
        return Uploads.stored(names) if names else None

    def upload(self, files: list[tuple[str, bytes]]) -> None:
        with self.lock:
            names = Uploads(files, self.folder / EXPORTS, lasting=True).names
            exports = {one.relative_to(self.folder).as_posix(): names[one] for one in names}
            self.set(exports=exports, new_export=True, run=None, notices=())
            self.needed_correcting = False
            self.record()

    def record(self, what: str = "") -> None:
        """What an export does to the entries is part of the same step, so one undo takes both."""
        with self.lock:
            if self.has_changed and self.uploads and not self.state.run:
                self._follow_the_export()
            super().record(what)

    def reading(self, entries: Entries | None = None) -> Reading:
        if (uploads := self.uploads) is None:
            return Reading(Survey())
        try:
            settings = self.reading_settings(entries)
        except HubplanError as error:
            same_file = self._reading and not self.state.new_export
            return Reading(
                self._reading[1].survey if self._reading and same_file else Survey(), fault=error
            )
        if self._reading is None or self._reading[0] != (settings.given(), uploads.paths):
            self._reading = (settings.given(), uploads.paths), read(uploads, settings)
        return self._reading[1]

    def reading_settings(self, entries: Entries | None = None) -> Settings:
        return checked(Entries(without_planning((entries or self.entries).tree)))

    def published_plans(self) -> dict[str, PublishedPlan]:
        """For this hub's sites. An export that cannot be read yet may be that of the last plan."""
        sites = self.state.sites or [
            site for last in read_publications(self.workspace)[-1:] for site in last.sites
        ]
        return next_export.published_for(self.workspace, self.state.hub, sites)

    def fill_in(self) -> None:
        if published := self.published_plans():
            known = self.state.sites, self.state.last_month
            filled = next_export.fill_in(
                self.entries, self.start, self.workspace, published, *known
            )
            if filled:
                source = next_export.plans_named(published)
                self._tell(f"Filled in from {source}: {listing(filled, 20)}.")

    def named(self, text: str) -> str:
        return self.uploads.named(text) if self.uploads else text

    def named_in(self, error: HubplanError) -> HubplanError:
        return self.uploads.named_in(error) if self.uploads else error

    def _follow_the_export(self) -> None:
        """An export that is refused changes nothing."""
        state, unlimited = self.state, Entries(self.entries.tree)
        if state.new_export:  # last month's limit would hide that this is a later month
            for site in unlimited.scopes:
                unlimited.restore(self.start, ["data.last_month"], site)
        sites = tuple(self.reading(unlimited).survey.sites)
        if sites and (state.new_export or sites != state.sites):
            fit = self.start, state.set_aside, state.sites, sites
            aside = next_export.fit_to_sites(self.entries, *fit)
            next_export.fit_to_sites(unlimited, *fit)
            self.set(sites=sites, set_aside=aside)
            if gone := sorted(aside.keys() - state.set_aside.keys()):
                named = ["the whole hub" if site == WHOLE else site for site in gone]
                self._tell(
                    f"This export has other sites, so the entries for {listing(named)} are set "
                    "aside. They come back with an export that has that site."
                )
        if state.new_export and (workload := self.reading(unlimited).workload):
            self._move_to_month(str(workload.last_month), state.last_month)

    def _move_to_month(self, month: str, earlier: str | None) -> None:
        self.set(new_export=False, last_month=month)
        with suppress(HubplanError):  # planning names a damaged plan; the upload is still kept
            if earlier is None:
                self.fill_in()
            elif month > earlier:
                self.set(note="", refused={}, forms={})
                if old := next_export.retire(
                    self.entries, self.start, month, self.published_plans()
                ):
                    self._tell(
                        f"This export runs to {month_name(month)}, so last month's entries were "
                        f"retired: {'; '.join(old)}."
                    )

    def _tell(self, notice: str) -> None:
        self.set(notices=(*self.state.notices, notice))
