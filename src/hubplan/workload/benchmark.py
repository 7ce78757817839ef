"""The company's own yearly plan, in any shape that workload takes."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from hubplan.core.errors import File, InputError, Setting
from hubplan.core.phrasing import listing
from hubplan.settings import Settings
from hubplan.settings.data import ColumnSettings, DataSettings
from hubplan.tables.names import WHOLE, name_key, quoted
from hubplan.tables.reading import files_in, read_sheets
from hubplan.tables.sheet import Sheet
from hubplan.workload.cleaning.rules import clean, refuse_large_loss
from hubplan.workload.reading.layout import AMOUNT_ROLES, recognise
from hubplan.workload.reading.ledger import Ledger, build_ledger
from hubplan.workload.reading.sources import search_for
from hubplan.workload.reading.vocabulary import names_plan, role_of

_ALSO_FOR_THE_PLAN = {
    "encoding", "decimal", "date_order", "week_date", "norm_minutes", "norm_changes", "flow_map",
    "non_production", "overlap", "week_numbering", "fiscal_year_starts", "fiscal_named_by",
    "timezone",
}  # fmt: skip


def read_benchmark(
    path: Path, settings: Settings, sites: Collection[str] = ()
) -> dict[str, pd.DataFrame]:
    """Each site's planned `minutes`, `fte` or both, by month. Unknown months are absent.

    `sites` are the workload's. Given them, the result holds only those, spelled as they are
    there, and a plan without sites goes to the only one; otherwise its site is `all`.
    """
    data = settings.data
    search = search_for(
        DataSettings(sheet=data.benchmark_sheet, encoding=data.encoding, columns=data.columns),
        "data.benchmark_sheet",
    )
    sheets = [sheet for file in files_in([path]) for sheet in read_sheets(file, search)[0]]
    own = _plan_settings(settings, sheets[0])
    fte = next((header for header in sheets[0].headers if role_of(header) == "fte"), None)
    columns = {}
    if data.benchmark_unit == "fte" and not fte:
        columns["fte"] = _fte(sheets, own, sites)
    else:
        if not fte or recognise(sheets[0], own.data).amounts:
            minutes = _by_site(_ledger(sheets, own, sites), own)
            columns["minutes"] = {
                site: table.sum(axis=1, min_count=1) for site, table in minutes.items()
            }
        if fte:
            roles = dict.fromkeys(("quantity", "hours"), "") | {"minutes": fte}
            columns["fte"] = _fte(sheets, own.changed({"data": {"columns": roles}}), sites)
    names = sorted({site for by_site in columns.values() for site in by_site})
    plans = {
        site: pd.DataFrame({name: one[site] for name, one in columns.items() if site in one})
        for site in names
        if site in sites or not sites
    }
    if not plans:
        found = f"its sites are {listing(map(quoted, names))}" if names else "it has no whole month"
        raise InputError(
            File(path), f" plans nothing for this workload: {found}. Check ",
            Setting("data.benchmark"), ".",
        )  # fmt: skip
    return {site: plan.dropna(how="all").sort_index() for site, plan in plans.items()}


def _plan_settings(settings: Settings, sheet: Sheet) -> Settings:
    """The workload's settings as far as they can apply to another file."""

    def fitted(given: dict[str, object]) -> dict[str, object]:
        return {key: value for key, value in given.items() if key in _ALSO_FOR_THE_PLAN}

    tree, data = settings.given(), settings.data
    columns = {
        role: header
        for role, header in data.columns.model_dump().items()
        if (header and sheet.find(header) is not None)
        or (header == "" and role not in AMOUNT_ROLES)
    }
    # Beside workload, `Budget` is no amount of work. In the plan it is the only one.
    planned = [header for header in sheet.headers if names_plan(header)]
    named = {*columns, *map(role_of, sheet.headers)} & {*AMOUNT_ROLES, "fte"}
    if len(planned) == 1 and not named and not recognise(sheet, DataSettings()).amounts:
        columns["quantity"] = planned[0]
    unit = "minutes" if data.benchmark_unit == "fte" else data.benchmark_unit or data.unit
    own = fitted(tree.get("data", {})) | {
        "columns": ColumnSettings(**columns).model_dump(),
        "unit": unit,
    }
    for name, filters in (("only", data.only), ("exclude", data.exclude)):
        roles = set(map(role_of, sheet.headers)) & {"site", "flow"}
        own[name] = {
            header if sheet.find(header) is not None else role_of(header): values
            for header, values in filters.items()
            if sheet.find(header) is not None or role_of(header) in roles
        }
    by_site = {
        site: {"data": fitted(changes.get("data", {})), "calendar": changes.get("calendar", {})}
        for site, changes in tree.get("sites", {}).items()
    }
    return Settings.from_tree({"data": own, "calendar": tree.get("calendar", {}), "sites": by_site})


def _ledger(sheets: list[Sheet], settings: Settings, sites: Collection[str]) -> Ledger:
    ledger = build_ledger(sheets, settings, insist=False)
    if "site" in ledger.exports[0].layout.roles:
        spelled = {name_key(site): site for site in sites}
        if list(sites) == [WHOLE] and len(ledger.sites) == 1:
            return replace(ledger, sites=[WHOLE])
        return replace(ledger, sites=[spelled.get(name_key(site), site) for site in ledger.sites])
    if len(sites) > 1:
        raise InputError(
            File(ledger.source), f" has no site column, and the workload has {len(sites)} sites. "
            "Add the column, or give each site its own file in sites.NAME.",
            Setting("data.benchmark"), ".",
        )  # fmt: skip
    return replace(ledger, sites=list(sites) or ledger.sites)


def _by_site(ledger: Ledger, settings: Settings) -> dict[str, pd.DataFrame]:
    cleaned = clean(ledger, settings, as_of=None, to_minutes=True)
    refuse_large_loss(ledger, ledger.row_reasons(), settings)
    return {site: one.workload.minutes for site, one in cleaned.sites.items() if one.workload}


def _fte(sheets: list[Sheet], settings: Settings, sites: Collection[str]) -> dict[str, pd.Series]:
    """People add up over flows, but over the weeks or days of a month they average."""
    settings = settings.changed({"data": {"unit": "minutes"}})
    settings = settings.model_copy(
        update={"data": settings.data.model_copy(update={"flow_map": {}})}
    )
    ledger = _ledger(sheets, settings, sites)
    records = ledger.records
    ones = replace(records, amount=np.ones(len(records)), reason=records.reason.copy())
    sums = _by_site(ledger, settings)
    ones.reason[:] = records.reason  # so that the count leaves out what the sums did
    periods = _by_site(replace(ledger, records=ones), settings)
    teams = {}
    for site, table in sums.items():
        people = (table / periods[site].where(periods[site] > 0)).round(4)
        if people.shape[1] > 1 and people.nunique(axis=1).max() == 1:
            raise InputError(
                File(ledger.source),
                " gives every flow the same FTE, which may be each flow's own or the whole "
                "team's. Give the team once a month, and leave the other cells empty.",
            )
        teams[site] = people.sum(axis=1, min_count=1)
    return teams
