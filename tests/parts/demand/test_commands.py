import json
import shlex

import numpy as np
import openpyxl
import pandas as pd
import pytest

import hubplan as api
from hubplan.inputs.driver_table import read_drivers
from hubplan.parts.demo import demand_examples
from hubplan.runs import parts_demo as demo
from hubplan.settings import Settings
from tests.parts.demand.cases import demand_of, simulated
from tests.parts.edited_files import assert_mentions

NAMES = ["007", "1E5", "=1+1", "<b>x</b>", "Köln 東京"]


@pytest.fixture
def demand(tmp_path):
    table = simulated("busy", len(NAMES), 30).wide().assign(part=NAMES)
    table.to_csv(tmp_path / "demand.csv", index=False)
    return table


def test_forecast_writes_a_whole_run_in_which_part_numbers_stay_text(
    hubplan, demand, tmp_path, visit
):
    done = hubplan("parts", "forecast", "demand.csv", "--out", "run")
    assert done.code == 0
    assert_mentions(done.out, "5 parts", "July 2020", "December 2020")
    record = json.loads((tmp_path / "run/run.json").read_text())
    assert (record["format_version"], record["kind"]) == (1, "parts-forecast")
    assert record["files"] == sorted(path.name for path in (tmp_path / "run").iterdir())
    rows = pd.read_csv(tmp_path / "run/parts_forecast.csv", dtype={"part": str})
    assert list(rows) == ["part", "month", "step", "method", "mean", "p50", "p90", "p95"]
    assert set(rows["part"]) == {name.replace("=", "'=") for name in NAMES}
    cells = openpyxl.load_workbook(tmp_path / "run/parts.xlsx")["Parts forecast"]["A"][1:]
    assert {(cell.value, cell.data_type) for cell in cells} == {(name, "s") for name in NAMES}
    seen = visit(tmp_path / "run/report.html")
    seen.page.wait_for_selector("body[data-state=ready]")
    assert all(name in seen.page.text_content("main") for name in NAMES)
    assert (seen.errors, seen.requests) == ([], [])


def test_a_run_replaces_only_hubplans_files_and_only_on_success(hubplan, demand, tmp_path):
    hubplan("parts", "forecast", "demand.csv", "--out", "run")
    (tmp_path / "run/notes.txt").write_text("mine")
    before = {path: path.read_bytes() for path in (tmp_path / "run").iterdir()}
    failed = hubplan("parts", "backtest", "demand.csv", "--out", "run", "--set", "parts.horizon=20")
    assert failed.code == 2
    assert_mentions(failed.err, " 12 ", " 20 ", "parts.horizon")
    assert {path: path.read_bytes() for path in (tmp_path / "run").iterdir()} == before
    assert hubplan("parts", "backtest", "demand.csv", "--out", "run").code == 0
    tables = {path.name for path in (tmp_path / "run").glob("*.[ct]*")} - {".hubplan.lock"}
    assert tables == {"notes.txt", "parts_scores.csv", "parts_backtest.csv"}


def test_backtest_scores_can_be_recomputed_from_its_forecasts():
    demand = simulated("lumpy", 60, 40)
    result = api.parts_backtest(demand.wide(), {"parts": {"origins": 1}})
    rows, scores = result.tables["parts_backtest"], result.tables["parts_scores"]
    scale = np.sqrt((demand.quantity[:, :34] ** 2).mean(axis=1))
    errors = (rows["actual"] - rows["mean"]).groupby(rows["part"]).sum()[scale > 0] / scale[
        scale > 0
    ]
    overall = scores[scores["demand_class"] == "all"].set_index("method")
    assert overall.loc["recommended", "total_rmse"] == pytest.approx(np.sqrt((errors**2).mean()))
    scored = rows[rows["part"].isin(errors.index)]
    assert overall.loc["recommended", "forecast_to_actual"] == pytest.approx(
        scored["mean"].sum() / scored["actual"].sum()
    )
    assert overall["mase"].idxmin() == "zero"
    assert "MASE chooses nothing" in " ".join(result.summary)
    by_class = scores[scores["demand_class"].isin(["smooth", "erratic", "intermittent", "lumpy"])]
    assert set(by_class.groupby("method")["forecasts"].sum()) == {len(errors)}


