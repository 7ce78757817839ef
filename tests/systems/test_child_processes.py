"""Workers and the Prefect server, as children of a Windows process."""

import os
import subprocess
import sys
import threading
from types import SimpleNamespace

import pytest

from hubplan.core import child_processes
from hubplan.pipelines import server
from hubplan.runs import processes


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr(child_processes, "sys", SimpleNamespace(platform="win32"))


@pytest.mark.parametrize("already_dead", [False, True])
def test_a_worker_ends_with_its_parent_though_getppid_never_changes(
    windows, monkeypatch, already_dead
):
    died, ended = threading.Event(), threading.Event()

    def open_process(access, inherit, pid):
        if already_dead:
            raise OSError(22, "The parameter is incorrect")
        return {4242: died}[pid]

    api = SimpleNamespace(
        SYNCHRONIZE=0x100000,
        INFINITE=0xFFFFFFFF,
        OpenProcess=open_process,
        WaitForSingleObject=lambda handle, milliseconds: handle.wait(),
    )
    monkeypatch.setitem(sys.modules, "_winapi", api)
    monkeypatch.setattr(os, "getppid", lambda: 4242)
    monkeypatch.setattr(processes, "os", SimpleNamespace(_exit=lambda code: ended.set()))
    monkeypatch.setattr("signal.signal", lambda number, handler: None)
    monkeypatch.setattr("gc.set_threshold", lambda threshold: None)
    processes.end_with_parent(4242)
    assert already_dead or not ended.wait(0.1)
    died.set()
    assert ended.wait(10)


def test_ctrl_c_does_not_reach_the_prefect_server(windows, monkeypatch, tmp_path):
    given = {}
    monkeypatch.setattr(subprocess, "Popen", lambda command, **options: given.update(options))
    server._start(tmp_path, 4200, lasting=False)
    assert given["creationflags"] == 0x200  # CREATE_NEW_PROCESS_GROUP


def test_waiting_for_the_parent_leaves_standard_input_free():
    script = (
        "import os; from hubplan.core.child_processes import take_standard_input as take; "
        "taken = take(); print(os.read(0, 9), os.read(taken, 9), os.read(taken, 9))"
    )
    done = subprocess.run([sys.executable, "-c", script], input=b"x", capture_output=True)
    assert done.stdout.split() == [b"b''", b"b'x'", b"b''"]
