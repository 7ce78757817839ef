"""One tab's spare parts: the two uploads, the choices, and the last result."""

from dataclasses import dataclass, field
from pathlib import Path

from hubplan.app.uploads import Uploads
from hubplan.core.errors import HubplanError, Setting, SettingsError
from hubplan.parts.demo import stock_examples
from hubplan.parts.result import PartsRun, as_simulated
from hubplan.parts.stock.run import stock
from hubplan.settings import Settings
from hubplan.settings.parts_stock import USUAL_WAIT_DAYS
from hubplan.tables import csv_text

PARTS, DEMAND = "parts", "demand"


@dataclass
class PartsDraft:
    settings: Settings
    scratch: Path
    files: dict[str, Uploads] = field(default_factory=dict)
    uploads_taken: int = 0
    simulated: bool = False
    model: str = "fill-rate"

    def __post_init__(self) -> None:
        given = self.settings.parts
        self.method: str = given.base_stock_method
        self.percent = 100 * given.target_fill_rate
        self.wait_days = given.target_wait_days or USUAL_WAIT_DAYS
        self.growth = given.growth_high
        self.budget = given.budget
        self._last: tuple[object, PartsRun | HubplanError] | None = None

    def upload(self, kind: str, name: str, content: bytes) -> None:
        """A real file never mixes with the example's."""
        kept = {} if self.simulated else self.files
        self.files = kept | {kind: Uploads([(name, content)], self.scratch)}
        self.simulated, self.uploads_taken = False, self.uploads_taken + 1

    def remove(self, kind: str) -> None:
        self.files.pop(kind, None)
        self.uploads_taken += 1

    def try_example(self) -> None:
        tables = stock_examples.simulate(self.settings.parts.seed)
        for kind, name in ((PARTS, stock_examples.PARTS), (DEMAND, stock_examples.DEMAND)):
            self.upload(kind, name, csv_text(tables[name]).encode())
        self.simulated = True

    def name_of(self, kind: str) -> str | None:
        return next(iter(self.files[kind].names.values())) if kind in self.files else None

    def result(self) -> PartsRun:
        """For the present files and choices. It is worked out again only when those change."""
        wanted = (self.uploads_taken, self.model, self._choices())
        if self._last is None or self._last[0] != wanted:
            try:
                self._last = wanted, self._plan()
            except HubplanError as error:
                # Any part may hold a path, since not every message of `parts` marks its files.
                parts = (
                    one if isinstance(one, Setting) else self._named(one) for one in error.parts
                )
                self._last = wanted, type(error)(*parts)
        if isinstance(outcome := self._last[1], HubplanError):
            raise outcome
        return outcome

    def _plan(self) -> PartsRun:
        paths = {kind: uploads.paths[0] for kind, uploads in self.files.items()}
        settings = self.settings.changed({"parts": self._choices()}, "Your choices")
        run = stock(paths[PARTS], paths.get(DEMAND), self.model, settings)
        named = {
            name: [self._named(line) for line in getattr(run.record, name)]
            for name in ("understood", "warnings")
        }
        run = PartsRun(run.record.model_copy(update=named), run.tables, run.settings)
        return as_simulated(run) if self.simulated else run

    def _choices(self) -> dict[str, object]:
        own: dict[str, object] = {"growth_high": self.growth}
        if self.model == "base-stock":
            own = {"base_stock_method": self.method}
        if self.model == "fill-rate":
            own = {"budget": self.budget}
        if self.model == "emergency":
            if self.wait_days < 0:
                raise SettingsError("A wait cannot be negative. Give it in days, such as 0.1.")
            return {"target_wait_days": self.wait_days} | own
        if not 1 <= self.percent <= 100:
            raise SettingsError("Give the target as a percentage from 1 to 100, such as 95.")
        share = round(self.percent / 100, 10)
        targets = {"target_cycle_service": None, "target_wait_days": None}
        if self.model == "base-stock" and share < 1:
            return targets | {"target_cycle_service": share} | own
        return targets | {"target_fill_rate": share} | own

    def _named(self, text: str) -> str:
        for uploads in self.files.values():
            text = uploads.named(text)
        return text
