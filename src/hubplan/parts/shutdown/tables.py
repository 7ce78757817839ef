"""What the search found, as tables."""

import numpy as np
import pandas as pd

from hubplan.parts.history import ratio
from hubplan.parts.shutdown.project import Project, at
from hubplan.parts.shutdown.risk import Course, step_costs
from hubplan.parts.shutdown.search import BEST, Search

PROTECTS, CHEAPER, NOT_WORTH = (
    "protects the schedule",
    "cheaper than emergency supply",
    "not worth it",
)


def order_list(project: Project, found: Search) -> pd.DataFrame:
    """A row for each part, in the project's order."""
    parts, order = project.parts, found.orders[BEST]
    days = np.zeros(len(parts))
    days[found.searched] = found.risk.days_per_shortage(order[found.searched])
    more, fewer = (step_costs(project, order, days, step) for step in (1, -1))
    return pd.DataFrame(
        {
            "quantity": order,
            "activity": [project.schedule.names[activity] for activity in parts.activity],
            "unit_price": parts.price,
            "spend": order * parts.price,
            "reason": np.select(
                [order > project.fewest, order > 0], [PROTECTS, CHEAPER], NOT_WORTH
            ),
            "units_inspected": parts.inspected,
            "need_chance": parts.short[:, 0],
            "shortage_chance": at(parts.short, order),
            "days_late_if_short": np.where(parts.chance > 0, days, np.nan),
            "cost_one_more": np.where(np.isinf(more), np.nan, more),
            "cost_one_fewer": np.where(np.isinf(fewer), np.nan, fewer),
        }
    )


def plan_costs(project: Project, found: Search) -> pd.DataFrame:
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


def activity_table(project: Project, course: Course) -> pd.DataFrame:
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
