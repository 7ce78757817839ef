"""The recommended plan by team and month, for whatever builds on it, such as the budget."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from hubplan.core.arrays import Floats
from hubplan.planning.context import Plan, PlanningContext
from hubplan.planning.teams.setup import teams_work
from hubplan.planning.teams.work import shared_out
from hubplan.staffing.costs import Cover
from hubplan.staffing.teams.lending import meet
from hubplan.staffing.teams.plan import ProgramPlan
from hubplan.staffing.teams.pricing import TeamsPath


@dataclass(frozen=True)
class StaffedMonths:
    """Arrays are shaped (teams, months): the committed, decided and provisional months.

    A site without teams has one, `all`. `hires` and `releases` are those of this plan; what
    earlier plans settled is in `fte` already.
    """

    teams: tuple[str, ...]
    months: list[str]
    fte: Floats
    hires: Floats
    releases: Floats
    moved_in: Floats
    moved_out: Floats
    pay: Floats
    """What one FTE costs in that month; NaN if it is not set."""
    expected: Cover
    """The expected `idle`, `overtime`, `temp` and `missed` minutes."""
    _meet: Callable[[Floats, Floats], Cover] = field(repr=False)

    def against(self, work: Floats, fte: Floats | None = None) -> Cover:
        """Those minutes on each path of the site's `work`, which is shaped (paths, months).

        Each part is shaped (teams, months, paths). `fte` is another team than the planned one,
        shaped like it. Paths are split over the teams as their flows move together.
        """
        return self._meet(work, self.fte if fte is None else fte)


def staffed_months(context: PlanningContext, plan: Plan | None = None) -> StaffedMonths:
    """`plan`, or else the recommended one, for the months in `context.shown`."""
    adjusted, months = context.adjusted(context.forecast.model), context.shown
    load, steps, teams = adjusted.load, len(months), context.teams
    plan = plan or context.what_if(load)
    priced = context.by_month(load, plan)
    if isinstance(plan, ProgramPlan):
        assert plan.position.committed
        terms, path = plan.position.committed[0], plan.from_step_one.path
        expected = plan.from_step_one.met.averaged()
    else:
        step_one = context.forecast.origin + 1
        terms = teams_work(
            teams, load.outcomes[None], context.rules, context.pay, context.capacity, step_one
        )
        nobody = np.zeros((1, steps), np.int64)
        own = priced.fte[None], priced.hires[None], priced.releases[None]
        path = TeamsPath(*own, nobody, nobody, nobody, np.zeros((1, steps)))
        expected = Cover(*(part[None] for part in priced.minutes))

    def against(work: Floats, fte: Floats) -> Cover:
        demand = shared_out(work.T, context.forecast, load, adjusted.flows, teams, context.settings)
        # A smaller team is taken to lack the learners first.
        learning = np.minimum(path.learning, np.maximum(fte - path.fte + path.learning, 0))
        return meet(replace(terms.months(0, steps), demand=demand), np.maximum(fte - learning, 0))[
            0
        ]

    names, pay = tuple(one.name for one in teams), np.array([one.pay[:steps] for one in teams])
    moves = path.hires, path.releases, path.moved_in, path.moved_out
    return StaffedMonths(names, months, path.fte, *moves, pay, expected, against)
