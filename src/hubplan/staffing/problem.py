"""What both searches solve: the cheapest whole-number team for each month of a window.

Among equal costs the plan with the fewest hires plus releases wins, then the one with the smaller
team in the earliest month that differs.

A month's cost is convex in its team, and a change's cost in its size. So a path is the best of
all as soon as no path within one person of it in every month is better, and both searches may
stop when their best path no longer touches the edge of what they looked at.
"""

from dataclasses import dataclass, replace

import numpy as np

from hubplan.core.arrays import Floats, Ints
from hubplan.staffing.capacity import fte_needed, round_up
from hubplan.staffing.costs import PricedPlan, Prices, change_costs, cover, month_costs, price_plan
from hubplan.staffing.limits import Limits


@dataclass(frozen=True)
class StaffingProblem:
    """The work, starting team, prices and limits that a search plans for."""

    demand: Floats
    """Minutes, shaped (months, outcomes): equally likely, and ascending within a month."""
    capacity: Floats
    """Minutes per FTE in each month."""
    start: int
    """The team before the first month."""
    inflow: Ints
    """People who join, less those who leave, whatever is decided."""
    prices: Prices
    limits: Limits
    """Already narrowed to what is reachable from `start`."""
    paid: Floats | None = None
    """Minutes of pay per FTE in each month, where that is not the average month."""

    @property
    def tolerance(self) -> float:
        """Scores closer than this differ by rounding alone."""
        prices = self.prices
        dearest = max(prices.under, prices.over, prices.train, prices.release)
        return 1e-10 * dearest * prices.minutes_per_fte

    def team_scores(self, teams: Ints) -> Floats:
        """The expected cost of candidate teams, both shaped (months, candidates)."""
        met = cover(
            self.demand[:, None, :], teams[:, :, None], self.capacity[:, None, None], self.prices
        )
        paid = None if self.paid is None else self.paid[:, None]
        costs = month_costs(met.averaged(), teams, self.capacity[:, None], self.prices, paid)
        return np.add.reduce(list(costs.values()))

    def releasing_down_to(self, floor: Ints) -> "StaffingProblem":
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
        training, release = change_costs(moves, self.prices).values()
        scores = training + release + np.abs(moves) * (100 * self.tolerance)
        hires, releases = np.array([self.limits.hires, self.limits.releases])[:, :, None, None]
        scores[(moves > hires) | (moves < -releases)] = np.inf
        return scores

    def first_guess(self) -> Ints:
        """An allowed path that stays close to the middle outcome."""
        middle = self.demand[:, self.demand.shape[1] // 2]
        wanted = round_up(fte_needed(middle, self.capacity)).tolist()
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

    def moves(self, fte: Ints) -> Ints:
        """The hires less releases that a path takes."""
        return fte - np.concatenate(([self.start], fte[:-1])) - self.inflow

    def price(self, fte: Ints) -> PricedPlan:
        return price_plan(fte, self.moves(fte), self.demand, self.capacity, self.prices, self.paid)
