"""The flows against a real Prefect server and a real Dask cluster, all on the loopback address."""

import itertools
import json
import logging
import os
import signal
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import httpx
import pytest

from hubplan.core.errors import ServiceError
from tests.forecasting.days.sites import minutes
from tests.manual import commands
from tests.pipelines.processes import free_port, started, still_running, until
from tests.pipelines.receiver import SECRET, receiving
from tests.runs.network import FAST, contents, export, network, record, tables, without_documents

pytestmark = pytest.mark.xdist_group("prefect")
HUBPLAN = "-m", "hubplan"
SERVE, _, ON_DASK = commands("docs/scheduling.md")
STAGES = ["ingest", "clean", "features", "tune", "train", "explain", "optimise", "report"]
SITE = "<b>North</b> | [x](y)"
DATABASE = Path(".hubplan/prefect/prefect.db")


class Served:
    """`pipeline serve` with its own server, which the other tests borrow."""

    def __init__(self, running, port, webhook):
        self.running, self.folder, self.webhook = running, running.folder, webhook
        self.api = f"http://127.0.0.1:{port}/api"
        self.client = httpx.Client(timeout=120, trust_env=False, headers={"Connection": "close"})

    def ask(self, path, body=None, method="POST"):
        def answered():
            answer = self.client.request(method, self.api + path, json=body)
            return answer.status_code != 503 and answer  # its database is busy

        answer = until(answered, "the server")
        return answer.raise_for_status().json() if answer.content else None

    def lend_empty_tables(self, folder):
        """Making its database is more than half of the time that a new server takes to start."""
        (folder / DATABASE).parent.mkdir(parents=True)
        with (
            closing(sqlite3.connect(self.folder / DATABASE, timeout=120)) as own,
            closing(sqlite3.connect(folder / DATABASE)) as lent,
        ):
            own.backup(lent)
            filled = "SELECT name FROM sqlite_master WHERE type='table' AND name!='alembic_version'"
            for (name,) in lent.execute(filled).fetchall():
                lent.execute(f'DELETE FROM "{name}"')
            lent.commit()

    def of_run(self, kind, run):
        return self.ask(f"/{kind}/filter", {"flow_runs": {"id": {"any_": [run["id"]]}}})

    def ended(self, **filters):
        final = {"state": {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED"]}}}
        query = {"flow_runs": final | filters, "sort": "START_TIME_ASC"}
        return self.ask("/flow_runs/filter", query)

    def end_schedule(self):
        """Once it has fired, and while that run lasts: at any other time the runner may be
        taking up one of the runs that go with the schedule, and would log a traceback."""
        fired = {
            "deployment_id": {"is_null_": False},
            "state": {"type": {"not_any_": ["SCHEDULED"]}},
        }
        runs = until(lambda: self.ask("/flow_runs/filter", {"flow_runs": fired}), "a run", pause=1)
        path = f"/deployments/{runs[0]['deployment_id']}/schedules"
        (schedule,) = self.ask(path, method="GET")
        self.ask(f"{path}/{schedule['id']}", method="DELETE")
        return schedule["schedule"]

    def next_run(self, deployment):
        """Have the server schedule a run for now, which saves waiting for the next minute."""
        run = self.ask(
            f"/deployments/{deployment}/create_flow_run", {"state": {"type": "SCHEDULED"}}
        )
        return until(lambda: self.ended(id={"any_": [run["id"]]}), "a run", self.running.process)[0]


@contextmanager
def serving(folder, cron):
    export(network([SITE]), folder / "exports" / "history.csv")
    (folder / "hubplan.toml").write_text(FAST)
    port = free_port()
    with receiving() as webhook:
        rules = f"cron={cron}", f"port={port}", f"webhook={webhook.address}", "retry_seconds=0"
        command = *HUBPLAN, *SERVE, *(f"--set=pipeline.{rule}" for rule in rules)
        with started(folder, *command, PREFECT_RUNNER_POLL_FREQUENCY="1") as running:
            until(lambda: "Serving" in running.output, "the deployment", running.process)
            served = Served(running, port, webhook)

            def polled():  # until then a signal may find Prefect half started
                return [one["status"] for one in served.ask("/deployments/filter")] == ["READY"]

            until(polled, "the deployment", running.process)
            yield served


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    with ThreadPoolExecutor(1) as meanwhile, serving(folder, "* * * * *") as served:
        served.schedule = meanwhile.submit(served.end_schedule)
        yield served


def assert_quiet(running):
    assert "Traceback" not in running.output, running.output
    assert running.refused == []


def assert_stops_with_its_server(running, stop):
    children = running.children()
    assert any("server_process" in " ".join(child.cmdline()) for child in children)
    stop(running.process.pid)
    assert running.wait() == 0, running.output
    until(lambda: not still_running(children), "its processes to end")
    assert_quiet(running)


def local_tables(hubplan, table):
    Path("hubplan.toml").write_text(FAST)
    with pytest.MonkeyPatch.context() as patch:
        without_documents(patch)
        hubplan("plan", export(table), "--out", "local")
    return tables("local")


def flow_run(folder, *options, **variables):
    command = *HUBPLAN, "pipeline", "run", "export.csv", "--out", "flow", *options
    return started(folder, *command, **variables)


def test_the_guard_records_and_refuses(tmp_path):
    only_the_event = "import sys; sys.audit('socket.connect', None, ('elsewhere.invalid', 443))"
    with started(tmp_path, "-c", only_the_event) as running:
        assert running.wait() == 1
    assert "elsewhere.invalid" in running.refused[0]


def test_a_flow_with_a_temporary_server_gives_the_tables_of_plan(served, hubplan, tmp_path):
    expected = local_tables(hubplan, network())
    served.lend_empty_tables(tmp_path)
    with flow_run(tmp_path) as running:
        assert running.wait() == 0, running.output
    assert tables("flow") == expected
    assert_quiet(running)
    assert any("server_process" in line for line in running.connections)  # it was watched too


@contextmanager
def dask_cluster(folder, workers):
    """Its address, its scheduler and its workers, each of which has a folder of its own."""
    address = f"tcp://127.0.0.1:{free_port()}"
    on_loopback = "--no-dashboard", "--dashboard-address=127.0.0.1:0"
    scheduler = "-m", "distributed.cli.dask_scheduler", f"--host={address}", *on_loopback
    worker = "-m", "distributed.cli.dask_worker", address, "--host=127.0.0.1", *on_loopback
    with ExitStack() as stack:
        head = stack.enter_context(started(folder / "scheduler", *scheduler))
        until(lambda: "Scheduler at" in head.output, "the scheduler", head.process)
        members = []
        for own in (folder / f"worker-{number}" for number in range(workers)):
            options = "--nthreads=1", "--no-nanny", f"--local-directory={own}"
            members.append(stack.enter_context(started(own, *worker, *options)))
        for member in members:
            until(lambda one=member: "Registered to" in one.output, "a worker", member.process)
        yield address, head, members


def until_at_work(address, process):
    from distributed import Client

    with Client(address, set_as_default=False) as client:
        until(lambda: any(client.processing().values()), "work for the workers", process)


def test_dask_gives_the_same_tables_in_eight_tasks_though_a_worker_is_killed(
    served, hubplan, tmp_path
):
    expected = local_tables(hubplan, network([f"Site {number}" for number in range(8)]))
    with dask_cluster(tmp_path, workers=2) as (address, _, workers), ExitStack() as stack:
        Path("exports").mkdir()
        Path("export.csv").rename("exports/export.csv")
        words = [word.replace("tcp://127.0.0.1:8786", address) for word in ON_DASK]
        command = *HUBPLAN, *words, "--out", "flow"
        # Frozen, it is still given sites, so the run cannot end before the kill.
        workers[0].process.send_signal(signal.SIGSTOP)
        running = stack.enter_context(started(tmp_path, *command, PREFECT_API_URL=served.api))
        until(lambda: "Features" in running.output, "the first stage on Dask", running.process)
        until_at_work(address, running.process)
        assert "Tune" not in running.output
        workers[0].process.kill()
        assert running.wait() == 0, running.output
    assert tables("flow") == expected
    assert_quiet(running)
    assert "temporary Prefect server" not in running.output
    run = served.ended(deployment_id={"is_null_": True})[-1]

    def tasks():
        found = served.of_run("task_runs", run)
        ended = [task for task in found if task["state_type"] == "COMPLETED"]
        by_name = {task["name"].rsplit("-", 1)[0]: task for task in ended}
        return set(STAGES) <= by_name.keys() and by_name

    by_name = until(tasks, "the server to record the tasks")
    stages = sorted(STAGES, key=lambda name: by_name[name]["start_time"])
    assert stages == STAGES
    assert all(by_name[name]["total_run_time"] > 0 for name in STAGES)

    def logged():
        logs = served.ask("/logs/filter", {"logs": {"flow_run_id": {"any_": [run["id"]]}}})
        said = {(log["task_run_id"], log["message"].partition(":")[0].lower()) for log in logs}
        return all((by_name[name]["id"], name) in said for name in STAGES)

    until(logged, "each stage's own log")


def test_a_cluster_without_workers_fails_the_run_instead_of_hanging(served, tmp_path):
    export(network(), tmp_path / "export.csv")
    with dask_cluster(tmp_path, workers=0) as (address, _, _):
        dask = f"--set=pipeline.dask_address={address}", "--set=pipeline.dask_wait_seconds=1"
        with flow_run(tmp_path, *dask, PREFECT_API_URL=served.api) as running:
            assert running.wait() == 2, running.output
    assert "has had no workers" in running.output
    assert_quiet(running)


def test_a_lost_scheduler_is_explained_without_a_traceback(tmp_path, monkeypatch, caplog):
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path / "prefect"))
    monkeypatch.setenv("DO_NOT_TRACK", "1")
    from hubplan.pipelines.cluster import DaskWorkers

    calls = itertools.count()

    def workers(self, client):
        if next(calls):  # the site has been sent, and waits
            scheduler.process.kill()
        return 1

    monkeypatch.setattr(DaskWorkers, "_count_workers", workers)
    monkeypatch.setattr(logging.getLogger("distributed.client"), "handlers", [caplog.handler])
    with (
        dask_cluster(tmp_path, workers=0) as (address, scheduler, _),
        pytest.raises(ServiceError, match="stopped answering"),
    ):
        list(DaskWorkers(address, wait_seconds=1).spread(abs, [(1,)]))
    assert "Traceback" not in caplog.text


