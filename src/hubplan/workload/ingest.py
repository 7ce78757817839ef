"""From exports to each site's workload, with an account of every row."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from hubplan.core.errors import File, InputError
from hubplan.core.phrasing import counted
from hubplan.core.table_spec import TableSpec
from hubplan.settings import Settings
from hubplan.settings.declared import sentence_parts
from hubplan.workload import statuses, understanding
from hubplan.workload.cleaning.checks import DaysOrWeeks, check_table
from hubplan.workload.cleaning.days import CleanRecords
from hubplan.workload.cleaning.findings import (
    FEWEST_MONTHS_TO_PLAN,
    Finding,
    findings_table,
    lookalikes,
    site_findings,
)
from hubplan.workload.cleaning.norms import has_norms
from hubplan.workload.cleaning.rules import Cleaned, clean, refuse_large_loss
from hubplan.workload.holidays import holiday_gaps
from hubplan.workload.payroll import Payroll
from hubplan.workload.reading.exports import UNNAMED
from hubplan.workload.reading.ledger import Ledger, build_ledger
from hubplan.workload.reading.sources import Sources, load_sheets
from hubplan.workload.setting_checks import (
    one_offs_outside_history,
    refuse_reading_settings_by_site,
    refuse_unknown_sites,
    settings_without_effect,
)
from hubplan.workload.site import SiteWorkload
from hubplan.workload.worked import learning

LONGEST_PLAN_MONTHS = 24
INACTIVE_FROM = 3
"""Months that a site's data may lag the rest of the input before it is no longer staffed."""
WORKLOAD = TableSpec(
    "workload",
    "The work in each known month, by flow.",
    "month flow",
    "month flow minutes:minutes",
    further="`unit`, when `check` has no norms and the figures are lines or units",
)


@dataclass(frozen=True)
class Ingested:
    """The exports as dated records, before any cleaning."""

    ledger: Ledger
    files: dict[str, str]
    """The SHA-256 of each file."""
    notes: list[str]


@dataclass(frozen=True)
class Workload:
    """Every site's minutes by month and flow, with an account of what was read and left out."""

    sites: dict[str, SiteWorkload]
    """Every site, sorted, each over its own months."""
    inactive: dict[str, str]
    """The sites whose data ended too long before the others', with the reason."""
    last_month: pd.Period
    unit: str
    """`minutes`, or `units` when there are no norms and none were needed."""
    table: pd.DataFrame
    """Unknown months have no rows."""
    excluded: pd.DataFrame
    findings: pd.DataFrame
    """The site is empty for what concerns the whole input."""
    understood: list[str]
    files: dict[str, str]
    """The SHA-256 of each file."""
    details: dict[str, DaysOrWeeks] = field(default_factory=dict, repr=False)
    records: CleanRecords | None = field(default=None, repr=False, compare=False)

    def days(self, site: str) -> pd.DataFrame | None:
        """Minutes by day and flow, also in unfinished months; None unless the input has days.

        It has every day from the first row to the last before `run.as_of`, without a last day
        that looks cut off. An unknown day is a row of NaN, and a day without work is 0.
        """
        return self._with_fixed_hours(site, self.records.days(site), 1) if self.records else None

    def weeks(self, site: str) -> pd.DataFrame | None:
        """Like `days`, by each week's first day; None unless the input has weekly totals."""
        return self._with_fixed_hours(site, self.records.weeks(site), 7) if self.records else None

    def _with_fixed_hours(
        self, site: str, table: pd.DataFrame | None, days: int
    ) -> pd.DataFrame | None:
        if self.records is None or site not in self.sites or not self.sites[site].payroll:
            return table
        calendar = self.records.settings.for_site(site).calendar
        return learning.with_fixed_hours(table, days, self.sites[site].payroll, calendar)

    @cached_property
    def checks(self) -> pd.DataFrame:
        """Statistics and demand classes per site, flow and level."""
        return check_table(self.sites, self.details)


def read_workload(sources: Sources, settings: Settings, *, need_minutes: bool = True) -> Workload:
    """Ingest and clean. Without `need_minutes`, an input without norms stays in units."""
    return clean_exports(read_exports(sources, settings), settings, need_minutes=need_minutes)


def read_exports(sources: Sources, settings: Settings) -> Ingested:
    refuse_reading_settings_by_site(settings)
    sheets, files, notes = load_sheets(sources, settings)
    ledger = build_ledger(sheets, settings)
    refuse_unknown_sites(settings, ledger)
    return Ingested(ledger, files, notes)


