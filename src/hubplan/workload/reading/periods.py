"""The span of days that each row covers, and the check that the spans follow each other."""

from collections import Counter

import numpy as np

from hubplan.core.arrays import Ints
from hubplan.core.errors import File, InputError, Setting
from hubplan.core.periods import ONE_DAY, ONE_MONTH
from hubplan.settings.data import DataSettings, Period
from hubplan.tables.dates import Days, names_weeks
from hubplan.tables.names import quoted, squeezed
from hubplan.workload.reading.exports import Export
from hubplan.workload.reading.vocabulary import edge_named
from hubplan.workload.records import combined_key, seen_before, weekday_of

LONGEST_STEP = 1.5
"""Times the usual step between dates, beyond which a period is missing."""
_PERIOD = Setting("data.period")
_OR_FISCAL = ' to "fiscal" if each total covers the days between two dates'


def span_from_dates(export: Export, days: Days, data: DataSettings) -> Period:
    """What the distinct `days`, in order, and their header suggest."""
    if export.dates.span != "day":
        return export.dates.span
    if data.period:
        return data.period
    if (lengths := export.column.lengths) is not None and len(lengths):
        months = export.dates.days.astype("M8[M]")
        whole = (export.dates.days == months) & (export.dates.days + lengths == months + ONE_MONTH)
        return "month" if whole.all() else "week" if lengths.max() <= 7 else "fiscal"
    if _on_month_edges(days):
        return "month"
    header, steps = export.dates.cells.header, np.diff(days).astype(int)
    if names_weeks(header) and (steps >= 5).all():
        return "week"
    if len(steps) < 2:
        return "day"
    in_weeks = (steps % 7 == 0).mean() >= 0.8
    if in_weeks and 14 <= np.median(steps) <= 35 and steps.min() > 7:
        return "fiscal"
    if (steps >= 25).mean() >= 0.8:
        inside = (days - 4 * ONE_DAY).astype("M8[M]") == (days + 4 * ONE_DAY).astype("M8[M]")
        bounds = edge_named(header) and inside.any() and np.median(steps) <= 35
        return "fiscal" if bounds else "month"
    return "week" if in_weeks and (steps == 7).any() else "day"


def span_of_totals(export: Export, days: Days, data: DataSettings) -> Period:
    span, header = span_from_dates(export, days, data), export.dates.cells.header
    if data.period or export.column.lengths is not None:
        return span
    steps, by_month = np.diff(days).astype(int), np.diff(days.astype("M8[M]")).astype(int)
    thirds = len(steps) >= 3 and ((by_month % 3 == 0).all() or np.median(steps) == 91)
    if span == "month" and thirds and by_month.any():
        raise InputError(
            File(export.sheet.source), " has a total for every third month at most, so these look "
            "like quarters or years. Export months, or set ", _PERIOD, " to month if they are.",
        )  # fmt: skip
    if (
        span == "fiscal"
        and not edge_named(header)
        and (by_month.min() >= 1 or np.median(steps) < 28)
    ):
        other = '"month" if they are calendar months' if by_month.min() else '"day" for single days'
        raise InputError(
            f"the dates under {quoted(header)} lie whole weeks apart, as {days[0]} and {days[1]} "
            "do. Set ", _PERIOD, f"{_OR_FISCAL}, as in a 4-4-5 calendar, or to {other}.",
            file=export.sheet.source,
        )  # fmt: skip
    return span


def span_of_lines(export: Export, days: Days, data: DataSettings) -> Period:
    span, header = span_from_dates(export, days, data), export.dates.cells.header
    told = data.period or export.dates.span != "day" or names_weeks(header)
    told = told or export.column.lengths is not None
    told = told or (span == "fiscal" and "period" in squeezed(header))
    stamped = _on_month_edges(days) or len(np.unique(days - days.astype("datetime64[M]"))) == 1
    return span if told or (len(days) >= 3 and stamped) else "day"


