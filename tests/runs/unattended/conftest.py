from pathlib import Path

import pytest

from tests.runs.unattended.network import FAST


@pytest.fixture
def hubplan(hubplan, monkeypatch):
    """The command line with fast settings, and without any server or webhook of the developer's."""
    monkeypatch.delenv("PREFECT_API_URL", raising=False)
    monkeypatch.delenv("HUBPLAN_WEBHOOK", raising=False)
    Path("hubplan.toml").write_text(FAST)
    return hubplan


@pytest.fixture
def retrain(hubplan):
    def run(*options, code=0):
        outcome = hubplan("pipeline", "retrain", "export.csv", *options)
        assert outcome.code == code, outcome.err
        return outcome

    return run


@pytest.fixture(autouse=True)
def _plain_report(monkeypatch):
    """These tests make many runs, and most of a small run's time goes into drawing it."""

    def write(run, path):
        path.write_text(f"Made at {run.record.created}")

    monkeypatch.setattr("hubplan.reports.page.write_report", write)
    monkeypatch.setattr("hubplan.reports.workbook.write_workbook", write)
