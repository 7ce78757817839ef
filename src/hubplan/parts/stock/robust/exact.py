"""The cheapest robust plan, by integer programming.

Within a box the worst case splits by part, so one variable per part stands in for the rows of
all 2^n groups of parts. A richer set gets its worst boxes added until the levels withstand all.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from time import monotonic

import numpy as np

from hubplan.core.arrays import Floats, Ints
from hubplan.core.solver import OutOfTimeError, Program, SolverLimits, Term, gap_between
from hubplan.parts.stock.greedy import Levels, greedy
from hubplan.parts.stock.robust.problem import (
    CRUMB,
    DemandBox,
    DemandSet,
    RobustProblem,
    cost_of,
    level_range,
    withstands,
)

_SLOPES = np.arange(3)
_MOST_REPAIRS = 100
"""After so many boxes, the box around the set takes care of all the rest."""


@dataclass(frozen=True)
class LevelPlan:
    levels: Ints
    gap: float | None = None
    """The share of its cost that a better plan could save. None: a heuristic cannot tell."""
    timed_out: bool = False
    repaired: int = 0
    """Units added because the method's own plan failed the check."""


def exact(problem: RobustProblem, demands: DemandSet, limits: SolverLimits) -> LevelPlan:
    return _MasterProgram(problem, demands).solve(limits, _MasterProgram.withstand)


def branch_and_cut(problem: RobustProblem, demands: DemandSet, limits: SolverLimits) -> LevelPlan:
    """The published exact method: a row per group of parts, added whenever it is violated."""
    master = _MasterProgram(problem, demands)
    master.first_groups()
    return master.solve(limits, _MasterProgram.cover_groups)


def repair(problem: RobustProblem, demands: DemandSet, levels: Ints) -> Ints:
    """Add units, the best value first, until no demand in the set breaks the target."""
    floor, top = level_range(problem, demands)
    levels = np.clip(levels, floor, top)
    for _ in range(_MOST_REPAIRS):
        if withstands(problem, worst := demands.worst(problem, levels), levels):
            return levels
        levels = _raise_to_withstand(problem, worst, levels)
    return _raise_to_withstand(problem, demands.box, levels)


def _raise_to_withstand(problem: RobustProblem, worst: DemandBox, levels: Ints) -> Ints:
    parts = np.column_stack([problem.holding, problem.weight, worst.lines(problem)]).tolist()

    def assess(part: int, own: Levels) -> tuple[float, list[float]]:
        holding, weight, calm, once, twice = parts[part]
        return holding * own[0], [max(calm, once - weight * own[0], twice - 2 * weight * own[0])]

    start = [(level,) for level in levels.tolist()]
    return np.array(greedy(start, assess, [CRUMB / 2], count_overshoot=False))[:, 0]


