"""The declaration of a table that a run writes: its columns, their units, and its key."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from types import ModuleType
from typing import Any

import pandas as pd


@dataclass(frozen=True)
class TableSpec:
    name: str
    """The file's stem."""
    about: str
    key: str
    """The columns that tell rows apart, between spaces. Empty for a log, whose rows may repeat."""
    layout: str
    """The columns in order, between spaces: `month mae,rmse:minutes` gives two of them a unit."""
    further: str = ""
    """What follows those columns in some runs, in words. Empty if nothing does."""

    @cached_property
    def units(self) -> dict[str, str]:
        groups = (group.partition(":") for group in self.layout.split())
        return {name: unit for names, _, unit in groups for name in names.split(",")}

    @property
    def columns(self) -> list[str]:
        return list(self.units)

    def frame(self, rows: Iterable[Any] | Mapping[str, Any] = ()) -> pd.DataFrame:
        """A table with these columns, from rows or from arrays by column."""
        if not isinstance(rows, Mapping):
            rows = list(rows)
            return pd.DataFrame(rows, columns=self.columns) if rows else self._empty.copy()
        if rows.keys() == self.units.keys():  # pandas is slow to match `columns` with a mapping
            return pd.DataFrame({name: rows[name] for name in self.units})
        return pd.DataFrame(rows, columns=self.columns)

    @cached_property
    def _empty(self) -> pd.DataFrame:
        return pd.DataFrame([], columns=self.columns)

    def check(self, table: pd.DataFrame, within: str = "") -> None:
        """Raise if hubplan made `table` wrongly. `within` is a column before the declared ones."""
        leading = [within] if within in table and within not in self.units else []
        expected, found = [*leading, *self.columns], list(table.columns)
        if (found[: len(expected)] if self.further else found) != expected:
            raise AssertionError(f"{self.name} has the columns {found}, and not {expected}")
        key = [*leading, *self.key.split()]
        if self.key and len(table) > 1 and table.duplicated(key).any():
            raise AssertionError(f"{self.name} has two rows for one {', '.join(key)}")


def declared_in(*modules: ModuleType) -> dict[str, TableSpec]:
    """The tables that these modules declare, by name."""
    values = (value for module in modules for value in vars(module).values())
    return {value.name: value for value in values if isinstance(value, TableSpec)}
