"""The one writer of CSV files, and file names that are safe on every system."""

import hashlib
import re
from pathlib import Path

import numpy as np
import pandas as pd

from hubplan.errors import StorageError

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
    cells = pd.DataFrame({n: _writable(column) for n, (_, column) in enumerate(frame.items())})
    headers = [guarded(str(header)) for header in frame.columns]
    return cells.to_csv(index=False, header=headers, lineterminator="\n")


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    try:
        path.write_text(csv_text(frame), encoding="utf-8", newline="")
    except OSError as error:
        raise StorageError(
            f"{path} cannot be written: {error.strerror}. Close it, or choose another folder."
        ) from None


def safe_name(text: str) -> str:
    """A file name for `text` that differs from any other's, even where case is ignored."""
    plain = re.sub(r"[^a-z0-9_]+", "-", text.lower()).strip("-")[:40]
    if plain and plain == text and not _RESERVED_ON_WINDOWS.fullmatch(plain):
        return plain
    digest = hashlib.sha256(text.encode(errors="replace")).hexdigest()[:10]
    return f"{plain or 'site'}--{digest}"  # a plain name never holds two dashes in a row


def _writable(column: pd.Series) -> pd.Series:
    column = column.reset_index(drop=True)
    if column.dtype.kind == "f":
        return (
            column.map("{:.4f}".format, na_action="ignore") if _like_thousands(column) else column
        )
    if column.dtype.kind in "iubM":
        return column
    if column.dtype == object:
        return pd.Series([_cell(value) for value in column], dtype=object)
    codes, distinct = pd.factorize(column)
    return pd.Series(np.array([*map(_cell, distinct), None], object)[codes], dtype=object)


def _cell(value: object) -> object:
    if isinstance(value, str | Path):
        return guarded(str(value).replace("\r\n", "\n").replace("\r", "\n"))
    return str(value) if isinstance(value, pd.Period) else value


def _like_thousands(column: pd.Series) -> bool:
    """Whether every number would read like 1.234, which a reader could take for 1234."""
    numbers = column.dropna()
    small = numbers.abs().lt(1000).all()
    return bool(small and (numbers.round(3).eq(numbers) & numbers.round(2).ne(numbers)).all())
