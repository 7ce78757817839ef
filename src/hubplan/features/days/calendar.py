"""What the calendar knows about each day, in the past and ahead."""

from dataclasses import dataclass, fields, replace
from datetime import date
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from hubplan.core.arrays import Ints, Mask
from hubplan.core.periods import ONE_MONTH
from hubplan.settings.calendar import CalendarSettings
from hubplan.workload.holidays import YEARS, country_year, regional_holidays
from hubplan.workload.workdays import in_working_week, is_worked_weekend_day

# Days after Easter, from Carnival to Corpus Christi.
FEASTS = (-48, -47, -3, -2, -1, 0, 1, 39, 49, 50, 60)
EASTER = pd.offsets.Easter()
MONDAY, WEDNESDAY = 0, 2
YEAR_END_DAYS = 14  # 21 December to 3 January


class WeekEnds(NamedTuple):
    """The weekdays that open and close a site's week: Monday and Friday, or Sunday and Thursday."""

    first: int
    last: int
    """At most the fifth day, since a sixth is seldom a full one."""


@dataclass(frozen=True)
class DayCalendar:
    """Each array has one value per day."""

    dates: np.ndarray
    weekday: Ints
    """Monday is 0. A weekend day that is worked by decree counts as a Wednesday."""
    day_of_month: Ints
    """From 1 to 20; later days count back from the month's last, which is -1."""
    day_of_year: Ints
    """From 0, as in a leap year, so that a date has the same number in every year."""
    after_easter: Ints
    """Days since that year's Easter Sunday."""
    holiday: np.ndarray
    """The public holiday's name, or an empty text."""
    occasion: np.ndarray
    """The name of a day on which some sites shut every year, or an empty text: a public or
    regional holiday, a worked weekend day, a feast that moves with Easter, or a date at the
    year's end."""
    in_working_week: Mask
    closed: Mask
    """Shut by the settings: a closed day, or outside a working week that the user has set."""

    @classmethod
    def of(cls, first_day: np.datetime64, days: int, settings: CalendarSettings) -> Self:
        dates = first_day + np.arange(days)
        months, years = dates.astype("datetime64[M]"), dates.astype("datetime64[Y]")
        year = years.astype(int) + 1970
        span = range(int(year[0]), int(year[-1]) + 1)
        decreed = is_worked_weekend_day(dates, settings)
        day = (dates - months).astype(int)
        in_leap_year = np.datetime64("2000-01") + months.astype(int) % 12
        day_of_year = (in_leap_year - np.datetime64("2000-01-01")).astype(int) + day
        easters = np.array(
            [(pd.Timestamp(one, 1, 1) + EASTER).date() for one in span], "datetime64[D]"
        )
        after_easter = (dates - easters[year - span[0]]).astype(int)
        public, regional = (
            np.array([names.get(one, "") for one in dates.tolist()])
            for names in _holidays(settings, span)
        )
        occasions = (
            (public != "", public),
            (decreed, "worked weekend"),
            (np.isin(after_easter, FEASTS), "Easter " + after_easter.astype(str)),
            (_year_end(day_of_year) >= 0, "day " + day_of_year.astype(str)),
        )
        occasion = np.select([on for on, _ in occasions], [name for _, name in occasions], regional)
        worked = in_working_week(dates, settings)
        closed = np.isin(dates, np.array(settings.closed_days, "datetime64[D]"))
        return cls(
            dates=dates,
            weekday=np.where(decreed, WEDNESDAY, _days_since_monday(dates)),
            day_of_month=np.where(day < 20, day + 1, (dates - (months + ONE_MONTH)).astype(int)),
            day_of_year=day_of_year,
            after_easter=after_easter,
            holiday=public,
            occasion=occasion,
            in_working_week=worked,
            closed=closed | (~worked & ("working_week" in settings.model_fields_set)),
        )

    def __len__(self) -> int:
        return len(self.dates)

    def __getitem__(self, days: slice) -> Self:
        """A copy of those days, so that no model can spoil another's calendar."""
        return replace(self, **{f.name: getattr(self, f.name)[days].copy() for f in fields(self)})

    @property
    def since_monday(self) -> Ints:
        """The day's place in its week, whichever weekday it counts as."""
        return _days_since_monday(self.dates)

    def week_ends(self, origin: int) -> WeekEnds:
        """By the working week of the seven days after position `origin`."""
        ahead = slice(origin + 1, origin + 8)
        worked = np.bincount(self.weekday[ahead], self.in_working_week[ahead], 7) > 0
        starts = np.flatnonzero(worked & ~np.roll(worked, 1))
        first = int(starts[0]) if len(starts) else MONDAY
        length = np.flatnonzero(np.roll(worked, -first)[:5]).max(initial=0)
        return WeekEnds(first, int(first + length) % 7)

    def week_number(self, first: int) -> Ints:
        """Counted from 0, for weeks that start on weekday `first`."""
        return (np.arange(len(self)) + (self.since_monday[0] - first) % 7) // 7

    @property
    def year_end(self) -> Ints:
        """Days since 21 December up to 3 January, and -1 in the rest of the year."""
        return _year_end(self.day_of_year)


def shifted(values: np.ndarray, days: int) -> np.ndarray:
    """Each day gets the value of `days` earlier, or zero beyond the ends."""
    moved = np.zeros_like(values)
    if days > 0:
        moved[days:] = values[:-days]
    else:
        moved[:days] = values[-days:]
    return moved


def _days_since_monday(dates: np.ndarray) -> Ints:
    return (dates.astype(int) + 3) % 7


def _year_end(day_of_year: Ints) -> Ints:
    since = (day_of_year - 355) % 366
    return np.where(since < YEAR_END_DAYS, since, -1)


def _holidays(settings: CalendarSettings, years: range) -> tuple[dict[date, str], dict[date, str]]:
    """Names by date: the public holidays and, where no region is set, those of any region."""
    public, regional = dict[date, str](), dict[date, str]()
    if country := settings.country:
        for year in (year for year in years if year in YEARS):
            public |= country_year(country, settings.subdivision, year).holidays
            regional |= {} if settings.subdivision else regional_holidays(country, year)
    return public, regional
