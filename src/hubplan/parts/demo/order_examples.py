"""The demo of `maintenance` and `shutdown`."""

from pathlib import Path

import numpy as np
import pandas as pd

from hubplan.parts.demo.example import Example, last_month
from hubplan.parts.maintenance.reader import MaintenanceFiles
from hubplan.parts.maintenance.run import maintenance
from hubplan.parts.maintenance.simulated import simulated_shop
from hubplan.parts.result import PartsRun
from hubplan.parts.shutdown.reader import ShutdownFiles
from hubplan.parts.shutdown.run import shutdown
from hubplan.parts.shutdown.simulated import simulated_project
from hubplan.settings import Settings

HISTORY, PLANNED = 48, 6


def maintenance_inputs(seed: int, pairs: int = 80) -> dict[str, pd.DataFrame]:
    shop, numbers = simulated_shop(pairs, HISTORY + PLANNED, seed), np.arange(1, pairs + 1)
    months = pd.period_range(end=last_month() + PLANNED, periods=shop.months)
    parts = [f"KIT-{number:03}" for number in numbers]
    rows = pd.DataFrame(
        {
            "component": np.repeat([f"UNIT-{number:03}" for number in numbers], shop.months),
            "part": np.repeat(parts, shop.months),
            "month": np.tile(months, pairs),
            "tasks": shop.tasks.ravel().astype(int),
            "quantity": shop.usage.ravel().astype(int),
        }
    )
    past = rows["month"] <= last_month()
    listed = (rows["tasks"] > 0) | (rows["month"] == last_month())  # which ends the history
    done = rows[past & listed].rename(columns={"tasks": "tasks_done"})
    plan = rows[~past].rename(columns={"tasks": "tasks_planned"})
    on_hand, arriving = np.random.default_rng(seed).poisson([[1.2], [0.3]], (2, pairs))
    costs = {f"{kind}_cost": cost for kind, cost in vars(shop.costs).items()}
    return {
        "maintenance_parts.csv": pd.DataFrame(
            {"part": parts, "on_hand": on_hand, "arriving_now": arriving, "unit_price": 5, **costs}
        ),
        "maintenance_tasks.csv": done[["component", "month", "tasks_done"]],
        "maintenance_usage.csv": done[["component", "part", "month", "quantity"]],
        "maintenance_plan.csv": plan[["component", "month", "tasks_planned"]],
    }


def shutdown_inputs(seed: int, activities: int = 24) -> dict[str, pd.DataFrame]:
    project, rng = simulated_project(activities, seed, 0.4, 8), np.random.default_rng(seed)
    names, price = project.schedule.names, rng.lognormal(8, 0.8, activities).round(-1)
    links = [
        (names[first], name)
        for name, before in zip(names, project.schedule.predecessors, strict=True)
        for first in before
    ]
    parts = {
        "part": [f"S-{number:03}" for number in range(1, activities + 1)],
        "activity": names,
        "units_inspected": rng.integers(1, 4, activities),
        "replace_chance": (project.parts.chance / 2).round(3),
        "unit_price": price,
        "salvage_value": 0.2 * price,
        "emergency_price": 1.5 * price,
        "emergency_days": 2 * project.parts.emergency_days,
    }
    return {
        "shutdown_parts.csv": pd.DataFrame(parts).round(3),
        "shutdown_activities.csv": pd.DataFrame(
            {"activity": names, "duration_days": project.schedule.duration}
        ),
        "shutdown_precedences.csv": pd.DataFrame(links, columns=["predecessor", "activity"]),
        "shutdown_project.csv": pd.DataFrame(
            {"deadline_days": [project.deadline + 1], "overtime_cost": [20_000]}
        ),
    }


def _maintenance(folder: Path, settings: Settings) -> PartsRun:
    paths = (folder / f"maintenance_{name}.csv" for name in ("parts", "tasks", "usage", "plan"))
    return maintenance(MaintenanceFiles(*paths), settings)


def _shutdown(folder: Path, settings: Settings) -> PartsRun:
    names = ("parts", "activities", "precedences", "project")
    return shutdown(ShutdownFiles(*(folder / f"shutdown_{name}.csv" for name in names)), settings)


EXAMPLES = [
    Example(
        "maintenance",
        "parts maintenance maintenance_parts.csv --tasks maintenance_tasks.csv "
        "--usage maintenance_usage.csv --plan maintenance_plan.csv",
        maintenance_inputs,
        _maintenance,
    ),
    Example(
        "shutdown",
        "parts shutdown shutdown_parts.csv --activities shutdown_activities.csv "
        "--precedences shutdown_precedences.csv --project shutdown_project.csv",
        shutdown_inputs,
        _shutdown,
    ),
]
