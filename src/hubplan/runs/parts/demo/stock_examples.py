"""The one-warehouse stock models on a simulated assortment."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from hubplan.parts.result import PartsRun
from hubplan.parts.simulated.assortment import CHARACTERS, simulate_demand
from hubplan.runs.parts.demo.example import Example
from hubplan.runs.parts.stock.steps import stock
from hubplan.settings import Settings

PARTS, DEMAND = "stock_parts.csv", "stock_demand.csv"
MODELS = ("base-stock", "lost-sales", "emergency", "backorders")


def simulate(seed: int, count: int = 120) -> dict[str, pd.DataFrame]:
    """Five years of demand. Today's levels follow a rule of thumb: two lead times' worth."""
    months = pd.period_range("2021-01", periods=60, freq="M")
    demand = simulate_demand(CHARACTERS["steady"], count, months, seed)
    rng = np.random.default_rng([seed, 1])
    lead = rng.choice([1, 2, 3, 6], count, p=[0.3, 0.35, 0.25, 0.1])
    current = np.ceil(2 * lead * demand.quantity[:, :36].mean(axis=1)).astype(int)
    parts = {
        "part": demand.parts,
        "unit_price": rng.lognormal(6.5, 1.6, count).round(2),
        "lead_time_months": lead,
        "current_level": current,
        "on_hand": rng.binomial(current, 0.7),
        "emergency_cost": 250,
        "emergency_days": 2,
    }
    wide = demand.wide().astype(dict.fromkeys(months.astype(str), int))
    return {PARTS: pd.DataFrame(parts), DEMAND: wide}


def _run(model: str, folder: Path, settings: Settings) -> PartsRun:
    return stock(folder / PARTS, folder / DEMAND, model, settings)


EXAMPLES = [
    Example(
        f"stock-{model}",
        f"parts stock {PARTS} --demand {DEMAND} --model {model}",
        simulate,
        partial(_run, model),
    )
    for model in MODELS
]
