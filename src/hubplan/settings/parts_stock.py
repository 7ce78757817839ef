"""The settings of `parts stock`."""

from typing import Literal

from pydantic import Field

from hubplan.settings.base import Section

STOCK_MODELS = ("base-stock", "lost-sales", "emergency", "backorders", "network", "reorder-point")

BaseStockMethod = Literal["empirical", "extreme-value", "croston", "sba", "bootstrap"]
DemandSet = Literal["box", "two-lead-time", "budget", "extended", "extended-exact"]
Solver = Literal[
    "exact", "poisson", "poisson-exact", "branch-and-cut", "ipdo", "conga", "les", "hybrid",
    "three-step",
]  # fmt: skip


class StockSettings(Section):
    target_fill_rate: float = Field(
        0.95, gt=0, le=1, description="The share of all units demanded to serve from the shelf."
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
        description="The mean wait per unit demanded. Unset: 0.1 for `emergency`, while "
        "`base-stock` aims at a cycle service level instead.",
    )
    holding_rate: float = Field(
        0.20, gt=0, le=10, description="The yearly cost of holding stock, as a share of its price."
    )
    replay_months: int | None = Field(
        None,
        ge=0,
        description="The last months, which are kept back to test each method; 0 skips the test. "
        "Unset: a third of the history, and at most 24.",
    )
    solver_seconds: float = Field(
        60, gt=0, description="After this long, the solver gives its best plan so far."
    )
    solver_gap: float = Field(
        1e-4, ge=0, lt=1, description="The solver stops when no plan can save more than this share."
    )
