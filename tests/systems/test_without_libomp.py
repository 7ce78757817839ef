"""A Mac on which XGBoost is installed, but cannot load its OpenMP library."""

import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from hubplan.core import xgboost_library
from tests.forecasting.days.sites import minutes
from tests.runs.network import export, network, record

pytestmark = pytest.mark.usefixtures("unattended")
FIX = "brew install libomp"
BROKEN = """
class XGBoostError(ValueError): ...
raise XGBoostError("XGBoost Library (libxgboost.dylib) could not be loaded.")
"""
BLEND = "--set", 'forecast.models=["combined","xgboost:shortest"]', "--set", "forecast.trials=2"


@pytest.fixture
def lose_libomp(monkeypatch, tmp_path_factory):
    def lose(platform="darwin"):
        (folder := tmp_path_factory.mktemp("mac")).joinpath("xgboost.py").write_text(BROKEN)
        monkeypatch.syspath_prepend(folder)
        monkeypatch.delitem(sys.modules, "xgboost", raising=False)
        monkeypatch.setattr(xgboost_library, "sys", SimpleNamespace(platform=platform))
        xgboost_library.xgboost_fault.cache_clear()

    yield lose
    xgboost_library.xgboost_fault.cache_clear()


def said_once(outcome, code=0):
    assert outcome.code == code, outcome.err
    assert outcome.err.count(FIX) == 1, outcome.err
    assert "XGBoostError" not in outcome.err


def assortment():
    months = pd.period_range("2022-01", periods=30, freq="M").astype(str)
    table = pd.DataFrame(np.random.default_rng(0).poisson(2, (120, 30)), columns=months)
    table.insert(0, "part", [f"P{number}" for number in range(120)])
    export(table[["part"]].assign(price=10, lead_time_days=30), "parts.csv")
    return export(table, "demand.csv")


@pytest.mark.parametrize("command", ["plan", "backtest"])
def test_months_go_on_with_the_other_models(hubplan, lose_libomp, command):
    lose_libomp()
    fewer = "--set", "backtest.origins=1"
    said_once(hubplan(command, export(network(["A", "B"], 14)), "--out", "out", *BLEND, *fewer))
    models = set(pd.read_csv("out/scores.csv")["model"])
    assert "combined" in models
    assert "xgboost:shortest" not in models


def test_a_plan_that_asks_for_xgboost_falls_back(hubplan, lose_libomp):
    lose_libomp()
    outcome = hubplan("plan", export(network()), "--out", "out", "--set", "forecast.model=xgboost")
    said_once(outcome)
    assert record("out")["sites"]["North"]["model"] == "structural"
    assert "this history" not in outcome.err


@pytest.mark.parametrize("command", [["weeks"], ["backtest", "--by", "day"]])
def test_days_go_on_with_the_other_models(hubplan, lose_libomp, command):
    lose_libomp()
    days = minutes(200).rename_axis("date").reset_index()
    source = export(days.melt("date", var_name="flow", value_name="minutes"))
    team = "--set", "staffing.current_fte=3", "--set", "weeks.origins=1"
    said_once(hubplan(*command, source, "--out", "out", *BLEND, *team))
    assert "combined" in set(pd.read_csv("out/backtest_days.csv")["model"])


@pytest.mark.parametrize(
    "command",
    [["forecast"], ["backtest"], ["stock", "parts.csv", "--model", "fill-rate", "--demand"]],
)
def test_parts_go_on_with_the_classic_methods(hubplan, lose_libomp, command):
    lose_libomp()
    said_once(hubplan("parts", *command, assortment(), "--out", "out"))
    assert FIX in Path("out/report.html").read_text("utf-8")


def test_parts_stop_if_the_pooled_method_was_asked_for(hubplan, lose_libomp):
    lose_libomp()
    said_once(hubplan("parts", "forecast", assortment(), "--set", "parts.method=pooled"), code=2)


@pytest.mark.parametrize(("model", "code"), [("structural", 0), ("xgboost", 2)])
def test_a_stored_version_forecasts_unless_it_recommends_xgboost(
    hubplan, retrain, lose_libomp, model, code
):
    export(network())
    models = 'forecast.models=["structural","xgboost"]', f"forecast.model={model}"
    retrain(*(f"--set={one}" for one in (*models, "forecast.trials=0")))
    lose_libomp()
    said_once(hubplan("models", "forecast", "1"), code)


def test_a_run_that_needs_no_xgboost_says_nothing(hubplan, lose_libomp):
    lose_libomp()
    outcome = hubplan("plan", export(network()))
    assert outcome.code == 0
    assert "XGBoost" not in outcome.err


def test_windows_gets_its_own_fix(lose_libomp):
    lose_libomp("win32")
    assert "Visual C++" in xgboost_library.xgboost_fault()
