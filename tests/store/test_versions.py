import io
import json
import pickle
import shutil
import zipfile
from pathlib import Path

import pandas as pd
import pytest
import skops.io
from sklearn.linear_model import LinearRegression

from hubplan.cli import main
from hubplan.store.run_folders import latest_run
from hubplan.tables import safe_name
from tests.runs.network import FAST, export, network

pytestmark = pytest.mark.usefixtures("unattended")

SITE_FILE = Path("models/0001/sites", f"{safe_name('North')}.zip")
EVERY_KIND = FAST.replace(
    '["structural"]',
    '["combined", "xgboost", "random-forest", "arima", "xgboost:longer"]\ntrials=0',
)


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    folder = tmp_path_factory.mktemp("planned")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        Path("hubplan.toml").write_text(EVERY_KIND)
        with pytest.raises(SystemExit, match="0"):
            main(["plan", str(export(network()))])
    return folder


@pytest.fixture
def models(hubplan, planned):
    shutil.copytree(planned, ".", dirs_exist_ok=True)
    return lambda *arguments: hubplan("models", *arguments)


def parts():
    with zipfile.ZipFile(SITE_FILE) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def swap(suffix, change):
    files = parts()
    name = next(name for name in files if name.endswith(suffix))
    files[name] = change(files[name])
    with zipfile.ZipFile(SITE_FILE, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)


def assert_as_planned(outcome):
    assert outcome.code == 0, outcome.err
    pd.testing.assert_frame_equal(
        pd.read_csv(io.StringIO(outcome.out)).drop(columns="recommended"),
        pd.read_csv(latest_run(Path()) / "forecast.csv"),
    )


def test_stored_models_give_the_forecast_of_their_run(models):
    for outcome in (models("forecast", 1), models("forecast", 1, "export.csv")):
        assert_as_planned(outcome)
        assert outcome.err == ""


def test_a_version_holds_only_safe_formats_and_says_what_it_came_from(models):
    assert {Path(name).suffix for name in parts()} == {".json", ".ubj", ".skops", ".memory"}
    version = json.loads(Path("models/0001/version.json").read_text())
    assert (version["format_version"], version["last_month"]) == (1, "2022-06")
    assert {"scikit-learn", "skops"} <= version["libraries"].keys()
    assert list(version["inputs"]) == ["export.csv"]


def test_stored_models_forecast_from_newer_data_but_not_from_older(models):
    outcome = models("forecast", 1, export(network(months=33)))
    assert outcome.err == ""
    assert pd.read_csv(io.StringIO(outcome.out))["month"].min() == "2022-10"
    assert (
        "has seen what it would forecast" in models("forecast", 1, export(network(months=28))).err
    )


def test_other_flows_mean_a_refit_and_an_unknown_site_is_listed(models):
    outcome = models("forecast", 1, export(network(["North", "East"]).replace("Inbound", "Zone")))
    assert outcome.code == 3
    assert "other flows" in outcome.err
    assert "no site" in outcome.err


class LeavesAMark:
    def __reduce__(self):
        return Path.touch, (Path("unpickled"),)


def with_a_loop(content):
    forest = skops.io.loads(content, trusted=["sklearn.tree._tree.Tree"])
    forest.estimators_[0].tree_.children_left[0] = 0
    return skops.io.dumps(forest)


def with_other_leaves(content):
    forest = skops.io.loads(content, trusted=["sklearn.tree._tree.Tree"])
    forest.estimators_[0].tree_.value[:] += 1
    return skops.io.dumps(forest)


@pytest.mark.parametrize(
    ("suffix", "change", "says"),
    [
        (".skops", lambda _: pickle.dumps(LeavesAMark()), "random-forest in"),
        (".skops", lambda _: skops.io.dumps(LinearRegression()), "LinearRegression"),
        (".skops", with_a_loop, "malformed"),
        (".skops", with_other_leaves, "no longer gives the forecast"),
        (".ubj", lambda _: pickle.dumps(LeavesAMark()), "xgboost in"),
        (".ubj", lambda _: b"", "xgboost in"),
        (".ubj", lambda content: content[: len(content) // 2], "xgboost in"),
    ],
)
def test_a_model_that_cannot_be_trusted_is_named_and_refitted(models, suffix, change, says):
    swap(suffix, change)
    outcome = models("forecast", 1)
    assert says in outcome.err
    assert "refitted" in outcome.err
    assert_as_planned(outcome)
    assert not Path("unpickled").exists()


def test_list_and_compare(hubplan, models):
    Path("hubplan.toml").write_text(FAST)
    hubplan("plan", export(network(months=31)))
    models("pin", 1)
    _, first, second = models("list").out.splitlines()
    assert "2022-06" in first
    assert first.endswith("pinned")
    assert "2022-07" in second
    compared = " ".join(models("compare", 1, 2).out.split())
    assert "not over the same months" in compared
    assert "forecast.trials 0 8" in compared
    assert "North arima p 1 -" in compared
    assert "no model version 9" in models("compare", 1, 9).err


@pytest.mark.parametrize(("text", "says"), [("{", "damaged"), ('{"format_version": 2}', "Upgrade")])
def test_an_unreadable_version_is_named(models, text, says):
    Path("models/0001/version.json").write_text(text)
    assert says in models("list").err
    assert models("forecast", 1).code == 2
