"""A seeded hub's forecast and plan. HUBPLAN_NEW_GOLDEN=1 stores them anew."""

import os
from pathlib import Path

import pandas as pd

import hubplan
from tests.forecasting.series import long_table, seasonal_flows

GOLDEN = Path(__file__).with_name("golden_plan.csv")
TOLERANCE = 0.01  # library versions move the trees a little


def test_the_forecast_and_the_plan_are_as_stored(tmp_path):
    settings = {
        "forecast": {"models": ["combined"], "trials": 0},
        "explain": {"jitter": [], "mix_change": 0},
        "run": {"workers": 1, "workspace": tmp_path},
    }
    tables = hubplan.plan(long_table(seasonal_flows(25)), settings).tables
    plan = tables["monthly_plan"][["month", "p10", "p50", "p90", "fte"]]
    if os.environ.get("HUBPLAN_NEW_GOLDEN"):
        plan.round().to_csv(GOLDEN, index=False)
    pd.testing.assert_frame_equal(plan, pd.read_csv(GOLDEN), rtol=TOLERANCE)
