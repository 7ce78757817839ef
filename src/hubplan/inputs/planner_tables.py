"""The planner's small tables, the company's yearly plan and the published plans, by site."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date
from functools import cache
from pathlib import Path

import pandas as pd

from hubplan.core.errors import InputError, Setting
from hubplan.inputs.approved_budget import read_approved
from hubplan.inputs.columns import TableForm, rows_of, site_among, sites_by_file, with_known_sites
from hubplan.inputs.events_table import as_events, read_events
from hubplan.inputs.monthly_tables import MONTHLY
from hubplan.inputs.overrides_table import as_overrides, read_overrides
from hubplan.inputs.site_warnings import warnings_of
from hubplan.planning.inputs import PlannerInputs
from hubplan.settings import Settings
from hubplan.settings.base import Trait
from hubplan.settings.data import DataSettings
from hubplan.settings.declared import keys_with, table_files, value_of
from hubplan.store.published import plans_by_site, read_publications
from hubplan.tables import Column, read_table
from hubplan.tables.names import name_key, quoted
from hubplan.workload.benchmark import read_benchmark

FORMS = {
    "adjust.events": TableForm(read_events, as_events),
    "adjust.overrides": TableForm(read_overrides, as_overrides),
    **{key: TableForm(table.read, table.convert) for key, table in MONTHLY.items()},
}


def read_planner_inputs(
    settings: Settings,
    sites: Sequence[str],
    inactive: Collection[str] = (),
    today: date | None = None,
    *,
    history: bool = True,
    warnings: Sequence[str] = (),
) -> dict[str, PlannerInputs]:
    """Read every file that the sites' settings and scenarios name, each file once.

    Rows for `inactive` sites are accepted and not used. Without `history`, as for a forecast that
    the planner brings, there is nothing to set the yearly plan against, and it is not read.
    `warnings` are about tables that were read before. Each goes to the sites it concerns.
    """
    by_site = {site: settings.for_site(site) for site in sites}
    spelled = {name_key(site): site for site in (*inactive, *sites)}
    published = plans_by_site(read_publications(settings.run.workspace))
    benchmarks = _benchmarks(settings, by_site, inactive) if history else {}
    warnings = list(warnings)
    approved = read_approved(by_site, inactive, warnings.append)

    @cache
    def rows(key: str, path: Path) -> tuple[pd.DataFrame, list[str]]:
        return _read(key, path, settings.data, spelled)

    inputs = {}
    for site, own in by_site.items():
        files, found = {}, warnings_of(site, warnings)
        variants = own, *map(own.for_scenario, own.scenarios)
        for variant in variants:
            for key, path in table_files(variant):
                table, about_file = rows(key, path)
                found += about_file
                files[key, path] = FORMS[key].convert(key, path, rows_of(site, table), found.append)
        shared = [
            key
            for key in keys_with(Trait.ONE_SITE)
            if len(sites) > 1
            and (value := value_of(own, key))
            and not _set_for_site(settings, site, key)
            and not (isinstance(value, Path) and "site" in rows(key, value)[0])
        ]
        adds = (
            [one for one in own.adjust.events if one.action == "add"]
            if isinstance(own.adjust.events, tuple)
            else []
        )
        if adds and len(sites) > 1 and not _set_for_site(settings, site, "adjust.events"):
            shared.append(f"The event {adds[0].name!r} in adjust.events")
        found += [
            f"{key} names no site, so each of the {len(sites)} sites gets all of it. Put it under "
            "[sites.NAME], or give its file a site column."
            for key in shared
        ]
        plans = published.get(name_key(site), ())
        inputs[site] = PlannerInputs(
            today or date.today(),
            files,
            plans,
            benchmarks.get(site),
            tuple(dict.fromkeys(found)),
            approved.get(site),
        )
    return inputs


def _set_for_site(settings: Settings, site: str, key: str) -> bool:
    section, name = key.split(".")
    return name in settings.sites.get(site, {}).get(section, {})


def _benchmarks(
    settings: Settings, by_site: Mapping[str, Settings], inactive: Collection[str]
) -> dict[str, pd.DataFrame]:
    plans: dict[str, pd.DataFrame] = {}
    for path, sites in sites_by_file(by_site, lambda own: own.data.benchmark).items():
        common = path == settings.data.benchmark
        own = settings if common else by_site[sites[0]]
        plans |= read_benchmark(path, own, [*sites, *inactive] if common else sites)
    return plans


def _read(
    key: str, path: Path, data: DataSettings, spelled: Mapping[str, str]
) -> tuple[pd.DataFrame, list[str]]:
    """The rows of all sites, and the warnings about the file."""
    if not path.suffix and not path.exists():  # such as `20%`, which TOML can only take as text
        raise InputError(
            Setting(key),
            f" is {quoted(path.name)}, which is neither a number, a table nor a file that exists. "
            "Write numbers like 0.2, without a comma or a percent sign.",
        )
    warnings: list[str] = []

    def read(columns: Sequence[Column]) -> pd.DataFrame:
        warnings.clear()  # a form may read twice, and the last reading counts
        site = site_among(spelled)
        return read_table(path, [site, *columns], data, empty_ok=True, warn=warnings.append)

    return with_known_sites(FORMS[key].read(read), path, spelled), warnings
