"""A command without a folder never passes over a newer run in silence."""

import io
from pathlib import Path

import pytest

from tests.runs.network import network


@pytest.fixture(autouse=True)
def _a_plan(unattended, hubplan):
    network().to_csv("export.csv", index=False)
    assert hubplan("plan", "export.csv", "--set", "forecast.models=last-year").code == 0


def test_a_newer_run_saved_elsewhere_is_named_until_there_is_a_later_plan(hubplan):
    assert hubplan("replan", "--out", "tries/dearer").code == 0
    published = hubplan("publish")
    assert published.code == 0
    assert str(Path("tries/dearer")) in published.err
    assert "dearer" not in published.out
    assert "dearer" in hubplan("replan").err
    assert "is newer" not in hubplan("publish").err


def test_on_a_terminal_publishing_the_older_one_takes_a_yes(hubplan, monkeypatch):
    hubplan("replan", "--out", "dearer")
    monkeypatch.setattr("hubplan.cli.records._on_a_terminal", lambda: True)
    monkeypatch.setattr("sys.stdin", io.StringIO("n\n"))
    refused = hubplan("publish")
    assert refused.code == 2
    assert "hubplan publish dearer" in refused.err
    assert not Path("plans").exists()
