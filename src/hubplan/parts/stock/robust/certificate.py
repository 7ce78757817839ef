"""What any levels guarantee, worked out from the demands and not from a solver's rows."""

from dataclasses import dataclass, replace

import numpy as np

from hubplan.core.arrays import Floats, Ints
from hubplan.parts.stock.robust.problem import CRUMB, DemandSet, Problem, Threat


@dataclass(frozen=True)
class Certificate:
    guarantee: float
    """The smallest tolerance that the levels meet for every demand in the set."""
    demand: Floats
    """A demand at which they do no better."""
    shortage: Floats


def withstands(problem: Problem, threat: Threat, levels: Ints) -> bool:
    short, demand = threat.outcome(problem, levels)
    harm, allowed = problem.weight @ short, problem.tolerance * (problem.rate @ demand)
    return bool(harm - allowed <= CRUMB * max(1.0, float(problem.weight.max())))


def certify(problem: Problem, demands: DemandSet, levels: Ints) -> Certificate:
    """Raise the tolerance to what the worst demand brings, until none is worse (Dinkelbach)."""
    tolerance = 0.0
    found = Certificate(0, demands.box.current.max(axis=1), np.zeros(len(levels)))
    while True:
        trial = replace(problem, tolerance=tolerance)
        short, demand = demands.worst(trial, levels).outcome(trial, levels)
        harm, total = problem.weight @ short, problem.rate @ demand
        if harm - tolerance * total <= 1e-12 * max(1.0, abs(float(harm))):
            return found
        if total == 0:
            return Certificate(np.inf, demand, short)
        tolerance = float(harm / total)
        found = Certificate(tolerance, demand, short)


def worst_shortages(problem: Problem, demands: DemandSet, levels: Ints) -> Floats:
    """The shortages that the plan is charged for."""
    costing = problem.costing
    if problem.pooled:
        return demands.worst(costing, levels).outcome(costing, levels)[0]
    return demands.box.outcome(replace(costing, weight=np.ones(len(levels))), levels)[0]


def cost_of(problem: Problem, demands: DemandSet, levels: Ints) -> float:
    """A year's holding, and the shortages if the worst lead time came back all year."""
    shortages = worst_shortages(problem, demands, levels)
    return float(problem.holding @ levels + problem.penalty @ shortages)
