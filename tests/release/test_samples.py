"""What each release stored must open, whole, in this one."""

import io
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import hubplan as api
from hubplan.settings.load import load_settings
from tests.release.new_sample import SAMPLES


@pytest.fixture(params=sorted(SAMPLES.iterdir()), ids=lambda release: release.name)
def run(request, hubplan):
    """Makes the working folder a copy of a release's workspace, and gives its plan's folder."""
    shutil.copytree(request.param, ".", dirs_exist_ok=True)
    (folder,) = Path("reports").glob("*-plan-*")
    return folder


def stored(path):
    return json.loads(Path(path).read_bytes())


def assert_holds(table, earlier):
    """A later release may add columns."""
    table = pd.read_csv(io.StringIO(table.to_csv(index=False)))
    pd.testing.assert_frame_equal(table[earlier.columns], earlier, check_dtype=False)


def only_what_was_there(now, earlier):
    """A later release may add fields, at any depth."""
    if isinstance(earlier, dict):
        return {key: only_what_was_there(now[key], part) for key, part in earlier.items()}
    if isinstance(earlier, list):
        return [only_what_was_there(*pair) for pair in zip(now, earlier, strict=True)]
    return now


def test_this_release_has_a_sample_and_each_of_its_formats_a_version():
    records = list((SAMPLES / api.__version__).rglob("*.json"))
    names = {"run.json", "plan.json", "version.json", "schedule.json", "message.json"}
    assert {record.name for record in records} - {"draft.json"} == names
    assert all(stored(record)["format_version"] >= 1 for record in records)


def test_settings(run):
    settings = load_settings(Path("hubplan.toml"), [])
    staffing = settings.for_site("Simulated").staffing
    assert (staffing.current_fte, staffing.minutes_per_fte) == (12, 8000)
    assert [override.reason for override in settings.adjust.overrides] == ["recall"]
    assert list(settings.scenarios) == ["busy"]


def test_a_plan_has_its_tables(run):
    tables = api.open_run(run).tables
    for name in ("forecast", "staffing"):
        assert_holds(tables[name], pd.read_csv(run / f"{name}.csv"))


@pytest.mark.parametrize("folder", ["reports/current", "backtest", "staff"])
def test_a_run_writes_all_its_files_again(run, folder):
    api.open_run(folder).save("again")
    earlier, again = stored(f"{folder}/run.json"), stored("again/run.json")
    assert set(earlier["files"]) <= {file.name for file in Path("again").iterdir()}
    assert only_what_was_there(again["sites"], earlier["sites"]) == earlier["sites"]


def test_a_plan_is_planned_again_from_its_forecast(run, hubplan):
    dearer = ("--set", "staffing.under_cost=30")
    assert hubplan("replan", run, *dearer, "--out", "dearer").code == 0
    assert_holds(pd.read_csv("dearer/forecast.csv"), pd.read_csv(run / "forecast.csv"))
    before, after = (api.open_run(one).recommendations["fte"].item() for one in (run, "dearer"))
    assert after > before


def test_a_published_plan_is_reviewed(run, hubplan):
    earlier = stored("plans/0001/plan.json")["sites"]["Simulated"]["record"]
    assert hubplan("review", "later.csv", "--out", "review").code == 0
    assert pd.read_csv("review/review_plans.csv")["fte"].tolist() == [earlier["commitment"]["fte"]]
    medians = [month["p50"] for month in earlier["months"][:3]]
    assert pd.read_csv("review/review_forecasts.csv")["p50"].tolist() == pytest.approx(medians)


def test_a_model_version_forecasts_as_it_did(run, hubplan):
    outcome = hubplan("models", "forecast", "1")
    assert outcome.code == 0
    earlier = pd.read_csv(run / "forecast.csv").set_index(["model", "month"])["p50"]
    now = pd.read_csv(io.StringIO(outcome.out)).set_index(["model", "month"])["p50"]
    # A forest that another scikit-learn wrote is fitted again, and may differ a little.
    assert now.to_dict() == pytest.approx(earlier.to_dict(), rel=0.02)


def test_a_schedule_goes_on(run, hubplan):
    assert "current" in hubplan("models", "list").out
    assert hubplan("models", "pin", "1").code == 0
    assert hubplan("models", "rollback", "1").code == 0
    schedule = stored("models/schedule.json")
    assert (schedule["current"], schedule["pinned"]) == (1, 1)


@pytest.mark.parametrize("folder", ["check", "review", "parts/returns"])
def test_a_folder_of_results_is_known_and_replaced(run, hubplan, folder):
    earlier = set(stored(f"{folder}/run.json")["files"]) - {"run.json"}
    for name in earlier:
        Path(folder, name).write_text("earlier")
    assert hubplan("check", "workload.csv", "--out", folder).code == 0
    assert all(file.read_text() != "earlier" for file in Path(folder).glob("*.csv"))
