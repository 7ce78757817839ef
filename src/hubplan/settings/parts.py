"""The `parts` settings. Each family of commands keeps its keys in a class of its own."""

from pathlib import Path
from typing import Literal

from pydantic import Field

from hubplan.core.stages import Stage
from hubplan.settings.base import MonthText, SettingsSection, Trait
from hubplan.settings.data import Texts
from hubplan.settings.parts_maintenance import MaintenanceSettings
from hubplan.settings.parts_network import NetworkSettings
from hubplan.settings.parts_shutdown import ShutdownSettings
from hubplan.settings.parts_stock import StockSettings

Method = Literal[
    "reliability", "pooled", "ewma", "moving-average", "ses", "holt", "croston", "sba", "tsb",
    "naive", "zero",
]  # fmt: skip
OTHER_DEMAND = (
    "install", "installation", "upgrade", "planned", "preventive", "initial fill", "sale", "sales",
    "sales order",
)  # fmt: skip


class DemandSettings(SettingsSection):
    horizon: int = Field(6, ge=1, le=60, description="Months to forecast.")
    seed: int = Field(0, ge=0, lt=2**31, description="Seeds sampling, trees and simulations.")
    history_starts: Literal["file", "first-row"] = Field(
        "file",
        description="In a long demand table, whether a part's history starts with the file or "
        "with its own first row, which suits an assortment with many new parts.",
    )
    other_demand_types: Texts = Field(
        OTHER_DEMAND, description="Values of a `demand_type` column whose rows are left out."
    )
    method: Method | None = Field(
        None, description="The method for every part. Unset: the recommended one for each."
    )
    origins: int = Field(
        3, ge=1, le=60, description="How many past months `parts backtest` forecasts from."
    )
    smoothing_objective: Literal["mse", "mase"] = Field(
        "mse", description="The error that picks each part's smoothing constants."
    )
    smoothing_per_part: bool = Field(
        True, description="Whether each part gets its own smoothing constants, or all share them."
    )


class FleetSettings(SettingsSection):
    installed: Path | None = Field(
        None, description="The fitted units, with their install and removal dates."
    )
    planned_changes: Path | None = Field(None, description="Installs and discards to come.")
    base_size: Path | None = Field(
        None,
        description="Machines by month, past and planned, and perhaps by part. It also scales the "
        "bounds of a robust stock model. Unset: a forecast counts them from `installed`.",
    )
    table: Path | None = Field(
        None,
        description="The table of parts, for the commands about demand: they use its "
        "`unit_price`, `critical`, `failure_rate` and lead time.",
    )
    lifetime_fit: Literal["auto", "lifetimes", "demand"] = Field(
        "auto",
        description="What a lifetime law is fitted to. `auto`: the recorded failures where they "
        "account for the demand, else the demand.",
    )
    lifetime_objective: Literal["poisson", "mase"] = Field(
        "poisson", description="What the fit to demand minimises."
    )
    lifetime_covariates: Texts = Field(
        (), description="Columns of `installed` that may change the failure rate."
    )
    lifetime_records_from: MonthText | None = Field(
        None, description="The month from which removals were recorded. Unset: from the start."
    )
    lifetime_replacements: Literal["roll-forward", "midpoint", "none"] = Field(
        "roll-forward", description="How replacements that fail again are counted."
    )


class ReturnSettings(SettingsSection):
    demand_rate: Literal["net", "usage-only", "kelle-silver-1", "kelle-silver-2"] = Field(
        "net", description="Which of the four rates with returns to plan on."
    )
    return_days: float = Field(
        14, ge=0, le=365, description="Days until an unused part is back, where no date says so."
    )
    central_months: int = Field(6, ge=1, description="Months in the central warehouse's rates.")
    kelle_silver_share: float | None = Field(
        None, ge=0, le=1, description="Kelle-Silver 1's share of returns. Unset: that of all lines."
    )
    kelle_silver_months: int = Field(3, ge=1, le=60, description="Kelle-Silver 2's lead time.")
    scrap_repack_below: float = Field(
        100, ge=0, description="A cheaper part is scrapped once opened, unless it is critical."
    )
    scrap_requalify_below: float = Field(
        400, ge=0, description="A cheaper part is scrapped once tried, unless it is critical."
    )
    scrap_repack_share: float = Field(
        0.16, ge=0, le=1, description="The share of repacks scrapped, where the price is unknown."
    )
    scrap_requalify_share: float = Field(
        0.15, ge=0, le=1, description="The share of tried parts scrapped, where it is unknown."
    )


class PartsSettings(
    DemandSettings,
    FleetSettings,
    ReturnSettings,
    StockSettings,
    NetworkSettings,
    MaintenanceSettings,
    ShutdownSettings,
):
    declares = Stage.NONE, Trait.WHOLE_RUN
