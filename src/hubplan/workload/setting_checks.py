"""Settings that do not fit the exports: refused, or reported as having no effect."""

from collections.abc import Iterator, Mapping

import pandas as pd

from hubplan.core.errors import File, Setting, SettingsError
from hubplan.core.phrasing import listing
from hubplan.settings import Settings
from hubplan.settings.base import Trait
from hubplan.settings.data import ANY_OTHER
from hubplan.settings.declared import has_trait
from hubplan.tables.names import name_key, nearest, quoted
from hubplan.workload.cleaning.findings import (
    Finding,
)
from hubplan.workload.reading.ledger import Ledger
from hubplan.workload.site import SiteWorkload


def refuse_reading_settings_by_site(settings: Settings) -> None:
    for site, changes in settings.sites.items():
        given = changes.get("data", {})
        if misplaced := [name for name in given if has_trait(f"data.{name}", Trait.WHOLE_INPUT)]:
            raise SettingsError(
                f"sites.{site}.",
                Setting(f"data.{min(misplaced)}"),
                " is about whole files, so it cannot differ by site. Move it to [data].",
            )


def refuse_unknown_sites(settings: Settings, ledger: Ledger) -> None:
    in_files = {text for export in ledger.exports for text in export.filtered_sites}
    for site in settings.sites:
        if site not in ledger.sites and site not in in_files and ledger.sites:
            raise SettingsError(
                f"sites.{site}: ", File(ledger.source), f" has no site {quoted(site)}. Did you "
                f"mean {quoted(nearest(site, ledger.sites))}?",
            )  # fmt: skip


def settings_without_effect(
    ledger: Ledger, settings: Settings, last: pd.Period
) -> Iterator[Finding]:
    """A misspelt value would otherwise do nothing, silently."""
    data = settings.data
    flows = {ANY_OTHER, *map(name_key, [*ledger.flows, *data.flow_map.values()])}
    values = set().union(*(export.filter_values_seen for export in ledger.exports))
    norms = data.norm_minutes if isinstance(data.norm_minutes, dict) else {}
    for setting, given, known in (
        ("only", [value for listed in data.only.values() for value in listed], values),
        ("exclude", [value for listed in data.exclude.values() for value in listed], values),
        ("flow_map", data.flow_map, flows),
        ("norm_minutes", norms, flows),
        ("norm_changes", [change.flow for change in data.norm_changes if change.flow], flows),
    ):
        if unknown := [quoted(name) for name in given if name_key(name) not in known]:
            message = (
                f"data.{setting} names {listing(unknown)}, which no row has. Check the spelling."
            )
            yield Finding("", "unused setting", message)
    if data.last_month and data.last_month > str(last):
        message = f"data.last_month is {data.last_month}, but the complete data ends in {last}."
        yield Finding("", "unused setting", message)


def one_offs_outside_history(
    sites: Mapping[str, SiteWorkload], settings: Settings
) -> Iterator[Finding]:
    """A mistyped year would leave the odd month in the fit."""
    listed, found = set[str](), set[str]()
    for name, site in sites.items():
        if own := settings.for_site(name).data.one_off_months:
            listed.update(own)
            found.update(site.minutes.index.astype(str).intersection(own))
    if outside := sorted(listed - found):
        message = f"data.one_off_months names {listing(outside)}, which the history does not have."
        yield Finding("", "unused setting", message)
