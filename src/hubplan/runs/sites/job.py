"""One site's work, complete in itself, so that any process or machine can do it."""

from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from hubplan.backtesting.origins import Origins
from hubplan.explain.jitter import Disturbance, disturbances, without_last_month
from hubplan.features.drivers import Drivers
from hubplan.features.history import MAX_STEPS, Timeline
from hubplan.forecasting.protocol import Params
from hubplan.planning.forecast import SiteForecast
from hubplan.planning.inputs import PlannerInputs
from hubplan.planning.site_plan import FEWEST_LIVE_STEPS, steps_needed
from hubplan.results.record import SiteRecord
from hubplan.settings import Settings
from hubplan.workload.site import SiteWorkload


@dataclass(frozen=True)
class WarmStart:
    """What a site takes over from an earlier model version. Empty, it is a cold start."""

    params: dict[str, Params] = field(default_factory=dict)
    """By model: what tuning has to beat, in place of the defaults."""
    trials: int = 0
    """For those models, in place of `forecast.trials`."""
    memory: dict[str, bytes] = field(default_factory=dict)
    """By model: its earlier forecasts."""
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class SiteJob:
    workload: SiteWorkload
    settings: Settings
    """The site's own."""
    inputs: PlannerInputs
    drivers: Drivers | None
    live: bool
    """Whether to forecast, explain and staff the coming months, or only to backtest."""
    start: WarmStart = field(default_factory=WarmStart)
    keep_models: bool = False
    """Whether to return the fitted models, for a model version."""

    @cached_property
    def timeline(self) -> Timeline:
        one_offs = self.settings.data.one_off_months
        return Timeline.of(self.workload, self.settings.calendar, one_offs, self.drivers)

    @cached_property
    def layout(self) -> Origins:
        return Origins.of(self.timeline.flows.sum(axis=1), self.settings)

    @property
    def tuned_through(self) -> str:
        """The last month that tuning may see."""
        return str(self.timeline.months[self.layout.tuned_at - 1])

    @cached_property
    def live_steps(self) -> int:
        needed = steps_needed(self.timeline.months[-1], self.settings)
        return min(max(needed, self.layout.steps, FEWEST_LIVE_STEPS), MAX_STEPS)

    @cached_property
    def disturbances(self) -> list[Disturbance]:
        if not self.live:
            return []
        found = list(
            disturbances(self.timeline, self.settings.explain, self.settings.forecast.seed)
        )
        if self.workload.last_month_in_doubt:
            found.append(without_last_month(self.timeline))
        return found


@dataclass(frozen=True)
class SiteOutcome:
    site: str
    record: SiteRecord
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    forecast: SiteForecast | None = None
    error: Exception | None = None
    """What a failed site raised."""
    models: bytes = b""
    """The site's file of a model version, if the job asked for it."""
