"""What both searches solve: the cheapest team for each month of a window, in whole steps.

Among equal costs the plan with the fewest hires plus releases wins, then the one with the smaller
team in the earliest month that differs.

A month's cost is convex in its team, and a change's cost in its size. So a path is the best of
all as soon as no path within one person of it in every month is better, and both searches may
stop when their best path no longer touches the edge of what they looked at.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from hubplan.core.arrays import Floats, Ints
from hubplan.staffing.capacity import fte_needed, round_up
from hubplan.staffing.costs import PricedPlan, Prices, change_costs, cover, month_costs, price_plan
from hubplan.staffing.fte import Counts, counts
from hubplan.staffing.limits import NOISE, Limits


@dataclass(frozen=True)
class StaffingProblem:
    """The work, starting team, prices and limits that a search plans for."""

    demand: Floats
    """Minutes, shaped (months, outcomes): equally likely, and ascending within a month."""
    capacity: Floats
    """Minutes per FTE in each month."""
    start: float
    """The team before the first month."""
    inflow: Counts
    """People who join, less those who leave, whatever is decided."""
    prices: Prices
    limits: Limits
    """Already narrowed to what is reachable from `start`."""
    paid: Floats | None = None
    """Minutes of pay per FTE in each month, where that is not the average month."""
    flexible: Floats | None = None
    """The most overtime and temporary staff, shaped (months, 2), where they differ by month."""
    step: float = 1
    """Hires and releases are multiples of this."""
    offset: Floats | None = None
    """Set by `in_steps`: a team of `n` is then `offset + step × n` FTE."""

    @property
    def is_whole(self) -> bool:
        """Whether a search can take it as it is."""
        limits = self.limits
        sizes = self.start + sum(limits.least + limits.most + limits.hires)
        return self.step == 1 and isinstance(sizes, int) and self.inflow.dtype.kind == "i"

    def in_steps(self) -> "StaffingProblem":
        """The same problem in whole numbers: people are counted in steps above an offset."""

        def down(fte: ArrayLike) -> Ints:
            return np.floor((np.asarray(fte) + NOISE) / self.step).astype(np.int64)

        unchanged = self.start + np.cumsum([0, *self.inflow])
        whole, limits = down(unchanged), self.limits
        offset = (unchanged - self.step * whole)[1:]
        most = down(limits.most - offset).clip(0)
        least = np.clip(-down(offset - limits.least), 0, most)
        bounds = (one.tolist() for one in (least, most, down(limits.hires), down(limits.releases)))
        start, inflow = int(whole[0]), np.diff(whole)
        limits = Limits(*bounds).reachable(start, inflow.tolist())
        return replace(self, start=start, inflow=inflow, limits=limits, offset=offset)

    def in_fte(self, teams: Ints) -> Counts:
        """Candidates, whose first axis is the month."""
        return teams if self.offset is None else (self.offset + self.step * teams.T).T

    @property
    def tolerance(self) -> float:
        """Scores closer than this differ by rounding alone."""
        prices = self.prices
        dearest = max(prices.under, prices.over, prices.train, prices.release)
        return 1e-10 * dearest * prices.minutes_per_fte

    def team_scores(self, teams: Ints) -> Floats:
        """The expected cost of candidate teams, both shaped (months, candidates)."""
        fte, capacity = self.in_fte(teams), self.capacity[:, None, None]
        met = cover(self.demand[:, None, :], fte[:, :, None], capacity, self.prices, self.flexible)
        paid = None if self.paid is None else self.paid[:, None]
        costs = month_costs(met.averaged(), fte, self.capacity[:, None], self.prices, paid)
        return np.add.reduce(list(costs.values()))

    def releasing_down_to(self, floor: Counts) -> "StaffingProblem":
        """Let no release take the team below `floor`. A team that is smaller need not hire.

        As a lower bound on each month's team, this keeps the problem convex.
        """
        limits, team, least = self.limits, self.start, []
        months = zip(floor.tolist(), self.inflow.tolist(), limits.least, limits.most, strict=True)
        for needed, joining, low, high in months:
            team = min(max(min(needed, team + joining), low), high)
            least.append(team)
        return replace(self, limits=replace(limits, least=least))

    def change_scores(self, teams: Ints) -> Floats:
        """The cost of going from each candidate to each of the next month's: (months, from, to).

        It is infinite where a limit forbids the change. Each person moved adds a trifle, which
        settles equal costs in favour of fewer changes.
        """
        before = np.empty_like(teams)
        before[0], before[1:] = self.start, teams[:-1]
        moves = teams[:, None, :] - (before + self.inflow[:, None])[:, :, None]
        training, release = change_costs(
            moves if self.step == 1 else moves * self.step, self.prices
        ).values()
        scores = training + release + np.abs(moves) * (100 * self.tolerance)
        hires, releases = np.array([self.limits.hires, self.limits.releases])[:, :, None, None]
        scores[(moves > hires) | (moves < -releases)] = np.inf
        return scores

    def first_guess(self) -> Ints:
        """An allowed path that stays close to the middle outcome."""
        middle = self.demand[:, self.demand.shape[1] // 2]
        wanted = round_up(fte_needed(middle, self.capacity * self.step)).tolist()
        return np.array(self.limits.nearest_path(wanted, self.start, self.inflow.tolist()))

    def touches_edge(self, path: Ints, teams: Ints) -> bool:
        """Whether a better team may lie just beyond the ascending candidates of some month."""
        months = zip(
            path.tolist(), teams[:, 0].tolist(), teams[:, -1].tolist(),
            self.limits.least, self.limits.most, strict=True,
        )  # fmt: skip
        return any(
            least < team == low or high == team < most for team, low, high, least, most in months
        )

    def moves(self, fte: Counts) -> Counts:
        """The hires less releases that a path takes."""
        return counts(fte - np.concatenate(([self.start], fte[:-1])) - self.inflow)

    def price(self, fte: Counts) -> PricedPlan:
        return price_plan(
            fte, self.moves(fte), self.demand, self.capacity, self.prices, self.paid, self.flexible
        )
