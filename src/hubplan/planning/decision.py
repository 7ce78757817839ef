"""The decision: the sentence that a planner reads aloud, and its parts."""

from datetime import date

from hubplan.core.periods import first_day
from hubplan.core.phrasing import chance, counted, day_name, hours, month_name, people, percent
from hubplan.planning import what_if
from hubplan.planning.adjustments import Adjusted
from hubplan.planning.assumptions import assumptions
from hubplan.planning.changes import changes_since_published, counting_settings
from hubplan.planning.context import PlanningContext
from hubplan.planning.large_move import why_so_many
from hubplan.planning.record import Commitment, MonthRecord, PlanRecord, SiteEntry, Value
from hubplan.planning.releases import about_releases
from hubplan.planning.timing import deadline_for
from hubplan.staffing.costs import PricedPlan
from hubplan.staffing.team_plan import TeamPlan


class Decision(Value):
    """What to do now at one site, and why.

    Costs are in minutes of pay; multiply by `money_per_minute` for money."""

    site: str
    sentence: str
    model: str
    strategy: str
    origin: str
    month: str
    fte: int
    fte_before: int
    """The team in `month` if nothing is decided."""
    current_fte: int
    hires: int
    releases: int
    release_month: str

    as_of: date
    deadline: date
    days_left: int
    days_until_month: int
    for_the_past: bool

    shortage_chance: float
    expected_cost: float
    """Over the `window_months` that were searched."""
    window_months: int
    cost_of_waiting: float
    cost_of_keeping: float | None
    """Set when people are released: what keeping everyone would add."""
    cost_of_risk_limit: float | None
    urgency: float
    """0 without a move; else the people moved plus the cost of waiting in months of pay."""
    currency: str
    money_per_minute: float | None

    risk: str
    can_wait: str
    keeping: str | None
    without_last_month: str | None = None
    """The doubt about a last month that may be incomplete, if there is one."""
    changes: tuple[str, ...]
    """What changed since the last published plan, and why."""
    assumptions: tuple[str, ...]
    record: PlanRecord
    """What `hubplan publish` keeps."""
    own_plan: SiteEntry | None = None
    """The same for `staffing.own_plan`, should the planner publish that instead."""
    shared_cost: float = 0
    """The part of `expected_cost` that is the paid absence of people who stay in any case."""
    why: str | None = None
    """What drives a move of more than a tenth of the team."""

    @property
    def changeable_cost(self) -> float:
        """The cost to show as a headline: the part that a decision can change."""
        return max(self.expected_cost - self.shared_cost, 0)

    @property
    def sentences(self) -> list[str]:
        """What a planner should hear, most important first; the assumptions come after it."""
        parts = (self.sentence, self.why, self.risk, self.keeping, self.can_wait)
        return [*filter(None, parts), *self.changes]


def decide(context: PlanningContext, adjusted: Adjusted, plan: TeamPlan) -> Decision:
    """Put the recommended plan into words."""
    timing, commitment = context.timing, context.commitment(plan)
    priced, cost = context.by_month(adjusted.load, plan), what_if.expected_cost(plan)
    record = _record(context, adjusted, plan, priced)
    moved = commitment.hires + commitment.releases
    waiting = what_if.expected_cost(what_if.without_acting(context, plan)) - cost if moved else 0.0
    keeping = risk_price = None
    if commitment.releases:
        keeping = what_if.expected_cost(what_if.without_releases(plan)) - cost
    if context.rules.max_shortage_chance is not None:
        unlimited = context.what_if(adjusted.load, max_shortage_chance=None)
        risk_price = cost - what_if.expected_cost(unlimited)
    return Decision(
        **commitment.model_dump(),
        site=context.forecast.site,
        sentence=_sentence(context, commitment),
        model=context.forecast.model,
        strategy=context.rules.strategy,
        origin=record.origin,
        fte_before=int(context.roster.unchanged[context.fixed]),
        current_fte=context.roster.current,
        as_of=timing.as_of,
        deadline=timing.deadline,
        days_left=(timing.deadline - timing.as_of).days,
        days_until_month=max(
            (first_day(context.forecast.origin + timing.first_step) - timing.as_of).days, 0
        ),
        for_the_past=timing.for_the_past,
        shortage_chance=priced.shortage_chance[context.fixed],
        expected_cost=cost,
        window_months=len(plan.fte),
        cost_of_waiting=waiting,
        cost_of_keeping=keeping,
        cost_of_risk_limit=risk_price,
        urgency=moved + max(waiting, 0) / context.position.minutes_per_fte,
        currency=context.money.currency,
        money_per_minute=context.money.per_minute,
        risk=_risk(context, priced, risk_price, len(plan.fte))
        + _why_not_more(context, plan, priced),
        can_wait=_can_wait(context, priced),
        keeping=" ".join(about_releases(context, plan, keeping)) or None,
        why=why_so_many(context, adjusted, commitment),
        changes=tuple(changes_since_published(context, record)),
        assumptions=tuple(assumptions(context, adjusted, plan)),
        shared_cost=what_if.shared_absence(plan),
        record=record,
        own_plan=_own_entry(context, adjusted, plan),
    )


def _own_entry(
    context: PlanningContext, adjusted: Adjusted, recommended: TeamPlan
) -> SiteEntry | None:
    if (own := what_if.own_plan(context, recommended)) is None:
        return None
    record = _record(context, adjusted, own, context.by_month(adjusted.load, own))
    return SiteEntry(sentence=_sentence(context, record.commitment), record=record, own_plan=True)


