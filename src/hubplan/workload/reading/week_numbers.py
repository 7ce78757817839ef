"""The days of each numbered week, in ISO's numbering or another."""

from dataclasses import replace

import numpy as np

from hubplan.core.arrays import Ints, Mask
from hubplan.core.errors import Setting
from hubplan.core.periods import ONE_DAY, ONE_WEEK
from hubplan.settings.data import DataSettings, WeekNumbering
from hubplan.tables.dates import Days
from hubplan.workload.reading.labels import Labels, PlacedLabels
from hubplan.workload.records import combined_key, weekday_of

NUMBERS = 55
"""Weeks 0 to 54."""
_NUMBERING = Setting("data.week_numbering")
_USE_DATES = "Export the first day of each week, in a column named Week start."
_NOTES = {
    "iso": "Weeks are numbered as in ISO 8601 (data.week_numbering).",
    "monday": "Weeks start on Monday, and are counted from the start of each year.",
    "sunday": "Weeks start on Sunday, and are counted from the start of each year.",
    "january-1": "Weeks are counted in sevens from 1 January.",
}


def place_weeks(labels: Labels, fiscal: bool, data: DataSettings) -> PlacedLabels:
    every = np.ones(len(labels.year), bool)
    if fiscal and data.fiscal_year_starts != 1:
        raise labels.fault(
            every, f"a week of a fiscal year, whose days the file does not show. {_USE_DATES} If "
            "that year is the calendar year, set ", Setting("data.fiscal_year_starts"), " to 1.",
        )  # fmt: skip
    numbering = data.week_numbering or "iso"
    year = _iso_years(labels) if numbering == "iso" else labels.year
    firsts = replace(labels, year=year).firsts()
    in_order = firsts.starts_in_order(NUMBERS)
    # A year has up to three numbers that no week needs, and they count as gaps.
    turned = any(firsts.gaps(s, NUMBERS) <= firsts.gaps(0, NUMBERS) + 3 for s in in_order)
    if turned and NUMBERS not in in_order:
        raise labels.fault(every, f"and the weeks' years do not start in January. {_USE_DATES}")
    starts = _week_one(year, numbering, (labels.number == 0).any()) + 7 * (labels.number - 1)
    if numbering == "iso":
        impossible = (labels.number < 1) | (starts >= _week_one(year + 1, "iso", False))
    else:
        impossible = (starts >= _new_year(year + 1)) | (starts + ONE_WEEK <= _new_year(year))
    if impossible.any():
        raise labels.fault(
            impossible, f"which is no week of that year in the numbering {numbering!r}. Set ",
            _NUMBERING,
            ' to "monday" or "sunday" if weeks start on that day and 1 January is in the first, or '
            f'to "january-1" if week 1 is 1 to 7 January. Or else: {_USE_DATES}',
        )  # fmt: skip
    by_calendar_year = numbering != "iso" or bool((year != labels.year).any())
    opens, closes = starts, starts + ONE_WEEK
    if by_calendar_year:
        opens, closes = _cut_at_new_year(labels, starts, numbering)
    notes = [_NOTES[numbering]]
    if numbering == "iso" and by_calendar_year:
        notes.append("The year beside a week is the calendar year, also around New Year.")
    return PlacedLabels(opens, (closes - opens).astype(int), tuple(notes))


def _new_year(year: Ints) -> Days:
    return (year - 1970).astype("M8[Y]").astype("M8[D]")


def _week_one(year: Ints, numbering: WeekNumbering, has_week_zero: bool) -> Days:
    """With a week 0, week 1 is the first whole week."""
    if numbering == "january-1":
        return _new_year(year)
    within = _new_year(year) + (3 if numbering == "iso" else 6 if has_week_zero else 0) * ONE_DAY
    return within - (weekday_of(within) + (numbering == "sunday")) % 7


def _iso_years(labels: Labels) -> Ints:
    """Beside the calendar year, the last days of December are in week 1 and New Year in 52 or 53.

    Such a row stands at the wrong end of its year, or is all that the file has of that end.
    """
    year, week = labels.year, labels.number
    own = year * 100 + week
    before, after = _neighbours(own, labels.series)
    weeks = np.unique(own)

    def has(first: Ints, last: Ints) -> Mask:
        return np.searchsorted(weeks, last, "right") > np.searchsorted(weeks, first)

    base = year * 100
    late = (week == 1) & np.isin(weekday_of(_new_year(year + 1)), (1, 2, 3))
    late &= ((before == base + 52) & (after != own + 1)) | (
        has(base + 52, base + 52) & ~has(base + 2, base + 12)
    )
    last_week = (_week_one(year, "iso", False) - _week_one(year - 1, "iso", False)).astype(int) // 7
    early = (week == last_week) & (weekday_of(_new_year(year)) > 3)
    early &= ((after == base + 1) & (before != own - 1)) | (
        has(base + 1, base + 1) & ~has(base + 40, own - 1)
    )
    return year + late - early


def _neighbours(label: Ints, series: Ints) -> tuple[Ints, Ints]:
    """The label before and after each in its series, also in a file that runs backwards."""
    order = np.argsort(series, kind="stable")
    opens = np.diff(combined_key(series[order], label[order]), prepend=-1) != 0
    runs, of = label[order][opens], series[order][opens]
    joins = np.diff(of) == 0
    before, after = np.append(0, runs[:-1] * joins), np.append(runs[1:] * joins, 0)
    if np.sign(np.diff(runs)[joins]).sum() < 0:
        before, after = after, before
    run = np.empty(len(label), int)
    run[order] = np.cumsum(opens) - 1
    return before[run], after[run]


def _cut_at_new_year(labels: Labels, starts: Days, numbering: WeekNumbering) -> tuple[Days, Days]:
    """A week that spans New Year has a row for each year, or else one for all its days."""
    opens = np.maximum(starts, _new_year(labels.year))
    closes = np.minimum(starts + ONE_WEEK, _new_year(labels.year + 1))
    if numbering == "january-1":
        return opens, closes
    head, tail = closes < starts + ONE_WEEK, opens > starts
    twice = np.isin(starts, np.intersect1d(starts[head], starts[tail]))
    # The file goes on beyond the part that has no row, so the one row is for the whole week.
    whole = ~twice & ((head & (starts < starts.max())) | (tail & (starts > starts.min())))
    lost = np.where(
        head, np.busday_count(closes + ONE_DAY, starts + ONE_WEEK), np.busday_count(starts, opens)
    )
    if numbering == "iso" and twice.any() and (merged := whole & (lost > 0)).any():
        raise labels.fault(
            merged, "but the rest of that week lies in another year, whose total mixes days of "
            f"January and December. Export the ISO year beside the week. Or: {_USE_DATES}",
        )  # fmt: skip
    return np.where(whole, starts, opens), np.where(whole, starts + ONE_WEEK, closes)
