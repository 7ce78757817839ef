"""One site's part of a model version: a zip of site.json, the trees and remembered forecasts."""

import io
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
from pydantic import BaseModel

from hubplan.features.history import History
from hubplan.forecasting.calibration import Calibration
from hubplan.forecasting.events import EventEffect
from hubplan.forecasting.month_so_far import MonthSoFar
from hubplan.settings.forecast import ForecastSettings

HEAD = "site.json"


class StoredModel(BaseModel):
    """One model at one site."""

    params: dict[str, int | float]
    tuned: bool
    """Whether `params` were ever put to a search, or are only the defaults."""
    fitted: dict[str, Any] | None
    median: list[float] | None
    """What it forecast, which it must forecast again after loading."""
    memory: str
    """The file of its cached forecasts."""


class StoredHistory(BaseModel):
    """The `History` that the models learnt from."""

    first_month: str
    flow_names: tuple[str, ...]
    flows: list[list[float | None]]
    days: list[list[float]]
    drivers: dict[str, list[float]]
    borrowed: list[float] | None = None

    @classmethod
    def of(cls, history: History) -> Self:
        return cls(
            first_month=str(history.first_month),
            flow_names=history.flow_names,
            flows=history.flows.tolist(),
            days=history.days.tolist(),
            drivers={name: values.tolist() for name, values in history.drivers.items()},
            borrowed=None if history.borrowed is None else history.borrowed.tolist(),
        )

    def restored(self) -> History:
        return History(
            pd.Period(self.first_month, "M"),
            self.flow_names,
            np.array(self.flows, float),
            np.array(self.days),
            {name: np.array(values) for name, values in self.drivers.items()},
            None if self.borrowed is None else np.array(self.borrowed),
        )


class StoredEffect(BaseModel):
    """What the events did to the stored models' forecast."""

    weights: list[list[float]]
    added: list[list[list[float]]]

    @classmethod
    def of(cls, effect: EventEffect) -> Self:
        return cls(weights=effect.weights.tolist(), added=effect.added.tolist())

    def restored(self) -> EventEffect:
        return EventEffect(np.array(self.weights), np.array(self.added))


class StoredSite(BaseModel):
    """site.json. Its format is that of the model version."""

    site: str
    settings: ForecastSettings
    shown: tuple[str, ...]
    recommended: str
    tuned_through: str
    """The last month that any choice of parameters has seen."""
    fitted_steps: int
    live_steps: int
    history: StoredHistory
    spreads: dict[str, list[list[float]]]
    weights: dict[str, float]
    models: dict[str, StoredModel]
    events: StoredEffect | None = None
    month_so_far: dict[str, Any] | None = None

    def so_far(self) -> MonthSoFar | None:
        if (plain := self.month_so_far) is None:
            return None
        level, spread, added = (np.array(plain[name]) for name in ("level", "spread", "added"))
        return MonthSoFar(plain["days"], level, spread, added, plain["minutes"])

    def calibration(self, scale: float = 1) -> Calibration:
        spreads = {name: scale * np.array(spread) for name, spread in self.spreads.items()}
        return Calibration(spreads, self.weights)


@dataclass(frozen=True)
class SiteFile:
    head: StoredSite
    archive: zipfile.ZipFile

    @classmethod
    def open(cls, path: Path) -> Self:
        """Raises one of DAMAGE. The zip's checksums are verified as each part is read."""
        archive = zipfile.ZipFile(io.BytesIO(path.read_bytes()))
        return cls(StoredSite.model_validate_json(archive.read(HEAD)), archive)
