"""The sets of demand that a plan must withstand."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from hubplan.core.arrays import Floats, Ints
from hubplan.core.errors import SettingsError
from hubplan.core.solver import InfeasibleError, Program, SolverLimits
from hubplan.parts.stock.robust.problem import DemandBox, RobustProblem


def box(low: Floats, high: Floats) -> DemandBox:
    """Each part anywhere between its own bounds."""
    current = np.column_stack([low, high])
    return DemandBox(low, current, np.zeros_like(current))


def two_lead_times(low: Floats, high: Floats, low_two: Floats, high_two: Floats) -> DemandBox:
    """A box for each of two lead times in a row, and bounds on their sum.

    More demand in the earlier one never helps, so only the polygon's upper corners matter.
    """
    least = np.maximum(low, low_two - high)
    current = np.column_stack([least, np.clip(high_two - high, least, high), high])
    return DemandBox(least, current, np.minimum(high[:, None], high_two[:, None] - current))


@dataclass(frozen=True)
class Windows:
    """What was seen in past windows, shaped (parts, windows).

    `mixed` lets any group of parts repeat its busiest window while the rest repeat their
    quietest. That covers every demand whose group totals all stay within their past range.
    """

    high: Floats
    low: Floats
    mixed: bool = True

    @property
    def box(self) -> DemandBox:
        return box(self.low.min(axis=1), self.high.max(axis=1))

    def take(self, rows: Ints) -> Self:
        return replace(self, high=self.high[rows], low=self.low[rows])

    def worst(self, problem: RobustProblem, levels: Ints) -> DemandBox:
        credit = problem.tolerance * problem.rate
        busy = problem.weight * (self.high.T - levels) - credit * self.high.T
        quiet = -credit * self.low.T
        if self.mixed:
            harm = np.array([np.maximum(window, quiet).sum(axis=1) for window in busy])
            peak, calm = np.unravel_index(harm.argmax(), harm.shape)
        else:
            peak = calm = np.maximum(busy, quiet).sum(axis=1).argmax()
        return DemandBox.between(self.low[:, calm], self.high[:, peak])


@dataclass(frozen=True)
class Polytope:
    """A box in which the rates of some groups of parts are bounded too."""

    low: Floats
    high: Floats
    groups: Floats
    """Shaped (groups, parts): a member's rate per unit of demand, and else 0."""
    least: Floats
    most: Floats
    two: tuple[Floats, Floats] | None = None
    """Bounds on two lead times together. None: shortages do not carry over."""

    @property
    def box(self) -> DemandBox:
        if self.two is None:
            return box(self.low, self.high)
        return two_lead_times(self.low, self.high, *self.two)

    def take(self, rows: Ints) -> Self:
        """Of the groups, only those that lie within `rows` remain."""
        inside = ~np.delete(self.groups, rows, axis=1).any(axis=1)
        two = self.two and (self.two[0][rows], self.two[1][rows])
        groups = self.groups[inside][:, rows], self.least[inside], self.most[inside]
        return type(self)(self.low[rows], self.high[rows], *groups, two)

    def worst(self, problem: RobustProblem, levels: Ints) -> DemandBox:
        """The adversary's own program: choose a demand, and each part's way of running short."""
        program, count, carries = Program(), len(levels), self.two is not None
        current = program.variables(count, problem.tolerance * problem.rate, self.low, self.high)
        previous = program.variables(count, 0, self.low * carries, self.high * carries)
        for demand in (current, previous)[: 1 + carries] if len(self.groups) else ():
            members = np.broadcast_to(demand, self.groups.shape)
            program.require((self.groups, members), low=self.least, high=self.most)
        if self.two is not None:
            program.require((1, current), (1, previous), low=self.two[0], high=self.two[1])

        short = program.variables(count, -problem.weight)
        once = program.variables(count, high=1, integer=True)
        twice = program.variables(count, high=carries, integer=True)
        room = np.maximum(self.high - levels, 0)
        far = 2 * room + 2 * levels
        program.require((1, short), (-room, once), (-2 * room, twice), high=0)
        program.require((1, once), (1, twice), high=1)
        program.require((1, short), (-1, current), (far, once), high=far - levels)
        program.require(
            (1, short), (-1, current), (-1, previous), (far, twice), high=far - 2 * levels
        )
        try:
            values = program.solve(SolverLimits(seconds=np.inf, gap=0)).values
        except InfeasibleError:
            raise SettingsError(
                "The bounds on groups of parts contradict each other, so that no demand fits "
                "them. Raise parts.bound_coverage, or set parts.demand_set to box."
            ) from None
        return DemandBox.between(values[current], values[current], values[previous])


def every_group(count: int) -> Iterator[list[int]]:
    """Membership, as 0 or 1 per part, of each group of two parts or more."""
    for bits in range(2**count):
        if bits.bit_count() > 1:
            yield [bits >> part & 1 for part in range(count)]
