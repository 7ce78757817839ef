"""Read who is away on which day, and check it against the team."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from pathlib import Path

import pandas as pd

from hubplan.core.errors import InputError, Setting, SettingsError
from hubplan.core.phrasing import people
from hubplan.inputs.columns import rows_of, site_among, sites_by_file, with_known_sites
from hubplan.inputs.site_warnings import only_for
from hubplan.planning.weeks.people import DayTeam
from hubplan.settings import Settings
from hubplan.tables import Column, read_table
from hubplan.tables.names import WHOLE, name_key, quoted
from hubplan.tables.small import Warn

COLUMNS = (
    Column("date", "date", aliases=("day",), roles=("date",)),
    Column("fte", "number", aliases=("people", "leave", "count", "headcount")),
)


@dataclass(frozen=True)
class SiteLeave:
    people: Mapping[date, float] = field(default_factory=dict)
    file: Path | None = None
    rows: Mapping[date, int] = field(default_factory=dict)
    shared: bool = False
    """It names no site, and there are several."""

    def check(self, site: str, team: DayTeam) -> None:
        for day, size in zip(team.dates.tolist(), team.size.tolist(), strict=True):
            if self.people.get(day, 0) > size + 1e-9:
                place = "" if site == WHOLE else f" at site {quoted(site)}"
                cause = (
                    Setting("weeks.leave"), f" has {self.people[day]:g} away on {day}{place}, but "
                    f"the team then has {people(size)}. Correct the leave, or set ",
                    Setting("staffing.current_fte"), ".",
                )  # fmt: skip
                if self.file:
                    raise InputError(*cause, file=self.file, row=self.rows[day])
                raise SettingsError(*cause)


def read_leave(
    settings: Settings, by_site: Mapping[str, Settings], all_sites: Collection[str], warn: Warn
) -> dict[str, SiteLeave]:
    """A file's rows for one day add up, so it may have a row for each person."""
    spelled = {name_key(site): site for site in all_sites}
    users = sites_by_file(by_site, lambda own: own.weeks.leave)

    @cache
    def table_at(path: Path) -> pd.DataFrame:
        columns, about_file = [site_among(spelled), *COLUMNS], only_for(users[path], warn)
        table = read_table(path, columns, settings.data, empty_ok=True, warn=about_file)
        for fte, row in table.loc[table["fte"] < 0, ["fte", "row"]].to_numpy():
            cause = f"fte is {fte:g}, but it counts people who are away. Give 0 or more."
            raise InputError(cause, file=path, row=row)
        return with_known_sites(table, path, spelled)

    found = {}
    for site, own in by_site.items():
        common = len(by_site) > 1 and "leave" not in settings.sites.get(site, {}).get("weeks", {})
        if not isinstance(leave := own.weeks.leave, Path):
            found[site] = SiteLeave(leave or {}, shared=common and bool(leave))
            continue
        table = table_at(leave)
        rows = rows_of(site, table)
        by_day = rows.groupby(rows["date"].dt.date)
        away, last_rows = by_day["fte"].sum().to_dict(), by_day["row"].max().to_dict()
        found[site] = SiteLeave(away, leave, last_rows, common and "site" not in table)
    return found
