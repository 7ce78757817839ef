"""The one writer of CSV files, and file names that are safe on every system."""

import csv
import hashlib
import io
import re
from pathlib import Path

import numpy as np
import pandas as pd

from hubplan.core.errors import File, StorageError

# Quotes in front are matched too, so that text that already looks guarded survives a round trip.
_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")
_RESERVED_ON_WINDOWS = re.compile(r"con|prn|aux|nul|com\d|lpt\d")


def guarded(text: str) -> str:
    """Put a quote before text that a spreadsheet would run as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text[1:]) else text


def csv_text(frame: pd.DataFrame) -> str:
    """The columns of `frame`, without its index, as CSV in which no text is a formula."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(guarded(str(header)) for header in frame.columns)
    writer.writerows(zip(*(_cells(column) for _, column in frame.items()), strict=True))
    return text.getvalue()


def csv_bytes(frame: pd.DataFrame, byte_order_mark: bool = False) -> bytes:
    """UTF-8, which Excel takes for the system's own encoding unless it has the mark."""
    return csv_text(frame).encode("utf-8-sig" if byte_order_mark else "utf-8")


def write_csv(frame: pd.DataFrame, path: Path, byte_order_mark: bool = False) -> None:
    try:
        path.write_bytes(csv_bytes(frame, byte_order_mark))
    except OSError as error:
        raise StorageError(
            File(path), f" cannot be written: {error.strerror}. Close it, or choose another folder."
        ) from None


def safe_name(text: str) -> str:
    """A file name for `text` that differs from any other's, even where case is ignored."""
    plain = re.sub(r"[^a-z0-9_]+", "-", text.lower()).strip("-")[:40]
    if plain and plain == text and not _RESERVED_ON_WINDOWS.fullmatch(plain):
        return plain
    digest = hashlib.sha256(text.encode(errors="replace")).hexdigest()[:10]
    return f"{plain or 'site'}--{digest}"  # a plain name never holds two dashes in a row


def _cells(column: pd.Series) -> list[object]:
    """The values as `csv` should write them; None is an empty cell."""
    values, kind = column.to_numpy(), column.dtype.kind
    if values.dtype.kind in "iub":
        return values.tolist()
    if kind == "f" and _like_thousands(values):
        cells = np.char.mod("%.4f", values).astype(object)
    elif kind in "fiub":
        cells = column.to_numpy(object, copy=True)
    elif column.dtype == object:
        cells = np.fromiter(map(_cell, values), object)
    else:
        codes, distinct = pd.factorize(column.astype(str) if kind == "M" else column)
        cells = np.array([*map(_cell, distinct), None], object)[codes]
    cells[pd.isna(values)] = None
    return cells.tolist()


def _cell(value: object) -> object:
    if isinstance(value, str | Path):
        return guarded(str(value).replace("\r\n", "\n").replace("\r", "\n"))
    return str(value) if isinstance(value, pd.Period) else value


def _like_thousands(values: np.ndarray) -> bool:
    """Whether every number would read like 1.234, which a reader could take for 1234."""
    numbers = values[~np.isnan(values)]
    three_decimals = (numbers.round(3) == numbers) & (numbers.round(2) != numbers)
    return bool((three_decimals & (abs(numbers) < 1000)).all())
