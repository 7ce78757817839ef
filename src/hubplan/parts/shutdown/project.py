"""A shutdown, its parts, and what each order costs apart from delay."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.stats import binom

from hubplan.core.arrays import Floats, Ints, Mask
from hubplan.parts.shutdown.schedule import SAME_DAY, Schedule

TIE = 1e-7  # money
MOST_PATHS = 2000


@dataclass(frozen=True)
class Parts:
    """The parts that a shutdown may need. Each row serves one activity, with its own stock."""

    activity: Ints
    inspected: Ints
    chance: Floats
    """That one inspected unit must be replaced."""
    price: Floats
    salvage: Floats
    emergency_price: Floats
    emergency_days: Floats

    def __len__(self) -> int:
        return len(self.activity)

    def take(self, rows: Ints | Mask) -> Self:
        return type(self)(*(getattr(self, one.name)[rows] for one in fields(self)))

    @cached_property
    def units(self) -> Ints:
        return np.arange(self.inspected.max(initial=0) + 1)

    @cached_property
    def short(self) -> Floats:
        """The chance of a shortage, shaped (parts, units ordered)."""
        return binom.sf(self.units, self.inspected[:, None], self.chance[:, None])

    @cached_property
    def missing(self) -> Floats:
        """The expected units short, shaped like `short`."""
        return self.short[:, ::-1].cumsum(axis=1)[:, ::-1]

    @cached_property
    def unused(self) -> Floats:
        return self.units - self.missing[:, :1] + self.missing

    @cached_property
    def cost(self) -> Floats:
        """Purchase and emergency supply less salvage; infinite past the units inspected."""
        cost = self.price[:, None] * self.units + self.emergency_price[:, None] * self.missing
        cost -= self.salvage[:, None] * self.unused
        return np.where(self.units <= self.inspected[:, None], cost, np.inf)

    def best_at(self, penalty: Floats | float) -> Ints:
        """Each part's cheapest order if its shortage costs `penalty`; of equals the smallest."""
        total = self.cost + np.reshape(penalty, (-1, 1)) * self.short
        return (total <= total.min(axis=1, keepdims=True) + TIE).argmax(axis=1)


def at(table: Floats, order: Ints) -> Floats:
    """From a table by part and units ordered, each part's value. `order` may hold many plans."""
    return table[np.arange(len(table)), order]


@dataclass(frozen=True)
class Project:
    schedule: Schedule
    parts: Parts
    deadline: float
    overtime_cost: float
    """For each day past the deadline."""

    def with_parts(self, rows: Ints | Mask) -> Self:
        return replace(self, parts=self.parts.take(rows))

    def delays(self, short: Mask) -> Floats:
        """From shortages by part and scenario, each activity's wait for its slowest part."""
        delay = np.zeros((len(self.schedule.names), short.shape[1]))
        part, scenario = np.nonzero(short)
        np.maximum.at(delay, (self.parts.activity[part], scenario), self.parts.emergency_days[part])
        return delay

    def overtime(self, length: Floats) -> Floats:
        return np.where(length > self.deadline + SAME_DAY, length - self.deadline, 0)

    @cached_property
    def fewest(self) -> Ints:
        """The newsvendor's order. A shortage never saves time, so no best order is smaller."""
        return self.parts.best_at(0)

    @cached_property
    def most(self) -> Ints:
        """A shortage never costs more days than its lead time, so no best order is larger."""
        return self.parts.best_at(self.overtime_cost * self.parts.emergency_days)

    def can_delay(self, most_paths: int = MOST_PATHS) -> Mask:
        """The parts whose shortage may change the overtime. The others need no search."""
        parts, schedule = self.parts, self.schedule
        possible = (parts.chance > 0) & (parts.emergency_days > 0)
        worst = self.delays(possible[:, None])
        matters = self.overtime(schedule.through(worst)[:, 0]) > 0
        if (paths := schedule.paths(most_paths)) is not None:
            delay = worst * paths
            length = (paths * (worst + schedule.duration[:, None])).sum(axis=0)
            alone = length > schedule.around(delay) + SAME_DAY
            matters &= (paths & alone & (self.overtime(length) > 0)).any(axis=1)
        return possible & matters[parts.activity]
