"""The columns that the parts tables share, and the checks that they all need."""

import re
from collections.abc import Callable, Collection, Iterable
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from hubplan.core.errors import InputError
from hubplan.core.phrasing import listing
from hubplan.tables import Column
from hubplan.tables.names import NO_VALUE, name_key, nearest, quoted
from hubplan.tables.small import Kind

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


_YES = ("1", "yes", "y", "true", "x", "ja", "waar", "wahr")
_NO = ("0", "no", "n", "false", "nee", "nein", "onwaar", "falsch")


def optional(name: str, kind: Kind, *aliases: str) -> Column:
    """A column that may be absent, and may have empty cells."""
    return Column(name, kind, required=False, aliases=aliases, blank_ok=True)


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


def yes_or_no(source: Source, table: pd.DataFrame, column: str) -> pd.Series:
    """A text column as 1, 0 or NaN where it is empty."""
    meaning = dict.fromkeys(_YES, 1.0) | dict.fromkeys(_NO, 0.0) | dict.fromkeys(NO_VALUE, np.nan)
    typed = table[column]
    keys = typed.map({text: re.sub(r"[.,]0+$", "", name_key(text)) for text in typed.unique()})
    refuse(
        source,
        table,
        ~keys.isin(meaning),
        lambda row: f"{column} is {quoted(row[column])}. Write yes or no, or 1 or 0.",
    )
    return keys.map(meaning).astype(float)


def one_spelling(names: pd.Series, preferred: Iterable[str] = ()) -> pd.Series:
    """Names of places and types, unlike part numbers, are the same whatever their case."""
    distinct = sorted(names.unique(), reverse=True)
    first = {name_key(name): name for name in (*distinct, *set(preferred))}
    return names.map({name: first[name_key(name)] for name in distinct})


def refuse_above(source: Source, table: pd.DataFrame, most: float, fix: str, *columns: str) -> None:
    for name in filter(table.__contains__, columns):

        def fault(row: pd.Series, name: str = name) -> str:
            return f"{name} is {row[name]:g}, but it can be {most:,.0f} at most. {fix}."

        refuse(source, table, table[name] > most, fault)


def refuse_fractions(source: Source, table: pd.DataFrame, *columns: str) -> None:
    for name in filter(table.__contains__, columns):

        def fault(row: pd.Series, name: str = name) -> str:
            return f"{name} is {row[name]:g}, but it must be a whole number. Correct the cell."

        refuse(source, table, table[name] % 1 > 0, fault)


def refuse_repeats(source: Source, table: pd.DataFrame, *key: str) -> None:
    def fault(row: pd.Series) -> str:
        named = listing(f"{name} {quoted(str(row[name]))}" for name in key)
        return f"an earlier row has {named} too. Keep one of them."

    refuse(source, table, table.duplicated(list(key)), fault)


def refuse_unknown(
    source: Source, table: pd.DataFrame, column: str, known: Collection[str], listed_in: Source
) -> None:
    """Stop at a name that the table `listed_in` lacks."""

    def fault(row: pd.Series) -> str:
        return (
            f"{column} {quoted(row[column])} is not in {name_of(listed_in)}, where the nearest "
            f"name is {quoted(nearest(row[column], known))}. Correct it, or add it there."
        )

    refuse(source, table, ~table[column].isin(known), fault)
