"""One site's records as minutes per month and flow."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats, Ints, Mask
from hubplan.core.errors import Setting
from hubplan.core.phrasing import counted
from hubplan.settings import Settings
from hubplan.tables import limits
from hubplan.tables.dates import Days
from hubplan.tables.names import quoted
from hubplan.workload.cleaning import coverage
from hubplan.workload.cleaning.checks import Detail
from hubplan.workload.cleaning.collapses import may_be_month_to_date
from hubplan.workload.cleaning.findings import Finding
from hubplan.workload.cleaning.norms import in_minutes, mapped_flows
from hubplan.workload.cleaning.peaks import unrealistic_lines
from hubplan.workload.reasons import Reason
from hubplan.workload.records import DAY, MONTH, WEEK, Names, Records, month_number, month_text
from hubplan.workload.site import SiteWorkload

FEW_LINES = 10
"""Below this many rows a month, a month without any is a month without work."""
MUCH_OF_A_MONTH = 1 / 3


@dataclass(frozen=True)
class Context:
    """What a site's cleaning needs to know of the input as a whole."""

    source: str
    flows: list[str]
    to_minutes: bool
    current_month: int
    """The month of `run.as_of`, which cannot be complete yet."""
    opening_days: Days
    closing_days: Days
    """The days of all sites' records in the first and the last weeks of the input."""


@dataclass(frozen=True)
class SiteMonths:
    """One site after cleaning: its monthly workload and the findings about it."""

    workload: SiteWorkload | None
    """None when no complete month is left."""
    detail: Detail | None
    findings: list[Finding]


def site_months(site: str, records: Records, settings: Settings, context: Context) -> SiteMonths:
    """Sum a site's live records by month, and give a reason to each that this leaves out."""
    if not records.live.any():
        return SiteMonths(None, None, [])
    spill = np.zeros(len(records))
    if (weekly := records.live & (records.span == WEEK)).any():
        spill[weekly] = coverage.share_in_next_month(records.day[weekly], settings.calendar)
    spills = spill > 0
    reached = np.union1d(pd.unique(records.month[records.live]), records.month[spills] + 1)
    incomplete = dict(_incomplete_months(records, reached, settings, context))
    reasons = _MonthReasons(settings, incomplete)
    here, there = reasons.of(records.month), reasons.of(records.month + 1)
    counts_here = (here == Reason.USED.value) & (spill < 1)
    counts_there = (there == Reason.USED.value) & spills
    lost = records.live & ~counts_here & ~counts_there
    records.reason[lost] = np.where(spill < 1, here, there)[lost]
    findings = [
        Finding(site, "incomplete month", f"{month_text(month)} is left out: ", cause)
        for month, cause in sorted(incomplete.items())
        if reasons.of(np.array([month]))[0] == Reason.INCOMPLETE_MONTH
    ]
    if not records.live.any():
        return SiteMonths(None, None, findings)

    used = records.live
    own = records.take(used)
    flows = mapped_flows(Names(own.flow, context.flows), settings.data)
    place = f"{context.source}, site {quoted(site)},"
    limits.FLOWS.check(len(flows.texts), place)
    minutes = own.amount
    if context.to_minutes:
        minutes = in_minutes(own, flows, settings.data, context.source)
        peaks = _peaks(own, minutes, flows, settings)
        findings += _peak_findings(site, minutes[peaks], own.day[peaks])
        records.reason[np.flatnonzero(used)[peaks]] = Reason.UNREALISTIC
        minutes = np.where(peaks, 0, minutes)

    shares = _Shares(own.month, flows.codes, minutes)
    if weekly.any():
        shares = shares.split(spill[used], counts_here[used], counts_there[used])
    table = _monthly_table(shares, flows.texts, own, settings, reasons, place)
    last = table.index[-1].ordinal
    settled = last < reached[-1] or month_text(last) == settings.data.last_month
    in_doubt = (
        not settled
        and (own.span[own.month == last] == MONTH).any()
        and may_be_month_to_date(table.to_numpy().sum(axis=1))
    )
    detail = Detail.of(own, flows, minutes, settings.calendar)
    return SiteMonths(SiteWorkload(site, table, bool(in_doubt)), detail, findings)


class _Shares(NamedTuple):
    """The minutes that go to a month and flow. A week that spans two months has a share in each."""

    months: Ints
    flows: Ints
    minutes: Floats

    def split(self, spill: Floats, here: Mask, there: Mask) -> "_Shares":
        return _Shares(
            np.concatenate((self.months[here], self.months[there] + 1)),
            np.concatenate((self.flows[here], self.flows[there])),
            np.concatenate(((self.minutes * (1 - spill))[here], (self.minutes * spill)[there])),
        )


