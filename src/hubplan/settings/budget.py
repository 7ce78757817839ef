"""The `budget` settings: how far the budget reaches, and what was approved."""

from pathlib import Path

from pydantic import Field

from hubplan.core.stages import Stage
from hubplan.settings.base import MonthOfYear, SettingsSection

MOST_MONTHS = 24


class BudgetSettings(SettingsSection):
    declares = (Stage.OPTIMISE,)

    months: int | None = Field(
        None,
        ge=1,
        le=MOST_MONTHS,
        description="The months to budget, from the one after the data ends. Unset: to the end of "
        "the next budget year.",
    )
    approved: Path | None = Field(
        None,
        description="The approved budget: a file with `month`, optionally `team`, and `fte` "
        "or `amount`.",
    )
    year_starts: MonthOfYear = Field(
        1, description="The month in which a budget year starts, by name or number."
    )
