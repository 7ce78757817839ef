"""Where the unused orders come from."""

import numpy as np
import pandas as pd

from hubplan.core.table_spec import TableSpec
from hubplan.parts.history import ratio

GROUPS = ("part", "warehouse", "region", "machine_type")
UNUSED = ("serviceable", "repack", "requalify")  # a part that was dead on arrival was needed
MOST_OF_THEM = 0.8

UNUSED_ORDERS = TableSpec(
    "unused_orders",
    "Where unused orders come from. The emergency columns need such input.",
    "by name",
    "by name order_lines unused_lines unused_units:units unused_emergencies "
    "unused_emergency_cost:money unused_share,cumulative_share:share",
)


def unused_orders(lines: pd.DataFrame) -> pd.DataFrame:
    """For each kind of group that `lines` has, its members from most unused lines to fewest."""
    unused = lines["disposition"].isin(UNUSED) & (lines["quantity"] > 0)
    counts = pd.DataFrame(
        {"order_lines": 1, "unused_lines": unused, "unused_units": lines["quantity"] * unused}
    )
    if "emergency" in lines:
        counts["unused_emergencies"] = unused & lines["emergency"]
    if "emergency_cost" in lines:
        counts["unused_emergency_cost"] = lines["emergency_cost"] * unused
    tables = []
    for group in filter(lines.__contains__, GROUPS):
        table = counts.groupby(lines[group].rename("name")).sum().reset_index()
        table = table.sort_values("unused_lines", ascending=False, kind="stable")
        table.insert(0, "by", group)
        table["unused_share"] = table["unused_lines"] / table["order_lines"]
        table["cumulative_share"] = ratio(table["unused_lines"].cumsum().to_numpy(), unused.sum())
        tables.append(table)
    return pd.concat(tables, ignore_index=True)


def vital_few(pareto: pd.DataFrame) -> int:
    """How many of one kind's members it takes to cover most unused lines."""
    return int(np.searchsorted(pareto["cumulative_share"], MOST_OF_THEM - 1e-12)) + 1
