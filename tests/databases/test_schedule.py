"""Unattended runs on a database."""

import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from hubplan.core.errors import HubplanError
from hubplan.pipelines.retrain import retrain
from hubplan.runs.runner import Runner
from hubplan.settings import load_settings
from hubplan.settings.database import PASSWORD_VARIABLE
from hubplan.store import database as store
from hubplan.tables.database import query
from tests.databases.postgres import PASSWORD
from tests.manual import blocks
from tests.runs.network import contents, network, record

RETRAIN = "pipeline", "retrain"
LATEST = "SELECT model_version FROM hubplan_runs ORDER BY latest_since DESC"


@pytest.fixture
def retried(monkeypatch, tmp_path):
    """Whether the flow would try the step again in which a scheduled run fails."""
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path / ".prefect"))
    monkeypatch.setenv("DO_NOT_TRACK", "1")
    from hubplan.pipelines.tasks import is_retryable

    def run(*assignments):
        verdicts = []

        def task(name, work):
            try:
                return work()
            except HubplanError as error:
                verdicts.append(is_retryable(error))
                raise

        with pytest.raises(HubplanError):
            retrain([], load_settings(None, assignments), Runner(task=task))
        (verdict,) = verdicts
        return verdict

    return run


def test_a_scheduled_run_sees_new_rows_and_gates_them(postgresql, succeeds, refusal):
    postgresql.fill(network())
    postgresql.configure()
    shown = succeeds(*RETRAIN).err
    postgresql.configure(write=True)
    assert "unchanged" in succeeds(*RETRAIN).out
    assert postgresql.rows(LATEST)["model_version"].tolist() == [1]

    postgresql.fill(network(months=31))
    shown += succeeds(*RETRAIN).err
    assert record()["sites"]["North"]["origin"] == "2022-07"
    assert postgresql.rows(LATEST)["model_version"].tolist() == [2, 1]

    postgresql.run("UPDATE workload SET minutes = minutes * 2 WHERE month = '2021-03'")
    assert "--accept" in refusal(*RETRAIN)
    succeeds("models", "rollback")
    assert postgresql.rows(LATEST)["model_version"].tolist() == [1, 2]

    stored = [shown.encode(), str(postgresql.results()).encode()]
    for path in filter(Path.is_file, Path().rglob("*")):
        stored.append(path.read_bytes())
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                stored += map(archive.read, archive.namelist())
    assert any(postgresql.url.encode() in content for content in stored)
    assert not any(PASSWORD[:6].encode() in content for content in stored)


def test_the_dashboard_follows_the_schedule_and_not_an_experiment(database, succeeds):
    (example,) = blocks("docs/databases.md", "sql")
    database.fill(network())
    database.configure(write=True)
    succeeds(*RETRAIN)
    scheduled = pd.read_csv("reports/current/monthly_plan.csv")["fte"].tolist()
    succeeds("plan", "--set", "staffing.minutes_per_fte=2000")
    assert database.rows(example)["fte"].tolist() == scheduled

    succeeds("models", "rollback", "2")  # now the experiment is the current report
    chosen = pd.read_csv("reports/current/monthly_plan.csv")["fte"].tolist()
    assert database.rows(example)["fte"].tolist() == chosen != scheduled


def test_the_same_rows_in_another_order_are_no_change(sqlite, succeeds):
    days = pd.date_range("2021-01-01", "2022-06-30").repeat(3).astype(str)
    minutes = np.random.default_rng(0).uniform(500, 900, len(days))
    lines = pd.DataFrame({"order": range(len(days)), "date": days, "minutes": minutes})
    sqlite.fill(lines)
    sqlite.configure()
    succeeds(*RETRAIN)
    sqlite.fill(lines.sample(frac=1, random_state=0))
    assert "unchanged" in succeeds(*RETRAIN).out
    sqlite.run("UPDATE workload SET minutes = minutes + 1e-6 WHERE rowid = 5")
    assert "unchanged" not in succeeds(*RETRAIN).out


@pytest.mark.parametrize(
    ("module", "function"), [(query, "batch_column"), (store, "_add_publications")]
)
def test_a_server_stopped_halfway_leaves_earlier_results(
    postgresql, server, succeeds, refusal, retried, monkeypatch, module, function
):
    postgresql.fill(network())
    postgresql.configure(write=True)
    succeeds(*RETRAIN)
    before = contents("reports/current"), postgresql.results()
    postgresql.fill(network(months=31))
    original = getattr(module, function)

    def stopping(*arguments):
        if server.running:
            server.stop()
        return original(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(query, "BATCH_ROWS", 10)
        patch.setattr(module, function, stopping)
        message = refusal(*RETRAIN)
        assert "broke off" in message
        assert f"127.0.0.1:{server.port}" in message
        assert retried(), "while it is down"
        server.start()
        assert retried(), "when it goes down"
    server.start()
    assert (contents("reports/current"), postgresql.results()) == before
    succeeds(*RETRAIN)
    assert postgresql.rows(LATEST)["model_version"].tolist() == [record()["model_version"], 1]


def test_what_no_second_try_would_mend_is_not_retried(postgresql, retried, monkeypatch):
    postgresql.configure()
    assert not retried("database.query=SELEC 1")
    assert not retried("database.query=SELECT 1 WHERE false")
    assert not retried(f"database.url={postgresql.url}_misspelt")
    monkeypatch.setenv(PASSWORD_VARIABLE, "wrong")
    assert not retried()


def test_the_deployment_has_no_export_and_no_password(postgresql, retried, monkeypatch):
    from hubplan.pipelines import serving

    served = []
    monkeypatch.setattr(serving, "require_server", lambda: None)
    monkeypatch.setattr(serving, "serve", lambda deployment, **_: served.append(deployment))
    settings = load_settings(None, [f"database.url={postgresql.url}", "database.query=SELECT 1"])
    serving.serve_schedule([], settings, None, print)
    assert served[0].parameters["exports"] == []
    assert served[0].parameters["settings"]["database"]["url"] == postgresql.url
    assert PASSWORD[:6] not in repr(served[0])
