"""Read the size of the installed base over time."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats
from hubplan.core.errors import InputError
from hubplan.parts.inputs.columns import LOCATION, MONTH, PART, refuse, refuse_negative
from hubplan.parts.inputs.notes import Notes
from hubplan.settings import Settings
from hubplan.tables import Column
from hubplan.tables.names import WHOLE, name_key
from hubplan.tables.small import open_sheet, table_of

SIZE = Column(
    "machines",
    "number",
    aliases=("installed_quantity", "installed_base", "installed", "base", "units"),
)
QUARTER = Column("quarter", "text")
_QUARTERS = r"(?i)^(?:(?P<y>\d{4})\W*q(?P<q>[1-4])|q(?P<q2>[1-4])\W*(?P<y2>\d{4}))$"


def read_base(
    path: Path, settings: Settings, keys: pd.Index, months: pd.PeriodIndex, notes: Notes
) -> Floats:
    """The base over `months` for each of `keys`: parts, or pairs of part and warehouse.

    A size holds until the next is given. Before the first, and for a part without any, it is NaN.
    Rows without a part count for all parts that have no rows of their own.
    """
    part = replace(PART, required=False, blank_ok=True)
    sheet = open_sheet(path, [part, SIZE, replace(QUARTER, required=False)], settings.data)
    dated = replace(MONTH, aliases=(*MONTH.aliases, "date"))
    by_quarter = dated.find(sheet) is None and QUARTER.find(sheet) is not None
    columns = [part, QUARTER if by_quarter else dated, SIZE, LOCATION]
    table = table_of(sheet, columns, settings.data, warn=notes.warnings.append)
    table["part"] = table.get("part", "")
    if by_quarter:
        table["month"] = _first_months(path, table)
    refuse_negative(path, table, "machines")
    located = "location" in table
    table["location"] = table["location"].map(name_key) if located else WHOLE
    refuse(
        path,
        table[table.duplicated(["part", "location", "month"])],
        "an earlier row has the same part and {month} too. Keep one.",
    )
    sizes = table.pivot(index=["part", "location"], columns="month", values="machines")
    sizes = sizes.reindex(columns=sizes.columns.union(months)).ffill(axis=1)[months]
    parts = keys.get_level_values(0)
    parts = parts.where(parts.isin(table["part"]), "")
    if keys.nlevels == 2 and located and set(keys.get_level_values(1)) != {WHOLE}:
        base = sizes.reindex(
            pd.MultiIndex.from_arrays([parts, keys.get_level_values(1).map(name_key)])
        )
    else:
        base = sizes.groupby("part").sum(min_count=1).reindex(parts)
    if np.isnan(values := base.to_numpy(float)).all():
        raise InputError(
            f"{path} gives no base for any of these parts up to {months[-1]}. Check that both "
            "tables spell parts and warehouses alike."
        )
    return values


def _first_months(path: Path, table: pd.DataFrame) -> pd.Series:
    found = table["quarter"].str.extract(_QUARTERS).astype(float)
    year, quarter = found["y"].fillna(found["y2"]), found["q"].fillna(found["q2"])
    refuse(
        path,
        table[~year.between(1900, 2199)],
        "{quarter!q} is not a quarter. Write it like 2025-Q1.",
    )
    ordinals = ((year - 1970) * 12 + (quarter - 1) * 3).to_numpy(int)
    return pd.Series(pd.PeriodIndex.from_ordinals(ordinals, freq="M"), table.index)
