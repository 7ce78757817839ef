"""Simulated sites."""

import numpy as np
import pandas as pd

from hubplan.features.days.history import DayTimeline
from hubplan.forecasting.days.registry import DAY_FORECASTERS
from hubplan.forecasting.protocol import default_params
from hubplan.settings.calendar import CalendarSettings

WEEK = np.array([1400, 1100, 1000, 1000, 900, 500, 0.0])  # shut on Sundays


def minutes(days=420, start="2022-01-03", noise=0.05, week=WEEK, seed=0):
    dates = pd.date_range(start, periods=days)
    draws = np.random.default_rng(seed).normal(0, noise, (days, 2))
    flows = week[dates.day_of_week, None] * np.array([0.7, 0.3]) * np.exp(draws)
    return pd.DataFrame(flows, dates, ["out", "in"])


def history_of(table, drivers=None, **calendar):
    timeline = DayTimeline.of(table, CalendarSettings(**calendar), drivers=drivers)
    return timeline.history(len(timeline))


def forecast(history, name="structural", steps=28, seed=0):
    model = DAY_FORECASTERS[name]
    return model.fit(history, steps, default_params(model), seed).predict(history, steps)


def medians(history, name="structural", steps=28):
    made = forecast(history, name, steps)
    return pd.Series(made.median, pd.DatetimeIndex(made.dates))
