"""Running and measuring commands, and the peers' own Python."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

HERE = Path(__file__).parent
PARTS_DATA = HERE.parents[1] / "shared" / "data" / "parts"  # public, and not in the repository
HUBPLAN = [sys.executable, "-m", "hubplan"]
ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")


@dataclass(frozen=True)
class Measured:
    wall: float
    cpu: float
    """Seconds, with those of the child processes that it waited for."""
    output: str


def measure(*command: object, **options: object) -> Measured:
    """Run a command with one thread for its numerical libraries."""
    start, before = time.perf_counter(), os.times()
    with tempfile.TemporaryFile("w+") as errors:
        done = subprocess.run(
            list(map(str, command)),
            stdout=subprocess.PIPE,
            stderr=errors,
            text=True,
            env=os.environ | ONE_THREAD,
            check=False,
            **options,
        )
        if done.returncode:
            errors.seek(0)
            raise SystemExit(f"{command} failed:\n{errors.read()}")
    after = os.times()
    cpu = after.children_user + after.children_system
    cpu -= before.children_user + before.children_system
    return Measured(time.perf_counter() - start, cpu, done.stdout)


def time_and_memory(*command: object, cwd: Path | None = None) -> tuple[float, float]:
    """Seconds, and the peak in GB of the resident memory of all its processes together."""
    start, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile("w+") as log:
        process = psutil.Popen(list(map(str, command)), cwd=cwd, stdout=log, stderr=log)
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.2)
        if process.returncode:
            log.seek(0)
            raise SystemExit(f"{command} failed:\n{log.read()}")
    return time.perf_counter() - start, peak / 1e9


def peer_python() -> Path:
    """HUBPLAN_PEER_PYTHON, or an environment made on first use: the peers pin an older pandas."""
    if given := os.environ.get("HUBPLAN_PEER_PYTHON"):
        return Path(given)
    folder = HERE.parent / ".venv-peers"
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not (folder / "installed").exists():
        measure(sys.executable, "-m", "venv", folder)
        measure(python, "-m", "pip", "install", "-r", HERE / "peer-requirements.txt")
        (folder / "installed").touch()
    return python


def verdict(name: str, ratio: float, *, least: float = 0, most: float = float("inf")) -> bool:
    """Print a ratio beside its target, and return whether it misses."""
    missed = not least <= ratio <= most
    target = f"at least {least:g}" if least else f"at most {most:g}"
    figure = f"{ratio:,.{3 if ratio < 1 else 2}f}"
    print(f"{name}: {figure} (target: {target}){' MISSED' if missed else ''}", flush=True)
    return missed
