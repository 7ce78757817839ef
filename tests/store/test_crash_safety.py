"""A killed process leaves the disk as it was at that moment, so these tests copy the folder before
every change to it, and then examine each copy."""

import errno
import json
import os
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import pytest

from hubplan.core.errors import StorageError
from hubplan.core.folders import replacing, settled
from hubplan.core.staging import STAGED, staging
from hubplan.store.run_folders import list_runs, open_run
from hubplan.store.versions.folder import read_version, version_numbers
from hubplan.store.versions.schedule_state import read_state
from tests.runs.network import contents, export, network, record

pytestmark = pytest.mark.usefixtures("unattended")


@contextmanager
def before_every_change(act, calls=("rename", "replace", "unlink", "rmdir", "fsync")):
    busy = []

    def watched(call):
        def wrapper(*arguments, **options):
            if not busy:
                busy.append(True)
                try:
                    act()
                finally:
                    busy.clear()
            return call(*arguments, **options)

        return wrapper

    with pytest.MonkeyPatch.context() as patch:
        for name in calls:
            patch.setattr(os, name, watched(getattr(os, name)))
        yield


@contextmanager
def moments(folder, store, **options):
    copies = []
    with before_every_change(
        lambda: copies.append(shutil.copytree(folder, store / str(len(copies)))), **options
    ):
        yield copies


def write(folder, mark, names=("a.csv", "b.csv")):
    with replacing(folder) as staged:
        for name in names:
            (staged / name).write_text(mark)
        listed = {"format_version": 1, "files": [*names, "run.json"], "mark": mark}
        (staged / "run.json").write_text(json.dumps(listed))


def marks(folder):
    return {name: text.decode() for name, text in contents(folder, "*.csv").items()}


OLD, NEW = {"a.csv": "old", "b.csv": "old"}, {"b.csv": "new", "c.csv": "new"}


def test_a_kill_at_any_moment_leaves_the_old_run_or_the_new(tmp_path):
    write(out := tmp_path / "out", "old")
    (out / "notes.txt").write_text("mine")
    with moments(out, tmp_path) as copies:
        write(out, "new", list(NEW))
    ends = set()
    for copy in copies:
        assert len(set(marks(copy).values())) <= 1
        if (copy / "run.json").exists():
            assert marks(copy) in (OLD, NEW)
        with settled(copy):
            assert marks(copy) == {"old": OLD, "new": NEW}[record(copy)["mark"]]
        ends.add(record(copy)["mark"])
        write(copy, "next")
        assert contents(copy).keys() == {"a.csv", "b.csv", "run.json", "notes.txt"}
    assert ends == {"old", "new"}


@pytest.mark.parametrize("at", range(1, 8))
def test_ctrl_c_while_files_move_leaves_a_whole_run(tmp_path, at):
    write(tmp_path, "old")
    changes = []

    def interrupt():
        changes.append(1)
        if len(changes) == at:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), before_every_change(interrupt, ("replace", "unlink")):
        write(tmp_path, "new", list(NEW))
    assert marks(tmp_path) == {"old": OLD, "new": NEW}[record(tmp_path)["mark"]]


def test_runs_at_once_do_not_mix(tmp_path):
    def write_and_look(number):
        write(tmp_path / "out", str(number), ["a.csv", f"{number}.csv"])
        write(tmp_path / "out", str(number), ["a.csv", f"{number}.csv"])  # now it has a lock
        with settled(tmp_path / "out"):
            return marks(tmp_path / "out")

    with ThreadPoolExecutor(6) as pool:
        for seen in pool.map(write_and_look, range(24)):
            assert seen == dict.fromkeys(["a.csv", f"{seen['a.csv']}.csv"], seen["a.csv"])


@pytest.mark.parametrize("make", [Path.touch, Path.mkdir])
def test_what_hubplan_did_not_write_is_never_replaced(tmp_path, make):
    write(tmp_path, "old")
    make(tmp_path / "c.csv")
    with pytest.raises(StorageError, match="not written by hubplan"):
        write(tmp_path, "new", list(NEW))
    assert OLD.items() <= marks(tmp_path).items()


def test_leftovers_of_killed_runs_go_and_a_slow_run_stays(tmp_path):
    (left := tmp_path / f"{STAGED}killed" / "run").mkdir(parents=True)
    with staging(tmp_path) as slow:
        for folder in (left.parent, slow.parent):
            os.utime(folder, (0, 0))
        write(tmp_path, "new")
        assert slow.exists()
        assert not left.parent.exists()


@pytest.fixture
def earlier(hubplan, retrain, kept):
    """A workspace with a run, a model version and a published plan, and a new month waiting."""

    def prepare():
        export(network())
        retrain()
        assert hubplan("publish").code == 0

    kept.fill(prepare)
    export(network(months=31))
    return contents(Path())


def assert_sound(workspace, earlier):
    moving = ("reports/current", "models/schedule.json")
    kept = {name: content for name, content in earlier.items() if not name.startswith(moving)}
    assert kept.items() <= contents(workspace).items()
    for folder in (*list_runs(workspace), workspace / "reports" / "current"):
        with settled(folder):
            assert set(record(folder)["files"]) == contents(folder).keys()
        assert record(folder)["model_version"] in version_numbers(workspace)
    for number in version_numbers(workspace):
        read_version(workspace, number)
    assert read_state(workspace).current <= record(workspace / "reports/current")["model_version"]


def test_a_scheduled_run_killed_at_any_moment_damages_nothing(
    retrain, earlier, tmp_path, tmp_path_factory, monkeypatch
):
    with moments(tmp_path, tmp_path_factory.mktemp("kills"), calls=("rename", "replace")) as copies:
        retrain()
    assert len(copies) > 20
    resumed = [*copies[:2], *copies[-3:]]
    for copy in copies:
        if copy in resumed:
            monkeypatch.chdir(copy)
            retrain()
            assert open_run(Path("reports/current")).record.sites["North"].origin == "2022-07"
        assert_sound(copy, earlier)


@pytest.mark.parametrize("place", ["models", "reports", "reports/current"])
def test_a_full_disk_damages_nothing(retrain, earlier, place, tmp_path):
    def fill():
        if any(Path(place).glob(f"{STAGED}*/run/*.json")):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with before_every_change(fill, ["fsync"]):
        assert "No space left" in retrain(code=2).err
    assert_sound(tmp_path, earlier)
    assert record()["model_version"] == read_state(tmp_path).current == 1
    assert len(version_numbers(tmp_path)) == len(list_runs(tmp_path))
    assert not list(tmp_path.glob(f"**/{STAGED}*"))


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no limit on a file's size")
@pytest.mark.parametrize("limit", [500, 40_000])
def test_a_write_that_the_system_cuts_short_damages_nothing(retrain, earlier, limit):
    import resource

    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, usual[1]))
    try:
        outcome = retrain(code=2)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert "Cannot write" in outcome.err
    assert STAGED not in outcome.err
    assert contents(Path()) == earlier


def test_features_appear_only_with_their_report(hubplan, monkeypatch):
    def full(run, sites, path):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    plan = (
        "plan",
        export(network()),
        "--set",
        "forecast.models=xgboost",
        "--set",
        "forecast.trials=0",
    )
    with monkeypatch.context() as patch:
        patch.setattr("hubplan.reports.page.write_report", full)
        assert hubplan(*plan).code == 2
    assert contents(Path()).keys() == {"export.csv", "hubplan.toml"}
    assert hubplan(*plan).code == 0
    (report,) = list_runs(Path())
    assert "features_relative.csv" in contents(Path("features") / report.name)
