"""The rows of a query, as a sheet like any file's."""

from dataclasses import dataclass

import pyarrow as pa

from hubplan.core.errors import InputError
from hubplan.core.phrasing import listing
from hubplan.settings.database import QUERY
from hubplan.tables import limits
from hubplan.tables.database.columns import batch_column, rows_digest, time_zone, whole_column
from hubplan.tables.database.connection import described, product, transaction
from hubplan.tables.formats.columnar import typed_sheet
from hubplan.tables.names import quoted
from hubplan.tables.sheet import Sheet

BATCH_ROWS = 20_000


@dataclass(frozen=True)
class QueryRows:
    sheet: Sheet
    """Its rows count from 1, in the order in which they came."""
    digest: str
    """The same for the same rows in any order."""
    notes: list[str]
    """Where they came from, in sentences."""


def read_query(url: str, query: str) -> QueryRows:
    names, batches = _fetch(url, query)
    if not batches or not batches[0]:
        raise InputError(
            QUERY, f" returned no rows from {described(url)}. Check its conditions, and that its "
            "tables are filled.",
        )  # fmt: skip
    columns = [whole_column(column) for column in batches]
    sheet = typed_sheet(str(QUERY), names, columns, len(columns[0]), f"rows from {product(url)}")
    notes = [f"The rows are those that {QUERY} returned from {described(url)}."]
    zones = {name: time_zone(column) for name, column in zip(names, columns, strict=True)}
    if zoned := [f"{quoted(name)} in {zone}" for name, zone in zones.items() if zone]:
        notes.append(f"The database gave times with a time zone: {listing(zoned)}.")
    return QueryRows(sheet.without_blanks(), rows_digest(names, columns), notes)


def _fetch(url: str, query: str) -> tuple[list[str], list[list[pa.Array]]]:
    """The column names, and each column's batches. Only one batch is ever held as objects."""

    def refused(cause: str) -> InputError:
        return InputError(
            QUERY, f" failed in {described(url)}: {cause}. It should be one SELECT that this user "
            "may run, and that changes nothing.",
        )  # fmt: skip

    # Sent as typed and without parameters, so that :name and % are no placeholders.
    options = {"no_parameters": True, "stream_results": True, "max_row_buffer": BATCH_ROWS}
    with (
        transaction(url, refused) as connection,
        connection.exec_driver_sql(query, execution_options=options) as result,
    ):
        if not result.returns_rows:
            raise refused("it gives no table")
        names, count = list(result.keys()), 0
        batches: list[list[pa.Array]] = [[] for _ in names]
        for rows in result.partitions(BATCH_ROWS):
            count += len(rows)
            limits.ROWS.check(count, f"{QUERY}, so far,")
            for column, values in zip(batches, zip(*rows, strict=True), strict=True):
                column.append(batch_column(values))
    return names, batches
