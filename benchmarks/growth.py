"""Bias and coverage on simulated hubs that grow 10 to 40% a year, with 18 to 24 months of history.

python -m benchmarks.growth [--hubs N] [--model NAME]
"""

import argparse
import sys

import numpy as np
import pandas as pd

import hubplan
from benchmarks.environment import verdict

STEPS = 6
SHARES = np.array([0.55, 0.3, 0.15])
MOST_BIAS, COVERAGE = 0.025, (0.74, 0.86)


def growing_hub(rng, growth):
    """Minutes of three flows, for 18 to 24 months and the six after them."""
    month = np.arange(rng.integers(18, 25) + STEPS)[:, None]
    noise, season = rng.choice([0.02, 0.04, 0.06]), rng.choice([0, 0.05, 0.1, 0.2])
    wave = season * np.sin(2 * np.pi * (month * rng.choice([1, 1, 2]) / 12 + rng.random()))
    wobble = noise * (0.8 * rng.normal(size=month.shape) + rng.normal(size=(len(month), 3)))
    return 2e5 * SHARES * (1 + growth) ** (month / 12) * np.exp(wave + wobble)


def scores(deciles, actual):
    """The median's mean error as a share of the actual, and the share inside p10 to p90."""
    inside = (deciles[..., 0] <= actual) & (actual <= deciles[..., 8])
    return (deciles[..., 4] / actual - 1).mean(), inside.mean()


def planned(hubs, model):
    """The live forecast's deciles, shaped (hubs, steps, 9)."""
    rows = [
        (f"hub {number:04}", str(pd.Period("2024-12") - age), f"flow {flow}", minutes)
        for number, hub in enumerate(hubs)
        for age, month in enumerate(hub[:-STEPS][::-1])
        for flow, minutes in enumerate(month)
    ]
    settings = {"forecast": {"models": [model]}, "explain": {"jitter": [], "mix_change": 0}}
    run = hubplan.plan(pd.DataFrame(rows, columns=["site", "month", "flow", "minutes"]), settings)
    table = run.tables["forecast"].query("model == @model and step <= @STEPS")
    return table.filter(regex=r"^p\d0$").to_numpy().reshape(len(hubs), STEPS, 9)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hubs", type=int, default=90)
    parser.add_argument("--model", default="combined")
    options, rng = parser.parse_args(), np.random.default_rng(0)
    hubs = [growing_hub(rng, growth) for growth in np.linspace(0.1, 0.4, options.hubs)]
    deciles = planned(hubs, options.model)
    actual = np.array([hub[-STEPS:].sum(axis=1) for hub in hubs])
    thirds = zip((10, 20, 30), np.array_split(deciles, 3), np.array_split(actual, 3), strict=True)
    for least, *third in thirds:
        print(
            "{}% to {}%: bias {:+.1%}, coverage {:.2f}".format(least, least + 10, *scores(*third))
        )
    bias, coverage = scores(deciles, actual)
    missed = [
        verdict("bias, either way", abs(bias), most=MOST_BIAS),
        verdict("coverage", coverage, least=COVERAGE[0]),
        verdict("coverage", coverage, most=COVERAGE[1]),
    ]
    sys.exit(int(any(missed)))


if __name__ == "__main__":
    main()
