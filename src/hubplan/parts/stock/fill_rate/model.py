"""The steps from a history to levels, as they would have run at any earlier month."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hubplan.core.arrays import Floats, Ints
from hubplan.parts.demand.choice import by_default, forced
from hubplan.parts.demand.methods import EWMA, POOLED, RELIABILITY, Methods
from hubplan.parts.history import DAYS_PER_MONTH, ratio
from hubplan.parts.stock.case import StockCase, StockHistory
from hubplan.parts.stock.fill_rate.allocation import Allocator
from hubplan.parts.stock.fill_rate.distribution import DemandDistribution, fit_distribution
from hubplan.parts.stock.fill_rate.service import service_curves
from hubplan.parts.stock.freaks import Freaks
from hubplan.parts.stock.replay import Replay, replay
from hubplan.settings.parts import PartsSettings

TRUST = {RELIABILITY: 1.0, EWMA: 1.0, POOLED: 0.5}
"""How far a method's forecast replaces the mean of the distribution. Others add nothing to it."""


@dataclass(frozen=True)
class FittedStock:
    """What was known after some months."""

    months: int
    demand: DemandDistribution
    method: np.ndarray
    """The forecast that moved each part's mean; empty where none did."""
    allocator: Allocator


@dataclass(frozen=True)
class FillRateModel:
    case: StockCase
    forecasts: Methods
    """Of the same parts in the same order."""
    settings: PartsSettings

    @cached_property
    def price(self) -> Floats:
        return self.case.column("unit_price")

    @cached_property
    def floor(self) -> Ints:
        return np.ceil(self.case.column("min_level", 0)).astype(np.int64)

    @cached_property
    def lead(self) -> Floats:
        """The periods that the stock covers, the wait for a review included."""
        days = self.case.column("lead_time_days") + self.settings.review_days
        timeline = self.case.past.finest
        if self.case.past.daily:
            return timeline.periods(days).astype(np.float64)
        return timeline.length(days)

    def fit(self, months: int) -> FittedStock:
        history = self.case.past.until(months)
        demand = fit_distribution(without_freaks(history), history.month_of_period)
        demand, method = self._with_forecast(demand, months)
        by = self.settings.fill_by
        counted = {"units": demand.mean, "value": demand.mean * self.price, "lines": demand.chance}
        curves = service_curves(demand, self.lead, lines=by == "lines")
        weight = self.case.column("weight", 1)
        allocator = Allocator.of(
            curves, counted[by] * (self.lead > 0), self.price, weight, self.floor
        )
        return FittedStock(months, demand, method, allocator)

    def replay(self, fitted: FittedStock, levels: Ints, quantity: Floats, start: int) -> Replay:
        """From the month numbered `start` on, with the orders that were open then."""
        first = int(np.searchsorted(self.case.past.month_of_period, start))
        lump = fitted.demand.lump(self.lead % 1) if (self.lead % 1).any() else None
        return replay(quantity, levels, self.lead, "waits", first, self.case.lots, lump)

    def _with_forecast(
        self, demand: DemandDistribution, months: int
    ) -> tuple[DemandDistribution, np.ndarray]:
        totals = without_freaks(self.case.past.until(months), monthly=True)
        methods, name = self.forecasts.until(months).with_demand(totals), self.settings.method
        choice = (
            forced(methods, name) if name in methods.available and name else by_default(methods)
        )
        method = choice.parts["method"]
        trust = method.map(TRUST | ({name: 1.0} if name else {})).fillna(0).to_numpy(float)
        forecast = choice.mean().mean(axis=1) * self.case.past.finest.period_days / DAYS_PER_MONTH
        trust = np.where(np.isnan(forecast), 0, trust)
        mean = trust * np.nan_to_num(forecast) + (1 - trust) * demand.mean
        return demand.with_mean(mean), np.where(trust > 0, method, "")


def without_freaks(history: StockHistory, *, monthly: bool = False) -> Floats:
    """The demand, with each dominant freak month cut to the part's largest other month."""
    totals = history.monthly.quantity
    freaks = Freaks.of(totals)
    kept = np.where(freaks.dominant(totals), ratio(freaks.ordinary[:, None], totals), 1)
    if monthly or history.daily is None:
        return np.round(totals * kept, 9)
    kept, daily = kept[:, history.month_of_period], history.daily.quantity
    return np.where(kept < 1, np.ceil(daily * kept), daily)
