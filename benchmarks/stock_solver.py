"""The exact box model beside the published branch-and-cut, on the same solver, at a 0.85 target.

Run `python -m benchmarks.stock_solver [--full]`. Branch-and-cut goes up the sizes until it fails
to finish one in half a minute, or with --full in five minutes.
"""

import resource
import sys
import time
from collections.abc import Callable

from benchmarks.environment import verdict
from benchmarks.stock_cases import box_case, print_table
from hubplan.core.solver import SolverLimits
from hubplan.parts.stock.robust.exact import LevelPlan, branch_and_cut, exact
from hubplan.parts.stock.robust.problem import certify

SIZES = (40, 50, 60, 70, 80, 90, 100, 120, 150, 200, 300, 500, 710)


def timed(
    solve: Callable[..., LevelPlan], parts: int, seconds: float
) -> tuple[LevelPlan, float, float]:
    """The plan, its cost and the CPU time."""
    problem, demands = box_case(parts)
    start = time.process_time()
    plan = solve(problem, demands, SolverLimits(seconds))
    spent = time.process_time() - start
    if certify(problem, demands, plan.levels).guarantee > problem.tolerance + 1e-9:
        raise SystemExit(f"The plan of {solve.__name__} for {parts} parts misses its target.")
    return plan, problem.holding @ plan.levels, spent


def main(seconds: float) -> bool:
    large = []
    for parts in (710, 10_000):
        plan, _, spent = timed(exact, parts, seconds)
        large.append([f"{parts:,}", f"{spent:.2f} s, gap {plan.gap:.3%}", "not tried", ""])
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss

    ratio, rows = 0.0, []
    for parts in SIZES:
        _, least, fast = timed(exact, parts, seconds)
        plan, cost, slow = timed(branch_and_cut, parts, seconds)
        if plan.timed_out:
            state = f"unfinished after {seconds:g} s, at a gap of {plan.gap:.1%}"
            rows.append([parts, f"{fast:.3f} s", state, ""])
            break
        if abs(cost / least - 1) > 2 * SolverLimits().gap:
            raise SystemExit(f"The two methods disagree on {parts} parts.")
        ratio = slow / fast
        rows.append([parts, f"{fast:.3f} s", f"{slow:.2f} s", f"{ratio:,.0f}"])
    headers = ["Parts", "Exact", "Branch-and-cut", "Ratio"]
    print_table("The exact program against branch-and-cut", headers, *rows, *large)
    missed = verdict("peak memory, GB", peak / (1e9 if sys.platform == "darwin" else 1e6), most=2)
    return verdict("ratio at the largest size finished", ratio, least=100) or missed


if __name__ == "__main__":
    sys.exit(main(300 if "--full" in sys.argv else 30))
