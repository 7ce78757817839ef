"""What a planner should know before anyone is released."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice

import numpy as np

from hubplan.core.phrasing import month_name
from hubplan.planning import what_if
from hubplan.planning.context import Plan, PlanningContext
from hubplan.staffing.costs import price_plan
from hubplan.staffing.demand import held
from hubplan.staffing.fte import Counts, headcount
from hubplan.staffing.team_plan import TeamPlan
from hubplan.staffing.teams.plan import ProgramPlan
from hubplan.staffing.teams.pricing import TeamsPath, price_teams
from hubplan.staffing.teams.problem import learning_loss


def about_releases(
    context: PlanningContext, plan: Plan, cost_of_keeping: float | None
) -> Iterator[str]:
    if cost_of_keeping is not None:
        yield _keeping(context, cost_of_keeping, len(plan.fte))
    whole_window = len(plan.fte) > len(plan.shown.fte) and cost_of_keeping is not None
    if isinstance(plan, ProgramPlan):
        paths = [plan.shown_teams, plan.path][: 1 + whole_window]
        undone = (one for path in paths for one in _undone_in_teams(context, plan, path))
    else:
        sizes = [(plan.shown.fte, plan.shown.moves), (plan.fte, plan.problem.moves(plan.fte))]
        undone = (
            one
            for path in sizes[: 1 + whole_window]
            for one in _undone_in_pool(context, plan, *path)
        )
    yield from islice(undone, 1)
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


def _undone_in_pool(
    context: PlanningContext, plan: TeamPlan, fte: Counts, moves: Counts
) -> Iterator[str]:
    def cost(more: Counts) -> float:
        work, capacity = (
            held(plan.demand.outcomes, len(fte)),
            held(plan.position.capacity, len(fte)),
        )
        flexible = (
            None if plan.position.flexible is None else held(plan.position.flexible, len(fte))
        )
        changes = moves + np.diff(more, prepend=0)
        return price_plan(
            fte + more, changes, work, capacity, plan.problem.prices, None, flexible
        ).total

    yield from _undone(context, moves, cost)


def _undone_in_teams(context: PlanningContext, plan: ProgramPlan, path: TeamsPath) -> Iterator[str]:
    work = plan.position.work.months(0, path.fte.shape[1])

    def cost(team: int, kept: Counts) -> float:
        more = np.outer(np.arange(len(path.fte)) == team, kept)
        moves = path.hires - path.releases + np.diff(more, prepend=0)
        hires, learning = np.maximum(moves, 0), path.learning.astype(float)
        learning[team] += learning_loss((hires - path.hires)[team], plan.problem.ramps[team])
        other = path._replace(
            fte=path.fte + more, hires=hires, releases=np.maximum(-moves, 0), learning=learning
        )
        return price_teams(work, other, plan.problem.transfer_cost).site.total

    for team, moves in enumerate(path.hires - path.releases):
        where = f" from {context.teams[team].name}" if context.has_teams else ""
        yield from _undone(context, moves, partial(cost, team), where)


def _undone(
    context: PlanningContext, moves: Counts, cost: Callable[[Counts], float], where: str = ""
) -> Iterator[str]:
    """Name the first release that later hires undo, and price keeping those people until then."""
    if not (moves < 0).any():
        return
    first = int((moves < 0).argmax())
    rehired = np.minimum(np.maximum(moves, 0)[first:].cumsum(), -moves[first])
    if not (count := rehired[-1]):
        return
    kept = np.concatenate([np.zeros(first, np.int64), count - rehired])
    extra, start = cost(kept) - cost(0 * kept), context.forecast.origin + context.timing.first_step
    yield (
        f"The release{where} in {month_name(start + first)} does not last: by "
        f"{month_name(start + first + int(rehired.argmax()))} the plan hires {headcount(count)} "
        f"again. Keeping {'that person' if count == 1 else 'them'} until then would "
        f"{'cost' if extra > 0 else 'save'} {context.money.cost(abs(extra))}."
    )


def _going_further(context: PlanningContext, plan: Plan) -> Iterator[str]:
    further = plan.without_floor()
    more = context.commitment(further).releases - context.commitment(plan).releases
    saved = what_if.expected_cost(plan) - what_if.expected_cost(further)
    if more > 0 and saved >= 1:
        yield (
            "Nobody whom the expected work needs is released, since no cost of a release is set. "
            f"Replacing {headcount(more)} with temporary work or overtime would save "
            f"{context.money.cost(saved)} over {len(plan.fte)} months. Set staffing.release_cost "
            "to have that weighed."
        )
