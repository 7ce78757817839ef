"""From a parts run's tables to those of its report."""

from collections.abc import Sequence

import pandas as pd

from hubplan.render.blocks import Row, Table, TableColumn

MOST_ROWS, SCREENFUL = 300, 25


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


def searched_rows(
    title: str, table: pd.DataFrame, columns: Sequence[TableColumn], stem: str, keys: Sequence[str]
) -> Table:
    """A screenful of a long table, with a search in the columns `keys` of all its rows."""
    rows = rows_of(table[[column.key for column in columns if column.key in table]])
    if len(rows) <= SCREENFUL:
        return Table(title, columns, rows)
    note = f"The first {SCREENFUL} of {len(rows):,} rows. Search them all, or open {stem}.csv."
    top, rest = rows[:SCREENFUL], rows[SCREENFUL:]
    return Table(title, columns, top, note, searchable=True, more_rows=rest, search_keys=keys)
