"""Start-up, and the time, memory and profile of the demo's plan: python -m benchmarks.main_job"""

import cProfile
import pstats
import sys
import tempfile
from pathlib import Path

from benchmarks.environment import HUBPLAN, measure, time_and_memory, verdict
from hubplan.core.stages import Stage
from hubplan.runs import order
from hubplan.settings import load_settings
from hubplan.store import run_folders
from hubplan.workload.simulated import write_demo

PHASES = {
    **{stage.word: (f"stages/{stage.word}.py", stage.word) for stage in list(Stage)[:7]},
    "report": ("run_folders.py", "save_run"),
    "across stages: SHAP, with its import": ("shap_values.py", "shap_tables"),
    "across stages: fitting trees": ("trees/model.py", "fit"),
    "across stages: ARIMA, with its import": ("arima.py", "fit"),
    "across stages: structural": ("structural/model.py", "structural_deciles"),
}


def quickest(*command: str) -> float:
    return min(measure(*command).wall for _ in range(15))


def profile(orders: Path, config: Path, out: Path) -> None:
    with cProfile.Profile() as profiler:
        run_folders.save_run(
            order.run_stages("plan", [orders], load_settings(config, ["run.workers=1"])), out
        )
    stats = pstats.Stats(profiler)
    print("Shares of the time on one worker, under the profiler:")
    for phase, (file, function) in PHASES.items():
        seconds = sum(
            timing[3]
            for (path, _, name), timing in stats.stats.items()
            if name == function and "hubplan" in path and Path(path).match(file)
        )
        if not seconds:
            raise SystemExit(f"The profile has no {function} in {file}. Update PHASES.")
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
