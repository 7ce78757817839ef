"""Settings of `parts maintenance` and `parts shutdown`."""

from typing import Literal

from pydantic import Field

from hubplan.settings.base import MonthText, Section


class MaintenanceSettings(Section):
    maintenance_plan_months: int = Field(
        3, ge=0, le=60, description="Months after this one for which the task plan is trusted."
    )
    maintenance_months: int = Field(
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
    maintenance_chance_weight: float = Field(
        0.2, gt=0, le=1, description="The newest month's weight in the smoothed chance."
    )
    maintenance_rate_weight: float = Field(
        0.2, gt=0, le=1, description="The smoothing constant of the demand rate beyond the plan."
    )
    maintenance_start_months: int | None = Field(
        None, ge=1, description="Months that start the estimates. Unset: half, and at most 48."
    )
    maintenance_test_months: int | None = Field(
        None, ge=0, le=120, description="Months to replay. Unset: a third, and at most 24."
    )


class ShutdownSettings(Section):
    shutdown_deadline: float | None = Field(
        None, ge=0, description="Days that the shutdown may take. Unset: its length without delay."
    )
    shutdown_overtime_cost: float | None = Field(
        None, ge=0, le=1e12, description="The cost of each day past the deadline."
    )
    shutdown_method: Literal["auto", "enumeration", "all-scenarios", "sampling"] = Field(
        "auto", description="How to search. `auto`: enumeration where it fits, else sampling."
    )
    shutdown_scenarios: int = Field(
        1000, ge=10, le=20_000, description="Scenarios that the sampled program is solved on."
    )
    shutdown_check_scenarios: int = Field(
        20_000, ge=1000, le=10**6, description="Fresh scenarios that price a large project's plans."
    )
