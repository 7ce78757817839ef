"""Folders on a Windows drive that colleagues, a virus scanner and Excel use too."""

import errno
import json
import os
from pathlib import Path

import pytest

from hubplan.app.uploads import Uploads
from hubplan.core import busy_files
from hubplan.core.errors import StorageError
from hubplan.core.folders import COMMITTED, replacing, settled
from hubplan.core.staging import write_whole
from hubplan.store.run_folders import list_runs, open_run
from hubplan.store.versions.folder import read_version
from tests.runs.network import contents, export, network, record
from tests.systems.windows import hold, owner_only_folders

pytestmark = pytest.mark.usefixtures("unattended")
RENAMES = ("rename", "replace")


def write(folder, mark, **options):
    with replacing(folder, **options) as staged:
        (staged / "a.csv").write_text(mark)
        listed = {"format_version": 1, "files": ["a.csv", "run.json"]}
        (staged / "run.json").write_text(json.dumps(listed))


def test_colleagues_can_open_all_that_is_written(hubplan, retrain, monkeypatch, tmp_path):
    private = owner_only_folders(monkeypatch)
    for months in (30, 31):
        export(network(months=months))
        retrain()
    assert hubplan("publish").code == 0
    (upload,) = Uploads([("a.csv", b"1")], tmp_path / "drafts", lasting=True).paths
    assert upload.exists()
    assert [path for path in private if path.exists()] == []


def test_a_scanner_that_refuses_every_change_for_a_moment_costs_nothing(
    hubplan, retrain, monkeypatch
):
    refused = hold(monkeypatch, lambda path: True, times=2, calls=RENAMES)
    for months in (30, 31):
        export(network(months=months))
        retrain()
    assert hubplan("publish").code == 0
    assert record()["model_version"] == 2
    assert set(record()["files"]) == contents("reports/current").keys()
    assert len(refused) > 40


def test_an_old_file_is_removed_once_the_scanner_lets_go(monkeypatch):
    write(Path("out"), "old")
    refused = hold(monkeypatch, lambda path: path.name == "a.csv", 2, ["unlink"])
    write(Path("out"), "new")
    assert len(refused) == 2
    assert Path("out/a.csv").read_text() == "new"


def test_a_new_run_and_its_models_are_copied_if_their_folders_stay_held(retrain, monkeypatch):
    export(network())
    refused = hold(monkeypatch, Path.is_dir, calls=RENAMES)
    retrain()
    assert refused
    (folder,) = list_runs(Path())
    assert open_run(folder).record.model_version == read_version(Path(), 1).number
    assert set(record(folder)["files"]) == contents(folder).keys()


def test_a_workbook_that_is_open_in_excel_loses_neither_run(hubplan, monkeypatch):
    assert hubplan("plan", export(network()), "--out", "out").code == 0
    old = contents("out")
    hold(monkeypatch, lambda path: path == Path("out/plan.xlsx"))
    outcome = hubplan("plan", export(network(months=31)), "--out", "out")
    (kept,) = Path("out").glob("*-kept-*")
    assert outcome.code == 2
    assert all(fact in outcome.err for fact in (str(Path("out/plan.xlsx")), "Excel", str(kept)))
    assert "space" not in outcome.err
    assert contents("out", "*") == old
    assert open_run(kept).record.sites["North"].origin == "2022-07"


@pytest.mark.parametrize("only_copy", [True, False])
def test_a_run_that_cannot_be_moved_is_kept_unless_it_is_a_copy(monkeypatch, only_copy):
    write(Path("out"), "old")
    hold(monkeypatch, Path.is_dir, calls=RENAMES)
    with pytest.raises(StorageError, match="virus scanner"):
        write(Path("out"), "new", only_copy=only_copy)
    assert Path("out/a.csv").read_text() == "old"
    kept = [sorted(one.name for one in folder.iterdir()) for folder in Path("out").glob("*-kept-*")]
    assert kept == [["a.csv", "run.json"]] * only_copy


def test_a_replacement_that_is_stopped_halfway_is_finished_later(monkeypatch):
    write(out := Path("out"), "old")
    with monkeypatch.context() as patch:
        hold(patch, lambda path: path == out / COMMITTED / "a.csv")
        with pytest.raises(StorageError, match="next opens"):
            write(out, "new")
    with settled(out):
        assert (out / "a.csv").read_text() == "new"


def test_a_plan_that_cannot_be_published_can_be_later(hubplan, monkeypatch):
    assert hubplan("plan", export(network())).code == 0
    with monkeypatch.context() as patch:
        hold(patch, Path.is_dir, calls=RENAMES)
        outcome = hubplan("publish")
    assert "Nothing was published" in outcome.err
    assert "virus scanner" in outcome.err
    assert contents("plans") == {}
    assert hubplan("publish").code == 0


def test_a_full_disk_is_blamed_at_once_and_only_when_it_is_full(monkeypatch):
    tries = []

    def full(*paths):
        tries.append(paths)
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "replace", full)
    with pytest.raises(StorageError, match="Free some space"):
        write_whole(Path("state.json"), b"{}")
    assert len(tries) == 1


def test_a_refusal_is_waited_out_for_ten_seconds(monkeypatch):
    def refuse():
        raise PermissionError

    monkeypatch.setattr("time.sleep", (waited := []).append)
    with pytest.raises(PermissionError):
        busy_files.patiently(refuse)
    assert sum(waited) == pytest.approx(10)
