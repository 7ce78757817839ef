"""Which settings a stock model reads, so that none is ignored in silence."""

from hubplan.core.phrasing import listing
from hubplan.settings.parts import PartsSettings
from hubplan.settings.parts_network import NetworkSettings
from hubplan.settings.parts_stock import StockSettings

WATCHED = (*StockSettings.model_fields, *NetworkSettings.model_fields, "base_size", "method")
_ROBUST = (
    "holding_rate", "demand_set", "robust_method", "robust_groups", "solver_seconds", "solver_gap",
    "growth_low", "growth_mean", "growth_high", "base_size",
)  # fmt: skip
_ALWAYS = {
    "fill-rate": (
        "target_fill_rate", "budget", "fill_by", "review_days", "holding_rate", "base_size",
        "method",
    ),
    "base-stock": (
        "target_cycle_service", "target_wait_days", "base_stock_method", "review_days",
        "tail_share", "tail_size", "holding_rate",
    ),
    "lost-sales": (*_ROBUST, "target_fill_rate"),
    "emergency": (
        *_ROBUST, "target_wait_days", "emergency_cost", "emergency_days", "emergency_worst_case",
        "emergency_strict",
    ),
    "backorders": (*_ROBUST, "target_fill_rate", "backorder_cost", "backorder_cost_per"),
    "network": (
        "holding_rate", "target_wait_days", "warehouses", "lanes", "current_levels", "base_size",
        "network_field_time", "network_unused_units",
    ),
    "reorder-point": (
        "holding_rate", "target_fill_rate", "current_levels", "requalify_days", "reorder_minimum",
        "reorder_transit_days",
    ),
}  # fmt: skip


def unused_settings(model: str, settings: PartsSettings) -> list[str]:
    """A warning that names those which the user gave in vain, if there are any."""
    given = (key for key in WATCHED if key in settings.model_fields_set)
    used = used_settings(model, settings)
    keys = [
        f"parts.{key}" for key in given if key not in used and getattr(settings, key) is not None
    ]
    return [f"This run of the model {model} does not use {listing(keys)}."] if keys else []


def used_settings(model: str, settings: PartsSettings) -> set[str]:
    used = {"replay_months", *_ALWAYS[model]}
    no_other_target = settings.target_cycle_service is None and settings.target_wait_days is None
    if model == "base-stock" and no_other_target:
        used.add("target_fill_rate")
    if "robust_method" not in used:
        return used
    if settings.robust_method.startswith(("conga", "hybrid")):
        used.add("robust_subset_size")
    if settings.robust_method == "hybrid":
        used.add("robust_hybrid_slack")
    if settings.base_size:
        return used | {"ifr_low", "ifr_high", "ifr_phase_units", "ifr_phase_machine_years"}
    if settings.demand_set not in ("box", "two-lead-time"):
        used.add("bound_period_days")
    return used | {"bound_coverage", "bound_windows"}
