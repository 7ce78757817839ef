"""From a plan to the record that `hubplan publish` keeps."""

from collections.abc import Iterator

import numpy as np

from hubplan.core.arrays import Floats
from hubplan.core.deciles import HIGH, LOW
from hubplan.planning.adjustments import Adjusted
from hubplan.planning.context import Plan, PlanningContext
from hubplan.planning.decision.changes import counting_settings
from hubplan.planning.record import MonthRecord, PlanRecord
from hubplan.planning.teams.roster import Roster
from hubplan.planning.teams.team import by_team
from hubplan.staffing.costs import PricedPlan
from hubplan.staffing.teams.plan import ProgramPlan


def record_of(
    context: PlanningContext, adjusted: Adjusted, plan: Plan, priced: PricedPlan
) -> PlanRecord:
    roster, forecast = context.roster, adjusted.forecast
    figures = {
        "model_p50": adjusted.own.median,
        "p10": forecast.deciles[:, LOW],
        "p50": forecast.median,
        "p90": forecast.deciles[:, HIGH],
        "minutes_per_fte": context.capacity,
        "fte": priced.fte,
        "expected_leavers": context.attrition(plan),
        "expected_cost": priced.cost,
    }
    if isinstance(plan, ProgramPlan):
        figures["learning"] = plan.from_step_one.path.learning.sum(axis=0)
    record = PlanRecord(
        origin=str(context.forecast.origin),
        commitment=context.commitment(plan),
        unadjusted=context.commitment(context.what_if(adjusted.own, unadjusted=True)),
        months=tuple(_months(context, roster, context.pay, figures)),
        builds_on=tuple(published.version for published in context.committed),
        current_fte=roster.current,
        team_was_estimated=roster.estimated,
        attrition_carry=roster.attrition_carry[context.fixed],
        model=context.forecast.model,
        prices=plan.problem.prices.in_month(context.flexible, context.fixed),
        rules=context.rules.model_dump(mode="json"),
        adjustments=tuple(str(one) for one in adjusted.log if one.month in context.shown),
        counting=counting_settings(context.settings),
    )
    if not (context.has_teams and isinstance(plan, ProgramPlan)):
        return record
    return record.model_copy(update={"teams": dict(_teams(context, adjusted, plan, record))})


def _months(
    context: PlanningContext, roster: Roster, pay: Floats, figures: dict[str, Floats]
) -> Iterator[MonthRecord]:
    figures = figures | {"joiners": roster.joiners, "known_leavers": roster.known_leavers}
    for step, month in enumerate(context.shown):
        own = {name: values[step] for name, values in figures.items()}
        yield MonthRecord(month=month, pay=None if np.isnan(pay[step]) else pay[step], **own)


def _teams(
    context: PlanningContext, adjusted: Adjusted, plan: ProgramPlan, site: PlanRecord
) -> Iterator[tuple[str, PlanRecord]]:
    assert plan.position.committed
    priced, settings = plan.from_step_one, [team.own for team in context.teams]
    own_shares, shares = (
        by_team(one, settings).T for one in (context.adjuster.shares, adjusted.flows)
    )
    arriving = plan.position.committed[0].demand - (shares * context.adjuster.backlog)[..., None]
    low, high = np.quantile(arriving.clip(0), [0.1, 0.9], axis=-1, method="averaged_inverted_cdf")
    for number, team in enumerate(context.teams):
        assert team.own
        figures = {
            "model_p50": own_shares[number] * adjusted.own.median,
            "p10": low[number],
            "p50": shares[number] * adjusted.forecast.median,
            "p90": high[number],
            "minutes_per_fte": team.capacity,
            "fte": priced.path.fte[number],
            "expected_leavers": priced.path.attrition[number],
            "expected_cost": np.sum([cost[number] for cost in priced.costs.values()], axis=0),
            "learning": priced.path.learning[number],
        }
        terms = team.own.model_dump(mode="json", include={"flows", "helps", "max_lent_share"})
        part = {
            "commitment": site.commitment.by_team[team.name],
            "unadjusted": site.unadjusted.by_team[team.name],
            "months": tuple(_months(context, team.roster, team.pay, figures)),
            "current_fte": team.roster.current,
            "team_was_estimated": team.roster.estimated,
            "attrition_carry": team.roster.attrition_carry[context.fixed],
            "rules": team.rules.model_dump(mode="json") | terms,
            "adjustments": (),
            "counting": {},
        }
        yield team.name, site.model_copy(update=part)
