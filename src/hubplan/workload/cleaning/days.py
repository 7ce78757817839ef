"""A site's work by day or by week, up to the day of the decision. Worked out only when asked for.

Each value is judged from the rows up to its own day, so a longer export never changes it.
"""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats, Ints, Mask
from hubplan.core.periods import ONE_DAY, ONE_MONTH
from hubplan.settings import Settings
from hubplan.tables.dates import Days
from hubplan.workload.cleaning import coverage
from hubplan.workload.cleaning.findings import SILENT_DAYS
from hubplan.workload.cleaning.norms import known_minutes, mapped_flows
from hubplan.workload.cleaning.peaks import unrealistic_by_day
from hubplan.workload.cleaning.spans import covered_days, uncovered_workdays
from hubplan.workload.reasons import Reason
from hubplan.workload.records import DAY, WEEK, Names, Records, weekday_of

CUT_OFF = 0.5
"""Below this share of its weekday's usual work, the last day is taken as not finished."""
_WORK = (Reason.USED, Reason.INCOMPLETE_MONTH, Reason.MONTH_WITH_ERRORS, Reason.UNREALISTIC)
_NO_SIGN_OF_LIFE = (
    Reason.FUTURE, Reason.STRAY_DATE, Reason.NO_AMOUNT, Reason.IN_ANOTHER_FILE,
)  # fmt: skip


@dataclass(frozen=True)
class CleanRecords:
    """The cleaned records of all sites, and what it takes to total them."""

    records: Records
    sites: list[str]
    flows: list[str]
    settings: Settings
    as_of: date
    to_minutes: bool

    def days(self, site: str) -> pd.DataFrame | None:
        settings = self.settings.for_site(site)
        records = self._finished(site, DAY, settings)
        if records is None:
            return None
        days = np.arange(records.day.min(), records.day.max() + ONE_DAY, ONE_DAY)
        place = (records.day - days[0]).astype(int)
        table, flows = self._totals(records, place, len(days), settings)
        _carry_reversals(table, days)
        if settings.data.missing_months != "zero":
            table[_unknown_silences(days, np.bincount(place), settings)] = np.nan
        end = len(days) - _looks_cut_off(table.sum(axis=1))
        return _frame(table[:end], days[:end], "day", flows)

    def weeks(self, site: str) -> pd.DataFrame | None:
        settings = self.settings.for_site(site)
        records = self._finished(site, WEEK, settings)
        if records is None:
            return None
        # The two parts of a week that is split at New Year are one week again.
        whole = records.day[records.length == records.length.max()].min()
        place = (records.day - whole).astype(int) // 7
        starts = whole + 7 * np.arange(place.min(), place.max() + 1)
        table, flows = self._totals(records, place - place.min(), len(starts), settings)
        days = (starts[:, None] + np.arange(7)).ravel()
        lacking = uncovered_workdays(days, covered_days(records), settings.calendar)
        has_rows = np.bincount(place - place.min()) > 0
        unknown = lacking.reshape(-1, 7).any(axis=1) | ~has_rows
        table[unknown & (has_rows | (settings.data.missing_months != "zero"))] = np.nan
        end = len(starts) - _looks_cut_off(table.sum(axis=1), step=1)
        return _frame(table[:end], starts[:end], "week", flows)

    def _finished(self, site: str, span: int, settings: Settings) -> Records | None:
        """The site's finished records of this span, if its latest records are of that kind."""
        own = self.records.take(self.records.site == self.sites.index(site))
        keep = ~np.isin(own.reason, _NO_SIGN_OF_LIFE) & (own.month >= coverage.EARLIEST)
        if start := settings.data.start:
            keep &= own.day >= np.datetime64(start)
        if last := settings.data.last_month:
            keep &= own.day < np.datetime64(last) + ONE_MONTH
        own = own.take(keep & (own.day + own.length <= np.datetime64(self.as_of)))
        if not len(own) or own.span[own.day.argmax()] != span:
            return None
        own = own.take(own.span == span)
        return own if np.isin(own.reason, _WORK).any() else None

    def _totals(
        self, records: Records, place: Ints, count: int, settings: Settings
    ) -> tuple[Floats, list[str]]:
        """A row with an error cell, or with a flow that has no norm, is unknown."""
        is_work = np.isin(records.reason, _WORK)
        work = records.take(is_work)
        flows = mapped_flows(Names(work.flow, self.flows), settings.data)
        minutes = work.amount
        if self.to_minutes:
            minutes = known_minutes(work, flows, settings.data)
            lines = work.take(work.is_line)
            codes = flows.codes[work.is_line]
            peaks = unrealistic_by_day(minutes[work.is_line], lines, codes, settings.data)
            minutes[np.flatnonzero(work.is_line)[peaks]] = 0
        width = len(flows.texts)
        sums = np.bincount(place[is_work] * width + flows.codes, minutes, count * width)
        table = sums.astype(float).reshape(count, width).round(6)
        table[np.isnan(table).any(axis=1)] = np.nan
        table[place[records.reason == Reason.ERROR_CELL.value]] = np.nan
        return table, flows.texts


def _frame(table: Floats, days: Days, name: str, flows: list[str]) -> pd.DataFrame:
    return pd.DataFrame(table, pd.DatetimeIndex(days, name=name), pd.Index(flows, name="flow"))


def _carry_reversals(table: Floats, days: Days) -> None:
    """What a day's reversals take back beyond its own work comes off the month's next days."""
    months = days.astype("M8[M]")
    for month in np.unique(months[(table < 0).any(axis=1)]):
        own = (months == month) & ~np.isnan(table[:, 0])
        so_far = np.maximum.accumulate(np.maximum(table[own].cumsum(axis=0), 0))
        table[own] = np.diff(so_far, axis=0, prepend=0).round(6)


def _unknown_silences(days: Days, rows: Ints, settings: Settings) -> Mask:
    """The working days in each long run without rows that the weeks before make unlikely."""
    unknown, busy = np.zeros(len(days), bool), np.flatnonzero(rows)
    for gap in np.flatnonzero(np.diff(busy) > SILENT_DAYS):
        silent = slice(busy[gap] + 1, busy[gap + 1])
        before = np.flatnonzero(~unknown[: silent.start])[-coverage.HABIT_DAYS :]
        observed, worked = days[before], days[before][rows[before] > 0]
        expected = coverage.evidently_missing(days[silent], observed, worked, settings.calendar)
        if min(len(expected), len(worked)) >= SILENT_DAYS:
            unknown[silent] = np.isin(
                weekday_of(days[silent]), weekday_of(np.append(worked, expected))
            )
    return unknown & ~np.isin(days, np.array(settings.calendar.closed_days, "M8[D]"))


def _looks_cut_off(totals: Floats, step: int = 7) -> bool:
    peers = totals[::-1][step::step][:8]
    peers = peers[~np.isnan(peers)]
    return len(peers) >= 3 and bool(totals[-1] < CUT_OFF * np.median(peers))
