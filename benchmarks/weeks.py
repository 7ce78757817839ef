"""`weeks` against `plan`, on the demo's simulated hub: python -m benchmarks.weeks"""

import sys
import tempfile
from pathlib import Path

from benchmarks.environment import HUBPLAN, measure, verdict
from hubplan.workload.simulated import write_demo

REPEATS = 2


def main() -> int:
    with tempfile.TemporaryDirectory() as scratch:
        orders, config = write_demo(Path(scratch))
        options = (
            orders,
            "--config",
            config,
            "--set",
            "run.workers=1",
            "--out",
            Path(scratch, "run"),
        )
        seconds: dict[str, list[float]] = {"weeks": [], "plan": []}
        for command in [*seconds] * REPEATS:
            seconds[command].append(measure(*HUBPLAN, command, *options).cpu)
    weeks, plan = (min(own) for own in seconds.values())
    print(f"CPU seconds on one core: weeks {weeks:.1f}, plan {plan:.1f}")
    return int(verdict("weeks / plan", weeks / plan, most=1))


if __name__ == "__main__":
    sys.exit(main())
