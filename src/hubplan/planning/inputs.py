"""What the planner knows about one site, once every file has been read."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd

from hubplan.core.errors import HubplanError, InputError, Setting, SettingsError
from hubplan.planning.record import PublishedPlan
from hubplan.settings import Settings
from hubplan.settings.declared import table_files, value_of


@dataclass(frozen=True)
class FileTable:
    """One site's rows of a file, in the form that the setting takes inline."""

    value: Any
    rows: Mapping[str | int, int]
    """The file's row for each entry: by month, or by position in a list."""


@dataclass(frozen=True)
class PlannerInputs:
    """One site's tables from files, published plans and yearly plan."""

    today: date = field(default_factory=date.today)
    files: Mapping[tuple[str, Path], FileTable] = field(default_factory=dict)
    """By setting and path, for the site's settings and for each scenario's."""
    published: tuple[PublishedPlan, ...] = ()
    benchmark: pd.DataFrame | None = None
    """The company's own plan: `minutes`, `fte` or both, indexed by month."""
    warnings: tuple[str, ...] = ()
    approved: pd.DataFrame | None = None
    """The approved budget: `fte` and `amount` by team and month."""

    def inline(self, settings: Settings) -> Settings:
        """The same settings with each table's file replaced by its content."""
        for key, path in table_files(settings):
            section, name = key.split(".")
            filled = getattr(settings, section).model_copy(
                update={name: self.files[key, path].value}
            )
            settings = settings.model_copy(update={section: filled})
        return settings

    def fault(self, settings: Settings, key: str, entry: str | int, *cause: str) -> HubplanError:
        """An error that points at one entry of a table, wherever `settings` say that it is."""
        value = value_of(settings, key)
        if isinstance(value, Path):
            return InputError(*cause, file=value, row=self.files[key, value].rows[entry])
        place = f", entry {entry + 1}: " if isinstance(entry, int) else ": "
        return SettingsError(Setting(key), place, *cause)


def by_month(table: Any) -> Mapping[str, Any]:
    """The entries of an inline table; none for a setting that is unset or a single number."""
    return table if isinstance(table, Mapping) else {}
