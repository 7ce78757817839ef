"""Parquet files and DataFrames, whose columns already have types."""

import numpy as np
import pandas as pd
import pyarrow as pa

from hubplan.core.errors import File, InputError
from hubplan.tables import limits
from hubplan.tables.cells import STORED_NUMBER, StoredColumn
from hubplan.tables.names import tidy
from hubplan.tables.sheet import Sheet

SIGNATURE = b"PAR1"


def read_parquet(content: bytes, source: str) -> Sheet:
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(content))
        limits.ROWS.check(file.metadata.num_rows, source)
        table = file.read()
        table.validate(full=True)
        if b"pandas" in (table.schema.metadata or {}):  # only pandas knows its periods and index
            return frame_sheet(table.to_pandas(), source, "a Parquet file")
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError):
        raise InputError(File(source), " is a damaged Parquet file. Export it again.") from None
    return typed_sheet(source, table.column_names, table.columns, len(table), "a Parquet file")


def frame_sheet(frame: pd.DataFrame, source: str = "the table", form: str = "a DataFrame") -> Sheet:
    """A DataFrame as a sheet whose rows count from 1. A named or dated index is a column too."""
    limits.ROWS.check(len(frame), source)
    if any(frame.index.names) or isinstance(frame.index, pd.DatetimeIndex | pd.PeriodIndex):
        frame = frame.reset_index(drop=set(frame.index.names) <= set(frame.columns))
    columns = [_arrow(column) for _, column in frame.items()]
    return typed_sheet(source, [str(name) for name in frame.columns], columns, len(frame), form)


def typed_sheet(
    source: str, names: list[str], columns: list[pa.Array], rows: int, form: str
) -> Sheet:
    """Arrow columns as a sheet whose rows count from 1."""
    stored = [StoredColumn(column) for column in columns]
    numbers = np.arange(1, rows + 1, dtype=np.int32)
    return Sheet(source, [tidy(name) for name in names], stored, numbers, form=form)


def _arrow(column: pd.Series) -> pa.Array:
    if column.dtype.kind in "iufbM" or isinstance(column.dtype, pd.StringDtype):
        return pa.array(column, from_pandas=True)
    try:
        codes, distinct = pd.factorize(column)
    except TypeError:  # lists and the like
        return pa.nulls(len(column))
    return pa.array([*map(_text, distinct), ""], pa.string()).take(codes % (len(distinct) + 1))


def _text(value: object) -> str:
    if isinstance(value, pd.Period) and value.freqstr.startswith("W"):
        return f"{value.start_time + pd.Timedelta(days=3):%G-W%V}"
    return f"{value}{STORED_NUMBER}" if isinstance(value, float) else str(value)
