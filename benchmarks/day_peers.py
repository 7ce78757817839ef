"""Forecasts of days by the peers. Runs in their own environment, so it imports no hubplan.

python day_peers.py MODEL CASES.npz OUT.npz

The model `data` writes the bakery's demand to OUT as CSV instead, and reads no cases.
"""

import logging
import os
import sys
from importlib.metadata import distribution

import numpy as np
import pandas as pd

LEVELS = np.arange(1, 10) / 10


def bakery():
    """Read without importing ddop, which needs TensorFlow."""
    folder = distribution("ddop").locate_file("ddop/datasets/data")
    table = pd.read_csv(folder / "bakery_data.csv", parse_dates=["date"])
    table["demand"] = pd.read_csv(folder / "bakery_target.csv").demand
    table["date"] -= pd.Timedelta(days=1)  # its dates run a day ahead of its weekdays and holidays
    return table[["store", "date", "product", "demand"]]


def prophet():
    from prophet import Prophet

    logging.disable(logging.WARNING)

    def forecast(past, dates, holiday):
        days_off = {
            "holiday": "public",
            "ds": dates[holiday],
            "lower_window": -1,
            "upper_window": 1,
        }
        model = Prophet(
            holidays=pd.DataFrame(days_off),
            yearly_seasonality=True,
            seasonality_mode="multiplicative",
            uncertainty_samples=500,
        )
        model.fit(pd.DataFrame({"ds": dates[: len(past)], "y": past}))
        paths = model.predictive_samples(pd.DataFrame({"ds": dates[len(past) :]}))["yhat"]
        return np.quantile(paths, LEVELS, axis=1).T

    return forecast


def auto_ets():
    from statsforecast.models import AutoETS

    def forecast(past, dates, holiday):
        widths = [20, 40, 60, 80]
        made = AutoETS(season_length=7).forecast(past, len(dates) - len(past), level=widths)
        names = [*(f"lo-{one}" for one in widths[::-1]), "mean", *(f"hi-{one}" for one in widths)]
        return np.column_stack([made[name] for name in names])

    return forecast


def chronos():
    import torch
    from chronos import Chronos2Pipeline

    torch.set_num_threads(1)
    model = Chronos2Pipeline.from_pretrained("amazon/chronos-2", device_map="cpu")

    def forecast(past, dates, holiday):
        flag = holiday.astype(np.float32)
        task = {
            "target": past.astype(np.float32),
            "past_covariates": {"holiday": flag[: len(past)]},
            "future_covariates": {"holiday": flag[len(past) :]},
        }
        steps = len(dates) - len(past)
        return model.predict_quantiles([task], steps, LEVELS.tolist())[0][0][0].numpy()

    return forecast


def main(model, cases, out):
    if model == "data":
        bakery().to_csv(out, index=False)
        return
    forecast = {"Prophet": prophet, "AutoETS": auto_ets, "Chronos-2": chronos}[model]()
    given = dict(np.load(cases))
    dates, steps = given["dates"].astype("datetime64[ns]"), int(given["steps"])
    tasks = [
        (total[:length], dates[: length + steps], given["holiday"][: length + steps])
        for total in given["totals"]
        for length in given["lengths"]
    ]
    forecast(*tasks[0])  # so that nothing that loads on first use is timed
    start = sum(os.times()[:4])  # Prophet fits in a child process
    deciles = [forecast(*task) for task in tasks]
    np.savez(out, deciles=np.clip(deciles, 0, None), seconds=sum(os.times()[:4]) - start)


if __name__ == "__main__":
    main(*sys.argv[1:])
