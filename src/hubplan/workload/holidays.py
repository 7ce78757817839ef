"""What the `holidays` library knows of a country: its holidays, weekend and worked weekend days."""

import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import Any

from hubplan.settings.calendar import CalendarSettings

YEARS = range(1950, 2100)
SAMPLE_YEARS = (2020, 2025)
MOST_REGIONS, NEARLY_ALL_REGIONS = 2 / 3, 0.9


@dataclass(frozen=True)
class CountryYear:
    holidays: dict[date, str]
    """Names by date. A day in lieu has the name of the holiday that it stands for."""
    weekend_days: frozenset[date]
    worked_weekend_days: frozenset[date]
    """Worked by decree, in exchange for a weekday off, as in China and Hungary."""


@cache
def country_year(country: str, subdivision: str | None, year: int) -> CountryYear:
    """Without a subdivision, a holiday of at least two in three regions counts as national."""
    names = _named(country, subdivision, year)
    if not subdivision and needs_subdivision(country):
        region, shared = _shared_by_most_regions(country)
        own = _named(country, region, year) if shared else {}
        names = {day: name for day, name in own.items() if _bare(name) in shared} | names
    # A day off in January may be paid for in December, and the other way round.
    around = (_library(country, subdivision, one) for one in (year - 1, year, year + 1))
    worked = {day for one in around for day in one.weekend_workdays if day.year == year}
    weekend = _weekend_days(country, subdivision, year)
    return CountryYear(names, weekend, frozenset(worked - names.keys()))


@cache
def regional_holidays(country: str, year: int) -> dict[date, str]:
    """Names by date, of the holidays of any region."""
    names: dict[date, str] = {}
    for region in _regions(country):
        found = _library(country, region, year, observed=False)
        names = {day: found.get_list(day)[0] for day in found} | names
    return names


@cache
def needs_subdivision(country: str) -> bool:
    """Whether nearly every region has holidays that the national list lacks, as in GB or CH."""
    regions = _regions(country)
    spare = (1 - NEARLY_ALL_REGIONS) * len(regions)
    for region in regions:
        if all(
            _library(country, region, year).keys() <= _library(country, None, year).keys()
            for year in SAMPLE_YEARS
        ):
            spare -= 1
        if spare < 0:
            return False
    return bool(regions)


def holiday_gaps(calendar: CalendarSettings, last_year: int) -> Iterator[str]:
    """Warnings of holidays that the calendar lacks, for plans that reach into `last_year`."""
    if not (country := calendar.country):
        return
    if not calendar.subdivision and needs_subdivision(country):
        regions = _regions(country)
        choices = ", ".join(regions) if len(regions) <= 30 else f"{', '.join(regions[:5])} and more"
        yield (
            f"Public holidays in {country} differ by region, and only those that most regions "
            f"share are counted. Set calendar.subdivision to the site's own: {choices}."
        )
    # India's list goes on after 2035, but without the Hindu holidays.
    known_to = 2035 if country == "IN" else _library(country, None, SAMPLE_YEARS[0]).end_year
    if known_to < last_year < YEARS.stop:
        yield (
            f"Public holidays in {country} are known only up to {known_to}. Upgrade the package "
            "holidays, or add the later ones to calendar.closed_days."
        )


@cache
def _shared_by_most_regions(country: str) -> tuple[str, set[str]]:
    """The names of those holidays, and the region whose dates stand for all.

    Working out every region for every year would take seconds.
    """
    days = {
        region: {day for year in SAMPLE_YEARS for day in _library(country, region, year)}
        for region in _regions(country)
    }
    counts = Counter(day for own in days.values() for day in own)
    shared = {day for day, count in counts.items() if count >= MOST_REGIONS * len(days)}
    typical = max(days, key=lambda region: (len(days[region] & shared), -len(days[region])))
    named = [item for year in SAMPLE_YEARS for item in _named(country, typical, year).items()]
    local = {_bare(name) for day, name in named if day not in shared}
    return typical, {_bare(name) for _, name in named} - local


def _bare(name: str) -> str:
    """Without a remark such as "(estimated)"."""
    return name.partition(" (")[0]


def _weekend_days(country: str, subdivision: str | None, year: int) -> frozenset[date]:
    """By the rule in force on each day: several countries have moved their weekend.

    Where the law gives one day, the day before it is added: a five-day week stays the default.
    """
    library, first = _library(country, subdivision, year), date(year, 1, 1).toordinal()
    off = {n for n in range(first - 3, first + 370) if library.is_weekend(date.fromordinal(n))}
    off |= {n - 1 for n in off if off.isdisjoint((n - 2, n - 1, n + 1, n + 2))}
    return frozenset(day for day in map(date.fromordinal, off) if day.year == year)


def _named(country: str, region: str | None, year: int) -> dict[date, str]:
    found, actual = (_library(country, region, year, observed) for observed in (True, False))
    feasts = [actual.get_list(day)[0] for day in actual]
    names = {day: found.get_list(day)[0] for day in found}
    # The library calls a day in lieu "Christmas Day (observed)".
    return {
        day: max((one for one in feasts if one in name), key=len, default=name)
        for day, name in names.items()
    }


def _regions(country: str) -> tuple[str, ...]:
    return _library(country, None, SAMPLE_YEARS[0]).subdivisions


@cache
def _library(country: str, region: str | None, year: int, observed: bool = True) -> Any:
    import holidays

    with warnings.catch_warnings(action="ignore", category=UserWarning):  # see `holiday_gaps`
        return holidays.country_holidays(country, region, year, expand=False, observed=observed)
