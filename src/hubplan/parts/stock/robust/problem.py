"""The problem behind the lost-sales, emergency and backorder models, and a check of any plan.

Find the cheapest levels S such that, for every demand z in a set,

    sum(weight * shortage) <= tolerance * sum(rate * z).

A part's shortage is max(0, z - S, p + z - 2S), where p is its demand in the lead time before.
Where shortages do not wait, p is 0. A demand's "harm" is the left side less the right, so levels
meet the target if no demand in the set does harm above 0.
"""

from dataclasses import dataclass, replace
from typing import Protocol, Self

import numpy as np

from hubplan.core.arrays import Floats, Ints

CRUMB = 1e-9


@dataclass(frozen=True)
class RobustProblem:
    """The costs and the service constraint of a robust model, as arrays by part."""

    holding: Floats
    """Of a unit, for a year."""
    penalty: Floats
    """A year's cost of being one unit short in every lead time."""
    weight: Floats
    """`rate` for a fill rate; `rate` times the days that a shortage lasts for a waiting time."""
    rate: Floats
    """Turns demand in a lead time into a rate, so that unequal lead times add up."""
    tolerance: float
    """One minus the fill rate, or the mean wait."""
    floor: Ints
    pooled: bool = False
    """Whether shortages cost what one worst demand brings, or each part's own worst."""

    def take(self, rows: Ints) -> Self:
        arrays = ("holding", "penalty", "weight", "rate", "floor")
        return replace(self, **{name: getattr(self, name)[rows] for name in arrays})

    @property
    def costing(self) -> Self:
        """The problem whose harm is the cost of the shortages."""
        return replace(self, weight=self.penalty, tolerance=0)


@dataclass(frozen=True)
class DemandBox:
    """Demands that range per part, independently of the other parts."""

    calm: Floats
    """The lowest demand. It is served in full, and allows the least shortage elsewhere."""
    current: Floats
    """Demands that may run short, shaped (parts, corners)."""
    previous: Floats
    """What came before each of those."""

    @classmethod
    def between(cls, calm: Floats, peak: Floats, previous: Floats | None = None) -> Self:
        before = np.zeros(len(peak)) if previous is None else previous
        return cls(calm, peak[:, None], before[:, None])

    def outcome(self, problem: RobustProblem, levels: Ints) -> tuple[Floats, Floats]:
        """Each part's shortage and demand in the case that does most harm to the target."""
        stock = levels[:, None]
        short = np.maximum(self.current - stock, self.previous + self.current - 2 * stock)
        short = np.column_stack([np.zeros(len(levels)), short])
        demand = np.column_stack([self.calm, self.current])
        harm = problem.weight[:, None] * short - problem.tolerance * problem.rate[:, None] * demand
        worst = np.arange(len(levels)), harm.argmax(axis=1)
        return short[worst], demand[worst]

    def lines(self, problem: RobustProblem) -> Floats:
        """Per part, a[0], a[1] and a[2]: its harm at level S is max(a[j] - j * weight * S)."""
        credit, weight = problem.tolerance * problem.rate[:, None], problem.weight[:, None]
        once = (weight - credit) * self.current
        twice = once + weight * self.previous
        return np.column_stack([-credit[:, 0] * self.calm, once.max(axis=1), twice.max(axis=1)])

    def take(self, rows: Ints) -> Self:
        return type(self)(self.calm[rows], self.current[rows], self.previous[rows])

    @property
    def box(self) -> Self:
        return self

    def worst(self, problem: RobustProblem, levels: Ints) -> Self:
        return self


class DemandSet(Protocol):
    @property
    def box(self) -> DemandBox:
        """The set without anything that ties one part to another."""

    def worst(self, problem: RobustProblem, levels: Ints) -> DemandBox:
        """The piece of the set in which these levels miss the target by most."""

    def take(self, rows: Ints) -> Self: ...


def level_range(problem: RobustProblem, demands: DemandSet) -> tuple[Ints, Ints]:
    """The levels between which a cheapest plan lies. At the upper ones, nothing is ever short."""
    box = demands.box
    largest = np.maximum(box.current, box.previous).max(axis=1)
    top = np.maximum(whole_up(largest), problem.floor)
    clears_backorders = whole_up(box.previous.max(axis=1) / 2)
    pays_for_itself = problem.holding <= (0 if problem.pooled else problem.penalty)
    return np.where(pays_for_itself, top, np.maximum(problem.floor, clears_backorders)), top


def whole_up(values: Floats) -> Ints:
    return np.ceil(values - CRUMB).astype(np.int64)


@dataclass(frozen=True)
class Certificate:
    """The service that given levels guarantee, and the demand that is worst for them."""

    guarantee: float
    """The smallest tolerance that the levels meet for every demand in the set."""
    demand: Floats
    """A demand at which they do no better."""
    shortage: Floats


def withstands(problem: RobustProblem, worst: DemandBox, levels: Ints) -> bool:
    short, demand = worst.outcome(problem, levels)
    harm, allowed = problem.weight @ short, problem.tolerance * (problem.rate @ demand)
    return bool(harm - allowed <= CRUMB * max(1.0, float(problem.weight.max())))


def certify(problem: RobustProblem, demands: DemandSet, levels: Ints) -> Certificate:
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


def worst_shortages(problem: RobustProblem, demands: DemandSet, levels: Ints) -> Floats:
    """The shortages that the plan is charged for."""
    costing = problem.costing
    if problem.pooled:
        return demands.worst(costing, levels).outcome(costing, levels)[0]
    return demands.box.outcome(replace(costing, weight=np.ones(len(levels))), levels)[0]


def cost_of(problem: RobustProblem, demands: DemandSet, levels: Ints) -> float:
    """A year's holding, and the shortages if the worst lead time came back all year."""
    shortages = worst_shortages(problem, demands, levels)
    return float(problem.holding @ levels + problem.penalty @ shortages)
