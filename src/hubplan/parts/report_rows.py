"""From a parts run's tables to those of its report."""

from collections.abc import Sequence

import pandas as pd

from hubplan.render.blocks import Row, Table, TableColumn

MOST_ROWS = 300


def rows_of(table: pd.DataFrame) -> list[Row]:
    return list(table.to_dict("records"))


def rows_with_blanks(table: pd.DataFrame) -> list[Row]:
    """For a table in which NaN means "does not apply", and so must not read as "undefined"."""
    return rows_of(table.astype(object).where(table.notna(), None))


def first_rows(
    title: str, table: pd.DataFrame, columns: Sequence[TableColumn], stem: str, note: str = ""
) -> Table:
    """The top of a table that may be long, with a pointer to its whole file."""
    if len(table) > MOST_ROWS:
        note += f" These are the first {MOST_ROWS} of {len(table):,} rows; {stem}.csv has them all."
    rows = rows_of(table.head(MOST_ROWS))
    return Table(title, columns, rows, note.strip(), searchable=len(rows) > 20)
