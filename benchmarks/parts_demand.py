"""Parts forecasts beside statsforecast: accuracy on two public sets, equality, speed and memory.

python -m benchmarks.parts_demand [DATA] [--only accuracy|equality|speed]

DATA is a folder with carparts.csv and raf.csv. A set that is not there is skipped.
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import hubplan
from benchmarks.environment import HERE, PARTS_DATA, measure, peer_python, verdict
from hubplan.parts.simulated.assortment import CHARACTERS, simulate_demand
from hubplan.parts.smoothing import croston, sba, ses, tsb
from hubplan.tables import write_csv

PEERS = ("SBA", "TSB", "ADIDA", "IMAPA")
HORIZON, LEVELS = 6, np.array([0.9, 0.95])
CUTS = {"carparts": (33, 39, 45), "raf": (66, 72, 78)}
TARGETS = {"carparts": {"rmse": 0.95, "pinball": 0.93}, "raf": {"rmse": 1.00, "pinball": 0.96}}
FEW, MANY, MONTHS = 5_000, 50_000, 60
WHOLE_FORECAST = """
import resource, sys
from hubplan.cli import main
try:
    main(["parts", "forecast", sys.argv[1], "--out", sys.argv[2]])
finally:
    unit = 1 if sys.platform == "darwin" else 1024
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9)
"""


def peers(history, names, scratch):
    """Their forecasts by name, and the CPU seconds that they took together."""
    source, out = scratch / "history.npy", scratch / "peers.npz"
    np.save(source, history)
    seconds = float(measure(peer_python(), HERE / "parts_peers.py", source, out, *names).output)
    return dict(np.load(out)), seconds


def scores(history, actual, mean, quantiles):
    """Shares no code with the product's own scores."""
    scale = np.sqrt((history**2).mean(axis=1))
    above = (actual[:, :, None] - quantiles) / scale[:, None, None]
    return {
        "rmse": np.sqrt((((actual - mean).sum(axis=1) / scale) ** 2).mean()),
        "pinball": np.maximum(LEVELS * above, (LEVELS - 1) * above).mean(),
        "forecast over actual": mean.sum() / actual.sum(),
    }


def at_cut(table, cut, scratch):
    table = table[table.iloc[:, :cut].sum(axis=1) > 0]
    history, actual = np.split(table.to_numpy(float)[:, : cut + HORIZON], [cut], axis=1)
    rows = hubplan.parts_forecast(table.iloc[:, :cut]).tables["parts_forecast"]
    ours = rows.set_index("part").loc[table.index, ["mean", "p90", "p95"]].to_numpy()
    ours = ours.reshape(len(table), HORIZON, -1)
    found = {"hubplan": scores(history, actual, ours[:, :, 0], ours[:, :, 1:])}
    for name, mean in peers(history, PEERS, scratch)[0].items():
        poisson = stats.poisson.ppf(LEVELS, np.maximum(mean, 1e-12)[:, :, None])
        found[name] = scores(history, actual, mean, poisson)
    return pd.DataFrame(found).T


def accuracy(data, scratch):
    missed = []
    for name, cuts in CUTS.items():
        if not (path := data / f"{name}.csv").exists():
            print(f"Skipped: {data} has no {path.name}.")
            continue
        table = pd.read_csv(path, dtype={"part": str}, index_col="part").dropna()
        means = sum(at_cut(table, cut, scratch) for cut in cuts) / len(cuts)
        print(f"\n{name}, {len(table):,} complete parts\n{means.round(4)}")
        for measure_name, most in TARGETS[name].items():
            ratio = means.at["hubplan", measure_name] / means.loc[list(PEERS), measure_name].min()
            missed.append(
                verdict(f"{measure_name} over the best peer's ({ratio:.4f})", ratio, most=most)
            )
    return missed


def equality(scratch):
    """The classic methods, with constants of 0.1 and started as statsforecast starts them.

    That is from the first month alone, and from the first demand if that month has none. By
    default hubplan starts from the mean of a year, and takes a year without demand for one unit.
    """
    months = pd.period_range("2020-01", periods=MONTHS, freq="M")
    kinds = [simulate_demand(one, 200, months).quantity for one in CHARACTERS.values()]
    demand = np.vstack([*kinds, np.zeros(MONTHS), np.eye(MONTHS)[[0, -1]]])
    methods = {"Croston": croston, "SBA": sba, "TSB": tsb}
    ours = {name: method(demand, 0.1, 0.1, 1, "wait") for name, method in methods.items()}
    usual = {name: method(demand, 0.1, 0.1) for name, method in methods.items()}
    ours["SES"], usual["SES"] = ses(demand, 0.1, 1), ses(demand, 0.1)
    print(f"\nClassic methods, {len(demand):,} simulated parts")
    missed = []
    for name, theirs in peers(demand, ours, scratch)[0].items():
        apart = abs(usual[name][:, -1] - theirs[:, 0]).sum() / theirs[:, 0].sum()
        print(f"{name}: {apart:.1%} apart with hubplan's own start")
        unequal = ~np.isclose(ours[name][:, -1:], theirs, rtol=1e-6, atol=0).all(axis=1)
        missed.append(verdict(f"{name}: parts that differ, started alike", unequal.sum(), most=0))
    return missed


def speed(scratch):
    months = pd.period_range("2020-01", periods=MONTHS, freq="M")
    demand = simulate_demand(CHARACTERS["changing"], MANY, months)
    start = time.process_time()
    for method in (sba, tsb):
        method(demand.quantity, 0.1, 0.1)
    ours = time.process_time() - start
    theirs = peers(demand.quantity, PEERS[:2], scratch)[1]
    print(f"\nSBA and TSB, {MANY:,} simulated parts: {ours:.2f} s against {theirs:.2f} s of CPU")
    missed = [verdict("times as fast as statsforecast", theirs / ours, least=5)]

    seconds = {}
    for count in (FEW, MANY):
        write_csv(demand.wide()[:count].convert_dtypes(), scratch / "demand.csv")
        run = measure(sys.executable, "-c", WHOLE_FORECAST, scratch / "demand.csv", scratch / "run")
        seconds[count], memory = run.cpu, float(run.output.split()[-1])
        print(f"parts forecast, {count:,} parts: {run.cpu:.1f} s of CPU, {memory:.2f} GB")
    missed.append(verdict("time for ten times the parts", seconds[MANY] / seconds[FEW], most=12))
    return [*missed, verdict("GB at most", memory, most=2)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, nargs="?", default=PARTS_DATA)
    parser.add_argument("--only", choices=("accuracy", "equality", "speed"))
    options, missed = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as scratch:
        if options.only in (None, "accuracy"):
            missed += accuracy(options.data, Path(scratch))
        if options.only in (None, "equality"):
            missed += equality(Path(scratch))
        if options.only in (None, "speed"):
            missed += speed(Path(scratch))
    sys.exit(int(any(missed)))


if __name__ == "__main__":
    main()