def clean_exports(
    ingested: Ingested,
    settings: Settings,
    *,
    need_minutes: bool = True,
    learnt: Mapping[str, Payroll] | None = None,
) -> Workload:
    """`learnt` holds the norms of an earlier fit, by site, to count in those and fit nothing."""
    ledger, as_of = ingested.ledger, settings.run.as_of or date.today()
    normed = any(has_norms(one.data) for one in (settings, *map(settings.for_site, settings.sites)))
    to_minutes = bool(need_minutes or normed or ledger.records.in_minutes.any())
    payrolls = learning.Payrolls.fitted(ledger, settings, as_of, needed=to_minutes, learnt=learnt)
    settings, to_minutes = payrolls.settings, to_minutes or payrolls.give_norms
    cleaned = clean(ledger, settings, as_of, to_minutes=to_minutes)
    reasons = ledger.row_reasons()
    refuse_large_loss(ledger, reasons, settings)
    sites = {name: one.workload for name, one in cleaned.sites.items() if one.workload}
    account = understanding.about_rows(reasons)
    _refuse_too_few_months(sites, cleaned, ledger.source, account)
    flows = sorted({flow for site in sites.values() for flow in site.minutes.columns})
    payrolls = payrolls.beside(sites) if to_minutes else payrolls
    sites = {name: payrolls.added_to(site) for name, site in sites.items()}

    first = min(site.minutes.index[0] for site in sites.values())
    last = max(site.minutes.index[-1] for site in sites.values())
    inactive = {
        name: f"Its data ends in {end}, {behind} months before the rest ({last})."
        for name, site in sites.items()
        if (behind := last.ordinal - (end := site.minutes.index[-1]).ordinal) >= INACTIVE_FROM
    }
    by_status = statuses.rows_by_status(ledger)
    findings = [
        *cleaned.findings,
        *lookalikes(sites, "site"),
        *lookalikes(flows, "flow"),
        *settings_without_effect(ledger, settings, last),
        *one_offs_outside_history(sites, settings),
        *understanding.doubts(ledger, settings.data),
        *statuses.status_doubts(ledger, by_status, settings.data),
        *_findings_by_site(cleaned, settings, inactive, first, last),
        *payrolls.findings(),
        *_holiday_findings(sites, settings, last),
    ]
    unit = "minutes" if to_minutes else "units"
    understood = [
        *understanding.about_files(ledger, settings.data),
        *ingested.notes,
        *statuses.about_statuses(by_status),
        *understanding.about_norms(ledger, settings.data, to_minutes),
        *payrolls.understood(),
        f"Months: {first} to {last}, for {understanding.about_scope(sites, flows)}.",
        *understanding.about_reversals(ledger),
        *understanding.about_losses((one.left_out for one in cleaned.sites.values()), unit),
        account,
    ]
    table = _long_table(sites)
    return Workload(
        sites=sites,
        inactive=inactive,
        last_month=last,
        unit=unit,
        table=table if to_minutes else table.assign(unit="units"),
        excluded=ledger.excluded(reasons),
        findings=findings_table(findings, several_sites=len(cleaned.sites) > 1),
        understood=understood,
        files=ingested.files,
        details={name: one.detail for name, one in cleaned.sites.items() if one.detail},
        records=CleanRecords(
            ledger.records, ledger.sites, ledger.flows, settings, as_of, to_minutes
        ),
    )


def _refuse_too_few_months(
    sites: Mapping[str, SiteWorkload], cleaned: Cleaned, source: str, account: str
) -> None:
    known = (~np.isnan(site.minutes.to_numpy()[:, 0]) for site in sites.values())
    months = int(max(map(np.sum, known), default=0))
    if months < FEWEST_MONTHS_TO_PLAN:
        found = [finding for one in cleaned.sites.values() for finding in one.findings][:2]
        raise InputError(
            File(source),
            f" has {counted(months, 'complete month')}, and a plan needs at least "
            f"{FEWEST_MONTHS_TO_PLAN} months. Export a longer history. ",
            *sentence_parts(account),
            *(part for one in found for part in (" ", one.message, *one.advice)),
        )


def _holiday_findings(sites: Iterable[str], settings: Settings, last: pd.Period) -> list[Finding]:
    calendars = dict.fromkeys(settings.for_site(site).calendar for site in sites)
    last_year = (last + LONGEST_PLAN_MONTHS).year
    gaps = dict.fromkeys(gap for one in calendars for gap in holiday_gaps(one, last_year))
    return [Finding("", "holidays", gap) for gap in gaps]


def _findings_by_site(
    cleaned: Cleaned,
    settings: Settings,
    inactive: Mapping[str, str],
    first: pd.Period,
    last: pd.Period,
) -> Iterator[Finding]:
    for name, one in cleaned.sites.items():
        yield from one.findings
        if one.workload is None:
            yield Finding(name, "no months", "No complete month is left, so it is not planned.")
            continue
        if name in inactive:
            yield Finding(name, "inactive", f"{inactive[name]} It is inactive, and is not staffed.")
        elif (end := one.workload.minutes.index[-1]) < last:
            message = f"Its data ends in {end}. It is planned for the same months as the rest."
            yield Finding(name, "late data", message)
        if name == UNNAMED["site"] or UNNAMED["flow"] in one.workload.minutes.columns.tolist():
            message = "Some rows name no site or flow. They are kept, under a name in brackets."
            yield Finding(name, "unnamed work", message)
        yield from site_findings(
            one.workload, one.detail, settings.for_site(name).data, first.ordinal, one.with_errors
        )


def _long_table(sites: Mapping[str, SiteWorkload]) -> pd.DataFrame:
    names, months, flows, minutes = [], [], [], []
    for name, site in sites.items():
        table = site.minutes.to_numpy()
        known = ~np.isnan(table[:, 0])
        names += [name] * table[known].size
        months.append(np.repeat(site.minutes.index.asi8[known], table.shape[1]))
        flows += site.minutes.columns.tolist() * int(known.sum())
        minutes.append(table[known].ravel())
    periods = pd.PeriodIndex.from_ordinals(np.concatenate(months), freq="M")
    return pd.DataFrame(
        {"site": names, "month": periods, "flow": flows, "minutes": np.concatenate(minutes)}
    )
