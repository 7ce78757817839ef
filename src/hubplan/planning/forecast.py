"""The forecast that a plan is made from."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Self

import pandas as pd

from hubplan.backtesting.origins import Backtest
from hubplan.core.arrays import Floats
from hubplan.explain.jitter import StressCase
from hubplan.staffing.demand import Demand
from hubplan.workload.cleaning.collapses import collapsed_months
from hubplan.workload.site import SiteWorkload


@dataclass(frozen=True)
class SiteForecast:
    """Everything that training produced for one site, as a run stores it."""

    workload: SiteWorkload
    """Ends at the origin. A late site ends in unknown months."""
    model: str
    """The model that the recommendation uses."""
    deciles: dict[str, Floats]
    """Minutes per model, shaped (steps, 9). It reaches well past the horizon, so that a later
    decision needs no new training."""
    flows: pd.DataFrame
    """The median minutes of `model`, months by flows; each row adds up to the total's median."""
    backtest: Backtest
    stress: tuple[StressCase, ...] = ()
    without_last_month: Floats | None = None
    """When the last month is in doubt: the deciles of `model` with that month unknown."""

    @property
    def origin(self) -> pd.Period:
        return self.workload.minutes.index[-1]

    @property
    def months(self) -> pd.PeriodIndex:
        """The month of each step."""
        return self.flows.index


@dataclass(frozen=True)
class PlanningForecast:
    """The forecast as planning takes it, whether hubplan trained it or the planner brought it."""

    site: str
    origin: pd.Period
    history: pd.Series
    """Total minutes by month, NaN where unknown; empty for a forecast that was brought."""
    demands: dict[str, Demand]
    """By model, from step 1."""
    model: str
    flows: pd.DataFrame
    """The median minutes of `model`, steps by flows; without columns when flows are unknown."""
    last_month_in_doubt: bool = False

    @classmethod
    def of(cls, forecast: SiteForecast) -> Self:
        workload = forecast.workload
        demands = {name: Demand.from_deciles(own) for name, own in forecast.deciles.items()}
        return cls(
            workload.site,
            forecast.origin,
            workload.total,
            demands,
            forecast.model,
            forecast.flows,
            workload.last_month_in_doubt,
        )

    @property
    def steps(self) -> int:
        return len(self.demands[self.model])

    def ordinary_history(self, one_offs: Collection[str]) -> pd.Series:
        """The history with NaN in the months that say nothing about the usual work."""
        history = self.history.mask(self.history.index.astype(str).isin(one_offs))
        history = history.mask(collapsed_months(history.to_numpy(float)))
        if self.last_month_in_doubt:
            history = history.mask(history.index == self.history.last_valid_index())
        return history
