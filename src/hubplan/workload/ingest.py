"""From exports to each site's workload."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from hubplan.settings import Settings
from hubplan.tables import Column, read_table
from hubplan.workload.site import SiteWorkload


@dataclass(frozen=True)
class Workload:
    sites: dict[str, SiteWorkload]
    inactive: dict[str, str]
    last_month: pd.Period
    unit: str
    table: pd.DataFrame
    excluded: pd.DataFrame
    checks: pd.DataFrame
    findings: pd.DataFrame
    understood: list[str]
    files: dict[str, str]


def read_workload(
    sources: Sequence[Path] | pd.DataFrame, settings: Settings, *, need_minutes: bool = True
) -> Workload:
    columns = [
        Column("month", "month", aliases=("date",)),
        Column("site", "text", required=False),
        Column("flow", "text", required=False),
        Column("minutes", "number", required=False),
        Column("quantity", "number", required=False),
    ]
    rows = pd.concat([read_table(path, columns, settings.data) for path in sources])
    rows = rows.assign(**{name: "all" for name in ("site", "flow") if name not in rows})
    if "minutes" not in rows:
        rows["minutes"] = rows.get("quantity", 1.0) * settings.data.norm_minutes
    table = rows.groupby(["site", "month", "flow"], as_index=False)["minutes"].sum()
    sites = {}
    for site, own in table.groupby("site"):
        wide = own.pivot(index="month", columns="flow", values="minutes").fillna(0)
        months = pd.period_range(wide.index[0], wide.index[-1], name="month")
        sites[site] = SiteWorkload(site, wide.reindex(months))
    return Workload(
        sites,
        {},
        table["month"].max(),
        "minutes",
        table,
        pd.DataFrame(columns=["file", "row", "reason"]),
        pd.DataFrame(columns=["site", "flow", "level", "demand_class"]),
        pd.DataFrame(columns=["site", "kind", "message"]),
        [f"{len(rows)} rows were read."],
        {str(path): hashlib.sha256(path.read_bytes()).hexdigest() for path in sources},
    )
