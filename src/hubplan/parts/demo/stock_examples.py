"""The demo of the stock models: a simulated assortment, and a simulated region."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from hubplan.parts.demo.example import Example, last_month
from hubplan.parts.result import PartsRun
from hubplan.parts.simulated.assortment import CHARACTERS, simulate_demand
from hubplan.parts.stock.network.simulated import region_tables
from hubplan.parts.stock.run import stock
from hubplan.settings import Settings

PARTS, DEMAND = "stock_parts.csv", "stock_demand.csv"
MODELS = ("fill-rate", "base-stock", "lost-sales", "emergency", "backorders")
NETWORK_FILES = {
    "warehouses": "network_warehouses.csv",
    "lanes": "network_lanes.csv",
    "current_levels": "network_levels.csv",
}


def simulate(seed: int, count: int = 120) -> dict[str, pd.DataFrame]:
    """Five years of demand. Today's levels follow a rule of thumb: two lead times' worth."""
    months = pd.period_range("2021-01", periods=60, freq="M")
    demand = simulate_demand(CHARACTERS["steady"], count, months, seed)
    rng = np.random.default_rng([seed, 1])
    lead = rng.choice([1, 2, 3, 6], count, p=[0.3, 0.35, 0.25, 0.1])
    current = np.ceil(2 * lead * demand.quantity[:, :36].mean(axis=1)).astype(int)
    price = rng.lognormal(6.5, 1.6, count).round(2)
    parts = {
        "part": demand.parts,
        "unit_price": price,
        "lead_time_months": lead,
        "current_level": current,
        "on_hand": rng.binomial(current, 0.7),
        "emergency_cost": 250,
        "emergency_days": 2,
        "supplier": rng.choice(["Supplier A", "Supplier B", "Supplier C"], count),
        "pack_size": np.where(price < 100, 5, 1),
    }
    wide = demand.wide().astype(dict.fromkeys(months.astype(str), int))
    return {PARTS: pd.DataFrame(parts), DEMAND: wide}


def network_inputs(seed: int, parts: int = 40) -> dict[str, pd.DataFrame]:
    tables = region_tables(parts, last_month(), seed)
    return {f"network_{name}.csv": table for name, table in tables.items()}


def _example(
    model: str,
    inputs: Callable[[int], dict[str, pd.DataFrame]],
    parts: str,
    demand: str,
    files: dict[str, str],
    switches: tuple[str, ...] = (),
) -> Example:
    """`files` are the further tables, by the setting that names them. `switches` are set true."""

    def run(folder: Path, settings: Settings) -> PartsRun:
        paths = {key: (folder / name).absolute() for key, name in files.items()}
        settings = settings.changed(
            {"parts": paths | dict.fromkeys(switches, True)}, "The demo's settings"
        )
        return stock(folder / parts, folder / demand, model, settings)

    named = "".join(f" --set parts.{key}={name}" for key, name in files.items())
    named += "".join(f" --set parts.{key}=true" for key in switches)
    command = f"parts stock {parts} --demand {demand} --model {model}{named}"
    return Example(f"stock-{model}", command, inputs, run)


_REGION = (network_inputs, "network_parts.csv", "network_issues.csv")
NETWORK_EXAMPLES = [
    _example("network", *_REGION, NETWORK_FILES, ("network_field_time",)),  # its units stay out
    _example("reorder-point", *_REGION, {}),
]
EXAMPLES = [*(_example(model, simulate, PARTS, DEMAND, {}) for model in MODELS), *NETWORK_EXAMPLES]
