"""Run every benchmark in turn, or those named. Exits 1 if any misses a target or fails."""

import os
import subprocess
import sys
import time

BENCHMARKS = (
    "release",
    "scaling",
    "main_job",
    "search",
    "teams",
    "what_if",
    "reading",
    "database",
    "forecasters",
    "growth",
    "new_sites",
    "day_models",
    "weeks",
    "hours_worked",
    "budget_range",
    "parts_demand",
    "parts_simulation",
    "stock_fill_rate",
    "stock_raf",
    "stock_network",
    "stock_orders",
    "stock_simulations",
    "stock_solver",
)


def passes(name: str) -> bool:
    print(f"\n== {name}", flush=True)
    start = time.perf_counter()
    quiet = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # as in the command; more would only spin
    done = subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], env=quiet, check=False)
    print(f"({time.perf_counter() - start:.0f} s)", flush=True)
    return done.returncode == 0


if missed := [name for name in sys.argv[1:] or BENCHMARKS if not passes(name)]:
    sys.exit(f"\nMissed a target, or failed: {', '.join(missed)}")
