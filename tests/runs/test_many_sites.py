import os
import subprocess
import sys
from dataclasses import replace
from datetime import date
from pathlib import Path

import pytest

from hubplan.inputs import planner_tables
from hubplan.runs import batches, order
from hubplan.runs.job import WarmStart
from hubplan.runs.stages.clean import clean
from hubplan.runs.stages.ingest import ingest
from hubplan.settings import load_settings
from tests.pipelines.processes import started, still_running, until
from tests.runs.network import export, network, tables

pytestmark = pytest.mark.usefixtures("unattended")

SITES = ("A", "B", "C", "D")
CHECKPOINTS = Path(".hubplan/resume")


class Deadly(dict):
    """Ends the process that trains a model named here; with a path, only the first time."""

    def get(self, name):
        if name in self and not (self[name] and self[name].exists()):
            if self[name]:
                self[name].touch()
            os._exit(1)


def trained_with_deaths(sites, deaths, *assignments):
    settings = load_settings(None, ["run.workers=2", *assignments])

    def doomed(checked):
        starts = (WarmStart(caches=Deadly(deaths.get(site, {}))) for site in sites)
        jobs = [replace(job, start=start) for job, start in zip(checked.jobs, starts, strict=True)]
        return replace(checked, jobs=jobs)

    return order.run_stages("plan", network(sites), settings, before_training=doomed).record.sites


def test_a_worker_that_dies_costs_only_its_site(hubplan, tmp_path):
    deaths = {"A": {"structural": None}, "C": {"structural": tmp_path / "died once"}}
    sites = trained_with_deaths(SITES, deaths)
    assert [site.status for site in sites.values()] == ["failed", "done", "done", "done"]
    assert "worker process died" in sites["A"].reason
    assert (tmp_path / "died once").exists()


def test_at_a_single_site_it_costs_only_its_model(hubplan):
    models = "forecast.models=structural,last-year", "explain.jitter=[0.1]"
    (site,) = trained_with_deaths(["A"], {"A": {"last-year": None}}, *models).values()
    assert site.status == "done"
    assert "last-year was lost" in site.training_warnings[0]


def test_a_job_carries_no_other_sites_settings(hubplan):
    settings = load_settings(None, [f"sites.{site}.staffing.current_fte=9" for site in "ABC"])
    jobs = clean(ingest(network(SITES), settings), settings, live=True).jobs
    assert [list(job.settings.sites) for job in jobs] == [["A"], ["B"], ["C"], []]
    assert [job.settings.staffing.current_fte for job in jobs] == [9, 9, 9, None]


@pytest.fixture
def trained(monkeypatch):
    """The sites trained in this process. Ctrl-C comes once, as the third begins."""
    features, sites = order.features, []

    def counting(job, each):
        sites.append(job.workload.site)
        if len(sites) == 3:
            raise KeyboardInterrupt
        return features(job, each)

    monkeypatch.setattr(order, "MONTHS", replace(order.MONTHS, features=counting))
    monkeypatch.setattr(batches, "SITES_PER_WORKER", 2)
    return sites


def plan(hubplan, out):
    return hubplan("plan", "export.csv", "--out", out)


def test_only_checkpoints_that_still_fit_are_used(hubplan, trained):
    table = network(SITES)
    export(table)
    assert plan(hubplan, "out").code != 0
    table.loc[0, "minutes"] += 1
    export(table)
    assert "Resuming with 1 of 4" in plan(hubplan, "out").err
    assert trained[3:] == ["A", "C", "D"]
    assert len(list(CHECKPOINTS.iterdir())) == 1  # the old one of A, which another run may want


def test_a_damaged_checkpoint_is_trained_again(hubplan, trained):
    export(network(SITES))
    plan(hubplan, "out")
    for path in CHECKPOINTS.glob("*.zip"):
        path.write_bytes(path.read_bytes()[:-50])
    assert plan(hubplan, "out").code == 0
    assert trained[3:] == list(SITES)


def test_a_run_resumed_on_a_later_day_decides_as_of_that_day(hubplan, trained, monkeypatch):
    def it_is(day):
        monkeypatch.setattr(planner_tables, "date", type("Day", (), {"today": lambda: day}))

    export(network(SITES))
    it_is(date(2022, 7, 31))
    plan(hubplan, "resumed")
    it_is(date(2022, 8, 1))
    plan(hubplan, "resumed")
    assert trained[3:] == ["C", "D"]
    plan(hubplan, "whole")
    assert tables("resumed") == tables("whole")


def test_a_half_written_checkpoint_is_never_used_and_goes_with_its_run(hubplan, trained):
    export(network(SITES))
    plan(hubplan, "out")
    for path in CHECKPOINTS.glob("*.zip"):
        path.with_suffix(".part").write_bytes(path.read_bytes()[:100])
    (of_another_run := CHECKPOINTS / "other.part").touch()
    (forgotten := CHECKPOINTS / "old.part").touch()
    os.utime(forgotten, (0, 0))
    assert "Resuming with 2 of 4" in plan(hubplan, "out").err
    assert list(CHECKPOINTS.iterdir()) == [of_another_run]


def test_a_worker_whose_parent_died_while_it_started_ends_too():
    work = "import time, hubplan.runs.processes as p; p.end_with_parent(-1); time.sleep(300)"
    ended = subprocess.run([sys.executable, "-c", work], capture_output=True, check=False)
    assert (ended.returncode, ended.stderr) == (1, b"")


STALLS_IN_ITS_SECOND_CHECKPOINT = """
import pathlib, time
from hubplan.cli import start

def stalling(path, target, replace=pathlib.Path.replace):
    if list(path.parent.glob("*.zip")):
        pathlib.Path("stalled").touch()
        time.sleep(600)
    return replace(path, target)

pathlib.Path.replace = stalling
start()
"""


def test_a_killed_run_leaves_no_worker_and_resumes_to_the_same_tables(hubplan, tmp_path):
    export(network(SITES))
    command = "plan", "export.csv", "--out", "resumed", "--set", "run.workers=2"
    with started(tmp_path, "-c", STALLS_IN_ITS_SECOND_CHECKPOINT, *command) as run:
        until(Path("stalled").exists, "the second checkpoint", run.process)
        workers = run.children()
        run.process.kill()
        run.wait()
    assert workers
    assert sorted(path.suffix for path in CHECKPOINTS.iterdir()) == [".part", ".zip"]
    until(lambda: not still_running(workers), "the workers to end")
    assert not Path("resumed").exists()
    assert "Resuming with 1 of 4" in plan(hubplan, "resumed").err
    whole = plan(hubplan, "whole")
    assert (whole.code, "Resuming" in whole.err) == (0, False)
    assert tables("resumed") == tables("whole")
    assert not Path(".hubplan").exists()


def test_the_terminal_names_the_eight_stages_in_order_however_many_batches(hubplan, monkeypatch):
    monkeypatch.setattr(batches, "SITES_PER_WORKER", 1)
    export(network(SITES))
    lines = plan(hubplan, "out").err.splitlines()
    words = [line.partition(":")[0].lower() for line in lines if line.endswith("...")]
    assert " ".join(words) == "ingest clean features tune train explain optimise report"
