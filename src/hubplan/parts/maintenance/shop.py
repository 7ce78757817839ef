"""A repair shop's history, and what it teaches about each pair of a component and a part."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from hubplan.core.arrays import Floats, Ints
from hubplan.parts.history import ratio
from hubplan.parts.smoothing import sba, ses
from hubplan.settings.parts_maintenance import MaintenanceSettings

LONGEST_START = 48


@dataclass(frozen=True)
class Costs:
    """A repair shop's costs, per part and unit."""

    holding: Floats
    """For each month that ends with the unit on the shelf."""
    emergency: Floats
    scrap: Floats

    def take(self, rows: Ints) -> Self:
        return type(self)(self.holding[rows], self.emergency[rows], self.scrap[rows])


@dataclass(frozen=True)
class Shop:
    """A repair shop's past tasks and usage, by pair of a component and a part."""

    tasks: Floats
    """Tasks done on the pair's component, shaped (pairs, months)."""
    usage: Floats
    """Units of the pair's part that those tasks took."""
    part: Ints
    """Each pair's row in `costs`, rising. Pairs with the same part share its stock."""
    costs: Costs

    @property
    def months(self) -> int:
        return self.tasks.shape[1]

    @property
    def parts(self) -> int:
        return len(self.costs.holding)


def per_part(values: Floats, part: Ints, parts: int) -> Floats:
    """Add up the rows of each part's pairs."""
    sums = np.zeros((parts, *values.shape[1:]))
    np.add.at(sums, part, values)
    return sums


def start_months(shop: Shop, settings: MaintenanceSettings) -> int:
    usual = min(max(shop.months // 2, 1), LONGEST_START)
    return min(settings.maintenance_start_months or usual, shop.months)


def pooled_chance(tasks: Floats, usage: Floats) -> Floats:
    """All earlier usage over all earlier tasks, shaped (pairs, months + 1); 0 without tasks."""
    return np.pad(ratio(usage.cumsum(axis=1), tasks.cumsum(axis=1), 0), ((0, 0), (1, 0)))


def smoothed_chance(tasks: Floats, usage: Floats, weight: float, start: int) -> Floats:
    """As `pooled_chance` after `start` months; then each month with tasks pulls it its way."""
    first = pooled_chance(tasks[:, :start], usage[:, :start])[:, -1:]
    later = ses(np.hstack([first, ratio(usage, tasks)[:, start:]]), weight, start=1)[:, 1:]
    return np.pad(later, ((0, 0), (start, 0)), constant_values=np.nan)


def estimates(shop: Shop, settings: MaintenanceSettings) -> tuple[Floats, Floats]:
    """The chance per task and the units a month. Column t knows only the months before t."""
    start, weight = start_months(shop, settings), settings.maintenance_smoothing
    rate = sba(shop.usage, weight, weight, start, cold="wait")
    if settings.maintenance_chance == "pooled":
        return pooled_chance(shop.tasks, shop.usage), rate
    return smoothed_chance(shop.tasks, shop.usage, weight, start), rate
