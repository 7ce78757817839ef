"""The one problem behind the lost-sales, emergency and backorder models.

Find the cheapest levels S such that, for every demand z in a set,

    sum(weight * shortage) <= tolerance * sum(rate * z).

A part's shortage is max(0, z - S, p + z - 2S), where p is its demand in the lead time before.
Where shortages do not wait, p is 0.
"""

from dataclasses import dataclass, replace
from typing import Protocol, Self

import numpy as np

from hubplan.core.arrays import Floats, Ints

CRUMB = 1e-9


@dataclass(frozen=True)
class Problem:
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
        """The problem whose excess is the cost of the shortages."""
        return replace(self, weight=self.penalty, tolerance=0)


@dataclass(frozen=True)
class Threat:
    """Demands among which each part can take any, whatever the others do."""

    calm: Floats
    """A demand that is served in full, and earns the least credit."""
    current: Floats
    """Demands that may run short, shaped (parts, corners)."""
    previous: Floats
    """What came before each of those."""

    @classmethod
    def between(cls, calm: Floats, peak: Floats, previous: Floats | None = None) -> Self:
        before = np.zeros(len(peak)) if previous is None else previous
        return cls(calm, peak[:, None], before[:, None])

    def outcome(self, problem: Problem, levels: Ints) -> tuple[Floats, Floats]:
        """Each part's shortage and demand in the case that does most harm to the target."""
        stock = levels[:, None]
        short = np.maximum(self.current - stock, self.previous + self.current - 2 * stock)
        short = np.column_stack([np.zeros(len(levels)), short])
        demand = np.column_stack([self.calm, self.current])
        harm = problem.weight[:, None] * short - problem.tolerance * problem.rate[:, None] * demand
        worst = np.arange(len(levels)), harm.argmax(axis=1)
        return short[worst], demand[worst]

    def lines(self, problem: Problem) -> Floats:
        """Per part, a of the three lines a - j * weight * S whose maximum is its harm."""
        credit, weight = problem.tolerance * problem.rate[:, None], problem.weight[:, None]
        once = (weight - credit) * self.current
        twice = once + weight * self.previous
        return np.column_stack([-credit[:, 0] * self.calm, once.max(axis=1), twice.max(axis=1)])

    def take(self, rows: Ints) -> Self:
        return type(self)(self.calm[rows], self.current[rows], self.previous[rows])

    @property
    def box(self) -> Self:
        return self

    def worst(self, problem: Problem, levels: Ints) -> Self:
        return self


class DemandSet(Protocol):
    @property
    def box(self) -> Threat:
        """The set without anything that ties one part to another."""

    def worst(self, problem: Problem, levels: Ints) -> Threat:
        """The piece of the set in which these levels miss the target by most."""

    def take(self, rows: Ints) -> Self: ...


def level_range(problem: Problem, demands: DemandSet) -> tuple[Ints, Ints]:
    """The levels between which a cheapest plan lies. At the upper ones, nothing is ever short."""
    box = demands.box
    largest = np.maximum(box.current, box.previous).max(axis=1)
    top = np.maximum(whole_up(largest), problem.floor)
    clears_backorders = whole_up(box.previous.max(axis=1) / 2)
    pays_for_itself = problem.holding <= (0 if problem.pooled else problem.penalty)
    return np.where(pays_for_itself, top, np.maximum(problem.floor, clears_backorders)), top


def whole_up(values: Floats) -> Ints:
    return np.ceil(values - CRUMB).astype(np.int64)
