"""`parts maintenance` and `parts shutdown` on simulated data.

Run `python -m benchmarks.stock_orders [--full]`. With --full, it also tries large cases.
"""

import sys

import pandas as pd

from benchmarks.environment import verdict
from benchmarks.stock_cases import print_command_time, print_table
from hubplan.core.solver import SolverLimits
from hubplan.parts.demo import order_examples
from hubplan.parts.maintenance.replay import realised_costs
from hubplan.parts.maintenance.simulated import simulated_shop
from hubplan.parts.shutdown import program
from hubplan.parts.shutdown import purchase_tables as tables
from hubplan.parts.shutdown.risk import ExactRisk, total_cost
from hubplan.parts.shutdown.search import BEST, search
from hubplan.parts.shutdown.simulated import simulated_project
from hubplan.settings.parts_maintenance import MaintenanceSettings
from hubplan.settings.parts_shutdown import ShutdownSettings

PARTS, SPLIT = 2000, {"maintenance_start_months": 48, "replay_months": 24}
TASKS = {"lumpy": "about 8, in one month of four", "steady": "always 2"}
POLICIES = {
    "1 month of plan": {"maintenance_plan_months": 1},
    "3 months": {},
    "3 months, `pooled`": {"maintenance_chance": "pooled"},
}
REFERENCE = {"lumpy": (42.4, 0.42, 0.45, 0.47), "steady": (20.4, -0.04, -0.06, 0.04)}
"""A part's cost on history alone, and the savings of the POLICIES."""
SAMPLE_ALONE = "the sampled program, before it is improved"


def maintenance() -> bool:
    rows, cost_off, points_off = [], 0.0, 0.0
    for plan, (cost, *expected) in REFERENCE.items():
        shop = simulated_shop(PARTS, 84, 0, plan)
        usual = realised_costs(shop, MaintenanceSettings(**SPLIT), with_plan=False).sum()
        savings = [
            1 - realised_costs(shop, MaintenanceSettings(**SPLIT, **policy)).sum() / usual
            for policy in POLICIES.values()
        ]
        rows.append([TASKS[plan], f"{usual / PARTS:.1f}", *(f"{one:.0%}" for one in savings)])
        cost_off = max(cost_off, abs(usual / PARTS / cost - 1))
        points_off = max(points_off, *(abs(a - b) for a, b in zip(savings, expected, strict=True)))
    print_table("maintenance", ["Tasks a month", "Cost per part on history", *POLICIES], *rows)
    missed = verdict("cost, percent off the reference", 100 * cost_off, most=20)
    return verdict("savings, points off the reference", 100 * points_off, most=10) or missed


def small_shutdowns() -> bool:
    gaps = []
    for seed in range(50):
        project = simulated_project(6, seed)
        found = search(project, ShutdownSettings(), SolverLimits(), seed).orders
        sampling = search(
            project, ShutdownSettings(shutdown_method="sampling"), SolverLimits(), seed
        )
        drawn = program.sampled_scenarios(project, 1000, [seed])
        orders = {
            "`all-scenarios`": program.solve(
                project, program.all_scenarios(project), SolverLimits()
            )[0],
            "`sampling`": sampling.orders[BEST],
            SAMPLE_ALONE: program.solve(project, drawn, SolverLimits())[0],
            **{f"`{name}`": order for name, order in found.items() if name != BEST},
        }
        risk = ExactRisk(project)
        least = total_cost(risk, found[BEST])
        gaps.append({name: total_cost(risk, order) / least - 1 for name, order in orders.items()})
    table = pd.DataFrame(gaps).agg(["mean", "max"]).T.round(9).sort_values("mean", kind="stable")
    rows = ([name, *(f"{gap:z.2%}" for gap in row)] for name, row in table.iterrows())
    print_table("shutdown: cost above the optimum", ["Method", "Mean", "Worst"], *rows)
    missed = verdict(
        "all scenarios, worst percent", 100 * table["max"]["`all-scenarios`"], most=1e-4
    )
    return verdict("a sample, mean percent", 100 * table["mean"][SAMPLE_ALONE], most=1) or missed


def large_cases() -> None:
    for activities in (40, 150):
        project = simulated_project(activities, 1)
        found = search(project, ShutdownSettings(), SolverLimits(seconds=15), 0)
        rows = (
            [row.method, f"{row.gap:.1%}"] for row in tables.plan_costs(project, found).itertuples()
        )
        print_table(f"shutdown: {activities} activities", ["Method", "Above the best"], *rows)
    shop, plant = order_examples.EXAMPLES
    print_command_time(shop, order_examples.maintenance_inputs(0, 5000), "5,000 parts")
    print_command_time(plant, order_examples.shutdown_inputs(0, 100), "100 activities")


if __name__ == "__main__":
    any_missed = maintenance() | small_shutdowns()
    if "--full" in sys.argv:
        large_cases()
    sys.exit(any_missed)
