"""Simulated hubs to which something happens, planned through the API with one quick model."""

import numpy as np
import pandas as pd

import hubplan
from tests.forecasting.series import long_table

START, SHARES = "2023-01", np.array([0.55, 0.3, 0.15])


def steady_hub(seed, months=30, people=30, noise=0.03, growth=None):
    """Minutes by month and flow, with a season and a growth of the seed's own."""
    rng, month = np.random.default_rng(seed), np.arange(months)[:, None]
    season = rng.uniform(0.03, 0.12) * np.sin(2 * np.pi * month / 12 + rng.uniform(0, 7))
    growth = rng.uniform(-0.003, 0.008) if growth is None else growth
    wobble = noise * (0.7 * rng.standard_normal((months, 1)) + rng.standard_normal((months, 3)))
    return people * 8400 * SHARES * np.exp(growth * (month - months) + season + wobble)


def month(position):
    return str(pd.Period(START, "M") + position)


def quick(workspace, events=(), team=30, **adjust):
    return {
        "forecast": {"models": ["structural"]},
        "backtest": {"origins": 1},
        "explain": {"jitter": [], "mix_change": 0},
        "staffing": {"current_fte": team},
        "adjust": {"events": events if isinstance(events, str) else list(events), **adjust},
        "run": {"workers": 1, "workspace": workspace},
    }


def table_of(flows):
    return long_table(flows, start=START)


def planned(workspace, flows, events=(), **options):
    return hubplan.plan(table_of(flows), quick(workspace, events, **options))


def site(result):
    return result._run.record.sites["hub"]


def event(action, start, value=None, name="News", **others):
    given = {"name": name, "from": start, "action": action, **others}
    return given if value is None else given | {"value": value}


def work(result):
    """The adjusted median of the first six months."""
    return result.tables["monthly_plan"]["p50"].to_numpy()[:6]