def test_the_schedule_retrains_on_a_new_month_and_refuses_a_truncated_export(served):
    folder, process = served.folder, served.running.process
    current = folder / "reports" / "current"
    first = until(lambda: served.ended(deployment_id={"is_null_": False}), "a run", process)[0]
    assert (first["auto_scheduled"], first["state_name"]) == (True, "Completed")
    deployment = first["deployment_id"]
    assert served.schedule.result()["timezone"] == "Europe/Berlin"
    assert record(current)["model_version"] == 1
    artifacts = {one["key"]: one["data"] for one in served.of_run("artifacts", first)}
    assert "plan for a team of" in artifacts["hubplan-recommendation"]
    assert "structural" in artifacts["hubplan-scores"]
    assert "stale-data" in artifacts["hubplan-alerts"]
    assert "<b>" not in "".join(artifacts.values())

    # From here on the test says when a run is due, so that none reads a half-written file.
    idle = served.next_run(deployment)
    assert idle["state_name"] == "Unchanged"

    export(network([SITE], 31).tail(2), folder / "exports" / "july.csv")
    served.next_run(deployment)
    assert record(current)["model_version"] == 2
    assert record(current)["sites"][SITE]["origin"] == "2022-07"

    good = contents(current)
    export(network([SITE], 12), folder / "exports" / "history.csv")
    refused = served.next_run(deployment)
    assert refused["state_type"] == "FAILED"
    assert "truncated" in refused["state"]["message"]

    def failed_tasks():
        tasks = served.of_run("task_runs", refused)
        return [task["run_count"] for task in tasks if task["state_type"] == "FAILED"]

    assert until(failed_tasks, "the server to record the refusal") == [1]
    assert contents(current) == good

    events = [message["event"] for message in served.webhook.messages]
    assert events[:3] == ["report", "report", "refused"]
    stored = [served.ask(f"/{kind}/filter") for kind in ("deployments", "flow_runs", "logs")]
    assert SECRET not in json.dumps(stored) + served.running.output
    assert "unexpected exception" not in served.running.output
    assert not (folder / "plans").exists()
    assert_quiet(served.running)


