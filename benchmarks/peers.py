"""Rolling forecasts by the peers. Runs in their own environment, so it imports no hubplan.

python peers.py MODEL SUITE.csv HISTORY ORIGINS OUT.csv

Prints the CPU seconds spent forecasting, without start-up.
"""

import sys
import time

import numpy as np
import pandas as pd

STEPS = 6
LEVELS = [20, 40, 60, 80]
DECILES = [f"p{percent}" for percent in range(10, 100, 10)]


def statsforecast(name, totals, history, origins):
    from statsforecast import StatsForecast, models

    needed = totals.groupby("site").head(history + origins - 1 + STEPS)
    series = needed.set_axis(["unique_id", "ds", "y"], axis=1)
    forecaster = StatsForecast([getattr(models, name)(season_length=12)], freq="MS", n_jobs=1)
    start = time.process_time()
    rows = forecaster.cross_validation(df=series, h=STEPS, n_windows=origins, level=LEVELS)
    seconds = time.process_time() - start
    lower = [f"{name}-lo-{level}" for level in reversed(LEVELS)]
    upper = [f"{name}-hi-{level}" for level in LEVELS]
    rows = rows[["unique_id", "cutoff", *lower, name, *upper]]
    return rows.set_axis(["site", "origin", *DECILES], axis=1), seconds


def chronos(totals, history, origins):
    import torch
    from chronos import Chronos2Pipeline

    torch.set_num_threads(1)
    model = Chronos2Pipeline.from_pretrained("amazon/chronos-2", device_map="cpu")
    pasts = [
        past.head(length)
        for _, past in totals.groupby("site")
        for length in range(history, history + origins)
    ]
    start = time.process_time()
    quantiles, _ = model.predict_quantiles(
        [past.minutes.to_numpy(np.float32) for past in pasts],
        prediction_length=STEPS,
        quantile_levels=[level / 10 for level in range(1, 10)],
    )
    seconds = time.process_time() - start
    rows = pd.DataFrame(np.concatenate([one[0].numpy() for one in quantiles]), columns=DECILES)
    rows.insert(0, "site", np.repeat([past.site.iloc[0] for past in pasts], STEPS))
    rows.insert(1, "origin", np.repeat([past.month.iloc[-1] for past in pasts], STEPS))
    return rows, seconds


def main(model, suite, history, origins, out):
    table = pd.read_csv(suite, parse_dates=["month"])
    totals = table.groupby(["site", "month"], as_index=False).minutes.sum()
    layout = totals.astype({"minutes": float}), int(history), int(origins)
    rows, seconds = chronos(*layout) if model == "Chronos-2" else statsforecast(model, *layout)
    rows["origin"] = rows.origin.dt.strftime("%Y-%m")
    rows["step"] = rows.groupby(["site", "origin"]).cumcount() + 1
    rows.to_csv(out, index=False)
    print(seconds)


if __name__ == "__main__":
    main(*sys.argv[1:])
