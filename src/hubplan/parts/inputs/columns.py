"""The columns that the parts tables share, and the checks that they all need."""

import re
from collections.abc import Callable, Collection, Iterable
from pathlib import Path
from string import Formatter
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from hubplan.core.errors import InputError
from hubplan.core.phrasing import listing
from hubplan.tables import Column
from hubplan.tables.columns import Kind
from hubplan.tables.names import NO_VALUE, name_key, nearest, quoted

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


class _RowFormatter(Formatter):
    def convert_field(self, value: Any, conversion: str | None) -> Any:
        return quoted(value) if conversion == "q" else value


def refuse(source: Source, wrong: pd.DataFrame, fault: str | Callable[[pd.Series], str]) -> None:
    """Stop at the first of the `wrong` rows, if there are any.

    `fault` gives cause and fix: a template of the row's cells, where `{part!q}` is quoted, or a
    function of the row. Users' text must never be part of a template.
    """
    if len(wrong):
        row = wrong.iloc[0]
        cause = fault(row) if callable(fault) else _RowFormatter().vformat(fault, (), dict(row))
        more = f" The same holds for {len(wrong) - 1:,} more." if len(wrong) > 1 else ""
        raise InputError(cause + more, file=name_of(source), row=int(row["row"]))


def refuse_negative(source: Source, table: pd.DataFrame, *columns: str) -> None:
    """Like the next two checks, it skips those `columns` that the table lacks."""
    for name in filter(table.__contains__, columns):
        _refuse_number(source, table[table[name] < 0], name, "cannot be negative")


def refuse_above(source: Source, table: pd.DataFrame, most: float, fix: str, *columns: str) -> None:
    for name in filter(table.__contains__, columns):
        _refuse_number(source, table[table[name] > most], name, f"can be {most:,.0f} at most", fix)


def refuse_fractions(source: Source, table: pd.DataFrame, *columns: str) -> None:
    for name in filter(table.__contains__, columns):
        _refuse_number(source, table[table[name] % 1 > 0], name, "must be a whole number")


def _refuse_number(
    source: Source, wrong: pd.DataFrame, name: str, rule: str, fix: str = "Correct the cell"
) -> None:
    refuse(source, wrong, lambda row: f"{name} is {row[name]:g}, but it {rule}. {fix}.")


def yes_or_no(source: Source, table: pd.DataFrame, column: str) -> pd.Series:
    """A text column as 1, 0 or NaN where it is empty."""
    meaning = dict.fromkeys(_YES, 1.0) | dict.fromkeys(_NO, 0.0) | dict.fromkeys(NO_VALUE, np.nan)
    typed = table[column]
    keys = typed.map({text: re.sub(r"[.,]0+$", "", name_key(text)) for text in typed.unique()})
    refuse(
        source,
        table[~keys.isin(meaning)],
        lambda row: f"{column} is {quoted(row[column])}. Write yes or no, or 1 or 0.",
    )
    return keys.map(meaning).astype(float)


def one_spelling(names: pd.Series, preferred: Iterable[str] = ()) -> pd.Series:
    """Names of places and types, unlike part numbers, are the same whatever their case."""
    distinct = sorted(names.unique(), reverse=True)
    first = {name_key(name): name for name in (*distinct, *set(preferred))}
    return names.map({name: first[name_key(name)] for name in distinct})


def refuse_repeats(source: Source, table: pd.DataFrame, *key: str) -> None:
    def fault(row: pd.Series) -> str:
        named = listing(f"{name} {quoted(str(row[name]))}" for name in key)
        return f"an earlier row has {named} too. Keep one of them."

    refuse(source, table[table.duplicated(list(key))], fault)


def refuse_unknown(
    source: Source, table: pd.DataFrame, column: str, known: Collection[str], listed_in: Source
) -> None:
    """Stop at a name that the table `listed_in` lacks."""

    def fault(row: pd.Series) -> str:
        return (
            f"{column} {quoted(row[column])} is not in {name_of(listed_in)}, where the nearest "
            f"name is {quoted(nearest(row[column], known))}. Correct it, or add it there."
        )

    refuse(source, table[~table[column].isin(known)], fault)
