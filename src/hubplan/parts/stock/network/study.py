"""Plan with each demand rate, and set each plan's promise against what happens."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.stats import t as student

from hubplan.deciles import Floats
from hubplan.parts.history import ratio
from hubplan.parts.stock.network.evaluation import Outcome, evaluate
from hubplan.parts.stock.network.history import FIELD_TIME, METHODS, Rates
from hubplan.parts.stock.network.layout import Load, Network
from hubplan.parts.stock.network.levels import levels_for
from hubplan.parts.stock.network.simulation import Stream, poisson_stream, simulate
from hubplan.settings.parts import PartsSettings
from hubplan.tables.sheet import Ints

TODAY = "today"
LOWEST_PRICE = 0.01
"""A free part is planned at this price, or its level would have no end."""
TARGET_FACTORS = (4, 2, 1, 0.5, 0.25)
BATCHES = 36
HOURS_A_YEAR = 8760


@dataclass(frozen=True)
class Study:
    network: Network
    rates: Rates
    price: Floats
    target_hours: Floats
    rules: PartsSettings

    @property
    def method(self) -> str:
        return FIELD_TIME if self.rules.network_field_time else self.rules.return_rate

    @property
    def shareable(self) -> bool:
        return self.rules.network_unused_units == "shareable"

    @property
    def target(self) -> float:
        """The warehouses' targets as one mean wait."""
        usage = self.rates.daily["usage_only"].sum(axis=0)
        return float(np.average(self.target_hours, weights=usage if usage.any() else None))

    def load(self, method: str) -> Load:
        """Today's levels are taken to rest on usage."""
        method = "usage-only" if method == TODAY else method
        away = self.rules.return_days
        return self.rates.load(method, self.network, away, shareable=self.shareable)

    def levels(self, method: str, factors: tuple[float, ...]) -> Ints:
        """For each multiple of the targets. An infinite one leaves what pays for itself."""
        holding = self.rules.holding_rate * np.maximum(self.price, LOWEST_PRICE)
        targets = [self.target_hours * factor for factor in factors]
        return levels_for(self.network, self.load(method), holding, targets)

    def value(self, levels: Ints) -> float:
        return float(levels.sum(axis=1) @ self.price)

    @cached_property
    def stream(self) -> Stream:
        """Every plan is simulated on the same issues."""
        gross, net, usage = (self.rates.daily[name] for name in ("gross_rate", "net", "usage_only"))
        rules = self.rules
        return poisson_stream(gross, net, usage, rules.return_days, BATCHES, rules.seed)

    def views(self, method: str, levels: Ints) -> dict[str, Outcome]:
        """One plan as its own method sees it, and then ever closer to the truth."""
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
        """The view that the settings take for the truth."""
        return f"simulated, {self.rules.network_unused_units}"

    def totals(self, levels: Ints, outcome: Outcome) -> dict[str, float]:
        holding, shipping = (
            self.rules.holding_rate * self.value(levels),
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


def margin(amounts: Floats, per: Floats) -> Floats:
    """Half the 95% interval of sum(amounts) / sum(per), from batches along the first axis."""
    batches, mean = len(amounts), ratio(amounts.sum(axis=0), per.sum(axis=0))
    spread = (amounts - mean * per).std(axis=0, ddof=1)
    return ratio(student.ppf(0.975, batches - 1) * spread * np.sqrt(batches), per.sum(axis=0))


def promise_table(
    study: Study, plans: dict[str, Ints], views: dict[str, dict[str, Outcome]]
) -> pd.DataFrame:
    """A row for each plan and view. A gap is the share by which a view exceeds the promise."""
    rows = []
    for method, levels in plans.items():
        promised = study.totals(levels, views[method]["promised"])
        for view, outcome in views[method].items():
            row = study.totals(levels, outcome)
            for gap, name in (("cost_gap", "yearly_cost"), ("wait_gap", "wait_hours")):
                row[gap] = float(ratio(np.array(row[name]), np.array(promised[name]))) - 1
            row["cost_margin"] = row["wait_margin"] = np.nan
            if view.startswith("simulated"):
                cost = outcome.shipping_cost.sum(axis=1)
                row["cost_margin"] = float(margin(cost, np.full(len(cost), 1 / len(cost))))
                waits = outcome.hours_waited.sum(axis=1), outcome.usage.sum(axis=1)
                row["wait_margin"] = float(margin(*waits))
            rows.append({"method": method, "view": view, **row})
    return pd.DataFrame(rows)


def warehouse_table(
    study: Study, plans: dict[str, Ints], views: dict[str, dict[str, Outcome]], machines: Floats
) -> pd.DataFrame:
    """Each warehouse's service under the proposed levels, and under today's."""
    usage = views[study.method]["promised"].usage.sum(axis=0)
    tables = []
    for method in filter(plans.__contains__, (study.method, TODAY)):
        seen, real = views[method], views[method][study.realistic]
        promised, at_net, simulated = (
            ratio(one.hours_waited.sum(axis=0), one.usage.sum(axis=0))
            for one in (seen["promised"], seen["at net demand"], real)
        )
        down_per_hour = ratio(usage, machines) / HOURS_A_YEAR
        columns = {
            "warehouse": [own.name for own in study.network.warehouses],
            "levels": TODAY if method == TODAY else "proposed",
            "stock_value": study.price @ plans[method],
            "target_wait_hours": study.target_hours,
            "promised_wait_hours": promised,
            "net_wait_hours": at_net,
            "simulated_wait_hours": simulated,
            "wait_margin": margin(real.hours_waited, real.usage),
            "promised_downtime": promised * down_per_hour,
            "simulated_downtime": simulated * down_per_hour,
            "fill_rate": 1 - ratio(real.stockouts.sum(axis=0), real.requests.sum(axis=0)),
            "emergencies": real.emergencies.sum(axis=0),
            "shipping_cost": real.shipping_cost.sum(axis=0),
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)


def replay_curve(earlier: Study, later: Stream, target: float) -> pd.DataFrame:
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
