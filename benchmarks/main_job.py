"""Start-up, and the time, memory and profile of the demo's plan: python -m benchmarks.main_job"""

import contextlib
import cProfile
import pstats
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from benchmarks.environment import HUBPLAN, measure, verdict
from hubplan.runs import folder, steps
from hubplan.settings import load_settings
from hubplan.workload.simulated import write_demo

PHASES = {
    "reading and checking": ("prepare.py", "prepare"),
    "training, all models": ("train_model.py", "train_model"),
    "  of which tuning": ("tuning.py", "tune"),
    "  of which SHAP, with its import": ("contributions.py", "shap_tables"),
    "  by model: trees": ("trees/model.py", "fit"),
    "  by model: ARIMA, with its import": ("arima.py", "fit"),
    "  by model: structural": ("structural/model.py", "structural_deciles"),
    "staffing": ("site_steps.py", "replan_site"),
    "writing": ("folder.py", "save_run"),
}


def quickest(*command: str) -> float:
    return min(measure(*command).wall for _ in range(15))


def time_and_memory(*command: object) -> tuple[float, float]:
    """Seconds, and the peak in GB of the resident memory of all its processes together."""
    start, peak = time.perf_counter(), 0
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = psutil.Popen(list(map(str, command)), **quiet)
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
        time.sleep(0.1)
    if process.returncode:
        raise SystemExit(f"{command} failed.")
    return time.perf_counter() - start, peak / 1e9


def profile(orders: Path, config: Path, out: Path) -> None:
    with cProfile.Profile() as profiler:
        folder.save_run(steps.plan([orders], load_settings(config, ["run.workers=1"])), out)
    stats = pstats.Stats(profiler)
    print("Shares of the time on one worker, under the profiler:")
    for phase, (file, function) in PHASES.items():
        seconds = sum(
            timing[3]
            for (path, _, name), timing in stats.stats.items()
            if name == function and "hubplan" in path and Path(path).match(file)
        )
        print(f"{seconds / stats.total_tt:6.0%}  {phase}")


def main() -> int:
    start_up = quickest(*HUBPLAN, "--help") / quickest(sys.executable, "-c", "pass")
    misses = [verdict("--help / a bare Python", start_up, most=25)]
    with tempfile.TemporaryDirectory() as scratch:
        orders, config = write_demo(Path(scratch))
        out = Path(scratch) / "run"
        seconds, memory = time_and_memory(
            *HUBPLAN, "plan", orders, "--config", config, "--out", out
        )
        misses.append(verdict("the demo's plan, seconds", seconds, most=60))
        misses.append(verdict("the demo's plan, peak GB", memory, most=1))
        profile(orders, config, out)
    return int(any(misses))


if __name__ == "__main__":
    sys.exit(main())
