"""Tables with known columns."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import pandas as pd

from hubplan.errors import InputError
from hubplan.settings.data import DataSettings
from hubplan.tables.writing import unguarded

Kind = Literal["text", "number", "month", "date"]


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    required: bool = True
    aliases: Sequence[str] = ()
    blank_ok: bool = False


def read_table(
    path: Path, columns: Sequence[Column], data: DataSettings, other: Kind | None = None
) -> pd.DataFrame:
    try:
        raw = pd.read_csv(path, dtype=str, keep_default_na=False)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: {error}") from None
    table = {}
    for column in columns:
        found = [h for h in raw if h.strip().lower() in (column.name, *column.aliases)]
        if found:
            table[column.name] = _parse(raw.pop(found[0]), column.kind)
        elif column.required:
            raise InputError(f"{path} has no column {column.name!r}. Add it.")
    if other:
        table |= {header: _parse(raw[header], other) for header in raw}
    return pd.DataFrame({**table, "row": raw.index + 2})


def _parse(cells: pd.Series, kind: Kind) -> pd.Series:
    if kind == "text":
        return cells.map(unguarded)
    if kind == "number":
        return pd.to_numeric(cells).astype(float)
    days = pd.to_datetime(cells)
    return days.dt.to_period("M") if kind == "month" else days
