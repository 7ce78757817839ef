"""What to buy before a shutdown, and what that does to its cost and length, as tables."""

import numpy as np
import pandas as pd

from hubplan.core.table_spec import TableSpec
from hubplan.parts.history import ratio
from hubplan.parts.shutdown.project import Project, at
from hubplan.parts.shutdown.risk import Completion, step_costs
from hubplan.parts.shutdown.search import BEST, OrderSearch

ORDERS = TableSpec(
    "order_list",
    "What to buy, and the change in expected cost with one unit more or fewer.",
    "part activity",
    "part quantity:units activity unit_price,spend:money reason units_inspected:units "
    "need_chance,shortage_chance:share days_late_if_short:days cost_one_more,cost_one_fewer:money",
)
PLANS = TableSpec(
    "shutdown_plans",
    "The order beside the rules of thumb.",
    "method",
    "method units spend,emergency_cost,salvage,overtime_cost,total_cost,standard_error:money "
    "days_late:days late_chance,gap:share",
)
ACTIVITIES = TableSpec(
    "shutdown_activities",
    "Each activity's slack, and its chance of being critical.",
    "activity",
    "activity start_day,duration_days,spare_days:days critical_chance:share",
)
LENGTHS = TableSpec(
    "shutdown_lengths", "The chance of being done.", "days", "days done_chance:share"
)


def order_list(project: Project, found: OrderSearch) -> pd.DataFrame:
    """A row for each part, in the project's order."""
    parts, order = project.parts, found.orders[BEST]
    days = np.zeros(len(parts))
    days[found.searched] = found.risk.days_per_shortage(order[found.searched])
    reasons = {
        "protects the schedule": order > project.fewest,
        "cheaper than emergency supply": order > 0,
    }
    more, fewer = (step_costs(project, order, days, step) for step in (1, -1))
    return pd.DataFrame(
        {
            "quantity": order,
            "activity": [project.schedule.names[activity] for activity in parts.activity],
            "unit_price": parts.price,
            "spend": order * parts.price,
            "reason": np.select([*reasons.values()], [*reasons], "not worth it"),
            "units_inspected": parts.inspected,
            "need_chance": parts.short[:, 0],
            "shortage_chance": at(parts.short, order),
            "days_late_if_short": np.where(parts.chance > 0, days, np.nan),
            "cost_one_more": np.where(np.isinf(more), np.nan, more),
            "cost_one_fewer": np.where(np.isinf(fewer), np.nan, fewer),
        }
    )


def plan_costs(project: Project, found: OrderSearch) -> pd.DataFrame:
    """Every plan's expected cost, on the same evaluation."""
    parts, rows = project.parts, []
    for name, order in found.orders.items():
        late = found.risk.lateness(order[found.searched])
        rows.append(
            {
                "method": name,
                "units": order.sum(),
                "spend": order @ parts.price,
                "emergency_cost": at(parts.missing, order) @ parts.emergency_price,
                "salvage": at(parts.unused, order) @ parts.salvage,
                "overtime_cost": late.days * project.overtime_cost,
                "total_cost": at(parts.cost, order).sum() + late.days * project.overtime_cost,
                "standard_error": late.standard_error * project.overtime_cost,
                "days_late": late.days,
                "late_chance": late.chance,
            }
        )
    table = pd.DataFrame(rows)
    total = table["total_cost"].to_numpy()
    gap = np.where(total == total.min(), 0, ratio(total - total.min(), total.min()))
    return table.assign(gap=gap)


def activity_table(project: Project, course: Completion) -> pd.DataFrame:
    schedule = project.schedule
    finish = schedule.finish(schedule.on_time)[:, 0]
    table = pd.DataFrame(
        {
            "activity": schedule.names,
            "start_day": finish - schedule.duration,
            "duration_days": schedule.duration,
            "spare_days": project.deadline - schedule.through(schedule.on_time)[:, 0],
            "critical_chance": course.critical.clip(0, 1),
        }
    )
    return table.round(9).sort_values(["start_day", "activity"], ignore_index=True)
