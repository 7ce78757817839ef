import json
import re
import shutil
from datetime import date, timedelta
from pathlib import Path

import pandas as pd
import pytest

from hubplan.forecasting.trees.learners import Boosted
from hubplan.inputs import planner_tables
from hubplan.runs.stages import tune
from hubplan.store.run_folders import latest_run, list_runs, open_run
from hubplan.store.versions.folder import read_version, version_numbers
from hubplan.store.versions.schedule_state import holding_state, read_state
from hubplan.store.versions.site_file import SiteFile
from tests.manual import commands
from tests.runs.network import FAST, TUNED, contents, export, network, record, tables

pytestmark = pytest.mark.usefixtures("unattended")

HERE = Path()
UNCHANGED = "unchanged since the last run"


def site_path(version):
    return read_version(HERE, version).site_path(HERE, "North")


def params(version, model="xgboost"):
    return SiteFile.open(site_path(version)).head.models[model].params


def trials(folder="reports/current"):
    return pd.read_csv(Path(folder) / "tuning.csv")


def accept_code(outcome):
    return re.search(r"--accept (\w+)", outcome.err)[1]


@pytest.fixture
def fits(monkeypatch):
    learn, made = Boosted.learn, []

    def counting(*arguments):
        made.append(1)
        return learn(*arguments)

    monkeypatch.setattr(Boosted, "learn", counting)
    return made


def test_a_new_month_makes_a_version_and_a_report_and_publishes_nothing(retrain):
    export(network())
    retrain()
    assert UNCHANGED in retrain().out
    export(network(months=31))
    retrain()
    assert version_numbers(HERE) == [1, 2]
    assert record()["model_version"] == 2
    assert [record(folder)["model_version"] for folder in list_runs(HERE)] == [2, 1]
    assert open_run(Path("reports/current")).record.sites["North"].origin == "2022-07"
    assert not Path("plans").exists()


def test_every_kind_of_input_ends_the_skipping(hubplan, retrain):
    export(network())
    Path("leavers.csv").write_text("month,fte\n2022-09,1\n")
    Path("hubplan.toml").write_text(FAST + '[staffing]\nleavers = "leavers.csv"\n')
    retrain()
    changes = {
        "side table": lambda: Path("leavers.csv").write_text("month,fte\n2022-09,2\n"),
        "setting": lambda: Path("hubplan.toml").write_text(FAST + "[staffing]\nunder_cost = 4\n"),
        "published plan": lambda: hubplan("publish"),
        "pin": lambda: hubplan("models", "pin", 1),
        "no pin": lambda: hubplan("models", "unpin"),
        "lost report": lambda: shutil.rmtree("reports/current"),
    }
    for name, change in changes.items():
        change()
        assert UNCHANGED not in retrain().out, name
        assert UNCHANGED in retrain().out, name
    assert UNCHANGED in retrain("--set", "run.workers=2", "--set", "pipeline.retries=5").out


def test_the_day_counts_only_when_it_moves_the_decision(retrain, monkeypatch):
    def on(day):
        monkeypatch.setattr(planner_tables, "date", type("Day", (), {"today": lambda: day}))
        return retrain().out

    export(network())
    assert "September 2022" in on(date(2022, 7, 3))
    assert UNCHANGED in on(date(2022, 7, 31))
    assert "October 2022" in on(date(2022, 8, 1))


def test_a_refused_export_changes_nothing_until_a_person_accepts_it(retrain):
    export(network())
    retrain()
    before = contents(HERE / "reports"), contents(HERE / "models")
    export(network(months=26))
    first = retrain(code=2)
    assert "truncated" in first.err
    assert retrain("--accept", "guess", code=2).err == first.err  # the baseline has not moved
    assert (contents(HERE / "reports"), contents(HERE / "models")) == before

    retrain("--accept", accept_code(first))
    assert "accepted by hand" in record()["warnings"][0]
    assert UNCHANGED in retrain().out
    export(network(months=20))
    retrain("--accept", accept_code(first), code=2)


def test_the_manuals_commands(hubplan):
    def retrain_on(months):
        export(network(months=months), "exports/history.csv")
        return hubplan("pipeline", "retrain", "exports")

    retrain_on(30)
    _, (*accepting, _), _ = commands("docs/scheduling.md")
    assert hubplan(*accepting, accept_code(retrain_on(26))).code == 0
    retrain_on(31)
    for command in commands("docs/model-versions.md"):
        assert hubplan(*command).code == 0, command
    assert (read_state(HERE).current, read_state(HERE).pinned) == (2, None)


def test_an_unchanged_export_goes_stale(retrain):
    export(network())
    retrain()
    state = Path("models/schedule.json")
    arrived = str(date.today() - timedelta(50))
    state.write_text(json.dumps(json.loads(state.read_text()) | {"month_arrived": arrived}))
    refusal = retrain(code=2)
    assert "stale" in refusal.err
    retrain("--accept", accept_code(refusal))
    assert UNCHANGED in retrain().out


def test_a_plain_plan_leaves_a_version_but_not_a_baseline(hubplan, retrain):
    export(network())
    retrain()
    export(network(months=26))
    assert "version 2" in hubplan("plan", "export.csv").out
    assert hubplan("plan", "export.csv", "--out", "elsewhere").code == 0
    assert version_numbers(HERE) == [1, 2]
    assert "truncated" in retrain(code=2).err


def test_a_lost_baseline_closes_the_gate(retrain):
    export(network())
    retrain()
    shutil.rmtree("models/0001")
    refusal = retrain(code=2)
    assert "cannot be compared" in refusal.err
    retrain("--accept", accept_code(refusal))
    assert version_numbers(HERE) == [2]


