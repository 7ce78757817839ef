"""What a later release needs of today's files."""

import json
import os
import shutil
import zipfile
from pathlib import Path

import pytest

from hubplan.core.errors import StorageError
from hubplan.core.staging import STAGED
from hubplan.store.run_folders import latest_run, list_runs, open_run
from tests.runs.network import contents, export, network, record

pytestmark = pytest.mark.usefixtures("unattended")

HERE, CURRENT = Path(), Path("reports/current")


@pytest.fixture(autouse=True)
def _one_run(unattended, retrain, kept):
    export(network().query("month != '2022-05'"))  # an unknown month, which the backtest meets
    kept.fill(retrain)


def edited(text, change):
    content = json.loads(text)
    change(content)
    return json.dumps(content)


def edit(path, change):
    Path(path).write_text(edited(Path(path).read_text(), change))


def parts(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def edit_inside(path, name, change):
    files = parts(path)
    files[name] = edited(files[name], change)
    with zipfile.ZipFile(path, "w") as archive:
        for one, content in files.items():
            archive.writestr(one, content)


def test_a_run_keeps_a_default_that_has_changed_since(hubplan):
    def made_when_defaults_differed(run):
        run["settings"]["staffing"]["under_cost"] = 7
        run["settings"]["backtest"]["smoothing"] = "hindsight"
        del run["settings"]["staffing"]["buffer_fte"]

    edit_inside(CURRENT / "run.zip", "run.json", made_when_defaults_differed)
    settings = open_run(CURRENT).settings
    assert (settings.staffing.under_cost, settings.backtest.smoothing) == (7, "hindsight")
    assert settings.staffing.model_fields_set == {"under_cost"}  # the rest stay assumptions
    assert hubplan("replan", CURRENT, "--out", "again").code == 0
    assert record("again")["settings"]["backtest"]["smoothing"] == "hindsight"


def test_a_model_version_reads_new_data_with_the_defaults_of_its_day(hubplan):
    edit(
        "models/0001/version.json",
        lambda version: version["settings"]["data"].update(last_month="2022-07"),
    )
    outcome = hubplan("models", "forecast", 1, export(network(months=33)))
    assert outcome.out.splitlines()[1].startswith("North,structural,2022-08,1,")
    assert "later months are left out" in outcome.err


def test_fields_of_a_later_release_are_passed_over(hubplan, retrain):
    def extend(content):
        content["added later"] = 1
        for inner in content.get("stress", []):
            inner["added later"] = 1

    (site_file,) = Path("models/0001/sites").iterdir()
    edit_inside(site_file, "site.json", extend)
    for name in ("run.json", "forecasts/0.json"):
        edit_inside(CURRENT / "run.zip", name, extend)
    for path in (CURRENT / "run.json", "models/schedule.json", "models/0001/version.json"):
        edit(path, extend)
    assert open_run(CURRENT).record.model_version == 1
    assert hubplan("models", "forecast", 1).err == ""
    assert "unchanged" in retrain().out


@pytest.mark.parametrize(
    ("path", "command"),
    [
        (CURRENT / "run.json", ("replan", CURRENT)),
        ("models/schedule.json", ("pipeline", "retrain", "export.csv")),
        ("models/0001/version.json", ("pipeline", "retrain", "export.csv")),
    ],
)
def test_a_newer_format_asks_for_an_upgrade_and_is_left_alone(hubplan, path, command):
    edit(path, lambda content: content.update(format_version=2))
    before = contents(HERE)
    outcome = hubplan(*command)
    assert outcome.code == 2
    assert "has format version 2, and this hubplan reads up to 1. Upgrade" in outcome.err
    assert contents(HERE) == before


def test_a_run_with_a_setting_of_a_later_release_asks_for_an_upgrade():
    edit_inside(CURRENT / "run.zip", "run.json", lambda run: run["given_settings"].update(new=1))
    with pytest.raises(StorageError, match=r"new is not a setting.*upgrade"):
        open_run(CURRENT)


def test_a_run_with_damaged_compression_is_named():
    content = bytearray((CURRENT / "run.zip").read_bytes())
    content[30 + len("run.json")] = 0xFF  # the first byte of the first part
    (CURRENT / "run.zip").write_bytes(content)
    with pytest.raises(StorageError, match="is damaged"):
        open_run(CURRENT)


def test_stored_json_is_standard_and_names_no_class():
    files = contents(HERE, "**/*.json")
    for path in HERE.glob("**/*.zip"):
        files |= {path / name: part for name, part in parts(path).items() if ".json" in name}
    assert len(files) == 9
    for name, content in files.items():
        json.loads(content, parse_constant=lambda word, name=name: pytest.fail(f"{name}: {word}"))
        assert b"Structural" not in content


def test_the_latest_run_does_not_depend_on_file_times(hubplan, retrain):
    export(network(months=31))
    retrain()
    hubplan("models", "rollback")
    in_order = list_runs(HERE)
    assert [record(folder)["model_version"] for folder in in_order] == [1, 2, 1]
    for time, folder in enumerate(in_order):  # as after a copy that began with the newest
        os.utime(folder / "run.json", (time, time))
    assert list_runs(HERE) == in_order


def test_a_rollback_in_a_copied_workspace_leaves_the_original_alone(
    hubplan, retrain, tmp_path, tmp_path_factory, monkeypatch
):
    export(network(months=31))
    retrain("--out", "shown")
    before = contents(tmp_path)
    monkeypatch.chdir(shutil.copytree(tmp_path, tmp_path_factory.mktemp("copy") / "workspace"))
    assert hubplan("models", "rollback").code == 0
    assert record("shown")["model_version"] == 1
    assert contents(tmp_path) == before


@pytest.mark.parametrize("run", [[], ["reports/current"]])
def test_a_copied_workspace_publishes_and_replans_in_the_copy(
    hubplan, retrain, tmp_path, tmp_path_factory, monkeypatch, run
):
    export(network(months=31))
    retrain("--set", f"run.workspace={tmp_path}")  # as a served schedule stores it
    before = contents(tmp_path)
    monkeypatch.chdir(shutil.copytree(tmp_path, tmp_path_factory.mktemp("copy") / "workspace"))
    assert hubplan("publish", *run).code == 0
    assert "add --config hubplan.toml" in hubplan("replan", *run).err
    assert Path("plans/0001/plan.json").exists()
    assert len(list_runs(HERE)) == 3
    assert contents(tmp_path) == before


def test_a_run_named_from_another_folder_is_published_in_its_workspace(
    hubplan, tmp_path, tmp_path_factory, monkeypatch
):
    monkeypatch.chdir(tmp_path_factory.mktemp("elsewhere"))
    assert hubplan("publish", latest_run(tmp_path)).code == 0
    assert (tmp_path / "plans/0001/plan.json").exists()
    assert not Path("plans").exists()


def test_a_rollback_does_not_take_another_run_for_the_versions_own(hubplan, retrain):
    first = latest_run(HERE)
    export(network(months=31))
    retrain()
    hubplan("plan", "export.csv", "--out", first)
    assert "is gone" in hubplan("models", "rollback").out


def test_publishing_clears_what_a_killed_one_left(hubplan):
    (left := Path("plans", f"{STAGED}killed")).mkdir(parents=True)
    os.utime(left, (0, 0))
    assert hubplan("publish").code == 0
    assert not left.exists()


def test_no_run_replaces_the_files_of_a_published_plan(hubplan):
    hubplan("publish")
    before = contents("plans")
    assert "is a published plan" in hubplan("replan", "--out", "plans/0001").err
    assert contents("plans") == before


@pytest.mark.parametrize(
    ("change", "says"),
    [
        (lambda models: models["structural"].update(median=[1.0]), "no longer gives the forecast"),
        (lambda models: models.update(own=models["structural"]), "has no such model"),
    ],
)
def test_a_model_that_has_changed_or_gone_is_named(hubplan, change, says):
    (site_file,) = Path("models/0001/sites").iterdir()
    edit_inside(site_file, "site.json", lambda site: change(site["models"]))
    outcome = hubplan("models", "forecast", 1)
    assert outcome.code == 0
    assert says in outcome.err
