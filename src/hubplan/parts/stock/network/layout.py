"""The warehouses, and the demand that each planning method puts on them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats
from hubplan.parts.history import DAYS_PER_YEAR, ratio
from hubplan.parts.returns.rates import RATES

FIELD_TIME = "field-time"
METHODS = (*(rate.replace("_", "-") for rate in RATES), FIELD_TIME)


@dataclass(frozen=True)
class Lane:
    sender: int
    hours: float
    cost: float


@dataclass(frozen=True)
class Warehouse:
    name: str
    replenishment_days: float
    emergency_hours: float
    emergency_cost: float
    lanes: tuple[Lane, ...] = ()
    """From the mains that it asks, in that order. A regular warehouse follows its own main."""
    is_main: bool = True
    """One that stands alone counts as a main."""


@dataclass(frozen=True)
class Network:
    warehouses: tuple[Warehouse, ...]

    def __len__(self) -> int:
        return len(self.warehouses)

    @cached_property
    def pools(self) -> list[list[int]]:
        """The groups of warehouses that share mains. Stock in one does nothing for another."""
        pools: dict[frozenset[int], list[int]] = {}
        for place, own in enumerate(self.warehouses):
            mains = [lane.sender for lane in own.lanes] + [place] * own.is_main
            pools.setdefault(frozenset(mains), []).append(place)
        return list(pools.values())

    @cached_property
    def replenishment_days(self) -> Floats:
        return np.array([own.replenishment_days for own in self.warehouses], float)

    def tariff(self) -> tuple[Floats, Floats]:
        """Hours and cost by warehouse and source. The last source is an emergency shipment."""
        hours, cost = np.zeros((2, len(self), len(self) + 1))
        for place, own in enumerate(self.warehouses):
            for lane in (*own.lanes, Lane(len(self), own.emergency_hours, own.emergency_cost)):
                hours[place, lane.sender], cost[place, lane.sender] = lane.hours, lane.cost
        return hours, cost


@dataclass(frozen=True)
class Load:
    """The demand on each shelf as one method models it, shaped (parts, warehouses)."""

    rate: Floats
    """Requests a day."""
    days: Floats
    """From handing out a unit until the shelf has one again."""
    usage: Floats
    """Units fitted a day. Only those keep a machine waiting, so they weigh the waits."""

    @cached_property
    def weights(self) -> Floats:
        total = self.usage.sum(axis=0)
        return self.usage / np.where(total > 0, total, 1)


@dataclass(frozen=True)
class Rates:
    """Units a day by part and warehouse, under the names that `local_rates` gives them."""

    daily: dict[str, Floats]

    @classmethod
    def of(cls, table: pd.DataFrame, parts: pd.Index, network: Network) -> Self:
        cells = pd.MultiIndex.from_product([parts, [own.name for own in network.warehouses]])
        table = table.set_index(["part", "warehouse"])[["gross_rate", *RATES]]
        daily = table.reindex(cells, fill_value=0.0) * 4 / DAYS_PER_YEAR
        return cls({name: daily[name].to_numpy().reshape(len(parts), -1) for name in daily})

    def load(self, method: str, network: Network, days_away: float, *, shareable: bool) -> Load:
        gross, net, usage = (self.daily[name] for name in ("gross_rate", "net", "usage_only"))
        refill = np.broadcast_to(network.replenishment_days, gross.shape)
        if method != FIELD_TIME:
            return Load(self.daily[method.replace("-", "_")], refill, usage)
        # A warehouse without issues of its own lends to the others, so their share applies.
        overall = ratio(net.sum(axis=1, keepdims=True), gross.sum(axis=1, keepdims=True), 1)
        kept = np.where(gross > 0, ratio(net, gross, 1), overall)
        return Load(gross, kept * refill + (kept if shareable else 1) * days_away, usage)
