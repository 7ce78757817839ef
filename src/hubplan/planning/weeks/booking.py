"""Temporary staff for each day, and what is left to overtime or undone.

A booked person is paid whether needed or not. Overtime is decided on the day, for work that is due.
Work that is then still undone is counted once, and not carried on.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hubplan.core.arrays import Floats, Ints, Mask
from hubplan.staffing.costs import NEGLIGIBLE_MINUTES, Cover, Prices, cover, month_costs

MOST_SWEEPS = 6
DAYS_AFFECTED = 21  # how far the search follows a change to one day's booking
MOST_LEAVE_STEPS = 200


@dataclass(frozen=True)
class DayProblem:
    """Arrays have days on their last axis, except that outcomes come after them."""

    work: Floats
    """Minutes that arrive, shaped (days, outcomes)."""
    available: Floats
    """The team's people at work."""
    open_: Mask
    shift: float
    """One person's minutes in a day."""
    prices: Prices
    due_days: int = 0

    @cached_property
    def _arrived(self) -> Floats:
        return self.work.cumsum(axis=0)

    @cached_property
    def _due(self) -> Floats:
        """The minutes that must be done by the end of each day."""
        worked = self.open_.cumsum()
        last = np.searchsorted(worked, worked - self.due_days, side="right")
        return np.vstack([0 * self.work[:1], self._arrived])[last]

    def load(self, temps: Ints, start: int = 0, done: Floats | float = 0.0) -> Floats:
        """The work taken on each day from `start`: all that is due, then the oldest that fits.

        `done` is what was taken on before. `temps` may have a leading axis of candidates.
        """
        days = slice(start, start + temps.shape[-1])
        if not self.due_days:
            return self.work[days]
        room = (self.available[days] + temps) * self.shift
        load = np.empty((*temps.shape, self.work.shape[1]))
        for day, (due, arrived) in enumerate(
            zip(self._due[days], self._arrived[days], strict=True)
        ):
            now = np.minimum(np.maximum(done + room[..., day, None], due), arrived)
            load[..., day, :], done = now - done, now
        return load

    def met(self, temps: Ints, start: int = 0, done: Floats | float = 0.0) -> Cover:
        """Booked people take their share first, so that their idle time counts as the team's."""
        booked, own = temps[..., None] * self.shift, self.available[start:][: temps.shape[-1], None]
        left = self.load(temps, start, done) - booked
        prices = replace(self.prices, temp_fte=0)
        return cover(left, own, np.array(self.shift), prices)._replace(temp=booked)

    def cost(self, temps: Ints, start: int = 0, done: Floats | float = 0.0) -> Floats:
        """Expected for each day, in minutes of pay, without what no booking can change."""
        met = Cover(*(part.mean(axis=-1) for part in self.met(temps, start, done)))
        shift = np.array(self.shift)
        return np.add.reduce(list(month_costs(met, 0 * temps, shift, self.prices, shift).values()))

    def is_short(self, temps: Ints) -> Mask:
        return self.met(temps).missed > NEGLIGIBLE_MINUTES + 1e-12 * self._arrived


def cheapest_temps(problem: DayProblem) -> Ints:
    """Exact where work is due on its day. Of equally cheap bookings, the smallest."""
    most = math.floor(problem.prices.temp_fte) * problem.open_.astype(int)
    same_day, low, high = replace(problem, due_days=0), 0 * most, most
    while (low < high).any():  # a day's cost is convex in the people booked
        middle = (low + high) // 2
        helps = same_day.cost(middle + 1) < same_day.cost(middle) - NEGLIGIBLE_MINUTES
        low, high = np.where(helps & (low < high), middle + 1, low), np.where(helps, high, middle)
    return _improved(problem, low, most) if problem.due_days and most.any() else low


def _improved(problem: DayProblem, temps: Ints, most: Ints) -> Ints:
    """Work that may wait links the days: add, drop or move people until nothing saves money."""
    for _ in range(MOST_SWEEPS):
        before = temps.copy()
        done: Floats = np.zeros(problem.work.shape[1])
        for day in range(len(temps)):
            ahead = slice(day, day + DAYS_AFFECTED + problem.due_days)
            while most[day]:
                tried = _near(temps[ahead], most[ahead])
                costs = problem.cost(tried, day, done).sum(axis=1)
                if costs.min() > costs[0] - 1e-6 * problem.shift:
                    break
                temps[ahead] = tried[costs.argmin()]
            done = done + problem.load(temps[day : day + 1], day, done)[0]
        if (temps == before).all():
            break
    return temps


def _near(temps: Ints, most: Ints) -> Ints:
    """This booking, and those with more or fewer on its first day, or one moved within a week."""
    unit = np.eye(len(temps), dtype=int)
    steps = [size * unit[0] for size in (1, 4, 16)] + list(unit[0] - unit[1:8])
    tried = np.vstack([temps, temps - steps, temps + steps])
    return tried[((tried >= 0) & (tried <= most)).all(axis=1)]


def leave_room(problem: DayProblem, temps: Ints, presence: Floats, limit: float) -> Ints:
    """How many more of the team can be off before the chance of falling short passes `limit`.

    Work that may wait must also be safe on the days up to its last, with as many off on each.
    """
    free = np.divide(problem.available, presence, out=0 * presence, where=presence > 0) + 1e-9
    room, safe, worked = 0 * temps, presence > 0, problem.open_.cumsum()
    last = np.searchsorted(worked, worked + problem.due_days, side="right")
    for off in np.unique(np.linspace(1, int(free.max()), MOST_LEAVE_STEPS).round().clip(1)):
        fewer = replace(problem, available=(problem.available - off * presence).clip(0))
        risky = fewer.is_short(temps).mean(axis=1) > limit
        if problem.due_days:
            so_far = np.append(0, risky.cumsum())
            risky = so_far[last] > so_far[:-1]
        if not (safe := safe & ~risky & (free >= off)).any():
            break
        room[safe] = off
    return room
