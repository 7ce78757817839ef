"""The model fill-rate: its promise on real parts, its stock beside other models, and its scale.

Run `python -m benchmarks.stock_fill_rate [DATA] [--full]`, where the folder DATA holds raf.csv,
raf_items.csv and carparts.csv. `--full` adds 50,000 simulated parts, which takes minutes.
"""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import logit

from benchmarks.environment import HUBPLAN, PARTS_DATA, measure, time_and_memory, verdict
from benchmarks.stock_cases import print_table
from benchmarks.stock_raf import curves
from hubplan.parts.demo import stock_examples

TARGETS = (0.85, 0.9, 0.95)
CUTS = {"raf": (84, (48, 60)), "carparts": (51, (27, 39))}
"""Each set's months, and the months after which it is cut."""
REFERENCE = {0.851: 1.07e6, 0.896: 1.90e6, 0.932: 3.98e6, 0.951: 7.87e6}
"""Service and stock value on the RAF parts cut after 60 months, of a prototype with fixed
constants and neither forecast nor calibration."""
SIZES = (5_000, 50_000)
COMMAND = (*HUBPLAN, "parts", "stock", "--model", "fill-rate")


def car_prices(data: Path, folder: Path) -> Path:
    """The car parts have no prices or lead times, so each gets those of a random RAF part."""
    parts = pd.read_csv(data / "carparts.csv", usecols=["part"])
    items = pd.read_csv(data / "raf_items.csv").query("lead_time_months > 0 and price_gbp > 0")
    drawn = items.sample(len(parts), replace=True, random_state=0).reset_index(drop=True)
    parts.join(drawn[["lead_time_months", "price_gbp"]]).to_csv(folder / "cars.csv", index=False)
    return folder / "cars.csv"


def judged(data: Path) -> dict[tuple[str, int], pd.DataFrame]:
    found = {}
    with tempfile.TemporaryDirectory() as folder:
        tables = {"raf": data / "raf_items.csv", "carparts": car_prices(data, Path(folder))}
        for name, (months, cuts) in CUTS.items():
            for cut in cuts:
                out, kept = (
                    Path(folder, f"{name}{cut}"),
                    f"--set=parts.replay_months={months - cut}",
                )
                run = measure(
                    *COMMAND, tables[name], "--demand", data / f"{name}.csv", kept, "--out", out
                )
                print(f"{name} cut after {cut} months: {run.cpu:.0f} s of CPU time", flush=True)
                found[name, cut] = pd.read_csv(out / "stock_curve.csv").set_index("target")
    return found


def promise(found: dict[tuple[str, int], pd.DataFrame]) -> list[bool]:
    served = pd.DataFrame({key: curve["achieved"][list(TARGETS)] for key, curve in found.items()}).T
    rows = ([*key, *(f"{share:.1%}" for share in row)] for key, row in served.iterrows())
    print_table("Units served", ["Parts", "Cut after", *(f"{aim:.0%}" for aim in TARGETS)], *rows)
    misses = 100 * (served.to_numpy() - TARGETS)
    return [
        verdict("Mean miss either way, in points", abs(misses).mean(), most=1.7),
        verdict("Largest shortfall, in points", max(-misses.min(), 0), most=3),
    ]


def stock_for(curve: pd.DataFrame, share: float) -> float:
    """Between the curve's points, in logs of value and log odds of service."""
    odds, values = logit(curve["achieved"]), np.log(curve["stock_value"])
    return float(np.exp(np.interp(logit(share), odds, values, left=np.nan, right=np.nan)))


def economy(curve: pd.DataFrame) -> list[bool]:
    own = {share: stock_for(curve, share) for share in REFERENCE}
    print_table(
        "Millions of stock for the same service",
        ["Units served", *(f"{share:.1%}" for share in REFERENCE)],
        ["Prototype", *(f"{value / 1e6:.2f}" for value in REFERENCE.values())],
        ["fill-rate", *(f"{value / 1e6:.2f}" for value in own.values())],
    )
    print(f"95% takes {stock_for(curve, 0.95) / 1e6:.2f} million (aim: 5.5)")
    worst = np.max([own[share] / value for share, value in REFERENCE.items()])
    return [verdict("Stock against the prototype's, at worst", worst, most=1)]


def beside_others(curve: pd.DataFrame, data: Path) -> None:
    every = pd.concat([curve.reset_index(), *curves(data).values()])
    shares = ("fill_rate", "value_fill_rate", "line_fill_rate")
    rows = (
        [row["method"], f"{row['target']:.0%}", f"{row['stock_value'] / 1e6:.2f}"]
        + [f"{row[name]:.1%}" for name in shares]
        for _, row in every.iterrows()
        if row["target"] == 0.95 or (row["method"] == "fill-rate" and row["target"] in TARGETS)
    )
    headers = ["Method", "Target", "Stock value", "Units", "Value", "Lines"]
    print_table("The RAF parts cut after 60 months", headers, *rows)


def scale() -> list[bool]:
    seconds, files = [], (stock_examples.PARTS, "--demand", stock_examples.DEMAND, "--out", "out")
    for size in SIZES:
        with tempfile.TemporaryDirectory() as folder:
            for name, table in stock_examples.simulate(0, size).items():
                table.to_csv(Path(folder, name), index=False)
            before = os.times()
            _, memory = time_and_memory(*COMMAND, *files, cwd=Path(folder))
        seconds.append(sum(os.times()[2:4]) - sum(before[2:4]))
        print(f"{size:,} parts: {seconds[-1]:.0f} s of CPU time, {memory:.2f} GB", flush=True)
    return [
        verdict("Ten times the parts, times the time", seconds[1] / seconds[0], most=12),
        verdict("Peak memory in GB", memory, most=2),
    ]


def main(data: Path = PARTS_DATA, *, full: bool = False) -> bool:
    missed = scale() if full else []
    if not (data / "raf.csv").exists():
        print(f"Skipped: {data} has no raf.csv.")
        return any(missed)
    found = judged(data)
    missed += promise(found) + economy(found["raf", 60])
    beside_others(found["raf", 60], data)
    return any(missed)


if __name__ == "__main__":
    folders = (Path(one) for one in sys.argv[1:] if one != "--full")
    sys.exit(main(*folders, full="--full" in sys.argv))
