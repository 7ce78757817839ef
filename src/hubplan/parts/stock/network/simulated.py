"""A made-up region: three mains that help each other, a small depot, and three years of issues."""

import numpy as np
import pandas as pd

from hubplan.parts.returns.rates import DISPOSITIONS
from hubplan.parts.simulated.hub import DISPOSITION_SHARES

WAREHOUSES = {"North": 0.4, "East": 0.3, "South": 0.22, "Island": 0.08}
HOURS = {
    ("North", "East"): 3, ("North", "South"): 6, ("East", "South"): 4,
    ("South", "Island"): 5, ("East", "Island"): 8, ("North", "Island"): 10,
}  # fmt: skip
MONTHS, LINES_A_PART, SCRAPPED = 36, 90, 0.15


def region_tables(parts: int, last_month: pd.Period, seed: int) -> dict[str, pd.DataFrame]:
    """`parts`, `issues`, `warehouses`, `lanes` and `levels`. Demand is steady."""
    rng, names = np.random.default_rng(seed), [f"N-{number:04}" for number in range(1, parts + 1)]
    popularity, count = rng.lognormal(0, 1, parts), LINES_A_PART * parts
    days = pd.date_range((last_month - MONTHS + 1).start_time, last_month.end_time)
    disposition = rng.choice(DISPOSITIONS, count, p=DISPOSITION_SHARES)
    scrapped = np.isin(disposition, ("repack", "requalify")) & (rng.random(count) < SCRAPPED)
    issues = pd.DataFrame(
        {
            "part": rng.choice(names, count, p=popularity / popularity.sum()),
            "warehouse": rng.choice(list(WAREHOUSES), count, p=list(WAREHOUSES.values())),
            "issue_date": np.sort(rng.choice(days, count)),
            "quantity": 1,
            "disposition": disposition,
            "scrapped": np.where(scrapped, "yes", "no"),
        }
    )
    items = {
        "part": names,
        "unit_price": rng.lognormal(7.5, 1.3, parts).round(),
        "lead_time_days": rng.integers(30, 150, parts),
        "repair_lead_days": rng.integers(30, 90, parts),
        "failed_return_fraction": rng.choice([0, 0.8], parts),
        "failed_scrap_fraction": 0.1,
    }
    warehouses = {
        "warehouse": list(WAREHOUSES),
        "main_warehouse": ["", "", "", "South"],
        "replenishment_days": 14,
        "emergency_hours": 48,
        "emergency_cost": 750,
        "target_wait_hours": [1, 1, 1, 3],
        "machines": [80, 60, 44, 16],
    }
    lanes = [
        (sender, receiver, hours, 40 * hours)
        for ends, hours in HOURS.items()
        for sender, receiver in (ends, ends[::-1])
        if sender != "Island"
    ]
    used = issues[issues["disposition"] == "used"].groupby(["part", "warehouse"]).size()
    return {
        "parts": pd.DataFrame(items),
        "issues": issues,
        "warehouses": pd.DataFrame(warehouses),
        "lanes": pd.DataFrame(
            lanes, columns=["from_warehouse", "to_warehouse", "lateral_hours", "lateral_cost"]
        ),
        # Today's rule of thumb: six weeks of usage.
        "levels": np.ceil(used * 1.4 / MONTHS).astype(int).rename("base_stock").reset_index(),
    }
