"""From exports to each site's days or weeks. Unlike a month, a day needs no complete month."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from hubplan.core.errors import File, InputError
from hubplan.settings import Settings
from hubplan.workload import statuses, understanding
from hubplan.workload.cleaning.days import CleanRecords
from hubplan.workload.cleaning.findings import findings_table, lookalikes
from hubplan.workload.cleaning.rules import clean, refuse_large_loss
from hubplan.workload.ingest import Ingested
from hubplan.workload.reasons import Reason
from hubplan.workload.setting_checks import settings_without_effect
from hubplan.workload.site import SiteWorkload
from hubplan.workload.worked.learning import Payrolls, with_fixed_hours

WHAT_TO_EXPORT = "Export the work by day, or the order lines with their dates; by week will do."
_ONLY_FOR_MONTHS = (Reason.INCOMPLETE_MONTH, Reason.MONTH_WITH_ERRORS)


@dataclass(frozen=True)
class SiteDays:
    site: str
    minutes: pd.DataFrame
    """A row per day, or per week by its Monday, and a column per flow. NaN is unknown."""
    weekly: bool = False
    months: SiteWorkload | None = None
    """Its complete months, if it has any."""

    @property
    def last_day(self) -> date:
        return (self.minutes.index[-1] + pd.Timedelta(days=6 * self.weekly)).date()


@dataclass(frozen=True)
class DailyWorkload:
    """Every site's days, with an account of what was read and left out."""

    sites: dict[str, SiteDays]
    without_days: list[str]
    excluded: pd.DataFrame
    findings: pd.DataFrame
    understood: list[str]
    files: dict[str, str]

    @property
    def last_day(self) -> date:
        return max(site.last_day for site in self.sites.values())


def clean_by_day(ingested: Ingested, settings: Settings) -> DailyWorkload:
    ledger, as_of = ingested.ledger, settings.run.as_of or date.today()
    payrolls = Payrolls.fitted(ledger, settings, as_of)
    settings = payrolls.settings
    cleaned = clean(ledger, settings, as_of, to_minutes=True)
    payrolls = payrolls.beside(
        {n: one.workload for n, one in cleaned.sites.items() if one.workload}
    )
    reasons = ledger.row_reasons()
    refuse_large_loss(ledger, reasons, settings)
    reasons[np.isin(reasons, _ONLY_FOR_MONTHS)] = Reason.USED
    records = CleanRecords(ledger.records, ledger.sites, ledger.flows, settings, as_of, True)
    months = {
        n: one.workload and payrolls.added_to(one.workload) for n, one in cleaned.sites.items()
    }
    found = (_site_days(records, name, own) for name, own in months.items())
    sites = {one.site: one for one in found if one}
    if not sites:
        raise InputError(
            File(ledger.source),
            f" has no work by day or by week before {as_of}, and totals by month cannot tell one "
            f"day from another. {WHAT_TO_EXPORT} {understanding.about_rows(reasons)}",
        )
    first = min(site.minutes.index[0] for site in sites.values()).date()
    last = max(site.last_day for site in sites.values())
    flows = sorted({flow for site in sites.values() for flow in site.minutes.columns})
    by_status = statuses.rows_by_status(ledger)
    by_site = (finding for one in cleaned.sites.values() for finding in one.findings)
    findings = [
        *cleaned.findings,
        *payrolls.findings(),
        *lookalikes(sites, "site"),
        *lookalikes(flows, "flow"),
        *settings_without_effect(ledger, settings, pd.Period(last, "M")),
        *understanding.doubts(ledger, settings.data),
        *statuses.status_doubts(ledger, by_status, settings.data),
        *(finding for finding in by_site if finding.kind != "incomplete month"),
    ]
    understood = [
        *understanding.about_files(ledger, settings.data),
        *ingested.notes,
        *statuses.about_statuses(by_status),
        *understanding.about_norms(ledger, settings.data, True),
        *payrolls.understood(),
        f"Days: {first} to {last}, for {understanding.about_scope(sites, flows)}.",
        *understanding.about_reversals(ledger),
        understanding.about_rows(reasons),
    ]
    return DailyWorkload(
        sites,
        [name for name in cleaned.sites if name not in sites],
        ledger.excluded(reasons),
        findings_table(findings, several_sites=len(cleaned.sites) > 1),
        understood,
        ingested.files,
    )


def _site_days(records: CleanRecords, site: str, months: SiteWorkload | None) -> SiteDays | None:
    payroll, calendar = months.payroll if months else None, records.settings.for_site(site).calendar
    if (days := with_fixed_hours(records.days(site), 1, payroll, calendar)) is not None:
        return SiteDays(site, days, False, months)
    if (weeks := with_fixed_hours(records.weeks(site), 7, payroll, calendar)) is None:
        return None
    # A week that starts on another day counts as the Monday to Sunday that holds most of it.
    middle = weeks.index + pd.Timedelta(days=3)
    mondays = middle - pd.to_timedelta(middle.day_of_week, "D")
    return SiteDays(site, weeks.set_axis(mondays), True, months)
