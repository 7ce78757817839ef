"""The time and memory of `hubplan check` on many order lines, against `pandas.read_csv`.

Run `python -m benchmarks.reading [LINES]`. Each figure is the CPU time of a whole process, the
best of five runs in turn: the first run of either pays for cold caches.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.environment import verdict

LINES = 5_000_000
FLOWS = ("Outbound", "Inbound", "Kitting", "Returns")
GIGABYTE = 1e9


def write_lines(path: Path, lines: int) -> None:
    """Three years of simulated order lines, nearly every one with a timestamp of its own."""
    import numpy as np
    import pyarrow as pa
    import pyarrow.csv

    rng = np.random.default_rng(0)

    def drawn(names: list[str], shares: list[float] | None = None) -> pa.Array:
        return pa.array(names).take(rng.choice(len(names), lines, p=shares))

    seconds = np.sort(rng.integers(0, 1096 * 86_400, lines))
    table = {
        "Order": np.arange(lines) // 3 + 10_000_000,
        "Line": np.arange(lines) % 3 + 1,
        "Ship date": np.datetime64("2022-01-01T00:00:00") + seconds,
        "Warehouse": drawn([f"Hub {n}" for n in range(12)]),
        "Flow": drawn(list(FLOWS)),
        "Type": drawn(["Normal", "Rush", "Cancelled"], [0.9, 0.09, 0.01]),
        "Qty": rng.geometric(0.2, lines),
        "Customer": drawn([f"C{n:05}" for n in range(20_000)]),
    }
    pyarrow.csv.write_csv(pa.table(table), path, pyarrow.csv.WriteOptions(quoting_style="none"))


def time_and_peak(*arguments: str) -> tuple[float, float]:
    """The CPU seconds, over all its threads, and the exact peak gigabytes of one Python process."""
    process = subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{arguments} failed")
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return usage.ru_utime + usage.ru_stime, peak_bytes / GIGABYTE


def main(lines: int) -> int:
    with tempfile.TemporaryDirectory() as folder:
        large, small = Path(folder, "large.csv"), Path(folder, "small.csv")
        for path, count in ((large, lines), (small, lines // 10)):
            # In a process of its own, since a child starts with its parent's peak memory.
            call = f"write_lines(Path({str(path)!r}), {count})"
            time_and_peak("-c", f"from benchmarks.reading import *; {call}")
        check = ("-m", "hubplan", "check", "--set", "data.norm_minutes=4")
        reference = ("-c", f"import pandas; pandas.read_csv({str(large)!r})")
        commands = (reference, (*check, str(large)), (*check, str(small)))
        rounds = [[time_and_peak(*command) for command in commands] for _ in range(5)]
    baseline, seconds, small_seconds = (min(run[n][0] for run in rounds) for n in range(3))
    gigabytes = max(run[1][1] for run in rounds)
    print(f"{lines:,} lines: check {seconds:.1f} s, pandas.read_csv {baseline:.1f} s of CPU")
    misses = [
        verdict("check / pandas.read_csv", seconds / baseline, most=3),
        verdict("peak memory in GB", gigabytes, most=2),
        verdict("ten times the lines, time", seconds / small_seconds, most=12),
    ]
    return int(any(misses))


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else LINES))
