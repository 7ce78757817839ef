import gc
import os
import signal
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pytest
import typer.main
from hypothesis import settings
from threadpoolctl import threadpool_limits

from hubplan.cli import main
from hubplan.runs.processes import ONE_THREAD
from tests.runs.network import FAST, without_documents

SHARED = Path(__file__).resolve().parents[2] / "shared"

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# A shell's background job ignores Ctrl-C, and so would the programs that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)

gc.set_threshold(100_000)  # as the program does
# Typer builds every command anew for each call, which takes longer than checking a small export.
typer.main.get_command = cache(typer.main.get_command)

LONGEST_FILES = (
    "tests/pipelines/test_prefect.py",
    "tests/app/test_in_a_browser.py",
    "tests/release/test_surface.py",
    "tests/runs/test_many_sites.py",
    "tests/app/test_pages.py",
    "tests/planning/doubts/test_doubts.py",
    "tests/pipelines/test_retraining.py",
    "tests/runs/test_main_job.py",
    "tests/test_package.py",
)


def pytest_configure(config):
    config.option.loadscopereorder = False  # xdist would start with the files of most tests
    # Each worker has one core, and idle threads of BLAS would spin on the other's.
    os.environ.update(ONE_THREAD)
    threadpool_limits(1)


def pytest_collection_modifyitems(items):
    """The longest files go first, so that the workers end together."""
    places = {name: place for place, name in enumerate(LONGEST_FILES)}
    items.sort(key=lambda item: places.get(item.nodeid.partition("::")[0], len(places)))
    gc.freeze()  # what is loaded by now stays, so no later collection need look at it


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
def no_documents(monkeypatch):
    without_documents(monkeypatch)


@pytest.fixture
def unattended(hubplan, no_documents, monkeypatch):
    """For tests that make many runs: fast settings, no report, and no developer's server."""
    monkeypatch.delenv("PREFECT_API_URL", raising=False)
    monkeypatch.delenv("HUBPLAN_WEBHOOK", raising=False)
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
