"""The nine published heuristics (Kang, 2025). Their plans may miss the target: check each.

All go through the parts from dear to cheap, and give each the least stock that the groups of it
and earlier parts need. Within one pair of windows the neediest group simply holds the parts that
add most, so no groups are listed, and none of this takes exponential time.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from hubplan.core.arrays import Ints, Mask
from hubplan.core.solver import SolverLimits
from hubplan.parts.stock.robust.exact import exact
from hubplan.parts.stock.robust.models import BACKORDERS, EMERGENCY, LOST_SALES
from hubplan.parts.stock.robust.problem import (
    DemandBox,
    DemandSet,
    RobustProblem,
    level_range,
    whole_up,
)
from hubplan.parts.stock.robust.sets import Windows, box
from hubplan.settings.parts import PartsSettings

HEURISTICS = {
    LOST_SALES: ("ipdo", "ipdo-preprocessed", "conga", "conga-preprocessed", "les", "hybrid"),
    EMERGENCY: ("isp", "congap"),
    BACKORDERS: ("three-step",),
}


def conga(
    problem: RobustProblem, demands: DemandSet, most: int | None, *, preprocess: bool = False
) -> Ints:
    """Consider groups of at most `most` parts. Without that limit it is IPDO."""
    if not preprocess:
        return _in_turn(problem, demands, most)
    linear = les(problem, demands.box)
    return _in_turn(problem, demands, most, linear, linear == _in_turn(problem, demands.box, 1))


def les(problem: RobustProblem, demands: DemandSet) -> Ints:
    """Consider only the group of all earlier parts."""
    return _in_turn(problem, demands, None, all_earlier=True)


def hybrid(problem: RobustProblem, demands: DemandSet, most: int, slack: int) -> Ints:
    """Keep the box's LES level where it is near to what the part needs alone; else ConGA."""
    linear = les(problem, demands.box)
    return _in_turn(problem, demands, most, linear, linear - _in_turn(problem, demands, 1) <= slack)


def isp(problem: RobustProblem, demands: DemandSet, most: int | None) -> Ints:
    """For emergency shipments: first fill the parts that need it anyway. With `most`, ConGAP."""
    top = level_range(problem, demands)[1]
    return _in_turn(problem, demands, most, top, _in_turn(problem, demands, 1) >= top)


def three_step(problem: RobustProblem, demands: DemandSet, limits: SolverLimits) -> Ints:
    """For backorders: fix the parts on which a lax and a strict model agree, and solve the rest."""
    own, (floor, top) = demands.box, level_range(problem, demands)
    plain = replace(problem, penalty=0 * problem.penalty, pooled=False)
    lower = np.maximum(conga(plain, box(own.calm, own.current.max(axis=1)), None), floor)
    upper = np.minimum(conga(plain, without_carry_over(plain, own), None), top)
    settled = replace(problem, floor=np.where(lower >= upper, lower, floor))
    return exact(settled, demands, limits).levels


def without_carry_over(problem: RobustProblem, demands: DemandBox) -> DemandBox:
    """A lost-sales box whose plans also cover all that the previous lead time left waiting."""
    peak = (demands.current + demands.previous / (1 - problem.tolerance)).max(axis=1)
    return DemandBox.between(demands.calm, peak)


def _in_turn(
    problem: RobustProblem,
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


def heuristic_levels(
    problem: RobustProblem, demands: DemandSet, settings: PartsSettings, limits: SolverLimits
) -> Ints:
    most = settings.robust_subset_size
    methods: dict[str, Callable[[], Ints]] = {
        "ipdo": lambda: conga(problem, demands, None),
        "ipdo-preprocessed": lambda: conga(problem, demands, None, preprocess=True),
        "conga": lambda: conga(problem, demands, most),
        "conga-preprocessed": lambda: conga(problem, demands, most, preprocess=True),
        "les": lambda: les(problem, demands),
        "hybrid": lambda: hybrid(problem, demands, most, settings.robust_hybrid_slack),
        "isp": lambda: isp(problem, demands, None),
        "congap": lambda: isp(problem, demands, most),
        "three-step": lambda: three_step(problem, demands, limits),
    }
    return methods[settings.robust_method]()
