"""The file of `adjust.overrides`."""

from pathlib import Path

import pandas as pd

from hubplan.inputs.columns import FLOW, MONTH, Read, checked, holds_only_factors
from hubplan.inputs.sums import adds_up
from hubplan.planning.inputs import FileTable
from hubplan.settings.adjust import Override
from hubplan.tables import Column
from hubplan.tables.names import is_whole
from hubplan.tables.small import Warn

_LABELS = (MONTH, FLOW, Column("action", "text"), Column("reason", "text"))


def read_overrides(read: Read) -> pd.DataFrame:
    typed = read([*_LABELS, Column("value", "text")])
    value = Column("value", "number", under_thousand=holds_only_factors(typed))
    return read([*_LABELS, value])


def as_overrides(key: str, path: Path, table: pd.DataFrame, warn: Warn) -> FileTable:
    table = table.assign(action=table["action"].str.lower(), flow=table.get("flow", ""))
    table = table.drop(_totals(path, table, warn))
    overrides = []
    for row in table.to_dict("records"):
        entry = {name: row[name] for name in ("action", "value", "reason")} | {
            "month": str(row["month"]),
            "flow": None if is_whole(row["flow"]) else row["flow"] or None,
        }
        overrides.append(checked(Override, entry, key, path, row["row"]))
    return FileTable(tuple(overrides), dict(enumerate(table["row"].tolist())))


def _totals(path: Path, table: pd.DataFrame, warn: Warn) -> list[int]:
    """The rows for the whole site that only add up the flows' rows. Others are overrides too."""
    totals = []
    for _, rows in table[table["action"] != "scale"].groupby(["month", "action"]):
        named = rows["flow"].map(is_whole)
        parts = rows["value"][~named & (rows["flow"] != "")]
        for index, row in rows.drop(parts.index).iterrows():
            if not len(parts) or not adds_up(row["value"], parts):
                continue
            if named[index]:
                totals.append(index)
            elif len(parts) > 1 and row["action"] == "add":
                warn(
                    f"{path}, row {row['row']} equals the sum of the flows in {row['month']}, and "
                    "is added on top of them. If it is their total, remove it."
                )
    return totals
