"""How often the budget's 80% range holds the cost of a simulated year.

python -m benchmarks.budget_range [HUBS] [MODEL]
"""

import sys

import numpy as np
import pandas as pd

import hubplan

HISTORY, PAY, MINUTES, PREMIUM = 36, 4000, 8400, 0.5
KINDS = {"steady": (0.06, 0.003), "wandering": (0.04, 0.015), "restless": (0.03, 0.03)}
"""The standard deviations of a month's own noise, and of the level's monthly step."""


def simulated(hubs: int) -> pd.DataFrame:
    """Three years to learn from, and one that the budget does not see."""
    at, parts = np.arange(HISTORY + 12), []
    months = pd.period_range("2021-01", periods=len(at), freq="M").astype(str)
    for number in range(hubs):
        rng, (kind, (noise, step)) = np.random.default_rng(number), list(KINDS.items())[number % 3]
        level = rng.normal(0.03, 0.05) * at / 12 + rng.normal(0, step, len(at)).cumsum()
        season = rng.uniform(0, 0.15) * np.sin((at + rng.integers(12)) * np.pi / 6)
        minutes = 40 * MINUTES * np.exp(level + season + rng.normal(0, noise, len(at)))
        parts.append(
            pd.DataFrame({"site": f"{kind} {number}", "month": months, "minutes": minutes})
        )
    return pd.concat(parts, ignore_index=True)


def planned(work: pd.DataFrame, model: str) -> hubplan.Result:
    """Temporary staff can do all that the team cannot, so the cost follows the work."""
    settings = {
        "forecast": {"models": [model]},
        "explain": {"jitter": [], "mix_change": 0},
        "staffing": {"fte_month_cost": PAY, "temp_fte": 100, "temp_cost": PREMIUM},
        "budget": {"months": 12},
        "run": {"workers": 1},
    }
    return hubplan.plan(work[work["month"] < "2024"], settings)


def outcomes(work: pd.DataFrame, plan: hubplan.Result) -> pd.DataFrame:
    tables = hubplan.budget(plan).tables
    months = tables["budget"].merge(work)
    temps = (months["minutes"] / MINUTES - months["fte"]).clip(lower=0) * PAY * (1 + PREMIUM)
    cost = (months["total"] - months["temps"] + temps).groupby(months["site"]).sum()
    years = tables["budget_years"].set_index("site")
    found = pd.DataFrame({"below": cost < years["low"] - 1, "above": cost > years["high"] + 1})
    return found.assign(inside=~found.any(axis=1))


if __name__ == "__main__":
    count, name = [*sys.argv[1:], *("150", "structural")[len(sys.argv) - 1 :]]
    hubs = simulated(int(count))
    found = outcomes(hubs, planned(hubs, name))
    table = found.groupby(found.index.str.split().str[0]).mean()
    table.loc["all"] = found.mean()
    print(table.to_string(float_format="{:.0%}".format))
