"""The reliability-based model on simulated fleets whose lifetime law is known.

python -m benchmarks.parts_simulation [--runs N]

Each of 27 fleets runs for 120 months. The laws are fitted to the first 96 and then frozen, and
every method forecasts each of the last 24 one month ahead.
"""

import argparse
import sys
from itertools import product

import numpy as np
import pandas as pd

from benchmarks.environment import verdict
from hubplan.parts.ewma import ewma
from hubplan.parts.history import known_mean, ratio
from hubplan.parts.lifetime.demand_fit import expected_failures
from hubplan.parts.lifetime.fitting import from_demand, from_lifetimes
from hubplan.parts.lifetime.projection import Cohorts, monthly_chances
from hubplan.parts.lifetime.weibull import Law
from hubplan.parts.simulated.fleet import PHASES, Phase, monthly_failures, simulate_units
from hubplan.parts.smoothing import holt, sba
from hubplan.settings.parts import FleetSettings

MONTHS, TRAIN = 120, 96
SHAPES, SCALES = (0.9, 1.1, 1.5), (100, 500, 1000)
RULES, BY_MASE = FleetSettings(), FleetSettings(lifetime_objective="mase")
FITS = ("lifetimes", "demand", "demand by MASE")


def laws(units, profile, demand, months):
    lifetimes = units.watched(-np.inf, months).lifetimes(-np.inf, months)
    fits = (
        from_lifetimes(lifetimes),
        *(from_demand(profile[:months], demand[:months], rules) for rules in (RULES, BY_MASE)),
    )
    return {name: fit.law or Law(1, np.inf) for name, fit in zip(FITS, fits, strict=True)}


def cell(phase, law, runs, rng):
    demands, bases, forecasts = [], [], {name: [] for name in ("true law", *FITS)}
    for _ in range(runs):
        units = simulate_units(law, *phase.positions(MONTHS), MONTHS, rng)
        demand, profile = monthly_failures(units, MONTHS), units.profile(np.arange(MONTHS))
        for name, one in {"true law": law, **laws(units, profile, demand, TRAIN)}.items():
            forecasts[name].append(expected_failures(profile[TRAIN:], one.shape, one.scale))
        demands.append(demand)
        bases.append(profile.sum(axis=1))
    demand, base = np.array(demands), np.array(bases)
    forecasts["ewma"] = np.hstack([ewma(demand[:, :end], 1, base) for end in range(TRAIN, MONTHS)])
    for name, method in {"holt": holt, "sba": sba}.items():
        forecasts[name] = method(demand, 0.2, 0.05)[:, TRAIN:-1]
    actual, scale = demand[:, TRAIN:], abs(np.diff(demand[:, TRAIN - 36 : TRAIN])).mean(axis=1)
    for name, forecast in forecasts.items():
        errors = actual - np.array(forecast)
        mase = float(known_mean(ratio(abs(errors).mean(axis=1), scale)))
        yield name, actual.mean(), (errors**2).mean(), errors.mean() / actual.mean(), mase


def wear_out(runs, rng):
    """500 new units of shape 3 and scale 80: the total of months 49 to 60, from the first 48."""
    totals = []
    for _ in range(runs):
        units = simulate_units(Law(3, 80), *Phase(500, 0, 0).positions(60), 60, rng)
        demand, profile = monthly_failures(units, 60), units.profile(np.arange(49))
        count, past = profile[48], demand[None, :48]
        row = {"actual": demand[48:].sum()}
        for name, law in laws(units, profile, demand, 48).items():
            alike = np.ones(len(count))
            cohorts = Cohorts(
                count, np.arange(len(count)), law.scale * alike, 0 * alike, 99 * alike
            )
            row[name] = (count @ monthly_chances(cohorts, law.shape, 12)).sum()
        row["ewma"] = 12 * ewma(past)[0, 0]
        row |= {one.__name__: 12 * one(past, 0.2, 0.05)[0, -1] for one in (holt, sba)}
        totals.append(row)
    return pd.DataFrame(totals).mean()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=1000)
    runs, rng = parser.parse_args().runs, np.random.default_rng(0)
    keys = ["phase", "shape", "scale"]
    table = pd.DataFrame(
        [
            (phase, shape, scale, *scores)
            for phase, shape, scale in product(PHASES, SHAPES, SCALES)
            for scores in cell(PHASES[phase], Law(shape, scale), runs, rng)
        ],
        columns=[*keys, "method", "demand", "mse", "sme", "mase"],
    )
    table["mse"] /= table.groupby(keys)["mse"].transform("first")
    by_cell = table.pivot_table("mse", [*keys, "demand"], "method", sort=False)
    print(f"MSE over that of the true law, {runs} runs a cell\n{by_cell.round(3).to_string()}\n")
    by_method = table.groupby("method", sort=False)[["mse", "sme", "mase"]]
    print(by_method.agg(["min", "mean", "max"]).round(3).to_string())
    totals = wear_out(runs, rng)
    print(f"\nWear-out: the next year's total\n{totals.round(1).to_string()}\n")
    means = by_method.mean()["mse"]
    missed = []
    for name in FITS[:2]:
        missed.append(verdict(f"{name}: MSE over the EWMA's", means[name] / means["ewma"], most=1))
        miss = abs(totals[name] / totals["actual"] - 1)
        missed.append(verdict(f"{name}: miss of the wear-out total", miss, most=0.05))
    sys.exit(int(any(missed)))


if __name__ == "__main__":
    main()
