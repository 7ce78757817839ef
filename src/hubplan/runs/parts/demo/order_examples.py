"""The demo of `maintenance`, `shutdown` and the stock models that plan on issues."""

from datetime import date
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from hubplan.parts.maintenance.simulated import simulated_shop
from hubplan.parts.result import PartsRun
from hubplan.parts.shutdown.simulated import simulated_project
from hubplan.parts.stock.network.simulated import region_tables
from hubplan.runs.parts.demo.example import Example
from hubplan.runs.parts.inputs.maintenance_files import MaintenanceFiles
from hubplan.runs.parts.inputs.shutdown_files import ShutdownFiles
from hubplan.runs.parts.maintenance import maintenance
from hubplan.runs.parts.shutdown import shutdown
from hubplan.runs.parts.stock.steps import stock
from hubplan.settings import Settings

HISTORY, PLANNED = 48, 6
NETWORK_FILES = {
    "warehouses": "network_warehouses.csv",
    "lanes": "network_lanes.csv",
    "current_levels": "network_levels.csv",
}


def _last_month() -> pd.Period:
    return pd.Period(date.today(), "M") - 1


def maintenance_inputs(seed: int, pairs: int = 80) -> dict[str, pd.DataFrame]:
    shop, numbers = simulated_shop(pairs, HISTORY + PLANNED, seed), np.arange(1, pairs + 1)
    months = pd.period_range(end=_last_month() + PLANNED, periods=shop.months)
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
    past = rows["month"] <= _last_month()
    done = rows[past & (rows["tasks"] > 0)].rename(columns={"tasks": "tasks_done"})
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
        "emergency_lead_days": 2 * project.parts.emergency_days,
    }
    return {
        "shutdown_parts.csv": pd.DataFrame(parts).round(3),
        "shutdown_activities.csv": pd.DataFrame(
            {"activity": names, "duration": project.schedule.duration}
        ),
        "shutdown_precedences.csv": pd.DataFrame(links, columns=["predecessor", "activity"]),
        "shutdown_project.csv": pd.DataFrame(
            {"deadline": [project.deadline + 1], "overtime_cost": [20_000]}
        ),
    }


def network_inputs(seed: int, parts: int = 40) -> dict[str, pd.DataFrame]:
    tables = region_tables(parts, _last_month(), seed)
    return {f"network_{name}.csv": table for name, table in tables.items()}


def _maintenance(folder: Path, settings: Settings) -> PartsRun:
    paths = (folder / f"maintenance_{name}.csv" for name in ("parts", "tasks", "usage", "plan"))
    return maintenance(MaintenanceFiles(*paths), settings)


def _shutdown(folder: Path, settings: Settings) -> PartsRun:
    names = ("parts", "activities", "precedences", "project")
    return shutdown(ShutdownFiles(*(folder / f"shutdown_{name}.csv" for name in names)), settings)


def _stock(model: str, files: dict[str, str], folder: Path, settings: Settings) -> PartsRun:
    paths = {key: (folder / name).absolute() for key, name in files.items()}
    settings = settings.changed({"parts": paths}, "The demo's settings")
    return stock(folder / "network_parts.csv", folder / "network_issues.csv", model, settings)


_STOCK = "parts stock network_parts.csv --demand network_issues.csv --model"
EXAMPLES = [
    Example(
        "stock-network",
        f"{_STOCK} network "
        + " ".join(f"--set parts.{key}={name}" for key, name in NETWORK_FILES.items()),
        network_inputs,
        partial(_stock, "network", NETWORK_FILES),
    ),
    Example(
        "stock-reorder-point",
        f"{_STOCK} reorder-point",
        network_inputs,
        partial(_stock, "reorder-point", {}),
    ),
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
