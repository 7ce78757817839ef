"""The settings of `parts shutdown`."""

from typing import Literal

from pydantic import Field

from hubplan.settings.base import SettingsSection


class ShutdownSettings(SettingsSection):
    shutdown_deadline_days: float | None = Field(
        None,
        ge=0,
        le=36_500,
        description="Days that the shutdown may take. Unset: as the project table says, or else "
        "its length without delay.",
    )
    shutdown_overtime_cost: float | None = Field(
        None,
        ge=0,
        le=1e12,
        description="The cost of each day past the deadline. Unset: as the project table says.",
    )
    shutdown_method: Literal["auto", "enumeration", "all-scenarios", "sampling"] = Field(
        "auto", description="How to search. `auto`: enumeration where it fits, else sampling."
    )
    shutdown_scenarios: int = Field(
        1000, ge=10, le=20_000, description="Scenarios that the sampled program is solved on."
    )
