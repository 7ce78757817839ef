"""A site's working days.

NumPy's business days cannot hold a weekend that moves or a Sunday that is worked, so each year is
a mask with one value per day.
"""

from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from typing import get_args

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats, Ints, Mask
from hubplan.settings.calendar import CalendarSettings, Weekday
from hubplan.workload.holidays import YEARS, country_year


@dataclass(frozen=True)
class _Span:
    """Whole years. Each mask has one value per day from `first_day`."""

    first_day: np.datetime64
    in_week: Mask
    worked_weekend: Mask
    holiday: Mask
    working: Mask
    working_before: Ints

    def at(self, days: np.ndarray) -> Ints:
        return (days - self.first_day).astype(np.int64)


def is_working_day(days: np.ndarray, calendar: CalendarSettings) -> Mask:
    span = _span(days, calendar)
    return span.working[span.at(days)]


def is_public_holiday(days: np.ndarray, calendar: CalendarSettings) -> Mask:
    span = _span(days, calendar)
    return span.holiday[span.at(days)]


def in_working_week(days: np.ndarray, calendar: CalendarSettings) -> Mask:
    """The days that are worked unless they are holidays or closed days."""
    span = _span(days, calendar)
    return span.in_week[span.at(days)]


def is_worked_weekend_day(days: np.ndarray, calendar: CalendarSettings) -> Mask:
    """By decree. It holds for a site that works all of its country's ordinary weekdays."""
    span = _span(days, calendar)
    return span.worked_weekend[span.at(days)]


def working_days_between(starts: np.ndarray, ends: np.ndarray, calendar: CalendarSettings) -> Ints:
    """Count them from each start up to, but not including, its end."""
    starts, ends = starts.astype("M8[D]"), ends.astype("M8[D]")
    span = _span(np.append(starts, ends), calendar)
    return span.working_before[span.at(ends)] - span.working_before[span.at(starts)]


def working_days(months: pd.PeriodIndex, calendar: CalendarSettings) -> Floats:
    """Count the days that the site works in each month."""
    starts = months.asi8.astype("datetime64[M]")
    return working_days_between(starts, starts + np.timedelta64(1, "M"), calendar).astype(float)


def working_week(calendar: CalendarSettings) -> Mask:
    """Monday to Sunday: the week that the user set, or else the one that the country has today."""
    is_set = "working_week" in calendar.model_fields_set
    return _set_week(calendar) if is_set else _ordinary_week(calendar)


def _set_week(calendar: CalendarSettings) -> Mask:
    return np.array([name in calendar.working_week for name in get_args(Weekday)])


def _ordinary_week(calendar: CalendarSettings) -> Mask:
    if not calendar.country:
        return np.arange(7) < 5
    year = date.today().year
    weekend = country_year(calendar.country, calendar.subdivision, year).weekend_days
    return np.array([date.fromisocalendar(year, 2, day) not in weekend for day in range(1, 8)])


def _span(days: np.ndarray, calendar: CalendarSettings) -> _Span:
    ends = np.array([days.min(), days.max()] if days.size else [0, 0], "M8[D]")
    first, last = (ends.astype("M8[Y]").astype(int) + 1970).tolist()
    return _years(calendar, "working_week" in calendar.model_fields_set, first, last)


@lru_cache(256)
def _years(calendar: CalendarSettings, week_is_set: bool, first: int, last: int) -> _Span:
    start, end = (np.array([first, last + 1]) - 1970).astype("M8[Y]").astype("M8[D]")
    days = np.arange(start, end)
    years = [
        country_year(calendar.country, calendar.subdivision, year)
        for year in range(first, last + 1)
        if calendar.country and year in YEARS
    ]
    holiday, weekend, worked_weekend, closed = (
        np.isin(days, np.array(dates, "M8[D]"))
        for dates in (
            [day for year in years for day in year.holidays],
            [day for year in years for day in year.weekend_days],
            [day for year in years for day in year.worked_weekend_days],
            calendar.closed_days,
        )
    )
    in_week = _set_week(calendar)[(days.astype(np.int64) + 3) % 7]
    if week_is_set:
        worked_weekend &= (_set_week(calendar) >= _ordinary_week(calendar)).all()
    elif calendar.country:
        known = np.isin(days.astype("M8[Y]").astype(int) + 1970, YEARS)
        in_week = np.where(known, ~weekend, in_week)
    in_week |= worked_weekend
    working = in_week & ~holiday & ~closed
    before = np.append(0, working.cumsum())
    return _Span(start, in_week, worked_weekend, holiday, working, before)
