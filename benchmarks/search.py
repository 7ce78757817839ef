"""The dynamic program against the exhaustive search, on one eight-month problem.

Run `python -m benchmarks.search`. It also shows how the dynamic program's time grows with the team.
"""

import sys
import time
import timeit
from collections.abc import Callable

import numpy as np

from hubplan.settings.staffing import StaffingSettings
from hubplan.staffing.demand import Demand
from hubplan.staffing.dynamic import search_dynamic
from hubplan.staffing.exhaustive import search_exhaustive
from hubplan.staffing.position import Position
from hubplan.staffing.problem import StaffingProblem
from hubplan.staffing.strategies import frame

MINUTES_PER_FTE = 8000.0
WORKLOAD = np.array([95, 104, 90, 118, 121, 99, 93, 110]) * 1000.0
TEAM = 11
TARGET = 100


def eight_months(scale: int = 1) -> StaffingProblem:
    months = len(WORKLOAD)
    capacity, inflow = np.full(months, MINUTES_PER_FTE), np.zeros(months, np.int64)
    position = Position(TEAM * scale, capacity, inflow, MINUTES_PER_FTE, months)
    demand = Demand.from_scenarios(WORKLOAD[:, None] * scale)
    return frame(demand, position, StaffingSettings(), months)


def milliseconds(
    search: Callable[[StaffingProblem], object], problem: StaffingProblem, calls: int
) -> float:
    """The CPU time of one search, in the best of five rounds."""
    rounds = timeit.repeat(lambda: search(problem), timer=time.process_time, number=calls)
    return 1000 * min(rounds) / calls


def main() -> int:
    problem = eight_months()
    if search_dynamic(problem).tolist() != search_exhaustive(problem).tolist():
        raise SystemExit("The two searches found different plans.")
    slow, fast = (
        milliseconds(search_exhaustive, problem, 1),
        milliseconds(search_dynamic, problem, 200),
    )
    print(f"exhaustive {slow:.1f} ms, dynamic {fast:.3f} ms")
    print(f"exhaustive / dynamic: {slow / fast:.0f} (target: at least {TARGET})")
    for scale in (100, 10_000):
        larger = milliseconds(search_dynamic, eight_months(scale), 200)
        print(f"dynamic, team of {TEAM * scale:,} / team of {TEAM}: {larger / fast:.1f}")
    return int(slow / fast < TARGET)


if __name__ == "__main__":
    sys.exit(main())
