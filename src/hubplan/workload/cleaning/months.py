"""One site's records as minutes per month and flow."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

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
from hubplan.workload.cleaning.checks import DaysOrWeeks
from hubplan.workload.cleaning.collapses import may_be_month_to_date
from hubplan.workload.cleaning.error_cells import months_with_errors
from hubplan.workload.cleaning.findings import Finding
from hubplan.workload.cleaning.norms import in_minutes, mapped_flows
from hubplan.workload.cleaning.peaks import unrealistic_lines
from hubplan.workload.cleaning.spans import Shares, month_shares, months_covered_in_part
from hubplan.workload.reasons import Reason
from hubplan.workload.records import DAY, MONTH, Names, Records, month_number, month_text
from hubplan.workload.site import SiteWorkload

FEW_LINES = 10
"""Below this many rows a month, a month without any is a month without work."""
MUCH_OF_A_MONTH = 1 / 3


@dataclass(frozen=True)
class WholeInput:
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
    detail: DaysOrWeeks | None
    findings: list[Finding]
    with_errors: Ints = field(default_factory=lambda: np.zeros(0, int))
    """The months that are unknown for their error cells."""
    left_out: dict[Reason, float] = field(default_factory=dict)
    """The work in the rows that are left out."""


def site_months(site: str, records: Records, settings: Settings, context: WholeInput) -> SiteMonths:
    """Sum a site's live records by month, and give a reason to each that this leaves out."""
    if not records.live.any():
        return SiteMonths(None, None, [])
    crossing = records.take(shared := records.live & records.may_cross_months)
    shares = month_shares(crossing, settings.calendar)
    reached = np.union1d(pd.unique(records.month[records.live]), shares.month)
    incomplete = dict(_incomplete_months(records, crossing, reached, settings, context))
    reasons = _MonthReasons(settings, incomplete, months_with_errors(records, settings.calendar))
    why = reasons.of(records.month)
    why[shared] = _reasons_of_spans(shares, reasons.of(shares.month))
    np.copyto(records.reason, why, where=records.live)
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
        findings += _peak_findings(site, np.abs(minutes[peaks]), own.day[peaks])
        records.reason[np.flatnonzero(used)[peaks]] = Reason.UNREALISTIC
        minutes = np.where(peaks, 0, minutes)

    shares = month_shares(own, settings.calendar)
    if len(crossing):
        shares = shares.within(reasons.of(shares.month) == Reason.USED.value)
    unknown = np.intersect1d(reasons.with_errors, reached)
    unknown = unknown[reasons.of(unknown) == Reason.MONTH_WITH_ERRORS]
    table = _monthly_table(shares, minutes, flows, own, settings, reasons, place, unknown)
    last = table.index[-1].ordinal
    settled = last < reached[-1] or month_text(last) == settings.data.last_month
    in_doubt = (
        not settled
        and (own.span[own.month == last] == MONTH).any()
        and may_be_month_to_date(table.to_numpy().sum(axis=1))
    )
    detail = DaysOrWeeks.of(own, flows, minutes, settings.calendar)
    return SiteMonths(SiteWorkload(site, table, bool(in_doubt)), detail, findings, unknown)


def _reasons_of_spans(shares: Shares, by_share: Ints) -> Ints:
    """A week or period is used if any of its months is. Otherwise its first month says why not."""
    if isinstance(shares.record, slice):
        return by_share
    firsts = np.flatnonzero(np.diff(shares.record, prepend=-1))
    return np.where(np.minimum.reduceat(by_share, firsts) == 0, 0, by_share[firsts])


class _MonthReasons:
    """Why whole months are left out."""

    def __init__(self, settings: Settings, incomplete: Iterable[int], with_errors: Ints) -> None:
        data = settings.data
        self.start = month_number(data.start) if data.start else coverage.EARLIEST
        self.end = month_number(data.last_month) if data.last_month else coverage.LATEST
        self.incomplete = list(incomplete)
        self.with_errors = with_errors

    def of(self, months: Ints) -> Ints:
        reasons = np.zeros(len(months), np.int8)
        if len(self.with_errors):
            reasons[np.isin(months, self.with_errors)] = Reason.MONTH_WITH_ERRORS
        for month in self.incomplete:
            reasons[months == month] = Reason.INCOMPLETE_MONTH
        reasons[months < self.start] = Reason.BEFORE_START
        reasons[months > self.end] = Reason.AFTER_LAST_MONTH
        return reasons


def _incomplete_months(
    records: Records, crossing: Records, reached: Ints, settings: Settings, context: WholeInput
) -> Iterator[tuple[int, tuple[str, ...]]]:
    """Each month that the records cover only in part, with the cause in a planner's words."""
    data, live = settings.data, records.live
    first, last = int(reached.min()), int(reached.max())
    causes = dict(_part_edges(records, first, last, settings, context))
    if len(crossing):
        broken = (records.reason == Reason.ERROR_CELL.value) & records.may_cross_months
        spans = Records.joined([crossing, records.take(broken)])
        lacking = np.intersect1d(months_covered_in_part(spans, settings.calendar), reached)
        totals = "weekly totals" if crossing.length.max() <= 7 else "periods"
        for month in map(
            int, np.setdiff1d(lacking, records.month[live & ~records.may_cross_months])
        ):
            if month in (first, last) or data.missing_months != "zero":
                causes[month] = (f"the {totals} do not cover all its working days.",)
    for month in range(context.current_month, last + 1):
        if month in reached:
            causes[month] = ("it is not over on the day of the decision (run.as_of).",)
    for month, cause in causes.items():
        is_start = month_text(month) == data.start and month < min(last, context.current_month)
        if not is_start and month_text(month) != data.last_month:
            yield month, cause


def _part_edges(
    records: Records, first: int, last: int, settings: Settings, context: WholeInput
) -> Iterator[tuple[int, tuple[str, ...]]]:
    dated = records.dated | ((records.reason == Reason.ERROR_CELL.value) & (records.month <= last))
    days = records.day[(records.span == DAY) & dated & (records.month >= coverage.EARLIEST)]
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
    shares: Shares,
    minutes: Floats,
    flows: Names,
    own: Records,
    settings: Settings,
    reasons: _MonthReasons,
    source: str,
    unknown: Ints,
) -> pd.DataFrame:
    """The months that are `unknown` for their errors keep their rows, also at the end."""
    months, width = shares.month, len(flows.texts)
    first = int(months.min())
    length = int(unknown.max(initial=months.max())) - first + 1
    limits.MONTHS.check(length, source)
    cells = (months - first) * width + flows.codes[shares.record]
    sums = np.bincount(cells, shares.of(minutes), length * width)
    # Rounded so that the order of the rows cannot show. A reversal may have a later norm.
    table = np.maximum(sums.reshape(length, width).round(6), 0) + 0.0

    rows = np.bincount(months - first, minlength=length)
    for gap in np.flatnonzero(rows == 0):
        by_day = (own.span[own.month < first + gap] == DAY).all()
        before = rows[max(gap - 12, 0) : gap][~np.isnan(table[max(gap - 12, 0) : gap, 0])]
        quiet = by_day and len(before) > 0 and before.mean() < FEW_LINES
        zero = {"zero": True, "unknown": False, None: quiet}[settings.data.missing_months]
        if not zero or reasons.of(np.array([first + gap]))[0]:
            table[gap] = np.nan
    index = pd.PeriodIndex.from_ordinals(np.arange(first, first + length), freq="M", name="month")
    return pd.DataFrame(table, index, pd.Index(flows.texts, name="flow"))
