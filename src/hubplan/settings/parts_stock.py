"""The settings of `parts stock`."""

from typing import Literal

from pydantic import Field, NonNegativeFloat, field_validator

from hubplan.settings.base import SettingsSection

USUAL_WAIT_DAYS = 0.1

BaseStockMethod = Literal["empirical", "extreme-value", "croston", "sba", "bootstrap"]
DemandSet = Literal["box", "two-lead-time", "budget", "extended", "extended-exact", "scenarios"]
RobustMethod = Literal[
    "exact", "poisson", "poisson-exact", "branch-and-cut", "ipdo", "ipdo-preprocessed", "conga",
    "conga-preprocessed", "les", "hybrid", "isp", "congap", "three-step",
]  # fmt: skip


class ReplaySettings(SettingsSection):
    replay_months: int | None = Field(
        None,
        ge=0,
        description="The last months, which `stock` and `maintenance` keep back to test their "
        "methods; 0 skips the test. Unset: a third of the history, and at most 24.",
    )


class _TargetSettings(ReplaySettings):
    target_fill_rate: float = Field(
        0.95, gt=0, le=1, description="The share of the units demanded to serve from the shelf."
    )
    target_cycle_service: float | None = Field(
        None,
        gt=0,
        lt=1,
        description="For `base-stock`, each part's chance of getting through a lead time without "
        "a shortage. Unset: the number in `target_fill_rate`.",
    )
    target_wait_days: float | None = Field(
        None,
        ge=0,
        description="The mean wait per unit demanded, for `emergency` (unset: 0.1), `base-stock` "
        "(unset: a cycle service level instead) and warehouses of a `network` that have no target.",
    )
    holding_rate: float = Field(
        0.20, gt=0, le=10, description="The yearly cost of holding stock, as a share of its price."
    )
    solver_seconds: float = Field(
        60, gt=0, description="After this long, the solver gives its best plan so far."
    )
    solver_gap: float = Field(
        1e-4, ge=0, lt=1, description="The solver stops when no plan can save more than this share."
    )


class _FillRateSettings(SettingsSection):
    budget: float | None = Field(
        None,
        ge=0,
        le=1e15,
        description="For `fill-rate`, the most that all levels together may be worth. Stock is "
        "added until the target or this is reached.",
    )
    fill_by: Literal["units", "value", "lines"] = Field(
        "units", description="For `fill-rate`, how `target_fill_rate` counts the demand."
    )


class _BaseStockSettings(SettingsSection):
    base_stock_method: BaseStockMethod = Field(
        "empirical", description="How `base-stock` estimates the demand in a lead time."
    )
    review_days: float = Field(
        0,
        ge=0,
        le=3650,
        description="For `fill-rate` and `base-stock`, days of waiting for the next review, "
        "which are added to every lead time.",
    )
    tail_share: float = Field(
        0.25, gt=0, le=1, description="The largest share of past lead times in a fitted tail."
    )
    tail_size: int | None = Field(
        None, ge=2, description="Past lead times in that tail. Unset: where its shape is steadiest."
    )


class _RobustSettings(SettingsSection):
    demand_set: DemandSet = Field("box", description="The demands that a robust plan withstands.")
    robust_method: RobustMethod = Field(
        "exact", description="How a robust model is solved; `poisson` proposes the usual plan."
    )
    robust_subset_size: int = Field(
        3,
        ge=1,
        le=100,
        description="The largest group of parts that `conga`, `congap` and `hybrid` heed.",
    )
    robust_hybrid_slack: int = Field(
        8, ge=0, description="`hybrid` keeps a `les` level this near to the part's own need."
    )
    robust_groups: int = Field(
        1, ge=1, description="Split the parts into this many groups, each held to the target."
    )
    bound_coverage: float = Field(
        1, ge=0.5, le=1, description="The middle share of past lead times that the bounds span."
    )
    bound_windows: Literal["rolling", "disjoint"] | None = Field(
        None,
        description="Whether past lead times overlap. Unset: they do for a `box` and for "
        "`backorders`.",
    )
    bound_period_days: int = Field(
        182, ge=1, description="The period in which parts with unequal lead times are compared."
    )
    growth_mean: float = Field(1, gt=0, le=100, description="Multiplies the Poisson plan's rates.")
    growth_high: float = Field(1, gt=0, le=100, description="Multiplies estimated upper bounds.")
    growth_low: float = Field(1, ge=0, le=100, description="Multiplies estimated lower bounds.")
    emergency_cost: float = Field(
        750, ge=0, le=1e12, description="Of one emergency shipment, where the parts table has none."
    )
    emergency_days: float = Field(
        1, gt=0, le=3650, description="The wait for that shipment, where the parts table has none."
    )
    emergency_worst_case: Literal["per-part", "pooled"] = Field(
        "per-part", description="Whether shipments cost each part's worst demand, or one joint one."
    )
    emergency_strict: bool = Field(
        False, description="Whether the expensive parts must meet the waiting target on their own."
    )
    backorder_cost: float = Field(
        0, ge=0, le=1e12, description="Of one unit backordered, where the parts table has none."
    )
    backorder_cost_per: Literal["occurrence", "year"] = Field(
        "occurrence", description="Whether that is paid once, or for each year that a unit waits."
    )
    ifr_low: float = Field(
        0.5,
        ge=0,
        le=1,
        description="The lower bound, as a multiple of the engineers' failure rate.",
    )
    ifr_high: float = Field(
        1.5, ge=1, le=100, description="The upper bound, as a multiple of that rate."
    )
    ifr_phase_units: tuple[NonNegativeFloat, NonNegativeFloat, NonNegativeFloat] = Field(
        (1, 3, 6), description="The units of demand at which history replaces that rate."
    )
    ifr_phase_machine_years: tuple[NonNegativeFloat, NonNegativeFloat] = Field(
        (50, 100), description="The machine-years from which fewer of those units will do."
    )

    @field_validator("ifr_phase_units", "ifr_phase_machine_years")
    @classmethod
    def _rising(cls, steps: tuple[float, ...]) -> tuple[float, ...]:
        if list(steps) != sorted(steps):
            raise ValueError("give the numbers from small to large")
        return steps


class StockSettings(_RobustSettings, _BaseStockSettings, _FillRateSettings, _TargetSettings):
    pass