def test_the_weeks_are_served_alone_with_a_task_for_each_stage(served, tmp_path):
    minutes(70).rename_axis("date").sum(axis=1).rename("minutes").to_csv(tmp_path / "days.csv")
    with receiving() as webhook:
        rules = "cron=off", "weeks_cron=0 5 1 7 *", f"webhook={webhook.address}", "name=monday"
        command = *HUBPLAN, "pipeline", "serve", "days.csv", *(f"--set=pipeline.{r}" for r in rules)
        variables = {"PREFECT_API_URL": served.api, "PREFECT_RUNNER_POLL_FREQUENCY": "1"}
        with started(tmp_path, *command, **variables) as running:
            named = {"deployments": {"name": {"any_": ["monday"]}}}
            (deployment,) = until(
                lambda: served.ask("/deployments/filter", named), "the deployment", running.process
            )
            run = served.next_run(deployment["id"])
    assert run["state_name"] == "Completed", running.output

    def tasks():
        begun = (task for task in served.of_run("task_runs", run) if task["start_time"])
        ordered = sorted(begun, key=lambda task: task["start_time"])
        return len(ordered) > len(STAGES) and [task["name"].split("-")[0] for task in ordered]

    assert until(tasks, "the tasks")[: len(STAGES)] == STAGES
    assert record(tmp_path / "reports" / "current-weeks")["kind"] == "weeks"
    assert not (tmp_path / "reports" / "current").exists()
    artifacts = {one["key"]: one["data"] for one in served.of_run("artifacts", run)}
    assert "In the week of 14 March" in artifacts["hubplan-weeks"]
    assert [message["event"] for message in webhook.messages] == ["weeks"]
    assert_quiet(running)


