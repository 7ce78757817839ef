"""The exact box model beside the published branch-and-cut, on the same solver, at a 0.85 target.

Run `python -m benchmarks.stock_solver [SECONDS]`. Branch-and-cut gets 300 seconds a size, and goes
up the sizes until it fails to finish one.
"""

import resource
import sys
import time
from collections.abc import Callable

from benchmarks.environment import verdict
from benchmarks.stock_cases import box_case
from hubplan.parts.solver import Limits
from hubplan.parts.stock.robust.certificate import certify
from hubplan.parts.stock.robust.exact import Plan, branch_and_cut, exact

SIZES = (40, 50, 60, 70, 80, 90, 100, 120, 150, 200, 300, 500, 710)


def timed(solve: Callable[..., Plan], parts: int, seconds: float) -> tuple[Plan, float, float]:
    """The plan, its cost and the CPU time."""
    problem, demands = box_case(parts)
    start = time.process_time()
    plan = solve(problem, demands, Limits(seconds))
    spent = time.process_time() - start
    if certify(problem, demands, plan.levels).guarantee > problem.tolerance + 1e-9:
        raise SystemExit(f"The plan of {solve.__name__} for {parts} parts misses its target.")
    return plan, problem.holding @ plan.levels, spent


def main(seconds: float = 300) -> int:
    for parts in (710, 10_000):
        plan, _, spent = timed(exact, parts, seconds)
        print(f"exact, {parts:,} parts: {spent:.2f} s, gap {plan.gap:.4%}", flush=True)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    missed = verdict("peak memory, GB", peak / (1e9 if sys.platform == "darwin" else 1e6), most=2)

    ratio = 0.0
    for parts in SIZES:
        _, least, fast = timed(exact, parts, seconds)
        plan, cost, slow = timed(branch_and_cut, parts, seconds)
        state = f", unfinished at a gap of {plan.gap:.1%}" * plan.timed_out
        print(f"{parts} parts: exact {fast:.3f} s, branch-and-cut {slow:.2f} s{state}", flush=True)
        if plan.timed_out:
            break
        if abs(cost / least - 1) > 2 * Limits().gap:
            raise SystemExit(f"The two methods disagree on {parts} parts.")
        ratio = slow / fast
    return verdict("branch-and-cut / exact, largest size finished", ratio, least=100) or missed


if __name__ == "__main__":
    sys.exit(int(main(*map(float, sys.argv[1:]))))
