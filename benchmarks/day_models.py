"""The models for days beside Prophet, AutoETS and Chronos-2: accuracy and CPU time, on one core.

python -m benchmarks.day_models [--shops N] [--origins N] [--peers NAME ...]

The data is the daily demand at a bakery's shops, from the `ddop` package.
"""

import argparse
import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.environment import HERE, measure, peer_python, verdict
from hubplan.core.deciles import HIGH, LEVELS, LOW, MEDIAN
from hubplan.features.days.history import DayTimeline
from hubplan.forecasting.days.registry import DAY_FORECASTERS
from hubplan.forecasting.days.trees import inner_baseline
from hubplan.forecasting.protocol import default_params
from hubplan.settings.calendar import CalendarSettings

PEERS = ("Prophet", "AutoETS", "Chronos-2")
CALENDAR = CalendarSettings(country="DE", subdivision="BY")
FIRST_ORIGIN, ORIGIN_GAP, STEPS, DAYS_SCORED = 521, 77, 91, 28  # days; the origins are Sundays
REFERENCE = "four-week-mean"


def day_peer_python() -> Path:
    """HUBPLAN_PEER_PYTHON, where it is set, must have Prophet and ddop already."""
    python = peer_python()
    if "HUBPLAN_PEER_PYTHON" not in os.environ:
        measure(python, "-m", "pip", "install", "-r", HERE / "day-peer-requirements.txt")
        measure(python, "-m", "pip", "install", "--no-deps", "ddop==0.7.6")
    return python


def bakery_shops(python: Path, folder: Path, count: int) -> list[DayTimeline]:
    measure(python, HERE / "day_peers.py", "data", "-", folder / "bakery.csv")
    table = pd.read_csv(folder / "bakery.csv", parse_dates=["date"])
    share_open = (table.groupby(["store", "date"]).demand.sum() > 0).groupby("store").mean()
    # The others opened late or were shut for months.
    shops = [shop for store, shop in table.groupby("store") if share_open[store] > 0.8]
    return [
        DayTimeline.of(
            shops[place].pivot(index="date", columns="product", values="demand"), CALENDAR
        )
        for place in np.linspace(0, len(shops) - 1, count).astype(int)
    ]


def forecast_all(
    name: str, shops: list[DayTimeline], lengths: list[int]
) -> tuple[np.ndarray, float]:
    """Deciles shaped (forecasts, days, 9), and CPU seconds for each forecast with its paths."""
    model, deciles = DAY_FORECASTERS[name], []
    start = time.process_time()
    for history in (shop.history(length) for shop in shops for length in lengths):
        fitted = model.fit(history, STEPS, default_params(model), seed=0)
        deciles.append(fitted.predict(history, STEPS).deciles)
    return np.array(deciles), (time.process_time() - start) / len(deciles)


def errors(deciles: np.ndarray, actual: np.ndarray) -> pd.DataFrame:
    """A row per shop. A week's forecast is the sum of its medians, as some peers have no paths."""
    miss = actual[..., None] - deciles.reshape(*actual.shape, -1)
    weeks = miss[..., MEDIAN].reshape(len(actual), -1, 7).sum(axis=2)
    miss = miss[:, :, :DAYS_SCORED]
    held = (miss[..., LOW] >= 0) & (miss[..., HIGH] <= 0)
    table = {
        "day MAE": abs(miss[..., MEDIAN]).mean(axis=(1, 2)),
        "day pinball": np.maximum(LEVELS * miss, (LEVELS - 1) * miss).mean(axis=(1, 2, 3)),
        "week MAE": abs(weeks).mean(axis=1),
        "day coverage": held.mean(axis=(1, 2), where=actual[:, :, :DAYS_SCORED] > 0),
    }
    return pd.DataFrame(table)


def scaling(shop: DayTimeline) -> bool:
    """The longer record repeats the shop's days."""
    days = pd.date_range("2000-01-07", periods=5600)
    flows = np.resize(shop.flows[: len(shop) // 7 * 7], (len(days), len(shop.flow_names)))
    long, missed = DayTimeline.of(pd.DataFrame(flows, days), CALENDAR), False
    for short in (112, 560):
        few, many = (forecast_all("structural", [long], [n] * 10)[1] for n in (short, 10 * short))
        missed |= verdict(f"Time for {10 * short} days / for {short}", many / few, most=12)
    return missed


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shops", type=int, default=5)
    parser.add_argument("--origins", type=int, default=4, choices=range(1, 9))
    parser.add_argument("--peers", nargs="+", default=PEERS, choices=PEERS)
    asked = parser.parse_args()
    python, results = day_peer_python(), {}
    lengths = [FIRST_ORIGIN + ORIGIN_GAP * number for number in range(asked.origins)]
    with tempfile.TemporaryDirectory() as name:
        cases, out = Path(name, "cases.npz"), Path(name, "out.npz")
        shops = bakery_shops(python, Path(name), asked.shops)
        totals, calendar = np.array([shop.flows.sum(axis=1) for shop in shops]), shops[0].calendar
        known_ahead = {"dates": calendar.dates, "holiday": calendar.holiday != ""}
        np.savez(cases, totals=totals, lengths=lengths, steps=STEPS, **known_ahead)
        for model in DAY_FORECASTERS:
            forecast_all(model, shops[:1], [365])  # as for the peers, the first use is not timed
            inner_baseline.cache_clear()
            results[model] = forecast_all(model, shops, lengths)
        for peer in asked.peers:
            measure(python, HERE / "day_peers.py", peer, cases, out)
            with np.load(out) as made:
                results[peer] = made["deciles"], float(made["seconds"]) / len(made["deciles"])

    actual = np.stack([totals[:, length : length + STEPS] for length in lengths], axis=1)
    reference, rows = errors(results[REFERENCE][0], actual), {}
    for model, (deciles, seconds) in results.items():
        own = errors(deciles, actual)
        rows[model] = np.exp(np.log(own / reference).mean())
        rows[model]["day coverage"] = own["day coverage"].mean()
        rows[model]["CPU ms a forecast"] = 1000 * seconds
    print(f"{len(shops)} shops, {len(lengths)} origins; errors are ratios to {REFERENCE}'s")
    print(pd.DataFrame(rows).T.sort_values("day MAE").round(3).to_string())
    lead = min(results[peer][1] for peer in asked.peers) / results["structural"][1]
    return verdict("Fastest peer's time / structural's", lead, least=10) | scaling(shops[0])


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(main())
