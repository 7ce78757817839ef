import sys

import pytest

from tests.app.hubs import new_session, planned, write_export
from tests.browser import browser, visit  # noqa: F401


@pytest.fixture(autouse=True)
def own_main_module(monkeypatch):
    """AppTest leaves its script as `__main__`, which processes spawned later would run."""
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])


@pytest.fixture
def session(tmp_path):
    return new_session(tmp_path)


@pytest.fixture
def one_site(session, no_documents):
    return planned(session, write_export())


@pytest.fixture
def two_sites(session, no_documents):
    return planned(session, write_export(sites=("North", "St. Gallen")))
