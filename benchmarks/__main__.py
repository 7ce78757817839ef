"""Run every benchmark in turn. Exits 1 if any misses a target."""

import subprocess
import sys

BENCHMARKS = ("search", "main_job", "what_if", "reading", "scaling", "forecasters")
BENCHMARKS += ("parts_demand", "parts_simulation", "parts_planned")
BENCHMARKS += ("stock_simulations", "stock_solver")

codes = []
for name in BENCHMARKS:
    print(f"\n== {name}", flush=True)
    codes.append(
        subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=False).returncode
    )
sys.exit(int(any(codes)))
