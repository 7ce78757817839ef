"""Sharing the span of days that a record covers over the months, by working days."""

from typing import NamedTuple

import numpy as np

from hubplan.core.arrays import Floats, Ints, Mask
from hubplan.core.periods import ONE_DAY
from hubplan.settings.calendar import CalendarSettings
from hubplan.tables.dates import Days
from hubplan.workload.cleaning.coverage import may_be_holiday
from hubplan.workload.records import Records, first_day, month_of
from hubplan.workload.workdays import is_working_day, working_days_between


class Shares(NamedTuple):
    """The part `share[i]` of the record `record[i]` belongs to `month[i]`."""

    record: Ints | slice
    month: Ints
    share: Floats | float

    def of(self, amounts: Floats) -> Floats:
        return amounts if isinstance(self.record, slice) else amounts[self.record] * self.share

    def within(self, keep: Mask) -> "Shares":
        if keep.all():
            return self
        record = np.arange(len(keep)) if isinstance(self.record, slice) else self.record
        share = self.share[keep] if isinstance(self.share, np.ndarray) else self.share
        return Shares(record[keep], self.month[keep], share)


def month_shares(records: Records, calendar: CalendarSettings) -> Shares:
    """A day or a month lies in one month. A week or a fiscal period may lie in several."""
    if not (crossing := records.may_cross_months).any():
        return Shares(slice(None), records.month, 1.0)
    ends = records.day + np.where(crossing, np.maximum(records.length, 1), 1)
    record, later = _expanded(month_of(ends - ONE_DAY) - records.month + 1)
    month = records.month[record] + later
    starts, ends = records.day[record], ends[record]
    opens = np.maximum(starts, month.astype("M8[M]").astype("M8[D]"))
    closes = np.minimum(ends, (month + 1).astype("M8[M]").astype("M8[D]"))
    part = working_days_between(opens, closes, calendar)
    whole = working_days_between(starts, ends, calendar)
    share = np.where(whole > 0, part / np.maximum(whole, 1), (closes - opens) / (ends - starts))
    return Shares(record, month, share).within(share > 0)


def covered_days(records: Records) -> Days:
    """Every day in any of these weeks or fiscal periods, in order."""
    starts, lengths = np.unique([records.day.view(np.int64), records.length], axis=1)
    span, later = _expanded(lengths)
    return np.unique(starts[span] + later).view("M8[D]")


def uncovered_workdays(days: Days, covered: Days, calendar: CalendarSettings) -> Mask:
    lacking = is_working_day(days, calendar) & ~np.isin(days, covered)
    return lacking & ~may_be_holiday(days, calendar)


def months_covered_in_part(records: Records, calendar: CalendarSettings) -> Ints:
    """The months that have a working day which none of these weeks or periods covers."""
    covered = covered_days(records)
    months = month_of(covered)
    days = np.arange(first_day(months.min()), first_day(months.max() + 1))
    return np.intersect1d(month_of(days[uncovered_workdays(days, covered, calendar)]), months)


def _expanded(counts: Ints) -> tuple[Ints, Ints]:
    """Each position as often as its count, and the numbers 0, 1, ... beside it."""
    position = np.repeat(np.arange(len(counts)), counts)
    return position, np.arange(len(position)) - (np.cumsum(counts) - counts)[position]