class _MonthReasons:
    """Why whole months are left out."""

    def __init__(self, settings: Settings, incomplete: Iterable[int]) -> None:
        data = settings.data
        self.start = month_number(data.start) if data.start else coverage.EARLIEST
        self.end = month_number(data.last_month) if data.last_month else coverage.LATEST
        self.incomplete = list(incomplete)

    def of(self, months: Ints) -> Ints:
        reasons = np.zeros(len(months), np.int8)
        for month in self.incomplete:
            reasons[months == month] = Reason.INCOMPLETE_MONTH
        reasons[months < self.start] = Reason.BEFORE_START
        reasons[months > self.end] = Reason.AFTER_LAST_MONTH
        return reasons


def _incomplete_months(
    records: Records, reached: Ints, settings: Settings, context: Context
) -> Iterator[tuple[int, tuple[str, ...]]]:
    """Each month that the records cover only in part, with the cause in a planner's words."""
    data, live = settings.data, records.live
    first, last = int(reached.min()), int(reached.max())
    causes = dict(_part_edges(records, first, last, settings, context))
    if (weekly := live & (records.span == WEEK)).any():
        lacking = coverage.months_lacking_weeks(records.day[weekly], settings.calendar)
        lacking = np.setdiff1d(np.intersect1d(lacking, reached), records.month[live & ~weekly])
        for month in map(int, lacking):
            if month in (first, last) or data.missing_months != "zero":
                causes[month] = ("the weekly totals do not cover all its working days.",)
    for month in range(context.current_month, last + 1):
        if month in reached:
            causes[month] = ("it is not over on the day of the decision (run.as_of).",)
    for month, cause in causes.items():
        is_start = month_text(month) == data.start and month < min(last, context.current_month)
        if not is_start and month_text(month) != data.last_month:
            yield month, cause


def _part_edges(
    records: Records, first: int, last: int, settings: Settings, context: Context
) -> Iterator[tuple[int, tuple[str, ...]]]:
    days = records.day[(records.span == DAY) & records.dated]
    if not len(days):
        return
    holidays = "" if settings.calendar.country else ", or calendar.country for its holidays"
    for month, edge, verb, setting, missing, everyone in (
        (first, np.min, "start", "start", coverage.starts_late, context.opening_days),
        (last, np.max, "end", "last_month", coverage.ends_early, context.closing_days),
    ):
        day = edge(days)
        if month_number(day) != month:
            continue
        # A quiet site proves little by itself, but the export as a whole may.
        cut = len(everyone) > 0 and month_number(edge(everyone)) == month
        if missing(days, settings.calendar) or (
            cut and (missing(everyone, settings.calendar) or _far_from_edge(edge(everyone), verb))
        ):
            yield (
                month,
                (
                    f"the rows {verb} on {day}, so it is incomplete. If it is complete, set ",
                    Setting(f"data.{setting}"),
                    f' to "{month_text(month)}"{holidays}.',
                ),
            )


def _far_from_edge(day: np.datetime64, side: str) -> bool:
    stamp = pd.Timestamp(day)
    uncovered = stamp.day - 1 if side == "start" else stamp.days_in_month - stamp.day
    return bool(uncovered > MUCH_OF_A_MONTH * stamp.days_in_month)


def _peaks(own: Records, minutes: Floats, flows: Names, settings: Settings) -> Mask:
    peaks = np.zeros(len(own), bool)
    lines = slice(None) if own.is_line.all() else own.is_line  # a slice copies nothing
    peaks[lines] = unrealistic_lines(
        minutes[lines], own.month[lines], flows.codes[lines], settings.data
    )
    return peaks


def _peak_findings(site: str, minutes: Floats, days: Days) -> Iterator[Finding]:
    if len(minutes):
        yield Finding(
            site,
            "unrealistic lines",
            f"Left out as unrealistic: {counted(len(minutes), 'line')}, the longest of "
            f"{minutes.max():,.0f} minutes on {days[minutes.argmax()]}. To keep such lines, set "
            "data.max_line_minutes above that.",
        )


def _monthly_table(
    shares: _Shares,
    flows: list[str],
    own: Records,
    settings: Settings,
    reasons: _MonthReasons,
    source: str,
) -> pd.DataFrame:
    months, codes, minutes = shares
    first, width = int(months.min()), len(flows)
    length = int(months.max()) - first + 1
    limits.MONTHS.check(length, source)
    sums = np.bincount((months - first) * width + codes, minutes, length * width)
    table = sums.reshape(length, width).round(6)  # so that the order of the rows cannot show

    rows = np.bincount(months - first, minlength=length)
    for gap in np.flatnonzero(rows == 0):
        by_day = (own.span[own.month < first + gap] == DAY).all()
        before = rows[max(gap - 12, 0) : gap][~np.isnan(table[max(gap - 12, 0) : gap, 0])]
        quiet = by_day and len(before) > 0 and before.mean() < FEW_LINES
        zero = {"zero": True, "unknown": False, None: quiet}[settings.data.missing_months]
        if not zero or first + gap in reasons.incomplete:
            table[gap] = np.nan
    index = pd.PeriodIndex.from_ordinals(np.arange(first, first + length), freq="M", name="month")
    return pd.DataFrame(table, index, pd.Index(flows, name="flow"))