def spans(export: Export, span: Period, calendar: Days, data: DataSettings) -> tuple[Days, Ints]:
    """The first day and the length of each amount's period; see `Records.length`.

    `calendar` holds the dates of all the files like this one, in order.
    """
    days, given = export.dates.days, export.column.lengths
    lengths: Ints = np.full(len(days), 7 if span == "week" else 1, np.int8)
    if span == "day" or not len(days):
        return days, lengths
    if span == "month":
        days = days.astype("datetime64[M]").astype("datetime64[D]")
    elif given is not None:
        lengths = given
    elif span == "week":
        weekdays = weekday_of(days)
        usual = int(np.bincount(weekdays).argmax())
        days = days - ((weekdays - usual + 3) % 7 - 3)  # a holiday may have moved a date
        days = days - 6 * ONE_DAY if _edge(export, usual == 0, span, data) == "last" else days
    else:
        mondays = bool((weekday_of(calendar) == 0).mean() >= 0.8)
        closes = _edge(export, mondays, span, data) == "last"
        own = _lengths(calendar[::-1])[::-1] if closes else _lengths(calendar)
        lengths = own[np.searchsorted(calendar, days)]
        days = days - np.maximum(lengths - 1, 0) if closes else days
    return days, lengths


def refuse_overlaps(export: Export, span: Period, starts: Days, lengths: Ints) -> None:
    """Two totals of a site and flow that have different dates cannot cover the same day."""
    written, series = export.dates.days, export.series()
    own = np.flatnonzero(~seen_before(combined_key(series, written)) & (lengths > 0))
    own = own[np.lexsort((written[own], series[own]))]
    ends = starts[own] + lengths[own]  # a month has the length 1, from its first day
    overlaps = (np.diff(series[own]) == 0) & (ends[:-1] > starts[own][1:])
    for place in np.flatnonzero(overlaps)[:1]:
        first, second = own[place : place + 2]
        rows = export.sheet.rows[[first % len(export.sheet), second % len(export.sheet)]]
        clash = (
            f"the total dated {written[second]} and that dated {written[first]} (row {rows[0]}) "
        )
        fix: tuple[str, ...] = ("cover the same days. Correct their dates.",)
        if export.column.lengths is None:
            fix = (
                f"fall in the same {span}. Correct the date, or set ", _PERIOD,
                f'{_OR_FISCAL}, or to "{span}" to add the two.',
            )  # fmt: skip
        raise InputError(clash, *fix, file=export.sheet.source, row=rows[1])


def _on_month_edges(days: Days) -> bool:
    months = days.astype("datetime64[M]")
    edges = (days == months) | ((days + ONE_DAY).astype("datetime64[M]") != months)
    return bool(edges.all())


def _lengths(days: Days) -> Ints:
    """From each date to the next, forwards or backwards; 0 where a period is missing."""
    steps = np.abs(np.diff(days).astype(int))
    if len(steps) < 2:
        return np.append(steps, 0)
    steps[steps > LONGEST_STEP * np.median(steps)] = 0
    return np.append(steps, _next_step(days, steps))


def _next_step(days: Days, steps: Ints) -> int:
    """The period at the open end continues the pattern, if there is one."""
    months = days.astype("M8[M]")
    if len(np.unique(days - months)) == 1:  # from the 26th to the 25th
        beyond = (months[-1] + (1 if days[-1] > days[0] else -1)) + (days - months)[-1]
        return abs(int((beyond - days[-1]).astype(int)))
    recent = steps[-12:]
    if len(steps) < 3 or (not recent.all() and len(set(recent.tolist())) > 2):
        return 0
    votes = Counter(recent[recent > 0][-3::-3].tolist()).most_common(2)
    clear = votes and (len(votes) == 1 or votes[0][1] > votes[1][1])
    return votes[0][0] if clear and (recent % 7 == 0).mean() >= 0.8 else 0


def _edge(export: Export, mondays: bool, span: Period, data: DataSettings) -> str:
    header, noun = export.dates.cells.header, "week" if span == "week" else "period"
    if edge := data.week_date or edge_named(header) or ("first" if mondays else None):
        return edge
    raise InputError(
        f"column {quoted(header)} has one date a {noun}, which may open or close that {noun}. Set ",
        Setting("data.week_date"), " to first or last, or ", _PERIOD,
        " to day if these are single days.", file=export.sheet.source,
    )  # fmt: skip
