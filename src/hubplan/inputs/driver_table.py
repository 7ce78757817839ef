"""Read the table of known drivers."""

from collections.abc import Collection, Mapping
from functools import cache
from pathlib import Path

import pandas as pd

from hubplan.core.errors import File, InputError
from hubplan.core.phrasing import listing
from hubplan.features.drivers import Drivers
from hubplan.inputs.columns import MONTH, SITE, months_skipped, with_known_sites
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

    @cache
    def table_at(path: Path) -> pd.DataFrame:
        data = next(iter(by_site.values())).data
        table = read_table(path, [MONTH, SITE, KNOWN_ON], data, other="number", warn=warn)
        return _checked(path, with_known_sites(table, path, spelled))

    found = {}
    for site, settings in by_site.items():
        if path := settings.forecast.drivers:
            table = table_at(path)
            rows = table[table["site"] == site] if "site" in table else table
            values = rows.set_index("month").drop(
                columns=["site", "known_on", "row"], errors="ignore"
            )
            if len(rows):
                found[site] = Drivers(values, rows["known_on"])
                _name_gaps(
                    f"{path}, site {quoted(site)}" if "site" in table else path, values, warn
                )
    return found


def _name_gaps(place: Path | str, values: pd.DataFrame, warn: Warn) -> None:
    """Months that a monthly driver skips. One that is given by quarter or by change skips most."""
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
    if (twice := table.duplicated(keys)).any():
        row = table[twice].iloc[0]
        raise InputError(
            f"{row['month']} is given twice. Keep one row, or date each revision in a `known_on` "
            "column.",
            file=path,
            row=row["row"],
        )
    return table if "known_on" in table else table.assign(known_on=pd.NaT)
