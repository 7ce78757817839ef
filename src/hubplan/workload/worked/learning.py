"""Each site's payroll, and its workload counted in the norms that the payroll shows."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from hubplan.core.errors import File, InputError, Setting
from hubplan.core.phrasing import listing
from hubplan.settings import Settings
from hubplan.settings.calendar import CalendarSettings
from hubplan.tables.names import WHOLE, quoted
from hubplan.tables.small import Warn
from hubplan.workload.cleaning.findings import Finding
from hubplan.workload.cleaning.norms import has_norms, norms_on
from hubplan.workload.cleaning.rules import clean
from hubplan.workload.payroll import Payroll
from hubplan.workload.reading.ledger import Ledger
from hubplan.workload.site import SiteWorkload
from hubplan.workload.workdays import business_calendar
from hubplan.workload.worked.fit import CannotTellError, days_counted, fit_norms
from hubplan.workload.worked.reader import payroll_months, read_payroll, rows_by_site

KIND = "hours worked"


def _sites_to_fit(ledger: Ledger, settings: Settings) -> list[str]:
    """The sites that count lines or units, and have a payroll in place of norms."""
    if not settings.files(lambda key: key == "data.worked"):
        return []
    timed = set(np.unique(ledger.records.site[ledger.records.in_minutes]))
    data = {site: settings.for_site(site).data for site in ledger.sites}
    return [
        site
        for code, (site, own) in enumerate(data.items())
        if own.worked and not has_norms(own) and code not in timed
    ]


def with_norms(settings: Settings, payrolls: Mapping[str, Payroll | None]) -> Settings:
    """The settings with the fitted norms that are in use, as if the planner had given them."""
    return _with_norms(
        settings, {site: one.norm_minutes for site, one in payrolls.items() if one and one.used}
    )


def _with_norms(settings: Settings, norms: Mapping[str, object]) -> Settings:
    sites = {site: {"data": {"norm_minutes": own}} for site, own in norms.items()}
    return settings.changed({"sites": sites} if sites else {})


def fitted_payrolls(
    ledger: Ledger, settings: Settings, as_of: date, learnt: Mapping[str, Payroll], warn: Warn
) -> dict[str, Payroll]:
    """Fit the norms of the sites that lack them, on their units. Cleaning marks a copy only.

    A site whose hours cannot tell has a payroll that is not `used`, and a caution that says why.
    """
    sites, records = _sites_to_fit(ledger, settings), ledger.records
    kept = {site: learnt[site] for site in sites if site in learnt}
    if len(kept) == len(sites):
        return kept
    copy = replace(ledger, records=records.take(np.arange(len(records))))
    in_units = clean(copy, _with_norms(settings, dict.fromkeys(sites, 1.0)), as_of, to_minutes=True)
    workloads = {site: work for site in sites if site in in_units.sites and (work := in_units.sites[site].workload)}
    return dict(_payrolls(workloads, ledger, settings, warn, use=True)) | kept


def compared_payrolls(
    workloads: Mapping[str, SiteWorkload], ledger: Ledger, settings: Settings, warn: Warn
) -> dict[str, Payroll]:
    """For sites whose work is in minutes already: the fit is only shown."""
    if not settings.files(lambda key: key == "data.worked"):
        return {}
    return dict(_payrolls(workloads, ledger, settings, warn, use=False))


def _payrolls(
    workloads: Mapping[str, SiteWorkload], ledger: Ledger, settings: Settings, warn: Warn, use: bool
) -> Iterator[tuple[str, Payroll]]:
    users: dict[Path, list[str]] = {}
    for site in ledger.sites if workloads else ():
        if path := settings.for_site(site).data.worked:
            users.setdefault(path, []).append(site)
    for path, sites in users.items():
        table = read_payroll(path, settings.data, warn)
        rows = rows_by_site(table, path, sites, ledger.sites, warn)
        for site in (site for site in sites if site in workloads):
            own, work = settings.for_site(site), workloads[site].minutes
            months = payroll_months(rows[site], path, own, work.index[-1]) if site in rows else ()
            payroll, given = Payroll(months=months), None
            if not use:
                timed = ledger.records.in_minutes[ledger.records.site == ledger.sites.index(site)]
                norms = norms_on(list(work), own.data, work.index[-1].end_time.date())
                norms = np.where(np.isnan(norms) | timed.all(), 1, norms)
                given = dict(zip(work, norms.tolist(), strict=True))
            if workloads[site].last_month_in_doubt:
                work = work.iloc[:-1]
            try:
                yield site, fit_norms(payroll, work, given, own).model_copy(update={"used": use})
            except CannotTellError as cause:
                yield site, payroll.model_copy(update={"cautions": (f"The hours worked {cause}.",)})


def refusal(payrolls: Mapping[str, Payroll], settings: Settings) -> InputError:
    """For the first site that needs norms from hours that cannot tell."""
    site, payroll = next((site, one) for site, one in payrolls.items() if not one.used)
    place = "" if site == WHOLE else f", site {quoted(site)}"
    return InputError(
        File(settings.for_site(site).data.worked), f"{place}: {payroll.cautions[0]} Give the "
        "hours of more months, or set ", Setting("data.norm_minutes"), " yourself.",
    )  # fmt: skip


def payroll_findings(payrolls: Mapping[str, Payroll], notes: Iterable[str]) -> Iterator[Finding]:
    yield from (Finding("", KIND, note) for note in dict.fromkeys(notes))
    for site, payroll in payrolls.items():
        yield from (Finding(site, KIND, text) for text in payroll.cautions)


def about_fitted_norms(payrolls: Mapping[str, Payroll]) -> Iterator[str]:
    used = {site: one for site, one in payrolls.items() if one.used}
    if len(used) > 1:
        yield f"The norms of {listing(used)} are fitted on the hours worked (data.worked)."
        return
    for payroll in used.values():
        norms = (f"{quoted(n.flow)} {n.minutes:g}" for n in payroll.norms if n.basis != "fixed")
        fixed = sum(norm.minutes for norm in payroll.fixed) / 60
        yield (
            f"Minutes per unit, fitted on the hours worked: {listing(norms, 20)}, besides "
            f"{fixed:,.0f} fixed hours a month."
        )


def with_payroll(
    workload: SiteWorkload, payroll: Payroll | None, calendar: CalendarSettings
) -> SiteWorkload:
    """Fitted norms that are in use bring their fixed hours, as a flow of its own."""
    if payroll is None or not payroll.used:
        return replace(workload, payroll=payroll)

    def added(table: pd.DataFrame) -> pd.DataFrame:
        return _beside(table, fixed_by_month(payroll, table.index, calendar))

    rows = tuple(replace(one, otherwise=added(one.otherwise)) for one in workload.doubtful_rows)
    return replace(workload, minutes=added(workload.minutes), doubtful_rows=rows, payroll=payroll)


def fixed_by_month(
    payroll: Payroll, months: pd.PeriodIndex, calendar: CalendarSettings
) -> pd.DataFrame:
    minutes = {
        norm.flow: norm.minutes * days_counted(months, norm.fixed_by, calendar)
        for norm in payroll.fixed
        if norm.minutes
    }
    return pd.DataFrame(minutes, months).round(6)


def with_fixed_hours(
    table: pd.DataFrame | None, days: int, payroll: Payroll | None, calendar: CalendarSettings
) -> pd.DataFrame | None:
    """For a table by day or by week, whose rows each cover `days`."""
    if table is None or table.empty or payroll is None or not payroll.used:
        return table
    last = table.index[-1] + pd.Timedelta(days=days - 1)
    months = pd.period_range(table.index[0], last, freq="M")
    dates = pd.date_range(months[0].start_time, months[-1].end_time.normalize())
    works = np.is_busday(dates.to_numpy("M8[D]"), busdaycal=business_calendar(calendar))
    month = dates.to_period("M")
    shares = (works / pd.Series(works).groupby(month).transform("sum").clip(lower=1)).to_numpy()
    daily = fixed_by_month(payroll, months, calendar).loc[month].mul(shares, axis=0).set_axis(dates)
    sums = daily.iloc[::-1].rolling(days, min_periods=1).sum().reindex(table.index)
    return _beside(table, sums.round(6))


def _beside(table: pd.DataFrame, fixed: pd.DataFrame) -> pd.DataFrame:
    """A row that is unknown stays so."""
    known = fixed.where(table.iloc[:, 0].notna(), axis=0)
    return pd.concat([table, known], axis=1).rename_axis(columns=table.columns.name)
