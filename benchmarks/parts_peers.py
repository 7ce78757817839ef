"""statsforecast on parts demand. Runs in the peers' environment, so it imports no hubplan.

python parts_peers.py HISTORY.npy OUT.npz MODEL...

HISTORY is shaped (parts, months). Prints the CPU seconds spent forecasting, without start-up.
"""

import sys
import time

import numpy as np
import pandas as pd
from statsforecast import StatsForecast, models

HORIZON = 6
MODELS = {
    "SES": lambda: models.SimpleExponentialSmoothing(0.1),
    "Croston": lambda: models.CrostonClassic(alias="Croston"),
    "SBA": lambda: models.CrostonSBA(alias="SBA"),
    "TSB": lambda: models.TSB(0.1, 0.1),
    "ADIDA": models.ADIDA,
    "IMAPA": models.IMAPA,
}


def long_table(history):
    parts, months = np.indices(history.shape)
    return pd.DataFrame({"unique_id": parts.ravel(), "ds": months.ravel(), "y": history.ravel()})


def main(source, out, *names):
    history = np.load(source)
    forecaster = StatsForecast([MODELS[name]() for name in names], freq=1, n_jobs=1)
    forecaster.forecast(df=long_table(history[:5]), h=HORIZON)  # whatever compiles, does so here
    table = long_table(history)
    start = time.process_time()
    rows = forecaster.forecast(df=table, h=HORIZON)
    print(time.process_time() - start)
    np.savez(out, **{name: rows[name].to_numpy().reshape(-1, HORIZON) for name in names})


if __name__ == "__main__":
    main(*sys.argv[1:])
