"""Which days have work: by the settings, the weekday's record and the holiday's last time."""

from dataclasses import dataclass

import numpy as np
import scipy

from hubplan.core.arrays import Floats, Mask
from hubplan.features.days.history import DayHistory

WEEKS_SEEN = 52
SHORTEST_HABIT = 4  # weeks
NEW_HABIT = 0.01  # the prior odds that a weekday's habit changed in a given week
ALL_OR_NOTHING = 0.1  # of the beta prior: most weekdays are always worked, or never
CERTAIN = 0.95
REGULAR = 0.8  # on a weekday with work this often, an empty day has a cause


@dataclass(frozen=True)
class Opening:
    chance: Floats
    """That there is work, for each day of the history and then each day ahead."""
    by_weekday: Floats
    """The same for an ordinary Monday to Sunday, at the origin."""

    @classmethod
    def of(cls, history: DayHistory, steps: int) -> "Opening":
        """A known day has chance 0 or 1. An unknown one is judged as a day ahead is."""
        days = len(history) + steps
        calendar = history.calendar
        weekday, closed = calendar.weekday[:days], calendar.closed[:days]
        total = np.append(history.total, np.full(steps, np.nan))
        known, worked = ~np.isnan(total), total > 0
        running = known & ~closed & (worked.cumsum() > 0)  # nothing shows before the first work
        ordinary = running & (calendar.occasion[:days] == "")
        ordinary &= ~_closures(worked, len(history))
        by_weekday = np.array(
            [
                _habit(worked[ordinary & (weekday == day)], calendar.in_working_week[first])
                for day, first in enumerate(np.argsort(calendar.since_monday[:7]))
            ]
        )
        chance = by_weekday[weekday]
        telling = running & (chance >= REGULAR)
        chance[_shut_every_year(history, telling, worked, by_weekday) | closed] = 0
        return cls(np.where(known, worked, chance), by_weekday)


def _closures(worked: Mask, origin: int) -> Mask:
    """Closures, which say nothing of a weekday's habit.

    A closure is an empty week or more at a site that has work in most weeks. One that is still
    going on after four weeks is the new habit.
    """
    closures, days = np.zeros(len(worked), bool), np.flatnonzero(worked)
    if not len(days):
        return closures
    if origin - days[-1] <= 7 * SHORTEST_HABIT:
        days = np.append(days, origin)
    long = np.flatnonzero(np.diff(days) > 7)
    if len(long) <= 0.02 * len(days) + 1:
        for place in long:
            closures[days[place] + 1 : days[place + 1]] = True
    return closures


def _habit(worked: Mask, by_default: bool) -> float:
    """The chance of work on a weekday, averaged over when its present habit may have begun."""
    if not len(worked):
        return float(by_default)
    busy = np.cumsum(worked[::-1][:WEEKS_SEEN])
    weeks = np.arange(1, len(busy) + 1)
    idle, prior = weeks - busy, ALL_OR_NOTHING
    since = scipy.special.betaln(prior + busy, prior + idle)
    before = scipy.special.betaln(prior + busy[-1] - busy, prior + idle[-1] - idle)
    weight = np.exp(since + before) * NEW_HABIT * (weeks >= SHORTEST_HABIT)
    weight[-1] = np.exp(since[-1] + before[-1])
    chance = float(weight @ (busy / weeks) / weight.sum())
    return chance if 1 - CERTAIN < chance < CERTAIN else float(round(chance))


def _shut_every_year(history: DayHistory, telling: Mask, worked: Mask, by_weekday: Floats) -> Mask:
    """An occasion that was empty last time, or any other date that was empty the last two."""
    calendar, days = history.calendar, len(telling)
    occasion, public = calendar.occasion[:days], calendar.holiday[:days] != ""
    seen = np.flatnonzero(telling & (occasion != ""))
    last_time = dict(zip(occasion[seen].tolist(), worked[seen].tolist(), strict=True))
    holidays_worked = worked[telling & public]
    works_holidays = holidays_worked.mean() >= 0.5 if len(holidays_worked) else by_weekday.all()
    shut = np.zeros(days, bool)
    for day in np.flatnonzero(occasion != ""):
        shut[day] = not last_time.get(occasion[day], works_holidays or not public[day])
    date = calendar.day_of_year[:days]
    plain = telling & (occasion == "")
    for suspect in np.flatnonzero(np.bincount(date[plain & ~worked]) >= 2):
        if not worked[plain & (date == suspect)][-2:].any():
            shut |= date == suspect
    return shut
