"""`plan`, `backtest` and `replan`, through the command line."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from threadpoolctl import threadpool_limits

from hubplan.core.deciles import COLUMNS as DECILES
from hubplan.forecasting.arima import Arima
from hubplan.forecasting.structural import model as structural
from hubplan.forecasting.trees.learners import Boosted
from hubplan.runs.stages import optimise
from hubplan.settings.forecast import DEFAULT_MODELS
from tests.forecasting.series import long_table, seasonal_flows
from tests.runs.network import tables

CONTRACT = {
    "workload": "site month flow minutes",
    "excluded": "file row reason",
    "forecast": f"site model month step {' '.join(DECILES)}",
    "flow_forecast": "site flow month step p50",
    "staffing": "site model strategy month step fte hires releases expected_cost recommended",
    "backtest_forecasts": f"site model origin step month actual {' '.join(DECILES)}",
    "backtest_staffing": "site model strategy month fte",
    "scores": "site model",
    "staffing_scores": "site model strategy",
    "shap": "site model step feature shap value base unit",
    "jitter": "site model noise mae rmse",
}


def options(*assignments):
    return [part for assignment in assignments for part in ("--set", assignment)]


LIGHT = options("run.workers=1", "explain.jitter=[]", "explain.mix_change=0", "forecast.trials=0")
QUICK = [*LIGHT, *options('forecast.models=["structural"]')]
ONE_ORIGIN = options("backtest.origins=1")


def write_hubs(**sites):
    pd.concat(long_table(flows, site) for site, flows in sites.items()).to_csv(
        "in.csv", index=False
    )
    return "in.csv"


def table(name, folder="out"):
    return pd.read_csv(Path(folder) / f"{name}.csv")


def record(folder="out"):
    return json.loads((Path(folder) / "run.json").read_text())


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_a_plan_writes_the_same_tables_with_one_worker_and_two(hubplan):
    source = write_hubs(hub=seasonal_flows(25))
    modest = options("forecast.trials=3", "explain.jitter=[0.1]", "explain.jitter_repeats=1")
    for workers, out in ((1, "out"), (2, "two")):
        with threadpool_limits(2):  # as on a user's machine
            done = hubplan("plan", source, *modest, "--set", f"run.workers={workers}", "--out", out)
        assert done.code == 0
    assert tables("out") == tables("two")
    assert record()["sites"]["hub"]["training_warnings"] == []
    assert record()["sites"]["hub"]["decision"]["sentence"] in done.out

    for name, columns in CONTRACT.items():
        assert list(table(name))[: len(columns.split())] == columns.split()
    forecast = table("forecast")
    assert forecast.groupby("model").size().to_dict() == dict.fromkeys(DEFAULT_MODELS, 6)
    assert (np.diff(forecast[DECILES]) > 0).all()
    assert set(table("jitter")["model"]) == set(DEFAULT_MODELS)
    assert set(table("shap")["model"]) == {"xgboost", "random-forest", "xgboost:shortest"}
    chosen = table("staffing").query("recommended")
    assert chosen[["model", "strategy"]].drop_duplicates().to_numpy().tolist() == [
        ["combined", "expected-cost"]
    ]
    median = forecast.query("model == 'combined'")["p50"].tolist()
    members = table("members")
    assert (members["weight"] * members["p50"]).groupby(members["step"]).sum().tolist() == (
        pytest.approx(median)
    )
    assert table("flow_forecast").groupby("step")["p50"].sum().tolist() == pytest.approx(median)


def test_a_site_has_the_same_results_alone_and_among_others_on_two_workers(hubplan, no_documents):
    alone = write_hubs(a=seasonal_flows(25))
    assert hubplan("backtest", alone, *QUICK, "--out", "alone").code == 0
    together = write_hubs(a=seasonal_flows(25), b=seasonal_flows(40, seed=1))
    assert hubplan("backtest", together, *QUICK, "--set", "run.workers=2", "--out", "out").code == 0
    for name in ("backtest_forecasts", "backtest_staffing"):
        pd.testing.assert_frame_equal(table(name).query("site == 'a'"), table(name, "alone"))


def test_without_out_a_run_goes_to_reports_and_features(hubplan):
    models = options('forecast.models=["xgboost:longer"]')
    assert hubplan("plan", write_hubs(hub=seasonal_flows(25)), *LIGHT, *models).code == 0
    (report,) = Path("reports").glob("*/report.html")
    features = pd.read_csv(Path("features") / report.parent.name / "features_longer.csv")
    assert features["target"].isna().sum() == 6
    assert "Total a month earlier" in features


def test_a_failed_model_costs_no_other(hubplan, monkeypatch):
    monkeypatch.setattr(Arima, "fit", lambda *_: 1 / 0)
    monkeypatch.setattr(Boosted, "contributions", lambda self, rows: (rows * 0, 7.0))
    done = hubplan("plan", write_hubs(hub=seasonal_flows(25)), *LIGHT, "--out", "out")
    assert done.code == 0
    assert "arima made no forecast: ZeroDivisionError" in done.err
    assert "xgboost has no explanation" in done.err
    assert set(table("forecast")["model"]) == set(DEFAULT_MODELS) - {"arima"}
    assert set(table("shap")["model"]) == {"random-forest"}


def test_a_recommended_model_that_fails_is_replaced_by_a_named_one(hubplan, monkeypatch):
    monkeypatch.setattr(Arima, "fit", lambda *_: 1 / 0)
    models = options('forecast.models=["arima"]')
    done = hubplan("plan", write_hubs(hub=seasonal_flows(25)), *LIGHT, *models, "--out", "out")
    assert "structural model makes the recommendation" in done.err
    assert set(table("staffing")["model"]) == {"structural"}


@pytest.mark.parametrize(
    ("months", "model"), [(3, "structural"), (8, "structural"), (12, "combined")]
)
def test_a_short_history_gets_a_named_model_and_what_evidence_there_is(hubplan, months, model):
    done = hubplan("plan", write_hubs(hub=seasonal_flows(months)), *LIGHT, "--out", "out")
    assert (done.code, record()["sites"]["hub"]["model"]) == (0, model)
    assert ("simpler structural model" in done.err) == (model == "structural")
    assert ("xgboost" in set(table("forecast")["model"])) == (months == 12)
    assert (model in set(table("staffing_scores").dropna(subset="realised_cost")["model"])) == (
        months > 3
    )


def test_a_failed_site_is_listed_and_the_rest_are_written(hubplan, monkeypatch):
    plan_site = optimise.plan_site
    monkeypatch.setattr(
        optimise,
        "plan_site",
        lambda f, *rest: 1 / 0 if f.workload.site == "b" else plan_site(f, *rest),
    )
    source = write_hubs(a=seasonal_flows(25), b=seasonal_flows(25, seed=1))
    done = hubplan("plan", source, *QUICK, "--out", "out")
    assert done.code == 3
    assert record()["sites"]["b"]["status"] == "failed"
    assert set(table("staffing")["site"]) == {"a"}


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("forecast.horizn=6", "Did you mean forecast.horizon?"),
        ("forecast.horizon=0", "forecast.horizon is 0"),
        ("staffing.under_cost=true", "cannot be true or false"),
        ("forecast.model=prophet", "there is no model 'prophet'"),
        ("forecast.drivers=absent.csv", "absent.csv"),
        ("calendar.country=Holland", "use a code such as NL"),
        ("sites.hob.staffing.current_fte=3", "'hub'"),
        ("just-a-word", "write key=value"),
    ],
)
def test_a_bad_setting_exits_2_and_leaves_the_earlier_run(hubplan, no_documents, setting, message):
    source = write_hubs(hub=seasonal_flows(14))
    assert hubplan("backtest", source, *QUICK, *ONE_ORIGIN, "--out", "out").code == 0
    before = contents("out")
    done = hubplan("plan", source, *QUICK, "--set", setting, "--out", "out")
    assert (done.code, contents("out")) == (2, before)
    assert message in done.err


def test_a_backtest_without_enough_months_says_how_many_it_needs(hubplan):
    done = hubplan("backtest", write_hubs(hub=seasonal_flows(5)), *QUICK)
    assert done.code == 2
    assert "too few months: 5, of the 6 needed" in done.err


def test_the_yearly_plan_is_scored_on_the_models_months(hubplan):
    flows = seasonal_flows(25)
    long_table(flows + 1000).to_csv("plan.csv", index=False)
    benchmark = options("data.benchmark=plan.csv")
    assert hubplan("backtest", write_hubs(hub=flows), *QUICK, *benchmark, "--out", "out").code == 0
    scores = table("scores").set_index("model")
    assert scores.loc["benchmark", ["mae", "bias"]].tolist() == pytest.approx([3000, 3000])
    assert scores["forecasts"].tolist() == [42, 42]


def test_replan_trains_nothing_and_equals_a_full_run(hubplan, no_documents, monkeypatch):
    source = write_hubs(hub=seasonal_flows(25))
    both = [*LIGHT, *options('forecast.models=["structural", "last-year"]', "explain.jitter=[0.1]")]
    dearer = options("staffing.under_cost=9", "staffing.current_fte=9")
    assert hubplan("plan", source, *both, "--out", "first").code == 0
    assert hubplan("plan", source, *both, *dearer, "--out", "full").code == 0
    Path(source).unlink()
    monkeypatch.delattr(structural, "posterior")
    assert hubplan("replan", "first", *dearer, "--out", "out").code == 0
    assert tables("full") == tables("out")
    assert not table("staffing").equals(table("staffing", "first"))

    refused = hubplan("replan", "first", "--set", "forecast.seed=5")
    assert refused.code == 2
    assert "forecast.seed changes the forecast" in refused.err


def test_replan_with_a_file_undoes_a_removed_line(hubplan, no_documents):
    override = '[[adjust.overrides]]\nmonth="2023-04"\naction="scale"\nvalue=2\nreason="recall"'
    Path("hubplan.toml").write_text(override)
    source, team = write_hubs(hub=seasonal_flows(25)), options("staffing.current_fte=3")
    assert hubplan("plan", source, *QUICK, *team, "--out", "first").code == 0
    Path("hubplan.toml").write_text("")
    assert hubplan("replan", "first", "--out", "out").code == 0
    assert (len(table("adjustments", "first")), len(table("adjustments"))) == (1, 0)
    assert record()["sites"]["hub"]["decision"]["current_fte"] == 3


def test_a_one_off_month_is_left_out_of_fitting_and_kept_in_the_actuals(hubplan):
    marked, forecasts = options('data.one_off_months=["2022-08"]'), []
    for factor in (1, 2):
        flows = seasonal_flows(25)
        flows[19] *= factor
        assert hubplan("plan", write_hubs(hub=flows), *QUICK, *marked, "--out", "out").code == 0
        forecasts.append(table("forecast"))
    pd.testing.assert_frame_equal(*forecasts)
    actuals = table("backtest_forecasts").query("month == '2022-08'")["actual"]
    assert actuals.tolist() == pytest.approx([flows[19].sum()] * 5)
