"""The settings of `parts maintenance`."""

from typing import Literal

from pydantic import Field

from hubplan.settings.base import MonthText
from hubplan.settings.parts_stock import ReplaySettings


class MaintenanceSettings(ReplaySettings):
    maintenance_plan_months: int = Field(
        3, ge=0, le=60, description="Months after this one for which the task plan is trusted."
    )
    maintenance_horizon: int = Field(
        24, ge=2, le=120, description="Months that an order looks ahead, this one included."
    )
    maintenance_last_month: MonthText | None = Field(
        None, description="The month after which the parts are scrapped. Unset: they stay in use."
    )
    maintenance_chance: Literal["smoothed", "pooled"] = Field(
        "smoothed",
        description="The chance that a task needs the part: smoothed month by month, or all usage "
        "over all tasks.",
    )
    maintenance_smoothing: float = Field(
        0.2,
        gt=0,
        le=1,
        description="The newest month's weight in that chance and in the demand rate.",
    )
    maintenance_start_months: int | None = Field(
        None, ge=1, description="Months that start the estimates. Unset: half, and at most 48."
    )
