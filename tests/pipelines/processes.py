"""Real processes for the tests, each under the guard in guard/sitecustomize.py."""

import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

DEADLINE = 400


def until(condition, what, process=None, pause=0.2):
    """Poll for a true value, and return it."""
    deadline = time.monotonic() + DEADLINE
    while not (found := condition()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what}."
        assert process is None or process.poll() is None, f"The process ended before {what}."
        time.sleep(pause)
    return found


def still_running(processes):
    alive = []
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                alive.append(process)
    return alive


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@dataclass
class Started:
    process: subprocess.Popen
    folder: Path

    @property
    def output(self):
        return (self.folder / ".output").read_text()

    @property
    def connections(self):
        return (self.folder / ".connections").read_text().splitlines()

    @property
    def refused(self):
        return sorted({line for line in self.connections if line.startswith("REFUSED")})

    def children(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def wait(self):
        return self.process.wait(DEADLINE)


@contextmanager
def started(folder, *arguments, **variables):
    """Run Python in `folder`. On leaving, it and whatever it started are ended."""
    folder.mkdir(exist_ok=True)
    inherited = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(("PREFECT_", "HUBPLAN_", "DASK_"))
        and name not in ("CI", "DO_NOT_TRACK")  # either would switch telemetry off for hubplan
        and not name.lower().endswith("_proxy")
    }
    guard = {
        "PYTHONPATH": os.pathsep.join([str(Path(__file__).parent / "guard"), *sys.path]),
        "CONNECTION_LOG": str(folder / ".connections"),
        "PREFECT_HOME": str(folder / ".prefect"),
    }
    (folder / ".connections").touch()
    with (folder / ".output").open("w") as output:
        process = subprocess.Popen(
            [sys.executable, *map(str, arguments)],
            cwd=folder,
            env=inherited | guard | variables,
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
    running = Started(process, folder)
    try:
        yield running
    finally:
        if process.poll() is None:
            for child in [*running.children(), process]:
                with suppress(psutil.NoSuchProcess):
                    child.kill()
            process.wait()
