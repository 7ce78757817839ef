"""Which months a site's records cover: stray dates, part months and gaps."""

from datetime import date, timedelta
from functools import cache

import numpy as np
import pandas as pd

from hubplan.core.arrays import Ints, Mask
from hubplan.core.periods import ONE_DAY
from hubplan.settings.calendar import CalendarSettings
from hubplan.tables.dates import Days
from hubplan.workload.records import code_counts, first_day, month_number, weekday_of
from hubplan.workload.workdays import is_public_holiday, working_week

EARLIEST, LATEST = month_number("1950-01"), month_number("2098-12")
BUSY = 100
"""Rows a month from which even a short empty stretch cannot be chance."""
HABIT_DAYS = 56
"""The days from which a site's usual working days are judged."""


def stray_months(months: Ints) -> Ints:
    """The months, at either end, of a few rows that lie far from all the others."""
    if not len(months):
        return months
    first = months.min()
    counts = code_counts(months - first, int(months.max() - first) + 1)
    present, counts = first + np.flatnonzero(counts), counts[counts > 0]
    stray = (present < EARLIEST) | (present > LATEST)
    usual = np.sort(counts)[len(counts) * 3 // 4]
    for ends in (np.flatnonzero(~stray), np.flatnonzero(~stray)[::-1]):
        rows, gaps = np.cumsum(counts[ends])[:-1], np.abs(np.diff(present[ends])) - 1
        years_apart = (gaps > 12) & (np.arange(len(gaps)) < 2) & (rows * 5 <= counts.sum())
        years_apart &= rows <= max(usual / 4, 2) if usual > 3 else rows <= 2
        a_trickle = (gaps >= 1) & (usual >= BUSY) & (rows * 50 <= usual)
        decades_apart = (gaps > 120) & (rows * 5 <= counts.sum())
        if (cuts := np.flatnonzero(years_apart | a_trickle | decades_apart)).size:
            stray[ends[: cuts[-1] + 1]] = True
    return present[stray]


def starts_late(days: Days, calendar: CalendarSettings) -> bool:
    """Whether the start of the first month is missing, judged from that month alone."""
    start = days.min()
    month = month_number(start)
    end = first_day(month + 1)
    missing = np.arange(first_day(month), start)
    return len(evidently_missing(missing, np.arange(start, end), days[days < end], calendar)) > 0


def ends_early(days: Days, calendar: CalendarSettings) -> bool:
    """Whether the end of the last month is missing, judged from the weeks before."""
    end = days.max() + ONE_DAY
    start = max(end - HABIT_DAYS * ONE_DAY, days.min())
    missing = np.arange(end, first_day(month_number(end - ONE_DAY) + 1), ONE_DAY)
    return len(evidently_missing(missing, np.arange(start, end), days[days >= start], calendar)) > 0


def evidently_missing(
    missing: Days, observed: Days, days: Days, calendar: CalendarSettings
) -> Days:
    """The working days among `missing`, if the habits of the `observed` days rule out chance."""
    worked = _weekdays_worked(observed, days, calendar)
    expected, usual = (
        span[worked[weekday_of(span)] & ~may_be_holiday(span, calendar)]
        for span in (missing, observed)
    )
    active = np.isin(usual, days).mean() if len(usual) else 1.0
    by_chance = 0 if active >= 0.9 else (1 - active) ** len(expected)
    return expected if by_chance < 0.01 else expected[:0]


def _weekdays_worked(observed: Days, days: Days, calendar: CalendarSettings) -> Mask:
    """By the settings where they say, and otherwise by the days that have work."""
    stated = working_week(calendar)
    if "working_week" in calendar.model_fields_set or len(days) < 5:
        return stated
    chances = np.bincount(weekday_of(observed), minlength=7)
    rate = np.bincount(weekday_of(days), minlength=7) / np.maximum(chances, 1)
    return np.where(chances > 0, rate >= 0.3 * rate.max(), stated)


def may_be_holiday(days: Days, calendar: CalendarSettings) -> Mask:
    """The site's days off or, without a country, the days that most countries take off."""
    off = np.isin(days, np.array(calendar.closed_days, "datetime64[D]"))
    if calendar.country:
        return off | is_public_holiday(days, calendar)
    for year in np.unique(days.astype("datetime64[Y]")).astype(int) + 1970:
        off |= np.isin(days, _widespread_holidays(int(year)))
    return off


@cache
def _widespread_holidays(year: int) -> Days:
    new_year = date(year, 1, 1)
    days = [new_year, date(year, 5, 1), *(date(year, 12, day) for day in (24, 25, 26, 31))]
    easter = (pd.Timestamp(new_year) + pd.offsets.Easter()).date()
    days += [easter - timedelta(2), easter + timedelta(1)]
    if new_year.weekday() == 6:
        days.append(date(year, 1, 2))
    return np.array(days, "datetime64[D]")
