"""Where Prefect and Dask behave otherwise than one would assume."""

import asyncio
import os
from datetime import datetime
from itertools import islice
from unittest.mock import Mock

import pytest
import sqlalchemy as sa
from cronsim import CronSim

from hubplan.core.errors import ServiceError, SettingsError
from hubplan.pipelines.server import prefect_server
from hubplan.settings.pipeline import PipelineSettings


@pytest.fixture(autouse=True)
def private_prefect(tmp_path, monkeypatch):
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path / "prefect"))
    monkeypatch.setenv("DO_NOT_TRACK", "1")


@pytest.mark.parametrize(
    "cron",
    [
        "0 6 * * *", "0 6 * * 1-1", "0 6-6 * * *", "5-5 6 3-3 2-2 *", "0 6 * * Mon-Fri",
        "0 6 * * 7", "0 6 * * 5-7", "0 6 * * 0-7", "0 6 * * 1/2", "0 6 * * */2", "7/20 */5 * * *",
        "0 6 */2 * Mon", "0 6 1,15 * Mon", "0 6 1-31 * Mon", "0 6 1 * 0-6", "0 6 1-7 * */7",
        "0 6 L * *", "0 6 15,L * *", "0 6 L * Fri", "0 6 * * 5L", "0 6 * * 7#2", "0 6 * * 1#1,1#3",
        "0 6 31 * *", "0 6 1 jan/3 *", "0 6 */10 * *", "0 6 1,15,30 * Mon", "0 6 1,29 * *",
    ],
)  # fmt: skip
def test_prefect_fires_when_cron_would(cron):
    from prefect._vendor.croniter import croniter  # the server's own

    from hubplan.pipelines.cron import schedules_of

    start, fired = datetime(2027, 1, 1), set()
    for schedule in schedules_of(PipelineSettings(cron=cron)):
        prefect = croniter(schedule.cron, start, day_or=schedule.day_or)
        fired |= {prefect.get_next(datetime) for _ in range(40)}
    assert sorted(fired)[:40] == list(islice(CronSim(cron, start), 40))


@pytest.mark.parametrize("cron", ["0 6 * * 1#1,5", "0 6 15 * 1#1"])
def test_what_prefect_would_misread_is_refused(cron):
    from hubplan.pipelines.cron import schedules_of

    with pytest.raises(SettingsError, match=r"pipeline\.weeks_cron"):
        schedules_of(PipelineSettings(weeks_cron=cron), "weeks_cron")


def test_the_servers_database_is_in_a_workspace_whose_path_looks_like_an_address(
    tmp_path, monkeypatch
):
    own = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    monkeypatch.setattr("os.environ", own)
    workspace = tmp_path / ("Shared%20Documents" + "?" * (os.name != "nt"))
    monkeypatch.setattr("subprocess.Popen", start := Mock())
    with prefect_server(workspace):
        address = start.call_args.kwargs["env"]["PREFECT_SERVER_DATABASE_CONNECTION_URL"]
    sa.create_engine(address.replace("+aiosqlite", ""), poolclass=sa.NullPool).connect().close()
    assert list(tmp_path.rglob("*.db")) == [workspace / ".hubplan/prefect/prefect.db"]


@pytest.fixture
def slow_cluster(monkeypatch):
    """One worker, which takes several polls to hand over a result."""
    from distributed import LocalCluster

    from hubplan.pipelines import cluster

    monkeypatch.setattr(cluster, "POLL_SECONDS", 0.05)
    where = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, processes=False, **where) as local:
        (worker,) = local.workers.values()
        local.fetches, local.dies, hand_over = 0, False, worker.handlers["get_data"]

        async def slowly(comm, **request):
            local.fetches += 1
            assert local.fetches < 10, "The fetch is begun again and again."
            await asyncio.sleep(0.3)
            if local.dies:
                comm.abort()
                return await worker.close()
            return await hand_over(comm, **request)

        worker.handlers["get_data"] = slowly
        workers = cluster.DaskWorkers(local.scheduler_address, wait_seconds=0.3)
        yield local, workers
        workers.close()


def test_a_result_that_is_slow_to_fetch_is_waited_for(slow_cluster):
    local, workers = slow_cluster
    assert dict(workers.spread(abs, [(-1,), (-2,)])) == {0: 1, 1: 2}
    assert local.fetches <= 2


def test_a_last_worker_that_dies_with_a_result_ends_the_wait(slow_cluster):
    local, workers = slow_cluster
    local.dies = True
    with pytest.raises(ServiceError, match="no workers"):
        list(workers.spread(abs, [(-1,)]))
