"""The price of disagreeing: other teams and other rules, set against the recommendation."""

from collections.abc import Iterator

from hubplan.core.errors import Setting, SettingsError
from hubplan.core.phrasing import month_name
from hubplan.planning.context import Plan, PlanningContext
from hubplan.planning.inputs import by_month
from hubplan.settings.monthly import plain_number
from hubplan.staffing.fte import counts

DIFFERENCES = range(-3, 4)


def expected_cost(plan: Plan) -> float:
    return plan.priced.total


def own_plan(context: PlanningContext, plan: Plan) -> Plan | None:
    """The planner's typed-in plan. A month that it leaves out keeps the team of the one before."""
    typed, changeable = context.rules.own_plan, context.shown[context.fixed :]
    if not typed:
        return None
    given = (
        dict(zip(changeable, typed, strict=False)) if isinstance(typed, tuple) else by_month(typed)
    )
    fte = [context.roster.unchanged[context.fixed]]
    for month in changeable:
        fte.append(given.get(month, fte[-1]))
    return plan.following(counts(fte[1:]))


def check_own_plan(context: PlanningContext) -> None:
    for month, team in zip(context.months[: context.fixed], context.roster.unchanged, strict=False):
        if (typed := by_month(context.rules.own_plan).get(month, team)) != team:
            raise SettingsError(
                Setting("staffing.own_plan"),
                f" has {typed} for {month_name(month)}, which can no longer change from {team}. "
                f"Start the plan at {context.months[context.fixed]}.",
            )


def alternatives(context: PlanningContext, plan: Plan) -> Iterator[tuple[str, Plan, float]]:
    """One to three steps more or fewer, no change at all, and the planner's own plan.

    Each comes with its cost if the difference is kept in every later month, and not planned away.
    """
    for steps in DIFFERENCES:
        difference = plain_number(steps * context.rules.fte_step)
        if not steps:
            yield "recommended", plan, expected_cost(plan)
        elif (fte := plain_number(plan.fte[0] + difference)) >= 0:
            other = plan.starting_with(fte)
            name = f"{abs(difference)} {'more' if steps > 0 else 'fewer'}"
            yield name, other, plan.cost_if_kept(other)  # type: ignore[arg-type]
    for name, fixed in {"no change": plan.unchanged(), "own plan": own_plan(context, plan)}.items():
        if fixed:
            yield name, fixed, expected_cost(fixed)
