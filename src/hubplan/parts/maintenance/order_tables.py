"""The order and the forecast behind it, as tables."""

import numpy as np
import pandas as pd

from hubplan.core.arrays import Ints, Mask
from hubplan.core.table_spec import TableSpec
from hubplan.parts.maintenance.outlook import Outlook
from hubplan.parts.maintenance.program import best_orders
from hubplan.parts.maintenance.shop import Shop, per_part, pooled_chance

FEW_TASKS = 10
LAGGING = 0.5  # of the pooled chance

ORDERS = TableSpec(
    "order_list",
    "This month's order. spend needs a unit_price.",
    "part",
    "part quantity:units spend:money reason stock:units tasks_next_month "
    "demand_this_month,demand_next_month:units "
    "shortage_chance_this_month,shortage_chance_next_month:share expected_cost:money "
    "quantity_without_plan:units uncertain",
)
CHANCES = TableSpec(
    "maintenance_chances",
    "The chance that a task on a component needs a part.",
    "component part",
    "component part replace_chance,pooled_chance:share monthly_rate:units/month tasks_seen "
    "units_used:units tasks_planned flags",
)
DEMAND = TableSpec(
    "maintenance_demand",
    "Coming demand, from the plan or from history.",
    "component part month",
    "component part month source tasks mean,p95:units",
)


def pair_table(shop: Shop, outlook: Outlook) -> pd.DataFrame:
    tasks, pooled = shop.tasks.sum(axis=1), pooled_chance(shop.tasks, shop.usage)[:, -1]
    return pd.DataFrame(
        {
            "replace_chance": outlook.chance,
            "pooled_chance": pooled,
            "monthly_rate": outlook.rate,
            "tasks_seen": tasks.astype(int),
            "units_used": shop.usage.sum(axis=1).astype(int),
            "tasks_planned": np.nansum(outlook.tasks, axis=1).astype(int),
            "flags": np.select(
                [outlook.chance == 0, tasks < FEW_TASKS, outlook.chance < LAGGING * pooled],
                ["chance is 0", "few tasks seen", "far below its long-run chance"],
                "",
            ),
        }
    )


def demand_table(outlook: Outlook, pairs: pd.DataFrame, now: pd.Period) -> pd.DataFrame:
    """Each pair's demand in each coming month."""
    months, column = pd.period_range(now, periods=outlook.months).astype(str), outlook.column
    table = pairs.loc[pairs.index.repeat(outlook.months)].reset_index(drop=True)
    return table.assign(
        month=np.tile(months, len(pairs)),
        source=np.where(outlook.from_plan[:, column], "plan", "history").ravel(),
        tasks=outlook.tasks[:, column].ravel(),
        mean=outlook.pair_means[:, column].ravel(),
        p95=outlook.pair_quantiles(0.95)[:, column].ravel().astype(int),
    )


def order_table(shop: Shop, outlook: Outlook, stock: Ints, doubtful: Mask) -> pd.DataFrame:
    """A row for each part. `doubtful` marks the pairs whose chance is flagged."""
    orders = best_orders(outlook, shop.costs, stock)
    unplanned = Outlook(
        outlook.planned[:, :0], outlook.chance, outlook.rate, outlook.months, shop.part, shop.parts
    )

    def any_pair(marked: Mask) -> Mask:
        return per_part(marked.astype(float), shop.part, shop.parts).sum(axis=1) > 0

    this_month, next_month = outlook.means[:, 0], outlook.means[:, 1:2].sum(axis=1)
    tasks = per_part(np.nan_to_num(outlook.tasks[:, 1:2]).sum(axis=1), shop.part, shop.parts)
    by_plan, ordered = any_pair(outlook.from_plan[:, 1:2]), orders.quantity > 0
    reasons = {
        "no usage on record": ~any_pair(shop.usage > 0),
        "the last month": np.full(shop.parts, outlook.months == 1),
        "for next month's planned tasks": ordered & (tasks > 0),
        "for its usual demand, as next month has no plan": ordered,
        "no tasks next month": by_plan & (next_month == 0) & (tasks == 0),
        "stock is enough": stock > 0,
    }
    return pd.DataFrame(
        {
            "quantity": orders.quantity,
            "reason": np.select([*reasons.values()], [*reasons], "cheaper to risk an emergency"),
            "stock": stock,
            "tasks_next_month": np.where(by_plan, tasks, np.nan),
            "demand_this_month": this_month,
            "demand_next_month": next_month,
            "shortage_chance_this_month": orders.short_now,
            "shortage_chance_next_month": orders.short_next,
            "expected_cost": orders.expected_cost,
            "quantity_without_plan": best_orders(unplanned, shop.costs, stock).quantity,
            "uncertain": any_pair(doubtful[:, None]),
        }
    )
