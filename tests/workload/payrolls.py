"""A simulated hub that counts units and has a payroll."""

from pathlib import Path

import pandas as pd

from benchmarks.hours_worked import Hub

CLEAR = Hub(own=0.3, noise=0.005)
HOURS_PER_FTE = 150
QUICK = {
    "forecast": {"models": ["structural"]},
    "explain": {"jitter": [], "mix_change": 0},
    "run": {"workers": 1},
}


def write_hub(folder=Path(), hub=CLEAR, seed=0, months=None, **columns):
    """Write work.csv and worked.csv, and return the payroll. A column may be a function of it."""
    units, hours = (one.iloc[:months] for one in hub.draw(seed))
    work = units.round().rename(index=str).rename_axis(index="month", columns="flow")
    work.stack().rename("quantity").to_csv(folder / "work.csv")
    worked = pd.DataFrame({"month": hours.index.astype(str), "hours": hours.round(1).to_numpy()})
    worked = worked.assign(**columns)
    worked.to_csv(folder / "worked.csv", index=False)
    return worked


def fte_of(worked):
    return (worked["hours"] / HOURS_PER_FTE).round(1)
