"""What a planner should know before anyone is released."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hubplan.core.arrays import Ints
from hubplan.core.phrasing import month_name, people
from hubplan.planning import what_if
from hubplan.planning.context import PlanningContext
from hubplan.staffing.costs import price_plan
from hubplan.staffing.demand import held
from hubplan.staffing.team_plan import TeamPlan


def about_releases(
    context: PlanningContext, plan: TeamPlan, cost_of_keeping: float | None
) -> Iterator[str]:
    if cost_of_keeping is not None:
        yield _keeping(context, cost_of_keeping, len(plan.fte))
    paths = [(plan.shown.fte, plan.shown.moves)]
    if len(plan.fte) > len(plan.shown.fte) and cost_of_keeping is not None:
        paths.append((plan.fte, plan.problem.moves(plan.fte)))
    if undone := next(filter(None, (_undone(context, plan, *path) for path in paths)), None):
        yield undone
    if plan.floor is not None:
        yield from _going_further(context, plan)


def _keeping(context: PlanningContext, cost: float, months: int) -> str:
    if cost <= 0:
        return (
            f"Keeping everyone is expected to cost no more over {months} months; the release "
            "follows from your limits or strategy."
        )
    return (
        f"Keeping everyone instead would cost {context.money.cost(cost)} more over {months} months."
    )


def _undone(context: PlanningContext, plan: TeamPlan, fte: Ints, moves: Ints) -> str | None:
    """Name the first release that later hires undo, and price keeping those people until then."""
    if not (moves < 0).any():
        return None
    first = int((moves < 0).argmax())
    rehired = np.minimum(np.maximum(moves, 0)[first:].cumsum(), -moves[first])
    if not (count := int(rehired[-1])):
        return None
    kept = np.concatenate([np.zeros(first, np.int64), count - rehired])
    work, capacity = held(plan.demand.outcomes, len(fte)), held(plan.position.capacity, len(fte))
    planned, keeping = (
        price_plan(
            fte + more, moves + np.diff(more, prepend=0), work, capacity, plan.problem.prices
        )
        for more in (0 * kept, kept)
    )
    extra, start = (
        keeping.total - planned.total,
        context.forecast.origin + context.timing.first_step,
    )
    return (
        f"The release in {month_name(start + first)} does not last: by "
        f"{month_name(start + first + int(rehired.argmax()))} the plan hires {people(count)} "
        f"again. Keeping {'that person' if count == 1 else 'them'} until then would "
        f"{'cost' if extra > 0 else 'save'} {context.money.cost(abs(extra))}."
    )


def _going_further(context: PlanningContext, plan: TeamPlan) -> Iterator[str]:
    further = replace(plan, floor=None).searched(plan.problem)
    more = context.commitment(further).releases - context.commitment(plan).releases
    saved = what_if.expected_cost(plan) - what_if.expected_cost(further)
    if more > 0 and saved >= 1:
        yield (
            "Nobody whom the expected work needs is released, since no cost of a release is set. "
            f"Replacing {people(more)} with temporary work or overtime would save "
            f"{context.money.cost(saved)} over {len(plan.fte)} months. Set staffing.release_cost "
            "to have that weighed."
        )
