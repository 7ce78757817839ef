"""start.py, the launchers and the shortcut. The programs that they call only record the call."""

import os
import shutil
import signal
import subprocess
import sys
import threading
from pathlib import Path
from types import SimpleNamespace

import pytest

import start
from hubplan.app import server, shortcut
from tests.app.hubs import PATIENCE_SECONDS
from tests.app.serving import serving
from tools import install

needs_sh = pytest.mark.skipif(sys.platform == "win32", reason="it runs shell scripts")
PLAN = "plan", "my orders.xlsx"


def recorder(path):
    """A program that adds its folder and arguments to calls.log, and fails if that is asked."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(
        '#!/bin/sh\n[ "$1" = -c ] && exit\n'
        '(IFS="|"; echo "$PWD|${0##*/}|$*") >> "$CALLS"\nexit "${FAIL:-0}"\n'
    )
    path.chmod(0o755)


@pytest.fixture
def copy(tmp_path, monkeypatch):
    """Of the repository, in an awkward folder. Nothing is on the PATH but the basics."""
    (root := tmp_path / "Jörg's hub (2) & 100%" / "hubplan").mkdir(parents=True)
    (root / "tools").mkdir()
    files = "start.py start-mac.command tools/install.py pyproject.toml constraints.txt"
    for name in files.split():
        shutil.copy(install.ROOT / name, root / name)
    recorder(root / ".venv/bin/python")
    (programs := tmp_path / "bin").mkdir()
    (programs / "python3").symlink_to(os.path.realpath(sys.executable))
    (programs / "dirname").symlink_to(shutil.which("dirname"))
    monkeypatch.setenv("PATH", str(programs))
    monkeypatch.setenv("CALLS", str(tmp_path / "calls.log"))
    monkeypatch.chdir(tmp_path)
    return root


def calls(*command, code=0):
    Path("calls.log").write_text("")
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == code, done.stderr
    assert done.stdout == ""
    return [line.split("|") for line in Path("calls.log").read_text().splitlines()]


@needs_sh
@pytest.mark.parametrize("uv", [True, False])
def test_it_installs_once_with_uv_or_pip_and_then_runs_the_command(copy, tmp_path, uv):
    if uv:
        recorder(tmp_path / "bin/uv")
    installing, compiling, running = calls("python3", copy / "start.py", *PLAN)
    assert installing[:2] == [str(copy), "uv" if uv else "python"]
    assert installing[-4:] == ["-c", "constraints.txt", "-e", ".[app]"]
    assert ("--compile-bytecode" in installing) == uv
    assert "compileall" in compiling
    assert running == [str(tmp_path), "python", "-P", "-m", "hubplan", *PLAN]
    assert calls("python3", copy / "start.py", *PLAN) == [running]


@needs_sh
def test_it_installs_again_after_a_failure_an_upgrade_or_a_move(copy, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("FAIL", "1")
        assert len(calls("python3", copy / "start.py", code=1)) == 1
    assert len(calls("python3", copy / "start.py")) == 3
    (copy / "constraints.txt").write_text("pandas==9\n")
    assert len(calls("python3", copy / "start.py")) == 3
    moved = copy.rename(copy.with_name("moved"))
    assert len(calls("python3", moved / "start.py")) == 3
    monkeypatch.setenv("FAIL", "3")
    assert len(calls("python3", moved / "start.py", code=3)) == 1


@needs_sh
def test_a_double_click_on_a_mac_opens_the_app_in_its_own_folder(copy):
    *_, running = calls(copy / "start-mac.command")
    assert running == [str(copy), "python", "-P", "-m", "hubplan", "app", "--open"]


def test_on_windows_it_waits_for_hubplan_through_ctrl_c(monkeypatch):
    def run(command):
        assert Path(command[0]) == install.VENV / "Scripts/python.exe"
        signal.raise_signal(signal.SIGINT)
        return 3

    for module in (start, install):
        monkeypatch.setattr(module, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(start, "is_installed", lambda extra: True)
    monkeypatch.setattr(subprocess, "call", run)
    usual = signal.getsignal(signal.SIGINT)
    try:
        assert start.main(list(PLAN)) == 3
    finally:
        signal.signal(signal.SIGINT, usual)


def test_the_python_that_comes_with_a_mac_finds_a_newer_one_or_says_so(monkeypatch):
    old = SimpleNamespace(version_info=(3, 9, 6), version="3.9.6 (default)", exit=sys.exit)
    monkeypatch.setattr(install, "sys", old)
    monkeypatch.setattr(shutil, "which", {"python3.13": "newer"}.get)
    assert install._base_python() == "newer"
    monkeypatch.setattr(shutil, "which", {}.get)
    with pytest.raises(SystemExit, match=r"3\.11.*3\.9\.6"):
        install._base_python()


def test_each_launcher_has_the_line_ends_of_its_system():
    batch = (install.ROOT / "start-windows.cmd").read_bytes()
    assert batch.isascii()
    assert batch.count(b"\n") == batch.count(b"\r\n") > 0
    assert b"\r" not in (install.ROOT / "start-mac.command").read_bytes()


@needs_sh
def test_a_shortcut_opens_the_app_as_it_was_asked_for(hubplan, copy, monkeypatch, tmp_path):
    mac = SimpleNamespace(platform="darwin", executable=str(copy / ".venv/bin/python"))
    monkeypatch.setattr(shortcut, "sys", mac)
    assert hubplan("app", "--shortcut", "--set", "run.workspace=$HOME's plans").code == 0
    ((folder, *command),) = calls(Path("Start hubplan.command").rename(copy / "moved.command"))
    assert folder == str(copy)
    assert {"app", "--open", "--set=run.workspace=$HOME's plans"} <= set(command)


def test_a_shortcut_on_windows_survives_its_path_and_replaces_no_other_file(hubplan, monkeypatch):
    windows = SimpleNamespace(platform="win32", executable=r"C:\Jörg & 100%\python.exe")
    monkeypatch.setattr(shortcut, "sys", windows)
    assert hubplan("app", "--shortcut").code == hubplan("app", "--shortcut").code == 0
    written = Path("Start hubplan.cmd").read_bytes()
    assert written.index(b"chcp 65001") < written.index(
        '\r\n"C:\\Jörg & 100%%\\python.exe" '.encode()
    )
    assert "already exists" in hubplan("app", "--shortcut", "--port", 1).err
    assert "hubplan.toml" in hubplan("app", "--shortcut", "--set", 'run.workspace="a"').err
    assert Path("Start hubplan.cmd").read_bytes() == written


def test_open_shows_the_address_in_a_browser(hubplan, monkeypatch):
    opened, done = [], threading.Event()
    monkeypatch.setattr(server, "serve", lambda settings, listener, names, ready: ready())
    monkeypatch.setattr("webbrowser.open", lambda url: (opened.append(url), done.set()))
    hubplan("app", "--port", 0)
    outcome = hubplan("app", "--port", 0, "--open")
    assert done.wait(PATIENCE_SECONDS)
    (url,) = opened
    assert f"Open {url} " in outcome.out


@needs_sh
def test_closing_the_window_leaves_no_uploads_behind(tmp_path):
    usual = signal.signal(signal.SIGHUP, signal.SIG_DFL)
    try:
        with serving(tmp_path) as (process, _):
            process.send_signal(signal.SIGHUP)
            assert process.wait(PATIENCE_SECONDS) == 0
        signal.signal(signal.SIGHUP, signal.SIG_IGN)  # as under nohup
        assert signal.SIGHUP not in server.stop_signals()
    finally:
        signal.signal(signal.SIGHUP, usual)
    assert list((tmp_path / "tmp").iterdir()) == []
