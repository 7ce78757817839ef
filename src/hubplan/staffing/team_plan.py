"""A strategy's team: the search over one window, and the months that are decided after it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hubplan.settings.monthly import plain_number
from hubplan.settings.staffing import StaffingSettings, Strategy
from hubplan.staffing.costs import PricedPlan
from hubplan.staffing.demand import Demand, held
from hubplan.staffing.fte import Counts, counts
from hubplan.staffing.limits import NOISE, Limits
from hubplan.staffing.position import Position
from hubplan.staffing.problem import StaffingProblem
from hubplan.staffing.strategies import aimed_at, best_team, frame, release_floor, targets
from hubplan.staffing.window import usual_months, window_months


class TeamPath(NamedTuple):
    """The months that a plan shows."""

    fte: Counts
    moves: Counts
    """Hires less releases."""
    attrition: Counts
    target: Counts | None


@dataclass(frozen=True)
class TeamPlan:
    """The team for each month of the window, with what it was planned from."""

    strategy: Strategy
    demand: Demand
    position: Position
    rules: StaffingSettings
    problem: StaffingProblem
    """Holds the whole forecast, so that all strategies are priced on the same terms."""
    target: Counts | None
    floor: Counts | None
    """The team at which releases stop; see `release_floor`."""
    fte: Counts
    typed: Counts | None = None
    """The months that are shown, if no search chose them."""

    def searched(self, problem: StaffingProblem, search: str = "dynamic") -> "TeamPlan":
        """The same strategy's best team for `problem`."""
        allowed = problem if self.floor is None else problem.releasing_down_to(self.floor)
        fte = best_team(aimed_at(allowed, self.target), search)
        return replace(self, problem=problem, fte=fte)

    @property
    def priced(self) -> PricedPlan:
        """Over the window."""
        return self.problem.price(self.fte)

    @property
    def is_largest(self) -> bool:
        """Whether the limits allow no larger team in the first month."""
        return bool(self.fte[0] + self.rules.fte_step > self.problem.limits.most[0] + NOISE)

    @property
    def shared_absence(self) -> float:
        """The cost of the paid absence of those who are there with this plan and without it."""
        staying = np.minimum(self.fte, self.unchanged().fte)
        return float(self.problem.price(staying).costs["absence"].sum())

    def allows(self, other: "TeamPlan") -> bool:
        return self.problem.limits.allow(other.fte, other.problem.moves(other.fte))

    def cost_if_kept(self, other: "TeamPlan") -> float:
        """If the difference that `other` makes in the first month is kept in all later ones."""
        return self.problem.price(np.maximum(self.fte + other.fte[0] - self.fte[0], 0)).total

    def _best_under(self, limits: Limits) -> "TeamPlan":
        reachable = limits.reachable(self.problem.start, self.problem.inflow.tolist())
        return self.searched(replace(self.problem, limits=reachable))

    def starting_with(self, fte: float) -> "TeamPlan":
        """The same strategy's best plan once the first month's team is fixed."""
        return self._best_under(self.problem.limits.starting_with(fte))

    def without_releases(self) -> "TeamPlan":
        return self._best_under(replace(self.problem.limits, releases=[0] * len(self.fte)))

    def without_floor(self) -> "TeamPlan":
        return replace(self, floor=None).searched(self.problem)

    def without_acting(self) -> "TeamPlan":
        """The best plan if nothing is decided now, and the next run takes it from there."""
        limits = self.problem.limits.starting_with(plain_number(self.unchanged().fte[0]))
        releases = limits.releases.copy()
        releases[self.rules.release_delay] = 0
        return self._best_under(replace(limits, releases=releases))

    def unchanged(self) -> "TeamPlan":
        """Nobody is hired or released in any month."""
        inflow = self.position.net_inflow(len(self.fte))
        return self.following(counts(np.maximum(self.position.start + inflow.cumsum(), 0)))

    def following(self, fte: Counts) -> "TeamPlan":
        """A given team in place of this one. Its last month holds."""
        months = len(self.fte)
        window = held(fte, months)
        problem = replace(self.problem, inflow=self.position.net_inflow(months, window))
        return replace(self, problem=problem, fte=window, typed=held(fte, self.position.months))

    @cached_property
    def shown(self) -> TeamPath:
        """Worked out on first use, since most plans are wanted only for their first month."""
        position, months = self.position, self.position.months
        if self.typed is not None:
            return _path(position, self.typed, position.attrition(months, self.typed)[0], None)
        parts, plan, delay = [], self, self.rules.release_delay
        while True:
            left, window = plan.position.months, len(plan.fte)
            if self.strategy == "expected-cost" and not position.solved_once:
                kept = 1
            else:
                kept = left if left <= window else window - delay
            attrition = plan.position.settled(kept) - plan.problem.inflow[:kept]
            aim = plan.fte if plan.target is None else plan.target
            parts.append((plan.fte[:kept], attrition, aim[:kept]))
            if kept == left:
                break
            notices = np.maximum(-plan.problem.moves(plan.fte)[kept : kept + delay], 0)
            demand = plan.demand[min(kept, len(plan.demand) - 1) :]
            later = plan.position.after(plan.fte[:kept], notices)
            plan = plan_team(self.strategy, demand, later, self.rules, "dynamic")
        fte, attrition, target = map(np.concatenate, zip(*parts, strict=True))
        return _path(position, fte, attrition, None if self.target is None else target)


def _path(position: Position, fte: Counts, attrition: Counts, target: Counts | None) -> TeamPath:
    before = np.concatenate(([position.start], fte[:-1]))
    moves = fte - before - position.settled(len(fte)) + attrition
    return TeamPath(counts(fte), counts(moves), counts(attrition), target)


def plan_team(
    strategy: Strategy,
    demand: Demand,
    position: Position,
    rules: StaffingSettings,
    search: str | None = None,
) -> TeamPlan:
    """Find a strategy's team for each month of the window, holding the last forecast if need be.

    Attrition is counted on the committed team, and for a second search on the first one's plan.
    """
    months = window_months(position, rules)
    # No exhaustive search could finish a lengthened window, and both find the same plan.
    lengthened = not rules.window_months and months > usual_months(position, rules)
    search = search or ("dynamic" if lengthened else rules.search)
    problem = frame(demand, position, rules, months)
    median = demand.median[:months]
    target = targets(strategy, median, problem.capacity[: len(median)], rules)
    target = None if target is None else held(target, months)
    floor = release_floor(held(median, months), problem)
    unsolved = TeamPlan(
        strategy, demand, position, rules, problem, target, floor, np.zeros(months, np.int64)
    )
    plan = unsolved.searched(problem, search)
    if position.attrition_rate and (position.net_inflow(months, plan.fte) != problem.inflow).any():
        return plan.searched(frame(demand, position, rules, months, plan.fte), search)
    return plan
