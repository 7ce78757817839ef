"""Benders' decomposition: branch on the moves alone, and learn what the work costs from cuts.

Without carry-over, the cost of meeting a month's work is convex in the teams of that month. A few
planes under it stand in for the thousands of rows that make branching on the whole program slow.
"""

import time
from dataclasses import replace

import numpy as np

from hubplan.core.arrays import Floats, Ints
from hubplan.core.solver import (
    NO_LIMIT,
    OutOfTimeError,
    Program,
    Solution,
    SolverLimits,
    gap_between,
)
from hubplan.staffing.teams.lending import add_recourse
from hubplan.staffing.teams.problem import TeamsProblem

MOST_ROUNDS = 12
CLOSED = 1e-10  # a gap that is only rounding


class _Cuts:
    """Adds each month's cost of the work to `master`, as the highest of the planes found so far."""

    def __init__(self, master: Program, able: Ints, problem: TeamsProblem) -> None:
        self.master, self.able, self.estimate = master, able, master.variables(able.shape[1], 1)
        self.work = Program()
        self.last: Solution | None = None
        self.given = self.work.variables(able.shape)
        parts = add_recourse(self.work, problem.work, self.given, problem.assured)
        self.parts = np.concatenate([part for part in parts if part is not None])

    def add(self, able: Floats) -> Floats:
        """The planes that touch at these teams. Returns what each month's work costs there."""
        able = able.clip(0)
        met = self.work.solve(NO_LIMIT, relaxed=True, fixed=(self.given, able), start=self.last)
        by_month = (self.work.costs * met.values)[self.parts].sum(axis=(0, 2))
        slopes, self.last = met.slopes[self.given], met
        low = by_month - (slopes * able).sum(axis=0)
        self.master.require((1, self.estimate), (-slopes.T, self.able.T), low=low)
        return by_month

    def corrected(self, plan: Solution) -> Solution:
        """A plan of the master's at its true cost, which the master then knows."""
        values = plan.values.copy()
        values[self.estimate] = self.add(values[self.able])
        return replace(plan, values=values, cost=float(self.master.costs @ values))


def search_by_cuts(
    master: Program,
    able: Ints,
    problem: TeamsProblem,
    first: tuple[Ints, Floats],
    limits: SolverLimits,
) -> tuple[Solution, float]:
    """The best plan found, and a bound on any plan's cost. `master` has the moves but no work.

    `first` gives the moves of a good plan. The gap may stay open where the teams are many.
    """
    deadline, cuts = time.monotonic() + limits.seconds, _Cuts(master, able, problem)
    best, bound = cuts.corrected(master.solve(NO_LIMIT, relaxed=True, fixed=first)), -np.inf
    nudges = problem.step * np.eye(len(able))[..., None]
    for nudge in (*nudges, *-nudges, nudges[0] - nudges[-1], nudges[-1] - nudges[0]):
        if time.monotonic() < deadline:
            cuts.add(best.values[able] + nudge)
    for _ in range(MOST_ROUNDS):
        try:
            plan = master.solve(
                SolverLimits(deadline - time.monotonic(), limits.gap / 2), start=best
            )
        except OutOfTimeError:
            break
        best = min(best, cuts.corrected(plan), key=lambda one: one.cost)
        bound = max(bound, plan.bound)
        if plan.timed_out or gap_between(best.cost, bound) <= max(limits.gap, CLOSED):
            break
    return best, bound
