"""The plan by team and by flow, and what cross-training is worth."""

import numpy as np
import pandas as pd

from hubplan.core.table_spec import TableSpec
from hubplan.planning.adjustments import Adjusted
from hubplan.planning.context import Plan, PlanningContext
from hubplan.planning.tables.plan_tables import table
from hubplan.planning.tables.table_specs import MONEY, PAY
from hubplan.planning.teams.team import by_team
from hubplan.staffing.capacity import fte_needed
from hubplan.staffing.costs import NEGLIGIBLE_MINUTES
from hubplan.staffing.fte import counts
from hubplan.staffing.teams.plan import ProgramPlan
from hubplan.tables.names import name_key

TEAM_PLAN = TableSpec(
    "team_plan",
    "With teams: each one's people, work and lending by month. Moves are those of this plan; "
    "`settled_moves` are the joiners and transfers, less leavers, that were known before.",
    "team month",
    "team month fte,hires,releases,moved_in,moved_out:FTE step status p10,p50,p90:minutes "
    "fte_needed,settled_moves,learning_fte:FTE capacity,lent_minutes,borrowed_minutes:minutes "
    "idle_minutes,overtime_minutes,temp_minutes,missed_minutes:minutes shortage_chance:share "
    f"expected_cost:{PAY}",
    MONEY,
)
CROSS_TRAINING = TableSpec(
    "cross_training",
    "With teams that help each other: the window's cost with each `helps`, and that of the best "
    "plan without it.",
    "team helps",
    "team helps efficiency:share months lent_minutes:minutes "
    f"expected_cost,cost_without,saved_cost:{PAY}",
    MONEY,
)
PEOPLE_BY_FLOW = TableSpec(
    "people_by_flow",
    "With several flows: the people that each one's adjusted median work needs.",
    "flow month",
    "flow month p50:minutes fte_needed:FTE",
)


def team_tables(
    context: PlanningContext, adjusted: Adjusted, plan: Plan
) -> dict[str, pd.DataFrame]:
    """A table that does not apply has no rows."""
    tables = {spec.name: spec.frame() for spec in (TEAM_PLAN, CROSS_TRAINING, PEOPLE_BY_FLOW)}
    if len(adjusted.flows[0]) > 1:
        tables[PEOPLE_BY_FLOW.name] = _people_by_flow(context, adjusted)
    if context.has_teams and isinstance(plan, ProgramPlan):
        tables[TEAM_PLAN.name] = _team_plan(context, adjusted, plan)
        if plan.problem.work.helps.any():
            tables[CROSS_TRAINING.name] = _cross_training(context, plan)
    return tables


def _people_by_flow(context: PlanningContext, adjusted: Adjusted) -> pd.DataFrame:
    steps, names = len(context.shown), context.flows
    work = np.array([list(step.values()) for step in adjusted.flows[:steps]]).T
    work *= adjusted.forecast.median[:steps] / work.sum(axis=0).clip(np.finfo(float).tiny ** 0.5)
    owners = {name_key(flow): one for one in context.teams if one.own for flow in one.own.flows}
    times = [owners.get(name_key(flow), context).capacity[:steps] for flow in names]
    columns = {
        "flow": np.repeat(names, steps),
        "month": context.shown * len(names),
        "p50": work.ravel(),
        "fte_needed": fte_needed(work, np.array(times)).ravel(),
    }
    return PEOPLE_BY_FLOW.frame(columns)


def _team_plan(context: PlanningContext, adjusted: Adjusted, plan: ProgramPlan) -> pd.DataFrame:
    assert plan.position.committed
    priced, teams, steps = plan.from_step_one, context.teams, len(context.shown)
    work, path = plan.position.committed[0].months(0, steps), priced.path
    median = (
        by_team(adjusted.flows, [one.own for one in teams]).T[:, :steps]
        * adjusted.load.median[:steps]
    )
    lender, borrower = (np.eye(len(teams))[side].T for side in np.nonzero(work.helps))
    settled = [
        (one.roster.joiners + one.roster.moved - one.roster.leavers)[:steps] for one in teams
    ]
    low, high = np.quantile(work.demand, [0.1, 0.9], axis=-1, method="averaged_inverted_cdf")
    figures = path._asdict() | {
        "p10": low,
        "p50": median,
        "p90": high,
        "fte_needed": fte_needed(median, work.capacity),
        "settled_moves": counts(settled - path.attrition),
        "learning_fte": path.learning.astype(float),
        "capacity": priced.available,
        "lent_minutes": lender @ priced.lent,
        "borrowed_minutes": borrower @ priced.lent,
        **{f"{name}_minutes": part for name, part in priced.met.averaged()._asdict().items()},
        "shortage_chance": (priced.met.missed > NEGLIGIBLE_MINUTES).mean(axis=-1),
        "expected_cost": np.sum(list(priced.costs.values()), axis=0),
    }
    labels = {
        "team": np.repeat([one.name for one in teams], steps),
        "month": context.shown * len(teams),
        "step": np.tile(np.arange(1, steps + 1), len(teams)),
        "status": context.statuses * len(teams),
    }
    return table(context, TEAM_PLAN, labels | {name: one.ravel() for name, one in figures.items()})


def _cross_training(context: PlanningContext, plan: ProgramPlan) -> pd.DataFrame:
    helps, cost, rows = plan.problem.work.helps, plan.priced.total, []
    for lender, borrower, lent in zip(
        *np.nonzero(helps), plan.by_team.lent.sum(axis=1), strict=True
    ):
        # Help never adds to the least cost, so anything lower is the solver's gap.
        without = max(plan.without_help(lender, borrower).priced.total, cost) if lent else cost
        pair = context.teams[lender].name, context.teams[borrower].name, helps[lender, borrower]
        rows.append((*pair, len(plan.fte), lent, cost, without, without - cost))
    return table(context, CROSS_TRAINING, rows)
