"""The `budget` settings: how far the budget reaches, and what was approved."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from hubplan.core.phrasing import MONTH_NAMES
from hubplan.core.stages import Stage
from hubplan.settings.base import SettingsSection

MOST_MONTHS = 24


def _month_number(value: Any) -> Any:
    text = str(value).strip().lower()
    for number, name in enumerate(MONTH_NAMES, start=1):
        if text in (name.lower(), name[:3].lower(), str(number), f"{number:02}"):
            return number
    raise ValueError("it should be a month's name or number, such as April or 4")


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
    year_starts: Annotated[int, BeforeValidator(_month_number)] = Field(
        1, description="The month in which a budget year starts, by name or number."
    )
