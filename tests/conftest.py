import signal
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from hubplan.cli import main
from tests.runs.network import FAST

SHARED = Path(__file__).resolve().parents[2] / "shared"

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# A shell's background job ignores Ctrl-C, and so would the programs that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


@dataclass
class Outcome:
    code: int
    out: str
    err: str


@pytest.fixture
def hubplan(tmp_path, monkeypatch, capsys):
    """Run the command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def unattended(hubplan, monkeypatch):
    """For tests that make many runs: fast settings, no report, and no developer's server."""

    def write(run, path):
        path.write_text(f"Made at {run.record.created}")

    monkeypatch.delenv("PREFECT_API_URL", raising=False)
    monkeypatch.delenv("HUBPLAN_WEBHOOK", raising=False)
    monkeypatch.setattr("hubplan.reports.brief.write_brief", write)
    monkeypatch.setattr("hubplan.reports.page.write_report", write)
    monkeypatch.setattr("hubplan.reports.workbook.write_workbook", write)
    Path("hubplan.toml").write_text(FAST)


@pytest.fixture
def retrain(hubplan):
    def run(*options, code=0):
        outcome = hubplan("pipeline", "retrain", "export.csv", *options)
        assert outcome.code == code, outcome.err
        return outcome

    return run


@pytest.fixture(scope="session")
def public_data():
    """Find a public data set, or skip: they are not part of the repository."""

    def find(name):
        if not (SHARED / name).exists():
            pytest.skip(f"the public data set {name} is not beside the checkout")
        return SHARED / name

    return find
