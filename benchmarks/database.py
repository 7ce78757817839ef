"""The time and memory of `hubplan check` on many order lines in PostgreSQL.

Run `python -m benchmarks.database [LINES]`. It starts its own server. Each figure is that of one
whole hubplan process, without the server. The small table's is the better of two runs.
"""

import os
import sys
import tempfile
from pathlib import Path

from benchmarks.environment import verdict
from benchmarks.reading import LINES, time_and_peak
from hubplan.settings.database import PASSWORD_VARIABLE
from tests.databases.postgres import NOT_INSTALLED, PASSWORD, Server, postgres, programs

COLUMNS = (
    '"Order" bigint, "Line" integer, "Ship date" timestamp, "Warehouse" text, "Flow" text, '
    '"Type" text, "Qty" numeric(9, 2), "Customer" text'
)


def load_lines(server: Server, table: str, lines: int) -> None:
    """The simulated lines of the benchmark of files."""
    with tempfile.TemporaryDirectory() as folder, server.connect() as connection:
        path = Path(folder, "lines.csv")
        # In a process of its own, since a child starts with its parent's peak memory.
        time_and_peak(
            "-c", f"from benchmarks.reading import *; write_lines({str(path)!r}, {lines})"
        )
        connection.execute(f"CREATE UNLOGGED TABLE {table} ({COLUMNS})")
        copying = connection.cursor().copy(f"COPY {table} FROM STDIN (FORMAT csv, HEADER, FREEZE)")
        with connection.transaction(), path.open("rb") as file:
            connection.execute(f"TRUNCATE {table}")  # FREEZE spares the first reader a clean-up
            with copying as copy:
                while block := file.read(1 << 20):
                    copy.write(block)


def check(server: Server, table: str) -> tuple[float, float, float]:
    """Seconds on the processor and on the clock, and peak gigabytes."""
    settings = f"url={server.url()}", f"query=SELECT * FROM {table}"
    options = [f"--set=database.{one}" for one in settings]
    before = os.times()
    wall, peak = time_and_peak("-m", "hubplan", "check", "--set=data.norm_minutes=4", *options)
    after = os.times()
    cpu = after.children_user + after.children_system
    return cpu - before.children_user - before.children_system, wall, peak


def main(lines: int) -> int:
    if not programs():
        raise SystemExit(NOT_INSTALLED)
    os.environ[PASSWORD_VARIABLE] = PASSWORD
    with postgres() as server:
        load_lines(server, "large", lines)
        load_lines(server, "small", lines // 10)
        small = min(check(server, "small") for _ in range(2))
        large = check(server, "large")
    for count, (cpu, wall, peak) in ((lines // 10, small), (lines, large)):
        print(f"{count:,} rows: {cpu:.1f} s of processor time, {wall:.1f} s in all, {peak:.2f} GB")
    misses = [
        verdict("peak memory in GB", large[2], most=2),
        verdict("ten times the rows, processor time", large[0] / small[0], most=12),
    ]
    return int(any(misses))


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else LINES))
