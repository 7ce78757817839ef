"""One site's work, complete in itself, so that any process or machine can do it."""

from dataclasses import dataclass, field, replace
from datetime import date
from typing import Self

import pandas as pd

from hubplan.core.errors import HubplanError, InputError, SettingsError
from hubplan.core.fingerprint import content_key, fingerprint
from hubplan.core.stages import Stage
from hubplan.features.drivers import Drivers
from hubplan.forecasting.plugins import Plugin
from hubplan.forecasting.protocol import Forecaster, Params
from hubplan.forecasting.registry import forecaster, models_to_train
from hubplan.forecasting.tuning import MONTHS_BACK
from hubplan.planning.forecast import SiteForecast
from hubplan.planning.inputs import PlannerInputs
from hubplan.results.record import SiteRecord
from hubplan.settings import Settings
from hubplan.settings.declared import up_to
from hubplan.workload.site import SiteWorkload

QUICK_FITS = 1000  # the defaults make about 600


@dataclass(frozen=True)
class WarmStart:
    """What a site takes over from an earlier model version. Empty, it is a cold start."""

    params: dict[str, Params] = field(default_factory=dict)
    """By model: what tuning has to beat, in place of the defaults."""
    trials: int = 0
    """For those models, in place of `forecast.trials`."""
    caches: dict[str, bytes] = field(default_factory=dict)
    """By model: its earlier forecasts."""
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class SiteJob:
    """All that one site's stages need, from `features` on."""

    workload: SiteWorkload
    settings: Settings
    """The site's own."""
    inputs: PlannerInputs
    drivers: Drivers | None
    live: bool
    """Whether to forecast, explain and staff the coming months, or only to backtest."""
    keep_models: bool = False
    """Whether to return the fitted models, for a model version."""
    start: WarmStart = field(default_factory=WarmStart)
    plugins: dict[str, Plugin] = field(default_factory=dict)

    @property
    def forecasters(self) -> dict[str, Forecaster]:
        """The models to train, by name."""
        return {name: self.forecaster(name) for name in models_to_train(self.settings.forecast)}

    def forecaster(self, name: str) -> Forecaster:
        return forecaster(name, self.settings.forecast, self.plugins)

    @property
    def is_quick(self) -> bool:
        """Whether its fits take less time than workers would need to load the libraries."""
        own = self.settings
        disturbed = len(own.explain.jitter) * own.explain.jitter_repeats if self.live else 0
        each = own.backtest.origins * (1 + disturbed) + len(MONTHS_BACK) * own.forecast.trials
        return not self.plugins and each * len(self.forecasters) <= QUICK_FITS

    def fingerprint(self) -> str:
        """Covers everything that the site's outcome depends on, but for the day."""
        inputs, start = replace(self.inputs, today=date.min), replace(self.start, caches={})
        rest = self.workload, self.drivers, self.live, self.keep_models, start
        code = {name: (one.code, one.tunables, one.fault) for name, one in self.plugins.items()}
        return fingerprint(planning_fingerprint(self.settings, inputs), rest, code)


def planning_fingerprint(settings: Settings, inputs: PlannerInputs) -> str:
    """Of all that a site's plan depends on, besides its forecast. `settings` are its own."""
    given = up_to(Stage.REPORT, settings.given())
    return content_key(given | {"sites": {}}, inputs)


@dataclass(frozen=True)
class SiteOutcome:
    """How a site's stages ended."""

    site: str
    record: SiteRecord
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    forecast: SiteForecast | None = None
    error: Exception | None = None
    """What a failed site raised."""
    models: bytes = b""
    """The site's file of a model version, if the job asked for it."""
    planned_from: str = ""
    """The `planning_fingerprint` behind its decision."""

    @classmethod
    def failed(cls, site: str, error: Exception) -> Self:
        retryable = not isinstance(error, InputError | SettingsError)
        record = SiteRecord(status="failed", reason=reason_for(error), retryable=retryable)
        return cls(site, record, error=error)


def reason_for(error: Exception) -> str:
    return str(error) if isinstance(error, HubplanError) else f"An internal fault: {error!r}"
