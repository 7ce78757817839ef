"""Checks on tables that describe a plant or a network, and that refer to each other."""

from collections.abc import Collection

import pandas as pd

from hubplan.core.phrasing import listing
from hubplan.runs.parts.inputs.columns import Source, name_of, refuse
from hubplan.tables.names import nearest, quoted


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
