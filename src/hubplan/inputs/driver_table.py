"""Read the table of known drivers."""

from collections.abc import Collection, Mapping
from pathlib import Path

import pandas as pd

from hubplan.core.errors import File, InputError
from hubplan.core.phrasing import listing
from hubplan.features.drivers import Drivers
from hubplan.inputs.columns import (
    MONTH,
    SITE,
    months_skipped,
    refuse_repeats,
    rows_of,
    sites_by_file,
    with_known_sites,
)
from hubplan.inputs.site_warnings import only_for
from hubplan.settings import Settings
from hubplan.tables import Column, read_table
from hubplan.tables.names import name_key, quoted
from hubplan.tables.small import Warn

KNOWN_ON = Column(
    "known_on", "date", required=False, aliases=("known", "known_from", "as_of"), blank_ok=True
)
MOST_DRIVERS = 20


def read_drivers(
    by_site: Mapping[str, Settings], all_sites: Collection[str], warn: Warn = lambda _: None
) -> dict[str, Drivers]:
    """The drivers of each site that has some. A table without sites serves them all."""
    spelled = {name_key(site): site for site in all_sites}
    found = {}
    for path, sites in sites_by_file(by_site, lambda own: own.forecast.drivers).items():
        columns, data = [MONTH, SITE, KNOWN_ON], by_site[sites[0]].data
        table = read_table(path, columns, data, other="number", warn=only_for(sites, warn))
        table = _checked(path, with_known_sites(table, path, spelled))
        for site in sites:
            if len(rows := rows_of(site, table)):
                labels = ["site", "known_on", "row"]
                values = rows.set_index("month").drop(columns=labels, errors="ignore")
                found[site] = Drivers(values, rows["known_on"])
                place = f"{path}, site {quoted(site)}" if "site" in table else path
                _name_gaps(place, values, only_for([site], warn))
    return found


def _name_gaps(place: Path | str, values: pd.DataFrame, warn: Warn) -> None:
    """Warn of skipped months, unless most are skipped, as for a driver given by quarter."""
    for name, column in values.items():
        months = column.dropna().index.unique().to_series()
        if 0 < len(skipped := months_skipped(months)) < len(months):
            warn(
                f"{place}: {quoted(str(name))} has no figure for {listing(skipped)}, so the one "
                "before it holds."
            )


def _checked(path: Path, table: pd.DataFrame) -> pd.DataFrame:
    keys = [name for name in ("site", "month", "known_on") if name in table]
    count = len(table.columns) - len(keys) - 1
    if not 0 < count <= MOST_DRIVERS:
        raise InputError(
            File(path),
            f" has {count} driver columns. Give one column of numbers per driver beside `month`, "
            f"and at most {MOST_DRIVERS}.",
        )
    refuse_repeats(table, keys, path, "Keep one row, or date each revision in a `known_on` column.")
    return table if "known_on" in table else table.assign(known_on=pd.NaT)
