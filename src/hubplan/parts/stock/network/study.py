"""Plan a network with each demand rate, and evaluate each plan by formula and by simulation."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats, Ints
from hubplan.parts.history import DAYS_PER_YEAR, ratio
from hubplan.parts.stock.evidence import CURRENT
from hubplan.parts.stock.greedy import Assess, Levels, greedy
from hubplan.parts.stock.network.evaluation import Outcome, evaluate, shares, wait_and_cost
from hubplan.parts.stock.network.layout import FIELD_TIME, METHODS, Load, Network, Rates
from hubplan.parts.stock.network.simulation import Stream, poisson_stream, simulate
from hubplan.settings.parts import PartsSettings

LOWEST_PRICE = 0.01
"""A free part is planned at this price, or its level would have no end."""
TARGET_FACTORS = (4, 2, 1, 0.5, 0.25)
BATCHES = 36
HOURS_A_YEAR = 8760


@dataclass(frozen=True)
class NetworkStudy:
    """A network with its demand and targets, to be planned by each method."""

    network: Network
    rates: Rates
    price: Floats
    target_hours: Floats
    settings: PartsSettings

    @property
    def method(self) -> str:
        return FIELD_TIME if self.settings.network_field_time else self.settings.demand_rate

    @property
    def shareable(self) -> bool:
        return self.settings.network_unused_units == "shareable"

    @property
    def target(self) -> float:
        """The warehouses' targets as one mean wait."""
        usage = self.rates.daily["usage_only"].sum(axis=0)
        return float(np.average(self.target_hours, weights=usage if usage.any() else None))

    def load(self, method: str) -> Load:
        """Today's levels are taken to rest on usage."""
        method = "usage-only" if method == CURRENT else method
        away = self.settings.return_days
        return self.rates.load(method, self.network, away, shareable=self.shareable)

    def levels(self, method: str, factors: tuple[float, ...]) -> Ints:
        """For each multiple of the targets. An infinite one leaves what pays for itself."""
        holding = self.settings.holding_rate * np.maximum(self.price, LOWEST_PRICE)
        targets = [self.target_hours * factor for factor in factors]
        return levels_for(self.network, self.load(method), holding, targets)

    def value(self, levels: Ints) -> float:
        return float(levels.sum(axis=1) @ self.price)

    @cached_property
    def stream(self) -> Stream:
        """Every plan is simulated on the same issues."""
        gross, net, usage = (self.rates.daily[name] for name in ("gross_rate", "net", "usage_only"))
        settings = self.settings
        return poisson_stream(gross, net, usage, settings.return_days, BATCHES, settings.seed)

    def views(self, method: str, levels: Ints) -> dict[str, Outcome]:
        """One plan's service by its own method, by more realistic formulas, and simulated."""
        network = self.network
        return {
            "promised": evaluate(network, self.load(method), levels),
            "at net demand": evaluate(network, self.load("net"), levels),
            "with field time": evaluate(network, self.load(FIELD_TIME), levels),
            "simulated, shareable": simulate(network, levels, self.stream, shareable=True),
            "simulated, held": simulate(network, levels, self.stream, shareable=False),
        }

    @property
    def realistic(self) -> str:
        """The name of the simulated view that matches the settings."""
        return f"simulated, {self.settings.network_unused_units}"

    def totals(self, levels: Ints, outcome: Outcome) -> dict[str, float]:
        holding, shipping = (
            self.settings.holding_rate * self.value(levels),
            outcome.shipping_cost.sum(),
        )
        return {
            "stock_value": self.value(levels),
            "holding_cost": holding,
            "shipping_cost": shipping,
            "yearly_cost": holding + shipping,
            "wait_hours": float(ratio(outcome.hours_waited.sum(), outcome.usage.sum())),
            "fill_rate": 1 - float(ratio(outcome.stockouts.sum(), outcome.requests.sum())),
            "stockouts": outcome.stockouts.sum(),
            "emergencies": outcome.emergencies.sum(),
        }


def replay_curve(earlier: NetworkStudy, later: Stream, target: float) -> pd.DataFrame:
    """Levels set on the `earlier` issues, by each method and target, against the `later` ones."""
    rows = []
    for method in METHODS:
        plans = earlier.levels(method, TARGET_FACTORS)
        for factor, levels in zip(TARGET_FACTORS, plans, strict=True):
            promised = evaluate(earlier.network, earlier.load(method), levels)
            outcome = simulate(earlier.network, levels, later, shareable=earlier.shareable)
            achieved = earlier.totals(levels, outcome)
            rows.append(
                {
                    "method": method,
                    "target": target * factor,
                    "stock_value": achieved["stock_value"],
                    "promised": earlier.totals(levels, promised)["wait_hours"],
                    "achieved": achieved["wait_hours"],
                    "recommended": method == earlier.method and factor == 1,
                    "fill_rate": achieved["fill_rate"],
                    "yearly_cost": achieved["yearly_cost"],
                }
            )
    return pd.DataFrame(rows)


def levels_for(network: Network, load: Load, holding: Floats, targets: Sequence[Floats]) -> Ints:
    """Levels by part and warehouse, for each set of `targets` in hours.

    `holding` is each part's cost for a unit and a year.
    """
    levels = np.zeros((len(targets), *load.rate.shape), int)
    for pool in network.pools:
        parts = np.flatnonzero((load.rate + load.usage)[:, pool].any(axis=1))
        if len(parts):
            assess, empty = _assessor(network, pool, load, holding, parts), (0,) * len(pool)
            for plan, hours in zip(levels, targets, strict=True):
                limits = hours[pool].tolist()
                found = greedy([empty] * len(parts), assess, limits, count_overshoot=False)
                plan[parts[:, None], pool] = found
    return levels


def _assessor(
    network: Network, pool: list[int], load: Load, holding: Floats, parts: Ints
) -> Assess:
    rate, days, weight, price = (
        table[parts].tolist() for table in (load.rate, load.days, load.weights, holding)
    )

    @cache
    def assess(part: int, levels: Levels) -> tuple[float, list[float]]:
        cost, waits = price[part] * sum(levels), []
        found = shares(network, pool, levels, rate[part], days[part])
        for place, own in zip(pool, found, strict=True):
            hours, shipping = wait_and_cost(network, place, own)
            cost += rate[part][place] * DAYS_PER_YEAR * shipping
            waits.append(weight[part][place] * hours)
        return cost, waits

    return assess
