"""hubplan beside statsforecast and Chronos-2: accuracy, coverage, staffing cost and CPU time.

python -m benchmarks.forecasters [--suites FOLDER] [--keep FOLDER]

The suites are windows of the public M1 and Tourism series, or short.csv and long.csv in FOLDER.
Everything runs on one core.
"""

import argparse
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.environment import HERE, HUBPLAN, measure, peer_python, verdict
from hubplan.backtesting.origins import Backtest
from hubplan.backtesting.scores import decile_scores
from hubplan.backtesting.simulation import NEVER_CHANGE, simulate
from hubplan.core.deciles import COLUMNS
from hubplan.features.history import Timeline
from hubplan.forecasting.structural.model import structural_deciles
from hubplan.settings import Settings
from hubplan.workload.ingest import read_workload
from hubplan.workload.site import SiteWorkload

LAYOUTS = {"short": (17, 8), "long": (48, 12)}  # history at the first origin, and origins
STEPS = 6
STATSFORECAST = ("AutoETS", "AutoARIMA", "AutoTheta")
PEERS = (*STATSFORECAST, "Chronos-2")  # AutoETS first: `structural` is timed just before it
RUNS = {
    "structural only": ['forecast.models=["structural"]'],
    "untuned": ["forecast.trials=0"],
    "default": [],
}


def forecast_all(suite: Path, folder: Path) -> tuple[pd.DataFrame, Counter[str]]:
    """Every contestant's deciles, and CPU seconds: `work` leaves out the start-up."""
    history, origins = LAYOUTS[suite.stem]
    tables, seconds = [], Counter[str]()
    for peer in PEERS:
        out = folder / f"{peer}.csv"
        run = measure(peer_python(), HERE / "peers.py", peer, suite, history, origins, out)
        seconds.update({peer: run.cpu, f"{peer} work": float(run.output.split()[-1])})
        tables.append(pd.read_csv(out).assign(model=peer))
    for name, changes in RUNS.items():
        layout = [f"backtest.history={history}", f"backtest.origins={origins}", "run.workers=1"]
        options = [part for change in (*layout, *changes) for part in ("--set", change)]
        seconds[name] = measure(*HUBPLAN, "backtest", suite, *options, "--out", folder / name).cpu
    ours, untuned = (
        pd.read_csv(folder / name / "backtest_forecasts.csv") for name in ("default", "untuned")
    )
    untuned = untuned[untuned["model"].isin(["xgboost", "random-forest", "combined"])]
    tables += [ours, untuned.assign(model=untuned["model"] + ", untuned")]
    return pd.concat(tables), seconds


def structural_seconds(sites: list[SiteWorkload], history: int, origins: int) -> float:
    # Like the peers' times, this leaves out the loading of libraries.
    structural_deciles(Timeline.of(sites[0], Settings().calendar).history(history - 1), STEPS)
    start = time.process_time()
    with threadpool_limits(1):
        for workload in sites:
            timeline = Timeline.of(workload, Settings().calendar)
            for origin in range(history, history + origins):
                structural_deciles(timeline.history(origin), STEPS)
    return time.process_time() - start


def site_scores(workload: SiteWorkload, rows: pd.DataFrame, history: int) -> pd.DataFrame:
    """Score and staff all models alike. Errors are ratios to last-year's, costs to never-change."""
    deciles = {
        model: own.sort_values(["origin", "step"])[COLUMNS].to_numpy().reshape(-1, STEPS, 9).clip(0)
        for model, own in rows.groupby("model")
    }
    total, firsts = workload.total, history + np.arange(len(deciles["last-year"]))
    actual = total.to_numpy()[firsts[:, None] + np.arange(STEPS)]
    scores = pd.DataFrame({model: decile_scores(own, actual) for model, own in deciles.items()}).T
    backtest = Backtest(total.index[firsts - 1], actual, deciles)
    costs = simulate(workload, backtest, Settings(), None)["staffing_scores"]
    costs = costs.set_index(["strategy", "model"])["realised_cost"]
    ratios = scores[["mae", "pinball"]] / scores.loc["last-year", ["mae", "pinball"]]
    for strategy in ("expected-cost", "follow", "smooth", "buffer"):
        ratios[strategy] = costs[strategy] / costs[NEVER_CHANGE, NEVER_CHANGE]
    return np.log(ratios).assign(coverage80=scores["coverage80"])


def compare(suite: Path, folder: Path) -> Counter[str]:
    history, origins = LAYOUTS[suite.stem]
    sites = read_workload([suite], Settings()).sites
    structural = structural_seconds(list(sites.values()), history, origins)
    forecasts, seconds = forecast_all(suite, folder)
    seconds["structural work"] = structural
    by_site = [site_scores(sites[site], rows, history) for site, rows in forecasts.groupby("site")]
    means = pd.concat(by_site).groupby(level=0).mean()
    table = np.exp(means).assign(coverage80=means["coverage80"]).sort_values("mae")
    print(f"\n{suite.stem}: {len(sites)} series, geometric means of ratios; cost by strategy")
    print(table.round(3).to_string())
    print("CPU seconds:", ", ".join(f"{name} {cpu:.1f}" for name, cpu in seconds.items()))
    return seconds


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--suites", type=Path)
    parser.add_argument("--keep", type=Path, help="Keep the forecasts and runs in this folder.")
    arguments, seconds = parser.parse_args(), {}
    with tempfile.TemporaryDirectory() as scratch:
        if not arguments.suites:
            measure(peer_python(), HERE / "public_suites.py", scratch)
        for name in LAYOUTS:
            folder = Path(arguments.keep or scratch) / name
            folder.mkdir(parents=True, exist_ok=True)
            seconds[name] = compare(Path(arguments.suites or scratch) / f"{name}.csv", folder)
    short, both = seconds["short"], seconds["short"] + seconds["long"]
    peers = sum(both[f"{peer} work"] for peer in STATSFORECAST)
    print()
    misses = [
        verdict(
            f"AutoETS / structural, a forecast, {name}",
            own["AutoETS work"] / own["structural work"],
            least=6,
        )
        for name, own in seconds.items()
    ]
    misses += [
        verdict(
            "AutoETS's cross-validation / structural-only backtest with start-up, short",
            short["AutoETS work"] / short["structural only"],
            least=1.5,
        ),
        verdict("all models untuned / statsforecast's three", both["untuned"] / peers, most=1),
        verdict("tuned / untuned", both["default"] / both["untuned"], most=4),
    ]
    return int(any(misses))


if __name__ == "__main__":
    sys.exit(main())
