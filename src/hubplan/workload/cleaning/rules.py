"""The cleaning rules in their order, from a ledger to each site's months."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from hubplan.core.arrays import Ints
from hubplan.core.errors import InputError, Setting
from hubplan.core.periods import ONE_DAY
from hubplan.core.phrasing import counted, listing
from hubplan.settings import Settings
from hubplan.tables.dates import Days
from hubplan.tables.threads import map_in_threads
from hubplan.workload.cleaning import coverage
from hubplan.workload.cleaning.findings import Finding
from hubplan.workload.cleaning.losses import SiteLosses
from hubplan.workload.cleaning.months import SiteMonths, WholeInput, site_months
from hubplan.workload.cleaning.repeats import leave_out_repeats
from hubplan.workload.cleaning.reversals import net_reversals
from hubplan.workload.reading.ledger import Ledger
from hubplan.workload.reading.misdated import misdated_records
from hubplan.workload.reasons import FAULTS, Reason
from hubplan.workload.records import (
    DAY,
    FISCAL,
    Records,
    code_counts,
    groups,
    month_number,
    month_text,
)

NOT_OFFERED = (Reason.FILTERED, Reason.IN_ANOTHER_FILE, Reason.TOTAL_ROW)
"""Rows that were never meant as work, and so do not count in the share that is left out."""


@dataclass(frozen=True)
class Cleaned:
    """Every site after cleaning, and the findings about the input as a whole."""

    sites: dict[str, SiteMonths]
    findings: list[Finding]
    """Those that concern the input as a whole."""


def clean(ledger: Ledger, settings: Settings, as_of: date | None, *, to_minutes: bool) -> Cleaned:
    """Give every record that is left out its reason. Without `as_of`, no date is too late."""
    records = ledger.records
    by_site = dict(groups(records.site))
    if as_of:
        _leave_out_future(records, as_of, settings)
    _leave_out_strays(records, by_site.values())
    findings = leave_out_repeats(ledger, settings.data)
    net_reversals(ledger, settings.data)
    misdated = misdated_records(ledger, settings)
    current = month_number(as_of) if as_of else coverage.LATEST + 1
    context = WholeInput(ledger.source, ledger.flows, to_minutes, current, *_edge_days(records))

    def clean_site(code: int) -> tuple[str, SiteMonths]:
        site, own = ledger.sites[code], records.take(by_site[code])
        own_settings = settings.for_site(site)
        months = site_months(site, own, own_settings, context)
        records.reason[by_site[code]] = own.reason
        own_misdated = misdated.take(misdated.site == code)
        if own.live.all() and not len(own_misdated):
            return site, months
        losses = SiteLosses(ledger, site, own, own_misdated, own_settings, to_minutes)
        return site, _with_losses(months, losses, current)

    sites = dict(map_in_threads(clean_site, by_site, len(records)))
    return Cleaned(sites, findings + _faulty_cells(ledger))


def refuse_large_loss(ledger: Ledger, reasons: Ints, settings: Settings) -> None:
    counts = code_counts(reasons, len(Reason))
    if settings.data.duplicates == "drop":
        counts[Reason.DUPLICATE] = 0
    faulty, offered = counts[list(FAULTS)].sum(), counts.sum() - counts[list(NOT_OFFERED)].sum()
    if faulty > settings.data.max_excluded_share * offered:
        worst = max(FAULTS, key=lambda reason: counts[reason])
        first = ledger.excluded(reasons * (reasons == worst)).iloc[0]
        causes = listing(f"{counts[one]:,} for {one.text}" for one in FAULTS if counts[one])
        raise InputError(
            f"{worst.text}. In all, {faulty:,} of "
            f"{counted(offered, 'row')} ({faulty / offered:.0%}) would be left out: {causes}. "
            "Check the export and the columns, or raise ", Setting("data.max_excluded_share"),
            " if that is right.", file=first["file"], row=first["row"],
        )  # fmt: skip


def _with_losses(months: SiteMonths, losses: SiteLosses, current_month: int) -> SiteMonths:
    lost, workload = losses.measured(), months.workload
    findings = [*losses.error_findings(current_month), *months.findings]
    if workload:
        workload = replace(workload, doubtful_rows=tuple(losses.doubts(workload, lost)))
        findings += [
            Finding(workload.site, "dropped work", doubt.noticed)
            for doubt in workload.doubtful_rows
            if doubt.kind == "dropped-rows"
        ]
    sums = np.bincount(lost.reason, np.abs(lost.minutes))
    left_out = {Reason(int(reason)): float(sums[reason]) for reason in np.flatnonzero(sums)}
    return replace(months, workload=workload, findings=findings, left_out=left_out)


def _leave_out_future(records: Records, as_of: date, settings: Settings) -> None:
    future = records.day > np.datetime64(as_of)
    if settings.data.last_month == month_text(month_number(as_of)):
        future &= records.month > month_number(as_of)
    records.reason[future & records.dated] = Reason.FUTURE
    if (fiscal := records.span == FISCAL).any() and not settings.data.last_month:
        running = fiscal & (records.day + records.length > np.datetime64(as_of) + 2 * ONE_DAY)
        records.leave_out(running, Reason.INCOMPLETE_MONTH)  # its total is still growing


def _leave_out_strays(records: Records, sites: Iterable[Ints]) -> None:
    """Look at the whole input first: a site may have nothing but a stray."""
    dated = records.dated
    if len(strays := coverage.stray_months(records.month[dated])):
        records.reason[dated & np.isin(records.month, strays)] = Reason.STRAY_DATE
        dated = records.dated
    all_dated = dated.all()
    for positions in sites:
        own = positions if all_dated else positions[dated[positions]]
        if len(strays := coverage.stray_months(records.month[own])):
            records.reason[own[np.isin(records.month[own], strays)]] = Reason.STRAY_DATE


def _edge_days(records: Records) -> tuple[Days, Days]:
    days = records.day.view(np.int64)[records.live & (records.span == DAY)]
    if not len(days):
        return records.day[:0], records.day[:0]
    margin = coverage.HABIT_DAYS
    opening, closing = days[days < days.min() + margin], days[days > days.max() - margin]
    # Every site reads these, and a sample shows the same working days.
    return _thinned(opening), _thinned(closing)


def _thinned(days: Ints) -> Days:
    distinct, counts = np.unique(days, return_counts=True)
    return np.repeat(
        distinct.view("datetime64[D]"), np.ceil(counts / max(counts.max() / 20, 1)).astype(int)
    )


def _faulty_cells(ledger: Ledger) -> list[Finding]:
    """A faulty total changes a month by much, and in a pivot its row is still used."""
    records = ledger.records
    faulty = np.flatnonzero(~records.live & ~records.is_line)
    faulty = faulty[np.isin(records.reason[faulty], FAULTS)]
    findings = []
    for reason in map(Reason, np.unique(records.reason[faulty])):
        own = faulty[records.reason[faulty] == reason]
        message = (
            f"Left out for {reason.text}: {counted(len(own), 'total')}, the first for "
            f"{records.day[own[0]]} in {ledger.place(own[0])}."
        )
        findings.append(Finding("", "faulty totals", message))
    return findings
