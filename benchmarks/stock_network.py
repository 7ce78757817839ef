"""The models `network` and `reorder-point` on a simulated region.

Run `python -m benchmarks.stock_network [--full]`. With --full, it also times 1,000 parts.
"""

import sys
import tempfile
from pathlib import Path

import pandas as pd

import hubplan
from benchmarks.environment import verdict
from benchmarks.stock_cases import print_command_time, print_table
from hubplan.parts.demo import stock_examples
from hubplan.parts.stock.network.simulated import region_tables

WAITS = ["promised", "simulated, shareable", "simulated, held"]


def local(region: dict[str, pd.DataFrame]) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        paths = {name: Path(folder, f"{name}.csv") for name in ("warehouses", "lanes")}
        for name, path in paths.items():
            region[name].to_csv(path, index=False)
        tables = hubplan.parts_stock(
            region["parts"], {"parts": paths}, demand=region["issues"], model="network"
        ).tables
    curve, promises = tables["stock_curve"], tables["stock_promises"].set_index(["method", "view"])
    target, rows = curve.loc[curve["recommended"], "target"].item(), []
    for replayed in curve[curve["target"] == target].itertuples():
        views = promises.loc[replayed.method]
        held = views.loc["simulated, held"]
        waits = (f"{hours:.2f}" for hours in (*views.loc[WAITS, "wait_hours"], replayed.achieved))
        value, cost = (f"{held[name] / 1e6:.2f}" for name in ("stock_value", "yearly_cost"))
        rows.append([f"`{replayed.method}`", value, *waits, cost])
    headers = ["Planned on", "Stock value", *map(str.capitalize, WAITS), "Replayed", "Cost a year"]
    print_table(f"network, for a mean target of {target:.2f} hours", headers, *rows)
    gap = promises.loc[("field-time", "simulated, held"), "wait_gap"]
    return verdict("field-time: simulated over promised wait", 1 + gap, most=1.2)


def central(region: dict[str, pd.DataFrame]) -> None:
    result = hubplan.parts_stock(region["parts"], demand=region["issues"], model="reorder-point")
    rows = [
        [
            f"`{row.method}`",
            f"{row.stock_value / 1e6:.2f}",
            f"{row.promised:.1%}",
            f"{row.achieved:.1%}",
        ]
        for row in result.tables["stock_curve"].query("target == 0.95").itertuples()
    ]
    headers = ["Planned on", "Stock value", "Promised fill rate", "Replayed"]
    print_table("reorder-point, for a target of 95%", headers, *rows)


if __name__ == "__main__":
    simulated = region_tables(200, pd.Period("2024-12"), 0)
    missed = local(simulated)
    central(simulated)
    if "--full" in sys.argv:
        for example in stock_examples.NETWORK_EXAMPLES:
            print_command_time(example, stock_examples.network_inputs(0, 1000), "1,000 parts")
    sys.exit(missed)
