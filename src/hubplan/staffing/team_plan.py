"""A strategy's team: the search over one window, and the months that are decided after it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hubplan.core.arrays import Ints
from hubplan.settings.staffing import StaffingSettings, Strategy
from hubplan.staffing.demand import Demand, held
from hubplan.staffing.position import Position
from hubplan.staffing.problem import StaffingProblem
from hubplan.staffing.strategies import SEARCHES, aimed_at, frame, release_floor, targets
from hubplan.staffing.window import usual_months, window_months


class TeamPath(NamedTuple):
    """The months that a plan shows."""

    fte: Ints
    moves: Ints
    """Hires less releases."""
    attrition: Ints
    target: Ints | None


@dataclass(frozen=True)
class TeamPlan:
    """The team for each month of the window, with what it was planned from."""

    strategy: Strategy
    demand: Demand
    position: Position
    rules: StaffingSettings
    problem: StaffingProblem
    """Holds the whole forecast, so that all strategies are priced on the same terms."""
    target: Ints | None
    floor: Ints | None
    """The team at which releases stop; see `release_floor`."""
    fte: Ints
    typed: Ints | None = None
    """The months that are shown, if no search chose them."""

    def searched(self, problem: StaffingProblem, search: str = "dynamic") -> "TeamPlan":
        """The same strategy's best team for `problem`."""
        allowed = problem if self.floor is None else problem.releasing_down_to(self.floor)
        fte = SEARCHES[search](aimed_at(allowed, self.target))
        return replace(self, problem=problem, fte=fte)

    def following(self, fte: Ints) -> "TeamPlan":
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


def _path(position: Position, fte: Ints, attrition: Ints, target: Ints | None) -> TeamPath:
    before = np.concatenate(([position.start], fte[:-1]))
    return TeamPath(fte, fte - before - position.settled(len(fte)) + attrition, attrition, target)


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