def _record(
    context: PlanningContext, adjusted: Adjusted, plan: TeamPlan, priced: PricedPlan
) -> PlanRecord:
    roster, costs, attrition = context.roster, priced.cost, context.attrition(plan)
    months = [
        MonthRecord(
            month=month,
            model_p50=adjusted.own.median[step],
            p10=adjusted.forecast.deciles[step, 0],
            p50=adjusted.forecast.median[step],
            p90=adjusted.forecast.deciles[step, -1],
            minutes_per_fte=context.capacity[step],
            fte=priced.fte[step],
            joiners=roster.joiners[step],
            known_leavers=roster.known_leavers[step],
            expected_leavers=attrition[step],
            expected_cost=costs[step],
        )
        for step, month in enumerate(context.shown)
    ]
    return PlanRecord(
        origin=str(context.forecast.origin),
        commitment=context.commitment(plan),
        unadjusted=context.commitment(context.what_if(adjusted.own)),
        months=tuple(months),
        builds_on=tuple(published.version for published in context.committed),
        current_fte=roster.current,
        team_was_estimated=roster.estimated,
        attrition_carry=roster.attrition_carry[context.fixed],
        model=context.forecast.model,
        prices=plan.problem.prices,
        rules=context.rules.model_dump(mode="json"),
        adjustments=tuple(str(one) for one in adjusted.log if one.month in context.shown),
        counting=counting_settings(context.settings),
    )


def action(commitment: Commitment) -> str:
    steps = [f"hire {people(commitment.hires)}"] if commitment.hires else []
    if commitment.releases and commitment.release_month == commitment.month:
        steps.append(f"release {people(commitment.releases)}")
    elif commitment.releases:
        leaving = month_name(commitment.release_month)
        steps.append(f"give notice to release {people(commitment.releases)} from {leaving}")
    return " and ".join(steps) or "hire and release no one"


def _sentence(context: PlanningContext, commitment: Commitment) -> str:
    timing = context.timing
    text = f"a team of {commitment.fte:,} in {month_name(commitment.month)}: {action(commitment)}"
    if commitment.hires or commitment.releases:
        days = (timing.deadline - timing.as_of).days
        left = f"{counted(days, 'day')} left" if days else "the last day"
        text += f", and decide by {day_name(timing.deadline)} ({left})"
    if timing.for_the_past:
        return f"As of {day_name(timing.as_of)} (a plan for the past), plan for {text}."
    return (
        f"Plan for {text}."
        if timing.is_today
        else f"As of {day_name(timing.as_of)}, plan for {text}."
    )


def _risk(
    context: PlanningContext, priced: PricedPlan, limit_price: float | None, months: int
) -> str:
    month, likelihood = (
        month_name(context.months[context.fixed]),
        priced.shortage_chance[context.fixed],
    )
    missed, idle = priced.minutes.missed[context.fixed], priced.minutes.idle[context.fixed]
    helped = priced.minutes.overtime[context.fixed] + priced.minutes.temp[context.fixed]
    if context.forecast.demands[context.forecast.model].outcomes.shape[1] == 1:
        outcome = f"leaves {hours(missed)} of work undone" if likelihood else "does all the work"
        text = f"If the forecast comes true exactly, this team {outcome} in {month}."
    else:
        text = f"The chance that this team falls short in {month} is {chance(likelihood)}"
        text += f"; if it does, by about {hours(missed / likelihood)}." if likelihood else "."
    text += f" Expect {hours(idle)} of idle time"
    text += f" and {hours(helped)} of overtime or temporary work." if helped else "."
    if limit_price is not None:
        most = percent(context.rules.max_shortage_chance or 0)
        limit = f"Holding the chance of falling short to {most}"
        price = context.money.cost(limit_price) if limit_price > 0 else "nothing extra"
        text += f" {limit} costs {price} over {months} months."
    return text


def _why_not_more(context: PlanningContext, plan: TeamPlan, priced: PricedPlan) -> str:
    """Answer the question that a likely shortage raises."""
    if priced.shortage_chance[context.fixed] <= 0.5:
        return ""
    if plan.fte[0] >= plan.problem.limits.most[0]:
        return " Your limits allow no larger team."
    extra = what_if.expected_cost(what_if.starting_with(plan, int(plan.fte[0]) + 1))
    extra -= what_if.expected_cost(plan)
    if extra < 1:
        return ""
    return (
        f" One more person would not pay back: over {len(plan.fte)} months that costs "
        f"{context.money.cost(extra)} more than it saves."
    )


def _can_wait(context: PlanningContext, priced: PricedPlan) -> str:
    timing, delay = context.timing, context.rules.release_delay
    text = f"No other change is foreseen up to {month_name(context.shown[-1])}."
    for step in range(context.fixed + 1, timing.last_step):
        move = int(priced.moves[step])
        decided_with = step - delay if move < 0 else step
        if move and decided_with > context.fixed:
            due = deadline_for(
                context.forecast.origin + decided_with + 1, timing.as_of, context.rules
            )
            text = (
                f"{'Hiring' if move > 0 else 'Releasing'} {people(abs(move))} for "
                f"{month_name(context.months[step])} can wait until {day_name(due)}; a later run "
                "will decide that."
            )
            break
    if earlier := timing.waits_for:
        text += (
            f" Published plan {earlier.version} already settled {month_name(earlier.month)}, so "
            "this decision is for a later month than usual and can wait for newer figures."
        )
    return text
