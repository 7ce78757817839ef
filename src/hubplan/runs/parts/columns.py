"""The columns that the parts tables share, and the checks that they all need."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from hubplan.errors import InputError
from hubplan.tables import Column

Source: TypeAlias = Path | pd.DataFrame

PART = Column(
    "part",
    "text",
    aliases=(
        "part_number", "part_id", "part_no", "part_nr", "sku", "sku_id", "item", "item_id",
        "item_number", "material", "material_number", "article", "article_number", "unique_id",
    ),
)  # fmt: skip
QUANTITY = Column("quantity", "number", aliases=("qty", "demand", "units", "pieces", "usage", "y"))
MONTH = Column("month", "month", aliases=("period", "year_month"))
DATE = Column("date", "date", aliases=("demand_date", "issue_date", "order_date", "day", "ds"))
LOCATION = Column(
    "location", "text", required=False, aliases=("region", "warehouse", "site"), blank_ok=True
)
DEMAND_TYPE = Column("demand_type", "text", required=False, aliases=("order_type",), blank_ok=True)


def name_of(source: Source) -> str:
    return "the table" if isinstance(source, pd.DataFrame) else str(source)


def refuse(
    source: Source, table: pd.DataFrame, wrong: pd.Series, fault: Callable[[pd.Series], str]
) -> None:
    """Stop at the first row that is `wrong`. `fault` words its cause and fix from that row."""
    if wrong.any():
        row = table[wrong].iloc[0]
        others = int(wrong.sum()) - 1
        more = f" The same holds for {others:,} more." if others else ""
        raise InputError(f"{name_of(source)}, row {int(row['row'])}: {fault(row)}{more}")


def refuse_negative(source: Source, table: pd.DataFrame, *columns: str) -> None:
    """Stop at a negative number in any of those `columns` that the table has."""
    for name in filter(table.__contains__, columns):

        def fault(row: pd.Series, name: str = name) -> str:
            return f"{name} is {row[name]:g}, but it cannot be negative. Correct the cell."

        refuse(source, table, table[name] < 0, fault)