def test_long_demand_in_any_order_gives_the_same_forecast_and_splits_by_location(demand):
    rows = demand.melt("part", var_name="month", value_name="quantity")
    halves = [
        rows.assign(quantity=rows["quantity"] * share, location=place)
        for place, share in {"N": 0.75, "S": 0.25}.items()
    ]
    long = api.parts_forecast(pd.concat(halves).sample(frac=1, random_state=0)).tables
    pd.testing.assert_frame_equal(
        long["parts_forecast"], api.parts_forecast(demand).tables["parts_forecast"]
    )
    north = long["parts_by_location"].query("location == 'N'")
    assert list(north["mean"]) == pytest.approx(list(0.75 * long["parts_forecast"]["mean"]))


@pytest.mark.parametrize("rows", [[3], [0, 0], [[1, 2, 0], [np.nan] * 3], [0] * 40, [1e12, 0] * 20])
def test_the_least_of_histories_still_gives_a_run(rows, tmp_path):
    result = api.parts_forecast(demand_of(rows).wide())
    assert result.tables["parts_forecast"].notna().all(axis=None)
    assert (result.save(tmp_path / "run") / "report.html").exists()


def test_a_collapsed_last_month_and_a_drifting_part_are_reported():
    result = api.parts_forecast(demand_of([[200] * 29 + [20], [5, 6] * 12 + [20] * 6]).wide())
    assert "If it is incomplete" in result.warnings[0]
    assert "above" in result.alerts.set_index("part").loc["P001", "message"]


def test_pooled_is_refused_for_a_small_assortment(demand):
    with pytest.raises(api.HubplanError, match="needs 100 parts"):
        api.parts_forecast(demand, {"parts": {"method": "pooled"}})


def test_the_driver_shows_the_plans_backtest_no_later_month(demand, tmp_path):
    result = api.parts_forecast(demand)
    path = result.save(tmp_path / "run") / "parts_driver.csv"
    drivers = read_drivers({"all": Settings.from_tree({"forecast": {"drivers": path}})}, ["all"])[
        "all"
    ]
    now, earlier = pd.Period("2020-06"), pd.Period("2019-12")
    ahead = drivers.known_at(now, pd.period_range(now + 1, periods=6))["parts_demand"]
    assert list(ahead) == pytest.approx(
        list(result.tables["parts_forecast"].groupby("step")["mean"].sum())
    )
    assert len(set(drivers.known_at(earlier, pd.period_range(earlier, now))["parts_demand"])) == 1


def test_the_demo_leads_from_the_fleet_to_the_team(hubplan, tmp_path, monkeypatch):
    monkeypatch.setattr(demo, "EXAMPLES", demand_examples.EXAMPLES)  # the others test their own
    quick = "--set", "parts.origins=1"
    done = hubplan("parts", "demo", *quick, "--out", "demo")
    assert done.code == 0
    assert "simulated" in done.out
    chain = pd.read_csv(tmp_path / "demo/fleet_to_team.csv")
    growing = ["machines", "parts_demand", "minutes", "fte"]
    assert (chain[growing].iloc[-1] > chain[growing].iloc[0]).all()
    assert chain["minutes"].iloc[-1] > chain["minutes_from_history"].iloc[-1]
    laws = pd.read_csv(tmp_path / "demo/forecast/lifetime_laws.csv", index_col="part")
    assert list(laws.loc[["BOARD-55", "PUMP-40"], "pattern"]) == ["early failure", "wear-out"]
    assert laws.loc["SENSOR-03", "fit"] == "demand"

    monkeypatch.chdir(tmp_path / "demo/simulated-input")
    command = shlex.split(demand_examples.FORECAST.command)
    assert hubplan(*command, *quick, "--out", "../again").code == 0
    again, first = (
        tmp_path / "demo" / name / "parts_forecast.csv" for name in ("again", "forecast")
    )
    assert again.read_text() == first.read_text()


def test_zeros_for_the_rest_of_the_year_are_a_warning():
    result = api.parts_forecast(demand_of([[5] * 20 + [0] * 4] * 3).wide())
    assert "set data.last_month to 2019-08" in result.warnings[0]


def test_overlapping_exports_are_a_warning(demand):
    rows = demand.melt("part", var_name="month", value_name="quantity")
    assert api.parts_forecast(rows).warnings == []
    (warning,) = api.parts_forecast(pd.concat([rows, rows[rows["month"] > "2020-04"]])).warnings
    assert_mentions(warning, "2020-05 and 2020-06", "twice")


def test_quarters_do_not_pass_for_months(demand):
    quarters = demand.iloc[:, [0, *range(1, 31, 3)]]
    with pytest.raises(api.HubplanError, match="the columns lie 3 months apart"):
        api.parts_forecast(quarters)
    rows = quarters.melt("part", var_name="month", value_name="quantity")
    assert "rows only every 3 months" in api.parts_forecast(rows).warnings[0]
