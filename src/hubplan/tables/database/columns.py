"""A driver's values as Arrow columns, and a digest of their rows.

Neither depends on how the rows fall into batches, and the digest not on their order.
"""

import hashlib
import json
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from decimal import Decimal
from types import NoneType
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from hubplan.tables.cells import STORED_NUMBER

_NATIVE = (set[type](), {str}, {int}, {float}, {int, float}, {bool}, {date}, {datetime})
_NULL = np.iinfo(np.int64).min


def batch_column(values: Sequence[Any]) -> pa.Array:
    """Numbers, dates and text keep their type. Anything else, and any mixture, becomes text."""
    if set(map(type, values)) - {NoneType} in _NATIVE:
        with suppress(pa.ArrowException, OverflowError):
            column = pa.array(values)
            # Arrow gives a column one zone, which would move the date of a row in another.
            if not time_zone(column) or len({one.tzinfo for one in values if one}) == 1:
                return column
    return _as_texts(values)


def whole_column(batches: Sequence[pa.Array]) -> pa.ChunkedArray:
    """The batches in one type. In SQLite, each cell has a type of its own."""
    kinds = {batch.type for batch in batches} - {pa.null()}
    kinds = {pa.float64()} if kinds == {pa.int64(), pa.float64()} else kinds or {pa.string()}
    if len(kinds) == 1:
        (kind,) = kinds
        with suppress(pa.ArrowInvalid):  # a whole number too long for a float
            return pa.chunked_array([batch.cast(kind) for batch in batches])
    return pa.chunked_array(
        [one if one.type == pa.string() else _as_texts(one.to_pylist()) for one in batches]
    )


def time_zone(column: pa.Array | pa.ChunkedArray) -> str | None:
    return column.type.tz if pa.types.is_timestamp(column.type) else None


def rows_digest(names: Sequence[str], columns: Sequence[pa.ChunkedArray]) -> str:
    """The SHA-256 of the column names and types, and of the sorted 64-bit hashes of the rows."""
    rows = np.zeros(len(columns[0]), np.uint64)
    for column in columns:
        cells = np.concatenate([_hashes(batch) for batch in column.chunks])
        rows = pd.util.hash_array(rows * np.uint64(3) + cells)
    rows.sort()
    head = json.dumps([list(names), [str(column.type) for column in columns]])
    return hashlib.sha256(head.encode() + rows.tobytes()).hexdigest()


def _hashes(batch: pa.Array) -> NDArray[np.uint64]:
    if batch.type == pa.string():
        coded = batch.fill_null("").dictionary_encode()
        texts = coded.dictionary.to_numpy(zero_copy_only=False)
        return pd.util.hash_array(texts, categorize=False)[coded.indices.to_numpy()]
    if batch.type == pa.float64():
        return pd.util.hash_array(batch.fill_null(np.nan).to_numpy())
    whole = batch.cast(pa.int32()) if batch.type == pa.date32() else batch
    return pd.util.hash_array(whole.cast(pa.int64()).fill_null(_NULL).to_numpy())


def _as_texts(values: Sequence[Any]) -> pa.Array:
    return pa.array([None if value is None else _text(value) for value in values], pa.string())


def _text(value: object) -> str:
    if isinstance(value, float | Decimal):
        digits = format(value, "f") if isinstance(value, Decimal) else repr(value)
        whole, _, fraction = digits.partition(".")
        return f"{digits}{STORED_NUMBER}" if fraction.strip("0") else whole
    if isinstance(value, timedelta):
        minutes, seconds = divmod(abs(value).total_seconds(), 60)
        sign = "-" if value < timedelta() else ""
        return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(value, bytes | memoryview):
        text = bytes(value).decode(errors="surrogateescape")
        return text if text.isprintable() else value.hex()
    return str(value)
