"""The `run` settings."""

from datetime import date
from pathlib import Path

from pydantic import Field

from hubplan.settings.base import SettingsSection


class RunSettings(SettingsSection):
    workers: int | None = Field(None, ge=1, description="Processes to use. Unset: all cores.")
    as_of: date | None = Field(
        None,
        description="The day of the decision. Unset: today, or the day after the data ends "
        "when that is more than three months ago.",
    )
    workspace: Path = Field(
        Path(), description="The folder that holds `features/`, `models/`, `reports/` and `plans/`."
    )
