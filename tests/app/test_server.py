"""Starting and stopping the app, and whom it talks to."""

import signal
import socket
import sys
import urllib.request

import psutil
import pytest
from streamlit import config, net_util
from streamlit.web.server.server_util import is_url_from_allowed_origins

from hubplan.app import server
from tests.app.hubs import PATIENCE_SECONDS
from tests.app.serving import serving


@pytest.fixture
def lookups(monkeypatch):
    """Stands in for Streamlit's address lookups, and restores its options afterwards."""
    asked = []
    for name in ("get_external_ip", "get_internal_ip"):
        monkeypatch.setattr(net_util, name, lambda name=name: asked.append(name))
    yield asked
    config.get_config_options(force_reparse=True)


def test_it_listens_on_loopback_only_and_stops_cleanly_on_ctrl_c(tmp_path):
    with serving(tmp_path) as (process, address):
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(address, timeout=PATIENCE_SECONDS) as answer:
            assert answer.status == 200
        connections = psutil.Process(process.pid).net_connections()
        assert {one.laddr.ip for one in connections} == {"127.0.0.1"}
        process.send_signal(signal.SIGINT)
        assert process.wait(PATIENCE_SECONDS) == 0
    assert (tmp_path / "log").read_text() == ""
    assert list((tmp_path / "tmp").iterdir()) == []


def test_a_port_that_is_taken_is_named(hubplan):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        outcome = hubplan("app", "--port", port)
    assert outcome.code == 2
    assert f"Port {port} is in use" in outcome.err


def test_without_the_extra_it_says_how_to_install_it(hubplan, monkeypatch):
    monkeypatch.setitem(sys.modules, "streamlit", None)
    outcome = hubplan("app")
    assert outcome.code == 2
    assert "`make app`" in outcome.err


def test_wrong_settings_stop_it_before_it_listens(hubplan):
    outcome = hubplan("app", "--set", "staffing.undercost=2")
    assert outcome.code == 2
    assert "Did you mean staffing.under_cost" in outcome.err


@pytest.mark.parametrize("private", [True, False])
def test_the_host_option_moves_it_and_warns_unless_that_is_loopback(hubplan, monkeypatch, private):
    monkeypatch.setattr(server, "serve", lambda settings, listener, names, ready: ready())
    if not private:
        monkeypatch.setattr(server, "is_private", lambda address: False)
    outcome = hubplan("app", "--host", "127.0.0.2", "--port", 0)
    assert "http://127.0.0.2:" in outcome.out
    assert ("no login" in outcome.err) != private


def test_an_unknown_origin_is_refused_without_asking_outside_hosts(lookups):
    assert not is_url_from_allowed_origins("http://elsewhere.invalid")
    assert len(lookups) == 2
    server.configure("0.0.0.0", 8501, [])  # only sets options: nothing listens
    assert not is_url_from_allowed_origins("http://elsewhere.invalid")
    assert len(lookups) == 2


def test_our_options_win_over_a_streamlit_file(lookups, tmp_path, monkeypatch):
    (tmp_path / ".streamlit").mkdir()
    (tmp_path / ".streamlit" / "config.toml").write_text("[browser]\ngatherUsageStats = true\n")
    monkeypatch.chdir(tmp_path)
    server.configure("127.0.0.1", 8501, ["plans.invalid"])
    assert config.get_option("browser.gatherUsageStats") is False
    assert config.get_option("server.maxUploadSize") == 200
    assert config.get_option("server.allowedHosts") == ["localhost", "127.0.0.1", "plans.invalid"]
