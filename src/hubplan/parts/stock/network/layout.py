"""The warehouses, and the demand on them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hubplan.core.arrays import Floats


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
    """What a model believes to drain the shelves, shaped (parts, warehouses)."""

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
