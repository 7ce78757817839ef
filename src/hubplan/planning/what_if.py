"""The price of disagreeing: other teams and other rules, set against the recommendation."""

from dataclasses import dataclass, replace

import numpy as np

from hubplan.core.arrays import Ints
from hubplan.core.errors import Setting, SettingsError
from hubplan.core.phrasing import month_name
from hubplan.planning.context import PlanningContext
from hubplan.planning.inputs import by_month
from hubplan.staffing.limits import Limits
from hubplan.staffing.team_plan import TeamPlan

DIFFERENCES = range(-3, 4)


@dataclass(frozen=True)
class Alternative:
    """A team other than the recommended one, to be priced beside it."""

    name: str
    plan: TeamPlan
    kept: Ints
    """The path if the difference is kept in every later month, and not planned away."""


def expected_cost(plan: TeamPlan) -> float:
    return plan.problem.price(plan.fte).total


def shared_absence(plan: TeamPlan) -> float:
    """The cost of the paid absence of those who are there with this plan and without it."""
    problem = plan.problem
    staying = np.minimum(plan.fte, _unchanged(plan))
    return float(problem.price(staying).costs["absence"].sum())


def _unchanged(plan: TeamPlan) -> Ints:
    position = plan.position
    return np.maximum(position.start + position.net_inflow(len(plan.fte)).cumsum(), 0)


def _best_under(plan: TeamPlan, limits: Limits) -> TeamPlan:
    problem = plan.problem
    limited = replace(problem, limits=limits.reachable(problem.start, problem.inflow.tolist()))
    return plan.searched(limited)


def starting_with(plan: TeamPlan, fte: int) -> TeamPlan:
    """The same strategy's best plan once the first month's team is fixed."""
    return _best_under(plan, plan.problem.limits.starting_with(fte))


def without_releases(plan: TeamPlan) -> TeamPlan:
    limits = plan.problem.limits
    return _best_under(plan, replace(limits, releases=[0] * len(limits.releases)))


def without_acting(context: PlanningContext, plan: TeamPlan) -> TeamPlan:
    """The best plan if nothing is decided now, and the next run takes it from there."""
    limits = plan.problem.limits.starting_with(int(context.roster.unchanged[context.fixed]))
    releases = limits.releases.copy()
    releases[context.rules.release_delay] = 0
    return _best_under(plan, replace(limits, releases=releases))


def own_plan(context: PlanningContext, plan: TeamPlan) -> TeamPlan | None:
    """The planner's typed-in plan. A month that it leaves out keeps the team of the one before."""
    typed, changeable = context.rules.own_plan, context.shown[context.fixed :]
    if not typed:
        return None
    given = (
        dict(zip(changeable, typed, strict=False)) if isinstance(typed, tuple) else by_month(typed)
    )
    fte = [int(context.roster.unchanged[context.fixed])]
    for month in changeable:
        fte.append(given.get(month, fte[-1]))
    return plan.following(np.array(fte[1:]))


def check_own_plan(context: PlanningContext) -> None:
    for month, team in zip(context.months[: context.fixed], context.roster.unchanged, strict=False):
        if (typed := by_month(context.rules.own_plan).get(month, team)) != team:
            raise SettingsError(
                Setting("staffing.own_plan"),
                f" has {typed} for {month_name(month)}, which can no longer change from {team}. "
                f"Start the plan at {context.months[context.fixed]}.",
            )


def alternatives(context: PlanningContext, plan: TeamPlan) -> list[Alternative]:
    """One to three people more or fewer, no change at all, and the planner's own plan."""
    found = []
    for difference in DIFFERENCES:
        if (fte := int(plan.fte[0]) + difference) >= 0:
            name = f"{abs(difference)} {'more' if difference > 0 else 'fewer'}"
            other = starting_with(plan, fte) if difference else plan
            kept = np.maximum(plan.fte + difference, 0)
            found.append(Alternative(name if difference else "recommended", other, kept))
    unchanged = _unchanged(plan)
    found.append(Alternative("no change", plan.following(unchanged), unchanged))
    if typed := own_plan(context, plan):
        found.append(Alternative("own plan", typed, typed.fte))
    return found
