"""The published heuristics (Kang, 2025). Their plans may miss the target: check each.

All go through the parts from dear to cheap, and give each the least stock that the groups of it
and earlier parts need. Within one pair of windows the neediest group simply holds the parts that
add most, so no groups are listed, and none of this takes exponential time.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from hubplan.core.arrays import Ints, Mask
from hubplan.parts.solver import Limits
from hubplan.parts.stock.robust.exact import Plan, exact
from hubplan.parts.stock.robust.problem import DemandSet, Problem, Threat, level_range, whole_up
from hubplan.parts.stock.robust.sets import Windows, box


def conga(
    problem: Problem, demands: DemandSet, most: int | None, *, preprocess: bool = False
) -> Ints:
    """Heed groups of at most `most` parts. Without that limit it is IPDO."""
    if not preprocess:
        return _in_turn(problem, demands, most)
    linear = les(problem, demands.box)
    return _in_turn(problem, demands, most, linear, linear == _in_turn(problem, demands.box, 1))


def les(problem: Problem, demands: DemandSet) -> Ints:
    """Heed only the group of all earlier parts."""
    return _in_turn(problem, demands, None, all_earlier=True)


def hybrid(problem: Problem, demands: DemandSet, most: int, slack: int) -> Ints:
    """Keep the box's LES level where it is near to what the part needs alone; else ConGA."""
    linear = les(problem, demands.box)
    return _in_turn(problem, demands, most, linear, linear - _in_turn(problem, demands, 1) <= slack)


def isp(problem: Problem, demands: DemandSet, most: int | None) -> Ints:
    """For emergency shipments: first fill the parts that need it anyway. With `most`, ConGAP."""
    top = level_range(problem, demands)[1]
    return _in_turn(problem, demands, most, top, _in_turn(problem, demands, 1) >= top)


def three_step(problem: Problem, demands: DemandSet, limits: Limits) -> Ints:
    """For backorders: fix the parts on which a lax and a strict model agree, and solve the rest."""
    own, (floor, top) = demands.box, level_range(problem, demands)
    plain = replace(problem, penalty=0 * problem.penalty, pooled=False)
    lower = np.maximum(conga(plain, box(own.calm, own.current.max(axis=1)), None), floor)
    upper = np.minimum(conga(plain, without_carry_over(plain, own), None), top)
    settled = replace(problem, floor=np.where(lower >= upper, lower, floor))
    return exact(settled, demands, limits).levels


def without_carry_over(problem: Problem, demands: Threat) -> Threat:
    """A lost-sales threat whose plans also cover all that the previous lead time left waiting."""
    peak = (demands.current + demands.previous / (1 - problem.tolerance)).max(axis=1)
    return Threat.between(demands.calm, peak)


def in_groups(
    problem: Problem, demands: DemandSet, count: int, solve: Callable[[Problem, DemandSet], Plan]
) -> Ints:
    """Deal the parts into groups by their demand, and hold each group to the target."""
    by_demand = np.argsort(-demands.box.current.max(axis=1) * problem.rate, kind="stable")
    levels = np.zeros(len(by_demand), np.int64)
    for group in range(min(count, len(levels))):
        rows = np.sort(by_demand[group::count])
        levels[rows] = solve(problem.take(rows), demands.take(rows)).levels
    return levels


def _in_turn(
    problem: Problem,
    demands: DemandSet,
    most: int | None,
    kept: Ints | None = None,
    keep: Mask | None = None,
    *,
    all_earlier: bool = False,
) -> Ints:
    """The parts to `keep` stay at their level in `kept`, and join no group."""
    floor, top = level_range(problem, demands)
    levels, free = floor.copy(), floor < top
    if kept is not None and keep is not None:
        levels[keep], free = kept[keep], free & ~keep
    if isinstance(demands, Windows):
        credit = (problem.tolerance * problem.rate)[:, None]
        busy, quiet = (problem.weight[:, None] - credit) * demands.high, -credit * demands.low
        pairs = np.ones if demands.mixed else lambda shape: np.eye(*shape)
        peak, calm = np.nonzero(pairs((busy.shape[1], quiet.shape[1])))
    else:
        lines = demands.box.lines(problem)
        busy, quiet, peak, calm = lines[:, 1:2], lines[:, :1], np.zeros(1, int), np.zeros(1, int)

    base = quiet.sum(axis=0)[calm]
    best = np.zeros((len(peak), min(most or 1, len(levels)) - 1))  # the others in the group
    dearest_first = np.argsort((problem.penalty - problem.holding) / problem.weight, kind="stable")
    for part in dearest_first[free[dearest_first]]:
        adds = busy[part, peak] - quiet[part, calm]
        need = whole_up((base + best.sum(axis=1) + adds).max() / problem.weight[part])
        levels[part] = np.clip(need, floor[part], None if all_earlier else top[part])
        adds = adds - problem.weight[part] * levels[part]
        if most is None:
            base = base + (adds if all_earlier else np.maximum(adds, 0))
        else:
            best = np.sort(np.column_stack([best, adds]), axis=1)[:, 1:]
    return levels
