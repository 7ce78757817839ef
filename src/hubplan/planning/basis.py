"""What a plan is made from, whether hubplan trained the forecast or the planner brought it."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Self

import pandas as pd

from hubplan.planning.site_forecast import SiteForecast
from hubplan.staffing.demand import Demand
from hubplan.workload.cleaning.collapses import collapsed_months


@dataclass(frozen=True)
class Basis:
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
