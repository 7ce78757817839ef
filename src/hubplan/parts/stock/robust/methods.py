"""Which sets and methods go with which model, up to what size; and a checked plan from each."""

from collections.abc import Callable

import numpy as np

from hubplan.core.arrays import Ints
from hubplan.core.errors import SettingsError
from hubplan.core.phrasing import listing
from hubplan.core.solver import SolverLimits
from hubplan.parts.stock.robust.exact import LevelPlan, branch_and_cut, exact, repair
from hubplan.parts.stock.robust.heuristics import HEURISTICS, heuristic_levels
from hubplan.parts.stock.robust.models import BACKORDERS, EMERGENCY, LOST_SALES, RobustModel
from hubplan.parts.stock.robust.problem import DemandSet, RobustProblem

POISSON = ("poisson", "poisson-exact")
SETS = {
    LOST_SALES: ("box", "budget", "extended", "extended-exact", "scenarios"),
    EMERGENCY: ("box", "budget", "scenarios"),
    BACKORDERS: ("box", "two-lead-time", "budget"),
}
LARGEST_SETS = {
    (LOST_SALES, "budget"): (12, "extended or box"),
    (LOST_SALES, "extended-exact"): (9, "extended or box"),
    (BACKORDERS, "budget"): (6, "two-lead-time"),
}
"""The most parts for a set whose worst demand takes exponential time, and the sets that scale."""
LARGEST_SOLVES = {"branch-and-cut": (100, "exact"), "poisson-exact": (2000, "poisson")}


def check_choices(model: RobustModel) -> None:
    """Refuse at once what cannot work, or would take exponential time."""
    settings, name, count = model.settings, model.name, len(model.case)
    kind, method = settings.demand_set, settings.robust_method
    methods = ("exact", *POISSON, "branch-and-cut", *HEURISTICS[name])
    for key, value, known in (("demand_set", kind, SETS[name]), ("robust_method", method, methods)):
        if value not in known:
            raise SettingsError(
                f"parts.{key} is {value}, which the model {name} does not have. "
                f"It has {listing(known)}."
            )
    if settings.growth_low > settings.growth_high:
        raise SettingsError(
            f"parts.growth_low is {settings.growth_low:g}, above parts.growth_high. Raise that one "
            "too, or the upper bounds would not grow."
        )
    if method in POISSON and settings.robust_groups > 1:
        raise SettingsError(
            f"parts.robust_groups splits a robust plan, and {method} is none. Unset one of them."
        )
    for key, value, (most, instead), size in (
        ("demand_set", kind, LARGEST_SETS.get((name, kind), (count, "")), count),
        (
            "robust_method",
            method,
            LARGEST_SOLVES.get(method, (count, "")),
            count / settings.robust_groups,
        ),
    ):
        if size > most:
            raise SettingsError(
                f"parts.{key} is {value}, whose time grows exponentially: it takes at most "
                f"{most:,} parts, and there are {count:,}. Set it to {instead}, which scales."
            )
    if (name, kind) in LARGEST_SETS and name == LOST_SALES and method in HEURISTICS[name]:
        raise SettingsError(
            f"The method {method} does not work on the set {kind}. Set parts.robust_method to "
            "exact, or parts.demand_set to extended or box."
        )
    if method in POISSON and model.poisson_obstacle:
        raise SettingsError(
            f"The Poisson plan {model.poisson_obstacle}. Set parts.robust_method to exact."
        )
    if method in POISSON and model.tolerance(model.target) == 0:
        raise SettingsError(
            f"A {model.service.name} of {model.service.text(model.target)} is unreachable under "
            "Poisson demand, which has no upper bound. Loosen the target, or set "
            "parts.robust_method to exact."
        )


def robust_plan(model: RobustModel, target: float, limits: SolverLimits) -> LevelPlan:
    """By the method that the settings name, and repaired if it breaks the target."""
    problem, demands, settings = model.problem(target), model.demands, model.settings

    def solve(problem: RobustProblem, demands: DemandSet) -> LevelPlan:
        if settings.robust_method in HEURISTICS[model.name]:
            return LevelPlan(heuristic_levels(problem, demands, settings, limits))
        method = branch_and_cut if settings.robust_method == "branch-and-cut" else exact
        return method(problem, demands, limits)

    if settings.robust_groups > 1:
        plan = LevelPlan(in_groups(problem, demands, settings.robust_groups, solve))
    else:
        plan = solve(problem, demands)
    if plan.gap is not None:
        return plan
    levels = repair(problem, demands, plan.levels)
    return LevelPlan(levels, repaired=int(np.maximum(levels - plan.levels, 0).sum()))


def in_groups(
    problem: RobustProblem,
    demands: DemandSet,
    count: int,
    solve: Callable[[RobustProblem, DemandSet], LevelPlan],
) -> Ints:
    """Deal the parts into groups by their demand, and hold each group to the target."""
    by_demand = np.argsort(-demands.box.current.max(axis=1) * problem.rate, kind="stable")
    levels = np.zeros(len(by_demand), np.int64)
    for group in range(min(count, len(levels))):
        rows = np.sort(by_demand[group::count])
        levels[rows] = solve(problem.take(rows), demands.take(rows)).levels
    return levels
