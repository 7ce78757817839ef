"""The `run` settings."""

from datetime import date
from pathlib import Path
from typing import Annotated

from pydantic import Field

from hubplan.core.stages import Stage
from hubplan.settings.base import SettingsSection, Trait


class RunSettings(SettingsSection):
    declares = Stage.NONE, Trait.WHOLE_RUN

    workers: int | None = Field(
        None,
        ge=1,
        description="Processes to use. Unset: all cores, or one for a single site that is quicker "
        "without more.",
    )
    as_of: Annotated[date | None, Stage.CLEAN, Trait.BY_VALUE] = Field(
        None,
        description="The day of the decision. Unset: today, or the day after the data ends "
        "when that is more than three months ago.",
    )
    workspace: Path = Field(
        Path(), description="The folder that holds `features/`, `models/`, `reports/` and `plans/`."
    )
    csv_byte_order_mark: bool = Field(
        False,
        description="Start CSV files with UTF-8's byte-order mark, without which Excel garbles "
        "accents. Some programs take the mark for part of the first header.",
    )
