"""The explanation of the forecast that is used, and how a notebook gets at a run."""

from pathlib import Path

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest
import shap

from hubplan import HubplanError, open_run, plan
from hubplan.explain.causes import CAUSES
from tests.runs.network import export, network, record

EVENTS = [
    {"name": "Lost customer", "action": "scale", "value": 0.8, "from": "2024-03"},
    {"name": "Campaign", "action": "add", "value": 9000, "from": "2024-09", "until": "2024-09"},
]
OVERRIDE = {"month": "2024-10", "action": "add", "value": 5000, "reason": "Stock count"}


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    """Simulated days up to the middle of June 2024."""
    folder, days = tmp_path_factory.mktemp("causes"), pd.bdate_range("2022-01-01", "2024-06-14")
    months = pd.period_range("2022-01", periods=48, freq="M")
    machines = pd.Series(100 + 2 * np.arange(48) + 10 * (np.arange(48) // 9 % 2), months)
    machines.rename("machines").rename_axis("month").to_csv(folder / "drivers.csv")
    minutes = 40 * machines[days.to_period("M")].to_numpy() * (1 + 0.1 * np.sin(days.month / 2))
    minutes *= np.random.default_rng(0).normal(1, 0.1, len(days)) * (1 - 0.2 * (days >= "2024-03"))
    settings = {
        "forecast": {
            "models": ["combined", "xgboost"],
            "trials": 0,
            "drivers": folder / "drivers.csv",
        },
        "adjust": {"events": EVENTS, "overrides": [OVERRIDE], "backlog_minutes": 3000},
        "backtest": {"origins": 2},
        "explain": {"jitter": [], "mix_change": 0},
        "run": {"workers": 1, "workspace": folder, "as_of": "2024-06-15"},
    }
    return plan(pd.DataFrame({"date": days, "minutes": minutes}), settings)


def causes(result):
    return result.tables["explanation"].pivot(index="month", columns="cause", values="minutes")


@pytest.mark.parametrize("model", ["combined", "xgboost"])
def test_the_causes_add_up_to_the_adjusted_median(result, model, tmp_path):
    reopened = open_run(result.save(tmp_path / "run")).replan({"forecast": {"model": model}})
    found, median = causes(reopened), reopened.tables["monthly_plan"].set_index("month")["p50"]
    assert found.sum(axis=1).to_dict() == pytest.approx(median.to_dict(), rel=1e-9)
    assert set(found.columns) == set(CAUSES)
    assert found["other models' correction"].any() == (model == "combined")


def test_each_cause_has_its_own_minutes(result):
    found = causes(result)
    assert (found.abs().max() > 1).all()
    assert found["overrides"][found["overrides"].abs() > 1e-6].to_dict() == pytest.approx(
        {"2024-10": 5000}
    )
    without_events = found.drop(columns=["events", "overrides"]).sum(axis=1)
    told = found["events"] + 0.2 * without_events
    assert told.tolist() == pytest.approx(9000 * (found.index == "2024-09"), abs=1e-3)


def test_the_next_plan_says_which_cause_moved(hubplan, unattended):
    export(network())
    today = "--set", "run.as_of=2022-07-01"
    hubplan("plan", "export.csv", *today, "--out", "first")
    assert hubplan("publish", "first", "--author", "A planner").code == 0
    event = '[[adjust.events]]\nname = "Contract"\naction = "add"\nvalue = 12000\nfrom = "2022-08"'
    Path("hubplan.toml").write_text(f"{Path('hubplan.toml').read_text()}{event}")
    hubplan("plan", "export.csv", *today, "--out", "second")
    changes = record("second")["sites"]["North"]["decision"]["changes"]
    assert changes[-1] == "By cause, September 2022 now has 200 hours more from events."


def test_a_notebook_gets_figures_and_the_decision(result):
    figures = result.figures()
    assert {"forecast", "explanation", "team", "backtest"} <= figures.keys()
    assert all(isinstance(figure, go.Figure) and figure.data for figure in figures.values())
    bars = figures["explanation"].data[0]
    decided = causes(result).loc[result.recommendations["month"].item()]
    assert bars.base + sum(bars.x) == pytest.approx(decided.sum() / 60, abs=2)
    assert result.recommendations["sentence"].item() in result._repr_html_()
    assert "data:image/svg+xml" in result._repr_html_()
    assert len(result._repr_html_()) < 30_000
    with pytest.raises(HubplanError, match="Name one of"):
        result.figures("Nowhere")


def test_a_notebook_gets_shaps_own_objects(result):
    live, past = result.shap("xgboost"), result.shap("xgboost", history=True)
    output = result.tables["shap"].groupby("step")["output"].first()
    assert isinstance(live, shap.Explanation)
    assert live.base_values + live.values.sum(axis=1) == pytest.approx(output.to_numpy(), abs=1e-4)
    assert (past.feature_names, len(past) > 20) == (live.feature_names, True)
    with pytest.raises(HubplanError, match="Choose from xgboost"):
        result.shap("arima")


@pytest.mark.parametrize(("progress", "told"), [(None, False), (True, True)])
def test_progress_is_shown_on_request_and_never_in_a_log(capsys, tmp_path, progress, told):
    settings = {
        "forecast": {"models": ["last-month"]},
        "run": {"workers": 1, "workspace": tmp_path},
    }
    plan(network(), settings, progress=progress)
    assert ("Train: backtesting" in capsys.readouterr().err) == told