class _MasterProgram:
    """The program over the levels, with the boxes met so far."""

    def __init__(self, problem: RobustProblem, demands: DemandSet) -> None:
        self.problem, self.demands, self.program = problem, demands, Program()
        self.floor, self.top = level_range(problem, demands)
        self.stock = self.program.variables(
            len(self.top), problem.holding, self.floor, self.top, integer=True
        )
        self.shortage_cost = self.program.variables(1, cost=1)
        if problem.penalty.any() and not problem.pooled:
            self.charge(demands.box)

    def solve(
        self, limits: SolverLimits, answer: Callable[["_MasterProgram", DemandBox, Ints], None]
    ) -> LevelPlan:
        problem, demands, end = self.problem, self.demands, monotonic() + limits.seconds
        levels, charged, timed_out = self.floor, 0.0, False
        bound = float(problem.holding @ levels)
        seen: set[bytes] = set()
        while not timed_out:
            worst = demands.worst(problem, levels)
            if unsafe := not withstands(problem, worst, levels):
                answer(self, worst, levels)
            dearer = problem.pooled and self._charge_worst(levels, charged)
            if seen and not (unsafe or dearer):
                break
            try:
                found = self.program.solve(replace(limits, seconds=end - monotonic()))
            except OutOfTimeError:
                timed_out = True
                break
            levels, charged = found.whole(self.stock), found.values[self.shortage_cost[0]]
            bound, timed_out = max(bound, found.bound), found.timed_out or monotonic() > end
            # Twice the same fault is one within the solver's own tolerance, and left to repair.
            if (key := levels.tobytes() + np.round(charged, 6).tobytes()) in seen:
                break
            seen.add(key)
        safe = repair(problem, demands, levels)
        gap = gap_between(cost_of(problem, demands, safe), bound)
        return LevelPlan(safe, gap, timed_out and gap > max(limits.gap, CRUMB))

    def withstand(self, worst: DemandBox, levels: Ints) -> None:
        self.program.require(self._harm(self.problem, worst), high=0)

    def charge(self, worst: DemandBox) -> None:
        self.program.require(
            self._harm(self.problem.costing, worst), (-1, self.shortage_cost), high=0
        )

    def first_groups(self) -> None:
        """Each part alone, and all together."""
        problem, worst = self.problem, self.demands.worst(self.problem, self.floor)
        calm, once, _ = worst.lines(problem).T
        alone = (once - calm + calm.sum()) / problem.weight
        self.program.require((1, self.stock), low=np.ceil(alone - CRUMB))
        self._group_row(problem.weight, once.sum())

    def cover_groups(self, worst: DemandBox, levels: Ints) -> None:
        """The group that falls shortest, and small ones within it, whose rows are stronger."""
        lines, weight = worst.lines(self.problem), self.problem.weight
        harm = lines - np.outer(weight * levels, _SLOPES)
        slope, adds = harm.argmax(axis=1), harm.max(axis=1) - harm[:, 0]
        groups, slack = [slope], -lines[:, 0].sum()
        members: list[int] = []
        for part in np.argsort(-adds, kind="stable")[: np.count_nonzero(slope)]:
            members.append(part)
            if adds[members].sum() > slack + CRUMB:
                groups.append(slope * np.isin(np.arange(len(slope)), members))
                members = []
        for group in groups:
            self._group_row(group * weight, lines[np.arange(len(group)), group].sum())

    def _group_row(self, coefficients: Floats, need: float) -> None:
        if (coefficients == np.round(coefficients)).all():
            need = np.ceil(need - CRUMB)
        self.program.require((coefficients, self.stock[None]), low=need)

    def _charge_worst(self, levels: Ints, charged: float) -> bool:
        costing = self.problem.costing
        worst = self.demands.worst(costing, levels)
        dearer = costing.weight @ worst.outcome(costing, levels)[0] > charged * (1 + 1e-7) + 1e-6
        if dearer:
            self.charge(worst)
        return bool(dearer)

    def _harm(self, problem: RobustProblem, worst: DemandBox) -> Term:
        """A sum that is at least the box's harm: a variable per part, in units of stock."""
        counts = problem.weight > 0
        weight, stock = problem.weight[counts], self.stock[counts]
        lines = worst.lines(problem)[counts] / weight[:, None]
        floor, top = self.floor[counts], self.top[counts]

        def at(levels: Floats | Ints) -> Floats:
            return (lines - np.outer(levels, _SLOPES)).max(axis=1)

        harm = self.program.variables(len(stock), low=at(top), high=at(floor))
        # Chords between whole levels, on and beside each bend, are tighter than the lines.
        bends = (lines[:, [1, 2, 2]] - lines[:, [0, 1, 0]]) / [1, 1, 2]
        starts = np.floor(bends)[:, :, None] + [-1, 0, 1]
        starts = np.clip(starts.reshape(len(stock), 9), floor[:, None], top[:, None] - 1)
        steepest = np.full(len(stock), np.inf)
        for start in np.sort(starts, axis=1).T:
            fall = at(start) - at(start + 1)
            new = (floor < top) & (fall > CRUMB) & (fall < steepest - CRUMB)
            steepest = np.where(new, fall, steepest)
            reach = at(start) + fall * start
            self.program.require((1, harm[new]), (fall[new], stock[new]), low=reach[new])
        return weight, harm[None]
