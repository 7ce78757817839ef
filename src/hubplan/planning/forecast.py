"""The forecast that a plan is made from."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Self

import numpy as np
import pandas as pd
from pydantic import Field

from hubplan.backtesting.origins import Backtest
from hubplan.core.arrays import Floats
from hubplan.explain.jitter import StressCase
from hubplan.planning.record import Value
from hubplan.settings.events import Event
from hubplan.staffing.demand import Demand
from hubplan.workload.cleaning.collapses import collapsed_months
from hubplan.workload.site import SiteWorkload


class Supposition(Value):
    """One reading of a doubt, in words."""

    supposes: str
    """Completes "If ...", as in "it lasts"."""
    line: str
    """What says so in hubplan.toml."""


class ForecastDoubt(Value):
    """A doubt about the history, with the forecast under the reading that was not taken."""

    kind: str
    noticed: str
    taken: Supposition
    other: Supposition | None = None
    deciles: dict[str, list[list[float]]] = Field(default_factory=dict)
    """By model, as in `SiteForecast`."""
    flows: dict[str, list[float]] = Field(default_factory=dict)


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
    events: tuple[Event, ...] = ()
    """The planner's events that training took out of the history. The forecast holds them."""
    assumed: tuple[Event, ...] = ()
    """Those that it holds besides, as the likelier readings of its `doubts`."""
    doubts: tuple[ForecastDoubt, ...] = ()
    day_shares: Floats | None = None
    """From the first day of step 1: deciles of each day's share of its month, shaped (days, 9)."""
    notes: tuple[str, ...] = ()
    """What the forecast rests on, for the decision's assumptions."""
    causes: dict[str, dict[str, Floats]] = field(default_factory=dict)
    """By model and cause: minutes by step, which add up to its median. A run of 1.0.0 has none."""
    uses_month_so_far: bool = False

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
    seen_until: date
    """The last day that the forecast has learnt from."""
    last_month_in_doubt: bool = False
    events: tuple[Event, ...] = ()
    """Those that the forecast already holds, told or assumed."""
    workload: SiteWorkload | None = None
    """The history by flow."""
    scenarios: Floats | None = None
    """Of a forecast that was brought: minutes, shaped (steps, scenarios, flows or 1)."""
    team_errors: dict[object, tuple[Floats, Floats]] = field(default_factory=dict, compare=False)
    """Filled on first use by `team_work`, and shared by scenarios and doubts."""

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
            workload.seen_until,
            workload.last_month_in_doubt,
            (*forecast.events, *forecast.assumed),
            workload,
        )

    def read_otherwise(self, doubt: ForecastDoubt) -> Self:
        """Under the doubt's other reading."""
        demands = {self.model: Demand.from_deciles(np.array(doubt.deciles[self.model]))}
        flows = pd.DataFrame(doubt.flows, self.flows.index) if doubt.flows else self.flows
        flows = flows.reindex(columns=self.flows.columns.union(flows.columns), fill_value=0.0)
        return replace(self, demands=demands, flows=flows)

    @property
    def steps(self) -> int:
        return len(self.demands[self.model])

    def ordinary_history(self, one_offs: Collection[str]) -> pd.Series:
        return ordinary_months(self.history, one_offs, self.events, self.last_month_in_doubt)


def ordinary_months(
    total: pd.Series, one_offs: Collection[str], events: Collection[Event], last_in_doubt: bool
) -> pd.Series:
    """`total` with NaN in the months that say nothing about the usual work."""
    months = total.index.astype(str)
    ordinary = total.mask(months.isin(one_offs))
    for event in (one for one in events if one.action == "ignore"):
        ignored = (months >= event.start[:7]) & (months <= f"{event.last_day:%Y-%m}")
        ordinary = ordinary.mask(ignored)
    ordinary = ordinary.mask(collapsed_months(ordinary.to_numpy(float)))
    return ordinary.mask(last_in_doubt & (ordinary.index == total.last_valid_index()))
