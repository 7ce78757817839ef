"""Each site's payroll, and its workload counted in the norms that the payroll shows."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Self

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
from hubplan.workload.workdays import is_working_day
from hubplan.workload.worked.fit import CannotTellError, days_counted, fit_norms
from hubplan.workload.worked.reader import payroll_months, read_payroll, rows_by_site

KIND = "hours worked"


def _has_payroll(settings: Settings) -> bool:
    by_site = (own.get("data", {}).get("worked") for own in settings.sites.values())
    return bool(settings.data.worked) or any(by_site)


def _sites_to_fit(ledger: Ledger, settings: Settings) -> list[str]:
    """The sites that count lines or units, and have a payroll in place of norms."""
    if not _has_payroll(settings):
        return []
    timed = set(np.unique(ledger.records.site[ledger.records.in_minutes]))
    data = {site: settings.for_site(site).data for site in ledger.sites}
    return [
        site
        for code, (site, own) in enumerate(data.items())
        if own.worked and not has_norms(own) and code not in timed
    ]


def with_norms(settings: Settings, workloads: Iterable[SiteWorkload]) -> Settings:
    """The settings with the fitted norms that are in use, as if the planner had given them."""
    used = {one.site: one.payroll for one in workloads if one.payroll and one.payroll.used}
    return _with_norms(settings, {site: one.norm_minutes for site, one in used.items()})


def _with_norms(settings: Settings, norms: Mapping[str, object]) -> Settings:
    sites = {site: {"data": {"norm_minutes": own}} for site, own in norms.items()}
    return settings.changed({"sites": sites} if sites else {})


@dataclass(frozen=True)
class Payrolls:
    """The payrolls of an input: fitted before cleaning where norms lack, and after it elsewhere."""

    ledger: Ledger
    settings: Settings
    """With the fitted norms, if every site that needs them has them."""
    by_site: dict[str, Payroll]
    notes: list[str]

    @classmethod
    def fitted(
        cls,
        ledger: Ledger,
        settings: Settings,
        as_of: date,
        *,
        needed: bool = True,
        learnt: Mapping[str, Payroll] | None = None,
    ) -> Self:
        """`learnt` holds earlier fits to keep. Hours that cannot tell are an error, if `needed`."""
        sites, records, notes = _sites_to_fit(ledger, settings), ledger.records, list[str]()
        found = {site: one for site, one in (learnt or {}).items() if site in sites}
        if len(found) < len(sites):
            # Cleaning writes to the records, so this first pass gets a copy.
            copy = replace(ledger, records=records.take(np.arange(len(records))))
            in_units = _with_norms(settings, dict.fromkeys(sites, 1.0))
            counted = clean(copy, in_units, as_of, to_minutes=True).sites.items()
            units = {site: one.workload for site, one in counted if one.workload and site in sites}
            found = dict(_payrolls(units, ledger, settings, notes.append, use=True)) | found
        unused = [site for site, one in found.items() if not one.used]
        if unused and needed:
            place = "" if unused[0] == WHOLE else f", site {quoted(unused[0])}"
            raise InputError(
                File(settings.for_site(unused[0]).data.worked),
                f"{place}: {found[unused[0]].cautions[0]} Give the hours of more months, or set ",
                Setting("data.norm_minutes"), " yourself.",
            )  # fmt: skip
        if unused:
            found = {site: one.model_copy(update={"used": False}) for site, one in found.items()}
        norms = {site: one.norm_minutes for site, one in found.items() if one.used}
        return cls(ledger, _with_norms(settings, norms), found, notes)

    @property
    def give_norms(self) -> bool:
        return any(one.used for one in self.by_site.values())

    def beside(self, sites: Mapping[str, SiteWorkload]) -> Self:
        """Add the payrolls of the sites that have norms already. Their fit is only reported."""
        if not _has_payroll(self.settings):
            return self
        rest = {name: site for name, site in sites.items() if name not in self.by_site}
        notes = list(self.notes)
        found = dict(_payrolls(rest, self.ledger, self.settings, notes.append, use=False))
        return replace(self, by_site=self.by_site | found, notes=notes)

    def added_to(self, workload: SiteWorkload) -> SiteWorkload:
        if (payroll := self.by_site.get(workload.site)) is None:
            return workload
        return _with_payroll(workload, payroll, self.settings.for_site(workload.site).calendar)

    def findings(self) -> Iterator[Finding]:
        yield from (Finding("", KIND, note) for note in dict.fromkeys(self.notes))
        for site, payroll in self.by_site.items():
            # With the planner's own norms, hours that fit none cast no doubt on the plan.
            if payroll.norms or not has_norms(self.settings.for_site(site).data):
                yield from (Finding(site, KIND, text) for text in payroll.cautions)

    def understood(self) -> Iterator[str]:
        used = {site: one for site, one in self.by_site.items() if one.used}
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


def _with_payroll(
    workload: SiteWorkload, payroll: Payroll, calendar: CalendarSettings
) -> SiteWorkload:
    """Fitted norms that are in use bring their fixed hours, as a flow of its own."""
    if not payroll.used:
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
    works = is_working_day(dates.to_numpy("M8[D]"), calendar)
    month = dates.to_period("M")
    shares = (works / pd.Series(works).groupby(month).transform("sum").clip(lower=1)).to_numpy()
    daily = fixed_by_month(payroll, months, calendar).loc[month].mul(shares, axis=0).set_axis(dates)
    sums = daily.iloc[::-1].rolling(days, min_periods=1).sum().reindex(table.index)
    return _beside(table, sums.round(6))


def _beside(table: pd.DataFrame, fixed: pd.DataFrame) -> pd.DataFrame:
    """A row that is unknown stays so."""
    known = fixed.where(table.iloc[:, 0].notna(), axis=0)
    return pd.concat([table, known], axis=1).rename_axis(columns=table.columns.name)


def recounted(
    table: pd.DataFrame, before: Mapping[str, Payroll], sites: Mapping[str, SiteWorkload]
) -> pd.DataFrame:
    """An earlier workload table in the norms that are fitted now, so that the two compare."""
    for site, then in before.items():
        if site in sites and (now := sites[site].payroll) and now.used:
            own = table["site"] == site
            fixed = own & table["flow"].isin([norm.flow for norm in then.fixed])
            old, new = (
                table["flow"].map(one.norm_minutes).fillna(one.common_norm) for one in (then, now)
            )
            today = sites[site].minutes.filter([norm.flow for norm in now.fixed]).rename(index=str)
            today = today.reindex(table["month"][own].unique()).rename_axis(
                index="month", columns="flow"
            )
            rows = (
                today.fillna(today.mean()).stack().rename("minutes").reset_index().assign(site=site)
            )
            table = table.assign(minutes=table["minutes"] * (new / old).where(own, 1))
            table = pd.concat([table[~fixed], rows], ignore_index=True)
    return table