RETRIES = """
import errno
from prefect import flow
from hubplan.core.errors import InputError, ServiceError, SettingsError
from hubplan.pipelines.tasks import as_task

@flow
def tries(faults):
    for fault in faults:
        count = []
        def work():
            count.append(1)
            if len(count) < 3:
                raise fault
        try:
            as_task("Work", work, retries=2)
        except Exception:
            pass
        print("tries", len(count))

tries([OSError(errno.EIO, "disk"), ServiceError(), InputError(), SettingsError(), KeyError()])
"""


def test_passing_faults_are_retried_and_others_are_not(served, tmp_path):
    with started(tmp_path, "-c", RETRIES, PREFECT_API_URL=served.api, DO_NOT_TRACK="1") as running:
        assert running.wait() == 0, running.output
    counts = [line for line in running.output.splitlines() if line.startswith("tries")]
    assert counts == ["tries 3", "tries 3", "tries 1", "tries 1", "tries 1"]


def test_a_fault_in_a_flow_is_explained_without_a_traceback(served, tmp_path):
    (tmp_path / "export.csv").write_text("nothing,useful\n1,2\n")
    with flow_run(tmp_path, PREFECT_API_URL=served.api) as running:
        assert running.wait() == 2, running.output
    assert "export.csv" in running.output
    assert_quiet(running)


@pytest.mark.parametrize(("status", "says"), [(None, "does not answer"), (401, "status 401")])
def test_a_server_that_is_down_or_locked_is_explained_and_announced(tmp_path, status, says):
    command = *HUBPLAN, "pipeline", "retrain", "export.csv"
    with receiving() as webhook, receiving() as server:
        server.status = status
        api = server.address if status else f"http://127.0.0.1:{free_port()}/api"
        variables = {"PREFECT_API_URL": api, "HUBPLAN_WEBHOOK": webhook.address}
        with started(tmp_path, *command, **variables, PREFECT_CLIENT_MAX_RETRIES="0") as running:
            assert running.wait() == 2, running.output
    assert says in running.output
    assert [says in message["reason"] for message in webhook.messages] == [True]
    assert_quiet(running)


def test_sigterm_stops_serve_and_its_server(served):
    assert_stops_with_its_server(served.running, lambda pid: os.kill(pid, signal.SIGTERM))


def test_ctrl_c_stops_serve_and_its_server(served, tmp_path):
    served.lend_empty_tables(tmp_path)
    with serving(tmp_path, "0 6 1 1 *") as own:
        assert_stops_with_its_server(own.running, lambda pid: os.killpg(pid, signal.SIGINT))
