import os
import subprocess
import sys
from dataclasses import replace
from datetime import date
from pathlib import Path

import psutil
import pytest

from hubplan.runs import steps
from hubplan.runs.inputs import planner_inputs
from hubplan.runs.inputs.prepare import prepare
from hubplan.runs.sites import runner
from hubplan.runs.sites.job import WarmStart
from hubplan.settings import load_settings
from tests.pipelines.processes import still_running, until
from tests.runs.unattended.network import export, network, tables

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
    prepared = prepare(network(sites), settings, True)
    starts = (WarmStart(memory=Deadly(deaths.get(site, {}))) for site in sites)
    jobs = [replace(job, start=start) for job, start in zip(prepared.jobs, starts, strict=True)]
    return steps.train("plan", replace(prepared, jobs=jobs), settings, steps.QUIET).record.sites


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
    jobs = prepare(network(SITES), settings, True).jobs
    assert [list(job.settings.sites) for job in jobs] == [["A"], ["B"], ["C"], []]
    assert [job.settings.staffing.current_fte for job in jobs] == [9, 9, 9, None]


@pytest.fixture
def trained(monkeypatch):
    """The sites trained in this process. Ctrl-C comes once, as the third begins."""
    run_site, sites = runner.run_site, []

    def counting(job, *models):
        sites.append(job.workload.site)
        if len(sites) == 3:
            raise KeyboardInterrupt
        return run_site(job, *models)

    monkeypatch.setattr(runner, "run_site", counting)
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
        monkeypatch.setattr(planner_inputs, "date", type("Day", (), {"today": lambda: day}))

    export(network(SITES))
    it_is(date(2022, 7, 31))
    plan(hubplan, "resumed")
    it_is(date(2022, 8, 1))
    plan(hubplan, "resumed")
    assert trained[3:] == ["C", "D"]
    plan(hubplan, "whole")
    assert tables("resumed") == tables("whole")


def test_a_killed_run_leaves_no_worker_and_resumes_to_the_same_tables(hubplan):
    export(network([f"Site {number}" for number in range(10)]))
    command = [sys.executable, "-m", "hubplan", "plan", "export.csv", "--out", "resumed"]
    with subprocess.Popen([*command, "--set", "run.workers=2"], stderr=subprocess.DEVNULL) as run:
        until(lambda: list(CHECKPOINTS.glob("*.zip")), "a checkpoint", run, pause=0.02)
        workers = psutil.Process(run.pid).children(recursive=True)
        run.kill()
    assert workers
    until(lambda: not still_running(workers), "the workers to end")
    assert not Path("resumed").exists()
    assert "Resuming with" in plan(hubplan, "resumed").err
    assert "Resuming" not in plan(hubplan, "whole").err
    assert tables("resumed") == tables("whole")
    assert not Path(".hubplan").exists()
