"""The usual plan: Poisson demand at a known rate, and one target for all parts together."""

from dataclasses import dataclass
from math import inf
from typing import Self

import numpy as np

from hubplan.core.arrays import Floats, Ints
from hubplan.core.solver import OutOfTimeError, Program, SolverLimits, gap_between
from hubplan.parts.history import ratio
from hubplan.parts.stock.greedy import Levels, greedy
from hubplan.parts.stock.loss import (
    ample_level,
    erlang_losses,
    poisson_backorders,
    poisson_fill_rate,
)
from hubplan.parts.stock.robust.exact import LevelPlan

RARE = 1e-6
"""A part that costs nothing is stocked until a shortage is this rare."""


@dataclass(frozen=True)
class PoissonModel:
    """Per part, and per level from its first up: the yearly cost, and its share of the harm."""

    first: list[int]
    costs: list[list[float]]
    harms: list[list[float]]
    start: list[int]
    """From here up, each further unit helps less than the one before."""

    @classmethod
    def of(
        cls,
        yearly: Floats,
        lead_years: Floats,
        holding: Floats,
        shortage_cost: Floats,
        *,
        wait: Floats | None = None,
        floor: Ints | None = None,
        backorders: bool = False,
        per_year_waited: bool = False,
    ) -> Self:
        """The harm is the share of demand not served at once, or with `wait` the mean wait."""
        load = yearly * lead_years
        first = np.zeros(len(load), np.int64) if floor is None else floor
        weight = ratio(yearly, yearly.sum(), 0) * (1 if wait is None else wait)
        costs, harms = [], []
        for part, most in enumerate(np.maximum(ample_level(load), first).tolist()):
            levels = np.arange(first[part], most + 1)
            if backorders:
                missed = 1 - poisson_fill_rate(levels, load[part])
            else:
                missed = np.array(erlang_losses(most, load[part])[first[part] :])
            charged = yearly[part] * missed
            if per_year_waited:
                charged = poisson_backorders(levels, load[part])
            end = 1 + int((missed > RARE).sum()) if holding[part] == 0 else None
            costs.append((holding[part] * levels + shortage_cost[part] * charged)[:end].tolist())
            harms.append((weight[part] * missed)[:end].tolist())
        start = np.maximum(first, np.ceil(load - 1 - 1e-9) * backorders).astype(np.int64)
        return cls(first.tolist(), costs, harms, start.tolist())

    def assess(self, part: int, levels: Levels) -> tuple[float, tuple[float]]:
        at = levels[0] - self.first[part]
        if at >= len(self.costs[part]):
            return inf, (self.harms[part][-1],)
        return self.costs[part][at], (self.harms[part][at],)

    def cost(self, levels: Ints) -> float:
        return sum(self.assess(part, (level,))[0] for part, level in enumerate(levels.tolist()))

    def harm(self, levels: Ints) -> float:
        return sum(self.assess(part, (level,))[1][0] for part, level in enumerate(levels.tolist()))

    def greedy(self, tolerance: float, start: Ints | None = None) -> Ints:
        """The plan for a laxer tolerance may be the `start`: the result is the same."""
        levels = [(level,) for level in (self.start if start is None else start.tolist())]
        return np.array(greedy(levels, self.assess, [tolerance], count_overshoot=True))[:, 0]

    def exact(self, tolerance: float, limits: SolverLimits) -> LevelPlan:
        """One binary per part and level. Out of time, the better of its plan and the greedy one."""
        program, best = Program(), self.greedy(tolerance)
        choices = [program.variables(len(own), own, high=1, integer=True) for own in self.costs]
        for choice in choices:
            program.require((1, choice[None]), low=1, high=1)
        # Scaled up, so that the solver's own tolerance is far below any target's last digit.
        harms = np.concatenate(self.harms) * 1e3 / tolerance
        program.require((harms, np.concatenate(choices)[None]), high=1e3)
        try:
            found = program.solve(limits)
        except OutOfTimeError:
            return LevelPlan(best, gap_between(self.cost(best), sum(map(min, self.costs))), True)
        levels = np.add(self.first, [found.values[choice].argmax() for choice in choices])
        if self.harm(levels) <= tolerance + 1e-12 and self.cost(levels) < self.cost(best):
            best = levels
        return LevelPlan(best, gap_between(self.cost(best), found.bound), found.timed_out)
