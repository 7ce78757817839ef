"""`budget.approved`: the FTE or money that was granted, by site, team and month."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path

import pandas as pd

from hubplan.core.errors import File, InputError
from hubplan.core.phrasing import listing
from hubplan.inputs.columns import MONTH, rows_of, site_among, sites_by_file, with_known_sites
from hubplan.inputs.site_warnings import only_for
from hubplan.settings import Settings
from hubplan.tables import read_table
from hubplan.tables.names import WHOLE, is_total, name_key, quoted
from hubplan.tables.small import Warn
from hubplan.workload.worked.reader import AMOUNT, FTE, TEAM

FIGURES = ["fte", "amount"]
_APPROVED = replace(AMOUNT, aliases=(*AMOUNT.aliases, "approved", "budget"))


def read_approved(
    by_site: Mapping[str, Settings], others: Collection[str], warn: Warn
) -> dict[str, pd.DataFrame]:
    """`fte` and `amount` by team and month, NaN where not given. The team `all` is the site.

    Rows for the `others`, which get no budget, are accepted and not used.
    """
    spelled = {name_key(site): site for site in (*others, *by_site)}
    approved = {}
    for path, sites in sites_by_file(by_site, lambda own: own.budget.approved).items():
        columns = [site_among(spelled), MONTH, TEAM, FTE, _APPROVED]
        table = read_table(path, columns, by_site[sites[0]].data, warn=only_for(sites, warn))
        table = with_known_sites(table.rename(columns={AMOUNT.name: "amount"}), path, spelled)
        if not set(FIGURES) & set(table):
            raise InputError(File(path), " has neither a column 'fte' nor 'amount'. Add one.")
        if "site" not in table and len(sites) > 1:
            raise InputError(
                File(path), f" has no site column, and there are {len(sites)} sites. Add the "
                "column, or give each site its own file in sites.NAME.budget.approved.",
            )  # fmt: skip
        for site in sites:
            if len(rows := rows_of(site, table)):
                approved[site] = _by_team(rows, path, list(by_site[site].teams.by_name))
    return approved


def _by_team(rows: pd.DataFrame, path: Path, teams: list[str]) -> pd.DataFrame:
    """For a site that is planned as one pool, the file's teams add up."""
    rows = rows.assign(team=rows.get("team", WHOLE)).reindex(
        columns=["team", "month", *FIGURES, "row"]
    )
    totals = rows["team"].map(lambda team: team == WHOLE or is_total(team))
    rows = rows.assign(team=WHOLE) if totals.all() else rows[~totals]
    known, seen = {name_key(team): team for team in teams}, dict[tuple[str, pd.Period], int]()
    for team, month, fte, amount, row in rows.itertuples(index=False):
        cause = None
        if fte < 0 or amount < 0:
            cause = f"{'fte' if fte < 0 else 'amount'} cannot be negative. Correct it."
        elif teams and team != WHOLE and name_key(team) not in known:
            cause = f"there is no team {quoted(team)}. The teams are {listing(map(quoted, teams))}."
        elif (earlier := seen.setdefault((name_key(team), month), row)) != row:
            cause = f"{month} is also in row {earlier}. Keep one of them."
        if cause:
            raise InputError(cause, file=path, row=row)
    rows = rows.assign(team=[known.get(name_key(team), WHOLE) for team in rows["team"]])
    return rows.groupby(["team", "month"])[FIGURES].sum(skipna=False)
