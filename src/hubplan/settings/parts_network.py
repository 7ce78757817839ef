"""The settings of the stock models `network` and `reorder-point`."""

from pathlib import Path
from typing import Literal

from pydantic import Field

from hubplan.settings.base import SettingsSection


class NetworkSettings(SettingsSection):
    warehouses: Path | None = Field(
        None, description="The local warehouses, with their supply times, costs and targets."
    )
    lanes: Path | None = Field(
        None, description="Which main warehouse can send to which. Unset: none helps another."
    )
    current_levels: Path | None = Field(
        None, description="Today's `base_stock` by part and warehouse, and `reorder_point` by part."
    )
    network_field_time: bool = Field(
        False, description="Whether the levels allow for the days that issued units spend away."
    )
    network_unused_units: Literal["held", "shareable"] = Field(
        "held", description="Whether a unit that will come back can meanwhile serve another repair."
    )
    requalify_days: float = Field(
        85, ge=0, le=3650, description="Days from its issue until a tried part is back centrally."
    )
    reorder_minimum: int = Field(0, ge=0, le=10**6, description="The lowest reorder point.")
    reorder_transit_days: float = Field(
        14,
        ge=0,
        le=365,
        description="Days from the central warehouse to a local one, for `cycle_days`.",
    )
