"""A forecaster from outside, and what happens when it is wrong."""

import io
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hubplan
from hubplan import HubplanError, check_forecaster
from hubplan import plan as make_plan
from hubplan.forecasting.protocol import Forecast, Untrained
from hubplan.forecasting.rolling import checked_forecast
from tests import manual
from tests.forecasting.series import history_of, long_table, seasonal_flows
from tests.runs.network import FAST, export, network, record


class Giving(Untrained):
    min_months = 3

    def __init__(self, give):
        self.give = give

    def predict(self, history, steps):
        return self.give(steps)


FLOWS = seasonal_flows(24)


class Knowing(Untrained):
    """Knows the months that it is scored on, and is `off` by a factor."""

    min_months = 3

    def __init__(self, off):
        self.total = off * np.pad(FLOWS.sum(axis=1), (0, 40), "edge")

    def predict(self, history, steps):
        return Forecast(self.total[len(history) : len(history) + steps])


def plan(tmp_path, forecasters, *models, workers=1, **forecast):
    settings = {
        "forecast": {"models": models or ["last-month"], "trials": 3, **forecast},
        "explain": {"jitter": [0.1], "jitter_repeats": 1, "mix_change": 0},
        "backtest": {"origins": 3},
        "run": {"workers": workers, "workspace": tmp_path},
    }
    return make_plan(long_table(FLOWS), settings, forecasters=forecasters)


def test_the_examples_of_the_manual_are_tuned_scored_and_staffed_on_two_workers(tmp_path):
    written = {"__name__": "__main__"}
    for example in manual.blocks("docs/extending.md", "python")[:2]:
        exec(example, written)
    own = {"<b>mine": written["RecentMean"](), "ridge": written["ridge"]}
    for model in own.values():
        check_forecaster(model)
    result = plan(tmp_path, own, workers=2, model="ridge")
    assert (result.warnings, result.recommendations["model"].item()) == ([], "ridge")
    for name in ("forecast", "scores", "tuning", "jitter", "staffing"):
        assert set(result.tables[name]["model"]) >= own.keys()
    page = (result.save(tmp_path / "out") / "report.html").read_text("utf-8")
    assert ("&lt;b&gt;mine" in page, "<b>mine" in page) == (True, False)
    event = {"name": "Strike", "action": "ignore", "from": "2020-06", "until": "2020-06"}
    changes = {"adjust": {"events": [event]}, "run": {"workers": 1}}
    again = result.replan(changes)
    assert again.recommendations["model"].item() == "ridge"
    priced = changes | {"staffing": {"fte_month_cost": 4000}}
    assert hubplan.budget(result, priced).tables["budget"]["total"].sum() > 0


def test_a_wrong_forecaster_is_named_and_costs_no_other_model(tmp_path):
    locked = Giving(np.ones)
    locked.lock = threading.Lock()
    wrong = {
        "is not a number": lambda steps: Forecast(np.full(steps, np.nan)),
        "not an array of numbers": lambda steps: Forecast(["many"] * steps),
        "is shaped (1,) and not (": lambda _: Forecast(np.ones(1)),
        "is shaped (9, ": lambda steps: Forecast(np.ones(steps), np.ones((9, steps))),
        "gave a ndarray and not a Forecast": np.ones,
        "over 1,000 times the busiest month": lambda steps: Forecast(np.full(steps, 1e12)),
        "KeyError('lag') in test_new_forecaster.py, line": lambda _: {}["lag"],
        "SystemExit(": sys.exit,
    }
    models = {cause: Giving(give) for cause, give in wrong.items()}
    models["cannot be sent to a worker (cannot pickle '_thread.lock'"] = locked
    names = {f"model-{number}": cause for number, cause in enumerate(models)}
    result = plan(tmp_path, {name: models[cause] for name, cause in names.items()})
    pd.testing.assert_frame_equal(result.tables["scores"], plan(tmp_path, {}).tables["scores"])
    for name, cause in names.items():
        assert {cause in warning for warning in result.warnings if name in warning} == {True}


def test_only_a_better_record_earns_a_place_in_the_blend(tmp_path):
    own = {"good": Knowing(1.01), "bad": Knowing(1.5)}
    tables = plan(tmp_path, own, "combined", trials=0).tables
    weights = tables["members"].groupby("member")["weight"].first()
    assert ("bad" not in weights, weights["good"] > 0.15) == (True, True)
    assert weights.sum() == pytest.approx(1)


@pytest.mark.parametrize(
    ("forecasters", "message"),
    [
        ({"xgboost:mine": Knowing(1)}, "not free"),
        ({"mine": Knowing}, "not a class"),
        ([Knowing(1)], "dictionary by name"),
    ],
)
def test_what_is_no_forecaster_is_refused_at_once(tmp_path, forecasters, message):
    with pytest.raises(HubplanError, match=message):
        plan(tmp_path, forecasters)


def test_a_wheel_runs_on_two_workers_and_survives_a_version_and_a_change(
    hubplan, unattended, retrain, monkeypatch
):
    source, installed = Path("source").absolute(), Path("installed").absolute()
    source.mkdir()
    (source / "my_models.py").write_text(manual.blocks("docs/extending.md", "python")[0])
    (source / "pyproject.toml").write_text(manual.blocks("docs/extending.md", "toml")[0])
    pip = [sys.executable, "-m", "pip", "-q"]
    offline = ["--no-deps", "--no-index"]
    subprocess.run([*pip, "wheel", *offline, "--no-build-isolation", source], check=True)
    subprocess.run([*pip, "install", *offline, "-t", installed, *Path().glob("*.whl")], check=True)
    monkeypatch.syspath_prepend(installed)
    settings = FAST.replace('["structural"]', '["recent-mean", "structural"]\ntrials = 3')
    Path("hubplan.toml").write_text(settings.replace("workers = 1", "workers = 2"))

    def medians(forecast="reports/current/forecast.csv"):
        forecast = pd.read_csv(forecast).query("model == 'recent-mean'")
        backtest = pd.read_csv("reports/current/backtest_forecasts.csv").query(
            "model == 'recent-mean'"
        )
        return forecast["p50"].iloc[0], backtest["p50"].iloc[0]

    export(network())
    retrain()
    first = medians()
    assert record()["sites"]["North"]["model"] == "recent-mean"
    stored = hubplan("models", "forecast", 1)
    assert (stored.code, "Warning" in stored.err) == (0, False)
    assert medians(io.StringIO(stored.out)) == pytest.approx(first, abs=1)

    code = installed / "my_models.py"
    code.write_text(code.read_text().replace("recent.mean()", "2 * recent.mean()"))
    del sys.modules["my_models"]
    retrain("--set", "run.workers=1")
    assert medians() == pytest.approx(2 * np.array(first), rel=0.1)
    assert "no longer gives the forecast" in hubplan("models", "forecast", 1).err
    del sys.modules["my_models"]


@pytest.mark.parametrize("kind", [list, pd.Series, np.array])
def test_any_sequence_will_do_and_nothing_stays_below_zero(kind):
    made = checked_forecast(Giving(lambda _: Forecast(kind([5, -1]))), history_of([9] * 5), 2)
    assert made.median.tolist() == [5, 0]


def test_deciles_are_put_in_order_and_give_the_median():
    crossed = Giving(lambda _: Forecast(np.array([99]), np.array([[-1, 2, 1, 3, 5, 4, 6, 7, 8]])))
    made = checked_forecast(crossed, history_of([9] * 5), 1)
    assert (made.deciles.tolist(), made.median.tolist()) == ([list(range(9))], [4])
