"""Order month by month through the last part of the history, with and without the plan.

The tasks that were done stand in for the plan, so the plan is perfect here.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats
from hubplan.core.table_spec import TableSpec
from hubplan.parts import smoothing
from hubplan.parts.history import ratio
from hubplan.parts.maintenance.outlook import Outlook
from hubplan.parts.maintenance.program import best_orders
from hubplan.parts.maintenance.shop import Shop, estimates, per_part, start_months
from hubplan.parts.stock.evidence import months_kept_back
from hubplan.settings.parts_maintenance import MaintenanceSettings

KINDS = ("holding", "emergency", "scrap")
NOTICE = (1, 3, 5)
COST_CHANGES = (("holding", 5), ("holding", 10), ("emergency", 0.75), ("emergency", 1.5))
CLASSES = {"very slow": 5 / 84, "slow": 20 / 84, "fast": 1.0}
"""The largest share of months with usage."""
TSB_WEIGHT, WINDOW = 0.1, 12

REPLAY = TableSpec(
    "maintenance_replay",
    "Replayed cost with and without the plan, varying one thing at a time.",
    "varied case",
    "varied case parts plan_holding,plan_emergency,plan_scrap,plan_total:money "
    "history_holding,history_emergency,history_scrap,history_total:money saving:share",
)
SCORES = TableSpec(
    "maintenance_scores", "Errors one month ahead.", "method", "method rmse,mae:units"
)


def replayed_months(shop: Shop, settings: MaintenanceSettings) -> int:
    """As many as wanted, but none of those that start the estimates."""
    return min(months_kept_back(shop.months, settings), shop.months - start_months(shop, settings))


def realised_costs(shop: Shop, settings: MaintenanceSettings, *, with_plan: bool = True) -> Floats:
    """Each part's cost by kind, shaped (parts, 3), starting without stock."""
    chance, rate = estimates(shop, settings)
    known = settings.maintenance_plan_months + 1 if with_plan else 0
    demand = per_part(shop.usage, shop.part, shop.parts).astype(int)
    stock, held, missed = np.zeros((3, shop.parts), int)
    for now in range(shop.months - replayed_months(shop, settings), shop.months):
        planned, left = shop.tasks[:, now : now + known], shop.months - now
        outlook = Outlook(planned, chance[:, now], rate[:, now], left, shop.part, shop.parts)
        order = best_orders(outlook, shop.costs, stock).quantity
        missed += np.maximum(demand[:, now] - stock, 0)
        stock = np.maximum(stock - demand[:, now], 0)
        held += stock
        stock += order
    costs = shop.costs
    return np.column_stack([held * costs.holding, missed * costs.emergency, stock * costs.scrap])


def cost_comparison(shop: Shop, settings: MaintenanceSettings) -> pd.DataFrame:
    """The plan's costs beside those of ordering on history alone, one thing varied at a time."""
    own, usual = realised_costs(shop, settings), realised_costs(shop, settings, with_plan=False)
    rows = [_compared("all", "as set", own, usual)]
    classes = speed_classes(shop, shop.months - replayed_months(shop, settings))
    for name in filter(classes.__contains__, ("unused", *CLASSES)):
        rows.append(_compared("class", name, own[classes == name], usual[classes == name]))

    for months in sorted(
        {*NOTICE, settings.maintenance_plan_months, replayed_months(shop, settings)}
    ):
        changed = settings.model_copy(update={"maintenance_plan_months": months})
        costs = own if changed == settings else realised_costs(shop, changed)
        rows.append(_compared("plan_months", str(months), costs, usual))
    for estimate in ("smoothed", "pooled"):
        changed = settings.model_copy(update={"maintenance_chance": estimate})
        costs = own if changed == settings else realised_costs(shop, changed)
        rows.append(_compared("chance", estimate, costs, usual))
    for kind, factor in COST_CHANGES:
        other = replace(
            shop, costs=replace(shop.costs, **{kind: getattr(shop.costs, kind) * factor})
        )
        both = realised_costs(other, settings), realised_costs(other, settings, with_plan=False)
        rows.append(_compared("cost", f"{kind} × {factor:g}", *both))
    return REPLAY.frame(rows)


def _compared(varied: str, case: str, own: Floats, usual: Floats) -> tuple[object, ...]:
    saving = 1 - float(ratio(own.sum(), usual.sum()))
    return varied, case, len(own), *own.sum(0), own.sum(), *usual.sum(0), usual.sum(), saving


def speed_classes(shop: Shop, months: int) -> np.ndarray:
    share = (per_part(shop.usage[:, :months], shop.part, shop.parts) > 0).mean(axis=1)
    return np.array(["unused", *CLASSES])[np.searchsorted([0, *CLASSES.values()], share - 1e-12)]


def history_forecasts(usage: Floats, weight: float, start: int) -> dict[str, Floats]:
    """The forecasts that do without a plan."""
    return {
        "moving-average": smoothing.moving_average(usage, WINDOW, start),
        "ses": smoothing.ses(usage, weight, start),
        "croston": smoothing.croston(usage, weight, weight, start, cold="wait"),
        "sba": smoothing.sba(usage, weight, weight, start, cold="wait"),
        "tsb": smoothing.tsb(usage, weight, TSB_WEIGHT, start, cold="wait"),
    }


def forecast_errors(shop: Shop, settings: MaintenanceSettings) -> pd.DataFrame:
    """Errors one month ahead over the replayed months, per pair and then averaged."""
    past = history_forecasts(
        shop.usage, settings.maintenance_smoothing, start_months(shop, settings)
    )
    forecasts = {"plan": estimates(shop, settings)[0][:, :-1] * shop.tasks}
    forecasts |= {name: rates[:, :-1] for name, rates in past.items()}
    rows = []
    for name, forecast in forecasts.items():
        errors = (forecast - shop.usage)[:, -replayed_months(shop, settings) :]
        rows.append((name, np.sqrt((errors**2).mean(axis=1)).mean(), np.abs(errors).mean()))
    return SCORES.frame(rows)
