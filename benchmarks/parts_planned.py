"""The long simulations behind `parts maintenance`, `parts shutdown` and the model `network`.

All data is simulated. Name parts to run only those: maintenance, shutdown, network, sizes.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import hubplan
from benchmarks.environment import HUBPLAN, measure, verdict
from hubplan.parts.maintenance.replay import realised_costs
from hubplan.parts.maintenance.simulated import simulated_shop
from hubplan.parts.shutdown import program, tables
from hubplan.parts.shutdown.risk import Exact, total_cost
from hubplan.parts.shutdown.search import BEST, search
from hubplan.parts.shutdown.simulated import simulated_project
from hubplan.parts.solver import Limits
from hubplan.parts.stock.network.simulated import region_tables
from hubplan.runs.parts.demo import order_examples
from hubplan.settings.parts_maintenance import MaintenanceSettings
from hubplan.settings.parts_shutdown import ShutdownSettings

EXPECTED = {"lumpy": (42.4, 0.42, 0.45, 0.47), "steady": (20.4, -0.04, -0.06, 0.04)}
"""The cost of a pair on history alone, and the savings of the three POLICIES."""
POLICIES = ((1, "smoothed"), (3, "smoothed"), (3, "pooled"))


def maintenance() -> list[bool]:
    missed, split = [], {"maintenance_start_months": 48, "replay_months": 24}
    for plan, (cost, *savings) in EXPECTED.items():
        shop = simulated_shop(2000, 84, 0, plan)
        usual = realised_costs(shop, MaintenanceSettings(**split), with_plan=False).sum()
        name = f"{plan}: cost of a pair on history alone"
        missed.append(verdict(name, usual / 2000, least=0.8 * cost, most=1.2 * cost))
        for (months, chance), expected in zip(POLICIES, savings, strict=True):
            rules = MaintenanceSettings(
                maintenance_plan_months=months, maintenance_chance=chance, **split
            )
            saving = 1 - realised_costs(shop, rules).sum() / usual
            name = f"  saving {saving:.1%} with {months} month(s) of plan, {chance}; points off"
            missed.append(verdict(name, 100 * abs(saving - expected), most=10))
    return missed


def shutdown() -> list[bool]:
    gaps = []
    for seed in range(50):
        project = simulated_project(6, seed)
        risk, orders = Exact(project), search(project, ShutdownSettings(), Limits(), seed).orders
        every, drawn = (
            program.all_scenarios(project),
            program.sampled_scenarios(project, 1000, [seed]),
        )
        sampling = search(project, ShutdownSettings(shutdown_method="sampling"), Limits(), seed)
        orders |= {
            "program on all scenarios": program.solve(project, every, Limits())[0],
            "program on a sample": program.solve(project, drawn, Limits())[0],
            "sampling, improved": sampling.orders[BEST],
        }
        costs = pd.Series({name: total_cost(risk, order) for name, order in orders.items()})
        gaps.append(100 * (costs / costs[BEST] - 1))
    table = pd.DataFrame(gaps).agg(["mean", "max"]).T
    print(f"Percent above the optimum, 50 networks of 6 activities:\n{table.round(2)}")
    for activities in (40, 150):
        project = simulated_project(activities, 1)
        found = search(project, ShutdownSettings(), Limits(seconds=15), 0)
        plans = tables.plan_costs(project, found).set_index("method")
        print(
            f"{activities} activities, percent above the best:",
            (100 * plans["gap"]).round(1).to_dict(),
        )
    return [
        verdict(
            "all scenarios, worst percent", table["max"]["program on all scenarios"], most=1e-4
        ),
        verdict("a sample, mean percent", table["mean"]["program on a sample"], most=1),
    ]


def network() -> list[bool]:
    region = region_tables(200, pd.Period("2024-12"), 0)
    with tempfile.TemporaryDirectory() as folder:
        paths = {name: Path(folder, f"{name}.csv") for name in ("warehouses", "lanes")}
        for name, path in paths.items():
            region[name].to_csv(path, index=False)
        given = {"parts": region["parts"], "demand": region["issues"]}
        local = hubplan.parts_stock(**given, settings={"parts": paths}, model="network").tables
    central = hubplan.parts_stock(**given, model="reorder-point").tables
    promises = local["stock_promises"]
    print(promises.pivot(index="method", columns="view", values="wait_hours").round(2).to_string())
    held = promises[promises["view"] == "simulated, held"].set_index("method")
    print(held[["stock_value", "yearly_cost", "cost_gap", "wait_margin"]].round(2))
    curve = local["stock_curve"]
    print(
        curve[curve["target"] == curve.loc[curve["recommended"], "target"].item()]
        .round(2)
        .to_string()
    )
    print(central["stock_promises"].round(3).to_string())
    print(central["stock_curve"].query("target == 0.95").round(3))
    name = "field-time: simulated over promised wait"
    return [verdict(name, 1 + held["wait_gap"]["field-time"], most=1.2)]


def sizes() -> list[bool]:
    """Whole commands, with reading, evidence and report."""
    inputs = order_examples.maintenance_inputs(0, 5000) | order_examples.network_inputs(0, 1000)
    inputs |= order_examples.shutdown_inputs(0, 100)
    with tempfile.TemporaryDirectory() as folder:
        for name, table in inputs.items():
            table.to_csv(Path(folder, name), index=False)
        for example in order_examples.EXAMPLES:
            took = measure(*HUBPLAN, *example.command.split(), "--out", example.name, cwd=folder)
            print(f"{example.name}: {took.cpu:.0f} s of processor time", flush=True)
    return []


if __name__ == "__main__":
    PARTS = {part.__name__: part for part in (maintenance, shutdown, network, sizes)}
    sys.exit(int(np.any([miss for name in sys.argv[1:] or PARTS for miss in PARTS[name]()])))
