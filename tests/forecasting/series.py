"""Simulated workloads for the forecasters' tests."""

import numpy as np
import pandas as pd

from hubplan.features.history import Timeline
from hubplan.forecasting.protocol import default_params
from hubplan.forecasting.registry import forecaster
from hubplan.forecasting.rolling import ConfiguredModel
from hubplan.settings.calendar import CalendarSettings
from hubplan.settings.forecast import ForecastSettings
from hubplan.workload.site import SiteWorkload


def seasonal_flows(months, seed=0, growth=0.008, noise=0.04):
    """Three flows of about 100,000 minutes in all, shaped (months, 3)."""
    rng, month = np.random.default_rng(seed), np.arange(months)[:, None]
    season = 0.15 * np.sin(2 * np.pi * month / 12 + np.array([0, 0.5, 2]))
    wobble = noise * rng.standard_normal((months, 3))
    return np.array([55_000, 30_000, 15_000]) * np.exp(growth * month + season + wobble)


def workload_of(values, start="2021-01", site="all"):
    values = np.asarray(values, float).reshape(len(values), -1)
    months = pd.period_range(start, periods=len(values), freq="M")
    flows = [f"flow {number}" for number in range(values.shape[1])]
    return SiteWorkload(site, pd.DataFrame(values, months, flows))


def timeline_of(values, calendar=None, **options):
    return Timeline.of(workload_of(values), calendar or CalendarSettings(), **options)


def history_of(values, **options):
    return timeline_of(values, **options).history(len(values))


def model_named(name, seed=0):
    method = forecaster(name, ForecastSettings())
    return ConfiguredModel(method, default_params(method), 6, seed)


def forecast(name, values, steps=6, **options):
    """What the model itself returns: `checked_forecast` would clip and sort its faults away."""
    history = history_of(values, **options)
    return model_named(name).fit(history).predict(history, steps)


def long_table(values, site="hub", start="2021-01"):
    minutes = workload_of(values, start).minutes.rename_axis(index="month", columns="flow")
    table = minutes.stack().dropna().rename("minutes").reset_index()
    return table.astype({"month": str}).assign(site=site)
