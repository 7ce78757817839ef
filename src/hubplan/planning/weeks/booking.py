"""Temporary staff for each day, and what is left to overtime or undone.

A booked person is paid whether needed or not. Overtime is decided on the day, for work that is due.
Work that is then still undone is counted once, and not carried on.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from hubplan.core.arrays import Floats, Ints, Mask
from hubplan.staffing.costs import NEGLIGIBLE_MINUTES, Cover, Prices, cover, month_costs

MOST_SWEEPS = 6
GRAINS = 100  # at a large site, the search moves 1% of the busiest day's people at a time
DAYS_AFFECTED = 21  # how far the search follows a change to one day's booking
MOST_LEAVE_STEPS = 500  # in a larger team, room for leave is rounded down
MORE_UNDONE = 0.1  # of a shift: what leave may add to a day that is at risk anyway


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
    flexible: Floats | None = None
    """Each day's most overtime and temporary staff, where those are less than in `prices`."""
    waiting: Floats | float = 0.0
    """Minutes from before the first day, by outcome."""
    waiting_due: Floats | float = 0.0
    """Those of them that are due by the end of each day."""

    def after(self, days: int, waiting: float | None = None) -> Self:
        """The days after those, with what the team alone left waiting, or with `waiting`."""
        arrived = self._arrived[days - 1]
        done = self.load(np.zeros(days, int)).sum(axis=0) if waiting is None else arrived - waiting
        return replace(
            self,
            work=self.work[days:],
            available=self.available[days:],
            open_=self.open_[days:],
            waiting=arrived - done,
            waiting_due=(np.minimum(self._due[days:], arrived) - done).clip(0),
        )

    @cached_property
    def _arrived(self) -> Floats:
        return self.waiting + self.work.cumsum(axis=0)

    @cached_property
    def _due(self) -> Floats:
        """The minutes that must be done by the end of each day."""
        worked = self.open_.cumsum()
        last = np.searchsorted(worked, worked - self.due_days, side="right")
        return self.waiting_due + np.vstack([0 * self.work[:1], self.work.cumsum(axis=0)])[last]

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
        booked = temps[..., None].astype(float) * self.shift
        own = self.available[start:][: temps.shape[-1], None] * self.shift
        left = self.load(temps, start, done) - booked
        prices = replace(self.prices, temp_fte=0)
        flexible = None if self.flexible is None else self.flexible[start:][: len(own)]
        return cover(left, np.array(1), own, prices, flexible)._replace(temp=booked)

    def cost(self, temps: Ints, start: int = 0, done: Floats | float = 0.0) -> Floats:
        """Expected for each day, in minutes of pay, without what no booking can change."""
        met = Cover(*(part.mean(axis=-1) for part in self.met(temps, start, done)))
        shift = np.array(self.shift)
        return np.add.reduce(list(month_costs(met, 0 * temps, shift, self.prices, shift).values()))

    def is_short(self, missed: Floats) -> Mask:
        """By day and outcome: whether those missed minutes are more than a rounding error."""
        return missed > NEGLIGIBLE_MINUTES + 1e-12 * self._arrived


def cheapest_temps(problem: DayProblem) -> Ints:
    """Exact where work is due on its day. Of equally cheap bookings, the smallest."""
    most = (problem.prices.on_offer(problem.flexible)[1] * problem.open_).astype(int)
    same_day, low, high = replace(problem, due_days=0), 0 * most, most
    while (low < high).any():  # a day's cost is convex in the people booked
        middle = (low + high) // 2
        helps = same_day.cost(middle + 1) < same_day.cost(middle) - NEGLIGIBLE_MINUTES
        low, high = np.where(helps & (low < high), middle + 1, low), np.where(helps, high, middle)
    return _improved(problem, low, most) if problem.due_days and most.any() else low


def _improved(problem: DayProblem, temps: Ints, most: Ints) -> Ints:
    """Work that may wait links the days: add, drop or move people until nothing saves money."""
    grain = max(math.ceil(problem.work.mean(axis=1).max() / problem.shift / GRAINS), 1)
    for _ in range(MOST_SWEEPS):
        before = temps.copy()
        done: Floats = np.zeros(problem.work.shape[1])
        for day in range(len(temps)):
            ahead = slice(day, day + DAYS_AFFECTED + problem.due_days)
            while most[day]:
                tried = _near(temps[ahead], most[ahead], grain)
                costs = problem.cost(tried, day, done).sum(axis=1)
                if costs.min() > costs[0] - 1e-6 * problem.shift:
                    break
                temps[ahead] = tried[costs.argmin()]
            done = done + problem.load(temps[day : day + 1], day, done)[0]
        if (temps == before).all():
            break
    return temps


def _near(temps: Ints, most: Ints, grain: int) -> Ints:
    """This booking, and those with more or fewer on its first day, or one moved within a week."""
    unit, now = np.eye(len(temps), dtype=int), int(temps[0])
    sizes = {min(max(now + grain * step, 0), int(most[0])) for step in (-16, -4, -1, 1, 4, 16)}
    changes = [(size - now) * unit[0] for size in sorted(sizes - {now})]
    moves = grain * (unit[0] - unit[1:8])
    tried = temps + np.vstack([0 * temps, *changes, -moves, moves])
    return tried[((tried >= 0) & (tried <= most)).all(axis=1)]


def leave_room(problem: DayProblem, temps: Ints, presence: Floats, limit: float) -> Ints:
    """How many more of the team can be off before the chance of falling short passes `limit`.

    Where work may wait, leave delays it into later days. So the room grows on all days together,
    and all of it can be granted at once. Nor may it delay work into a day that is at risk anyway.
    """
    free = np.divide(problem.available, presence, out=0 * presence, where=presence > 0) + 1e-9
    days, worked = np.arange(len(temps)), problem.open_.cumsum()
    due_on = np.searchsorted(worked, worked + problem.due_days) if problem.due_days else days

    def outlook(off: Ints) -> tuple[Mask, Floats]:
        """The days over the limit, and each day's expected minutes undone."""
        fewer = replace(problem, available=(problem.available - off * presence).clip(0))
        missed = fewer.met(temps).missed
        return fewer.is_short(missed).mean(axis=1) > limit, missed.mean(axis=1)

    room, growing, step = 0 * temps, presence > 0, math.ceil(free.max() / MOST_LEAVE_STEPS)
    risky_anyway, undone_anyway = outlook(room)
    while (growing := growing & (free >= room + step)).any():
        risky, undone = outlook(room + step * growing)
        worse = risky & (~risky_anyway | (undone > undone_anyway + MORE_UNDONE * problem.shift))
        # A day stops growing if any day is at risk from it until its work is due.
        risky_before = np.append(0, risky.cumsum())
        blamed = growing & (risky_before[(due_on + 1).clip(max=len(days))] > risky_before[:-1])
        if not blamed.any() and worse.any():  # by a backlog from earlier: blame the nearest day
            blamed[days[growing & (days <= worse.argmax())][-1]] = True
        growing &= ~blamed
        room = room if blamed.any() else room + step * growing
    return room
