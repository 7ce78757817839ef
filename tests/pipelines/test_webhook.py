import zipfile
from pathlib import Path

import pytest

from tests.pipelines.receiver import SECRET, receiving
from tests.runs.network import contents, export, network

pytestmark = pytest.mark.usefixtures("unattended")


@pytest.fixture
def receiver():
    with receiving() as server:
        yield server


def test_it_hears_of_reports_and_failures_but_not_of_idle_runs(retrain, receiver, monkeypatch):
    monkeypatch.setenv("HUBPLAN_WEBHOOK", receiver.address)
    export(network(["<!channel>"]))
    retrain()
    retrain()
    export(network(["<!channel>"], months=26))
    retrain(code=2)
    Path("export.csv").write_text("")
    retrain(code=2)
    retrain("--set", "forecast.horizon=0", code=2)
    report, refused, failed, unsettled = receiver.messages
    assert "forecast.horizon" in unsettled["reason"]
    assert (report["event"], refused["event"], failed["event"]) == ("report", "refused", "failed")
    assert [message["format_version"] for message in receiver.messages] == [1] * 4
    assert set(refused) == {"format_version", "event", "text", "reason"}
    assert set(report) - set(refused) == {
        "model_version", "report", "recommendations", "alerts", "failed_sites", "doubts"
    }  # fmt: skip
    assert set(report["recommendations"][0]) == {
        "site", "month", "fte", "hires", "releases", "release_month", "deadline", "sentence"
    }  # fmt: skip
    assert set(report["alerts"][0]) == {"site", "kind", "month", "message"}
    assert report["recommendations"][0]["site"] == "<!channel>"
    assert "<!channel>" not in report["text"]
    assert "stale-data" in [alert["kind"] for alert in report["alerts"]]
    assert "truncated" in refused["reason"]


@pytest.mark.parametrize("status", [500, 302, None])
def test_its_failure_costs_nothing_and_its_address_is_kept_nowhere(retrain, receiver, status):
    receiver.status = status
    if status is None:
        receiver.shutdown()
        receiver.server_close()
    export(network())
    outcome = retrain("--set", f"pipeline.webhook={receiver.address}")
    assert "webhook was not told" in outcome.err
    written = list(contents(Path()).values())
    for path in Path().glob("**/*.zip"):
        with zipfile.ZipFile(path) as archive:
            written += map(archive.read, archive.namelist())
    assert SECRET.encode() not in b"".join([*written, (outcome.out + outcome.err).encode()])


@pytest.mark.parametrize("key", ["pipeline.webhook", "pipeline.webhok", "webhook"])
def test_a_mistyped_address_is_refused_without_being_shown(retrain, key):
    error = retrain("--set", f"{key}=file:///{SECRET}", code=2).err
    assert "webhook" in error
    assert SECRET not in error


def test_the_text_names_failed_sites_and_each_kind_of_alert_and_counts_the_rest(retrain, receiver):
    table = network([*"ABCDEFG", "New"], months=14).query("site != 'New' or month > '2020-12'")
    export(table)
    options = f"--set=pipeline.webhook={receiver.address}", "--set=staffing.current_fte=5"
    retrain(*options, code=3)
    (message,) = receiver.messages
    text, alerts = message["text"], message["alerts"]
    assert "without a plan: New." in text
    assert "2 more sites" in text
    assert f"{len(alerts) - 5} more alerts" in text
    first_of_kind = {alert["kind"]: alert["message"] for alert in reversed(alerts)}
    assert len(first_of_kind) > 1
    assert all(one in text for one in first_of_kind.values())