def test_a_retrain_starts_from_the_last_settings_and_repeats_no_fit(hubplan, retrain, fits):
    jittered = TUNED.replace("jitter = []", "jitter = [0.1]").replace("origins = 3", "origins = 8")
    Path("hubplan.toml").write_text(jittered.replace("trials = 4", "trials = 8"))
    export(network())
    retrain()
    cold = len(fits)
    export(network(months=31))
    retrain("--set", "pipeline.retrain_trials=0")
    assert 0 < len(fits) - cold <= 0.15 * cold
    assert params(2) == params(1)

    export(network(months=32))
    retrain()
    tried = trials()
    assert len(tried) == 3
    assert json.loads(tried["params"][0]) == params(2)
    assert json.loads(tried[tried["chosen"]]["params"].item()) == params(3)
    export(network(months=33))
    retrain()
    assert set(trials()["params"][1:]).isdisjoint(tried["params"][1:])


def test_remembered_forecasts_equal_new_fits_even_after_a_small_revision(hubplan, retrain):
    Path("hubplan.toml").write_text(
        TUNED.replace("jitter = []", "jitter = [0.1]").replace("trials = 4", "trials = 0")
    )
    export(network())
    retrain("--out", "current")
    revised = network(months=31)
    revised.loc[revised["month"] == "2022-02", "minutes"] += 500
    export(revised)
    retrain("--out", "current")
    hubplan("plan", "export.csv", "--out", "cold")
    assert tables("current") == tables("cold")


def test_settings_tuned_later_are_not_scored_at_an_earlier_origin(hubplan, retrain):
    Path("hubplan.toml").write_text(TUNED)
    export(network())
    retrain()
    hubplan("models", "pin", 1)
    longer = "--set", "backtest.origins=5"
    assert "tuning started afresh" in retrain(*longer, "--out", "current").err
    hubplan("plan", "export.csv", *longer, "--out", "cold")
    assert tables("current") == tables("cold")


def test_a_pin_holds_the_settings_until_it_is_removed(hubplan, retrain):
    Path("hubplan.toml").write_text(TUNED)
    export(network())
    retrain()
    assert hubplan("models", "pin", 7).code == 2
    hubplan("models", "pin", 1)
    export(network(months=31))
    assert "version 1 is pinned" in retrain().err
    assert trials().empty
    assert params(2) == params(1)
    hubplan("models", "unpin")
    retrain()
    assert len(trials()) == 3


def test_a_pin_on_a_deleted_version_says_how_to_go_on(hubplan, retrain):
    hubplan("plan", export(network()))
    hubplan("models", "pin", 1)
    shutil.rmtree("models/0001")
    assert "hubplan models unpin" in retrain(code=2).err


def test_a_rollback_restores_the_report_and_the_baseline(hubplan, retrain):
    export(network())
    retrain()
    assert hubplan("models", "rollback").code == 2
    good = tables("reports/current")
    export(network(months=32))
    retrain()
    assert hubplan("models", "rollback").code == 0
    assert tables("reports/current") == tables(latest_run(HERE)) == good
    assert UNCHANGED in retrain().out  # the rejected export does not come straight back
    export(network(months=31))
    retrain()
    assert read_state(HERE).current == 3


def test_a_damaged_site_file_is_named_and_the_site_refitted(retrain):
    export(network())
    retrain()
    path = site_path(1)
    path.write_bytes(path.read_bytes()[:100])
    export(network(months=31))
    assert f"{path} cannot be loaded" in retrain().err


def test_a_site_is_tried_again_only_if_its_input_was_not_at_fault(retrain, monkeypatch):
    short = network(["New"]).query("month > '2022-04'")
    export(pd.concat([network(["North", "South"]), short]))
    tune_model = tune.tune_model

    def failing(site, name):
        if site.job.workload.site == "South":
            raise MemoryError
        return tune_model(site, name)

    with monkeypatch.context() as patch:
        patch.setattr(tune, "tune_model", failing)
        assert "site South failed" in retrain(code=3).err
    assert "site South failed" not in retrain(code=3).err
    again = retrain(code=3)
    assert UNCHANGED in again.out
    assert "New" in again.err


def test_editing_a_file_of_the_spare_parts_retrains_nothing(retrain):
    export(network())
    Path("warehouses.csv").write_text("warehouse\nNorth\n")
    retrain("--set", "parts.warehouses=warehouses.csv")
    Path("warehouses.csv").write_text("warehouse\nSouth\n")
    assert UNCHANGED in retrain("--set", "parts.warehouses=warehouses.csv").out


def test_nothing_is_pinned_under_a_running_retrain(hubplan, retrain):
    export(network())
    retrain()
    with holding_state(HERE, wait=False):
        assert "scheduled run is at work" in hubplan("models", "pin", 1).err


@pytest.mark.parametrize(
    ("setting", "says"),
    [
        ("pipeline.cron=every day", "five fields"),
        ("pipeline.cron=61 * * * *", "bad minute"),
        ("pipeline.timezone=Mars/Base", "Europe/Berlin"),
        ("pipeline.timezone=posix/Europe/Berlin", "name a time zone"),
        ("sites.North.pipeline.retries=1", "whole run"),
    ],
)
def test_a_bad_schedule_is_refused_before_any_server_starts(hubplan, setting, says):
    outcome = hubplan("pipeline", "serve", export(network()), "--set", setting)
    assert outcome.code == 2
    assert says in outcome.err
    assert not Path(".hubplan").exists()
