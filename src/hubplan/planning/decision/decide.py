"""The decision: the sentence that a planner reads aloud, and its parts."""

from datetime import date
from itertools import product

from pydantic import Field

from hubplan.core.periods import first_day
from hubplan.core.phrasing import (
    about_hours,
    chance,
    counted,
    day_name,
    hours,
    listing,
    month_name,
    percent,
)
from hubplan.planning import what_if
from hubplan.planning.adjustments import Adjusted
from hubplan.planning.context import Plan, PlanningContext
from hubplan.planning.decision.assumptions import assumptions
from hubplan.planning.decision.changes import changes_since_published
from hubplan.planning.decision.large_move import why_so_many
from hubplan.planning.decision.recording import record_of
from hubplan.planning.decision.releases import about_releases
from hubplan.planning.decision.team_words import about_teams, transfers, whom
from hubplan.planning.record import Commitment, PlanRecord, SiteEntry, Value
from hubplan.planning.timing import deadline_for
from hubplan.settings.monthly import Fte, plain_number
from hubplan.staffing.costs import PricedPlan
from hubplan.staffing.fte import headcount
from hubplan.staffing.teams.plan import ProgramPlan


class Decision(Value):
    """What to do now at one site, and why.

    Costs are in minutes of pay; multiply by `money_per_minute` for money."""

    site: str
    sentence: str
    model: str
    strategy: str
    origin: str
    month: str
    fte: Fte
    fte_before: Fte
    """The team in `month` if nothing is decided."""
    current_fte: Fte
    hires: Fte
    releases: Fte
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
    advised: str | None = Field(None, exclude=True)
    """Only in the documents of a published own plan: what hubplan had recommended instead."""
    why: str | None = None
    """What drives a move of more than a tenth of the team."""
    by_team: dict[str, Commitment] = Field(default_factory=dict)
    moved_in: Fte = 0
    """The people who move to another team for good."""
    teams: str | None = None
    """The size of each team, and the hours likely to be lent."""
    solver_gap: float | None = None
    """With teams, a ramp or carry-over: the share of the cost that a better plan could save."""

    @property
    def changeable_cost(self) -> float:
        """The cost to show as a headline: the part that a decision can change."""
        return max(self.expected_cost - self.shared_cost, 0)

    @property
    def sentences(self) -> list[str]:
        """What a planner should hear, most important first; the assumptions come after it."""
        parts = (self.sentence, self.teams, self.why, self.risk, self.keeping, self.can_wait)
        return [*filter(None, parts), *self.changes]


def decide(context: PlanningContext, adjusted: Adjusted, plan: Plan) -> Decision:
    """Put the recommended plan into words."""
    timing, commitment = context.timing, context.commitment(plan)
    priced, cost = context.by_month(adjusted.load, plan), what_if.expected_cost(plan)
    record = record_of(context, adjusted, plan, priced)
    moved = commitment.hires + commitment.releases + commitment.moved_in
    waiting = what_if.expected_cost(plan.without_acting()) - cost if moved else 0.0
    keeping = risk_price = None
    if commitment.releases:
        keeping = what_if.expected_cost(plan.without_releases()) - cost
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
        fte_before=context.roster.unchanged[context.fixed],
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
        can_wait=_can_wait(context, plan, priced),
        keeping=" ".join(about_releases(context, plan, keeping)) or None,
        why=why_so_many(context, adjusted, commitment),
        changes=tuple(changes_since_published(context, record)),
        assumptions=tuple(assumptions(context, adjusted, plan)),
        shared_cost=plan.shared_absence,
        teams=about_teams(context, plan, commitment),
        solver_gap=plan.gap if isinstance(plan, ProgramPlan) else None,
        record=record,
        own_plan=_own_entry(context, adjusted, plan),
    )


def _own_entry(context: PlanningContext, adjusted: Adjusted, recommended: Plan) -> SiteEntry | None:
    if (own := what_if.own_plan(context, recommended)) is None:
        return None
    record = record_of(context, adjusted, own, context.by_month(adjusted.load, own))
    return SiteEntry(sentence=_sentence(context, record.commitment), record=record, own_plan=True)


def action(commitment: Commitment) -> str:
    steps = [f"hire {whom(commitment, 'hires', 'for')}"] if commitment.hires else []
    released = whom(commitment, "releases", "in")
    if commitment.releases and commitment.release_month == commitment.month:
        steps.append(f"release {released}")
    elif commitment.releases:
        steps.append(
            f"give notice to release {released} from {month_name(commitment.release_month)}"
        )
    return listing([*transfers(commitment), *steps], 30) or "hire and release no one"


def _sentence(context: PlanningContext, commitment: Commitment) -> str:
    timing = context.timing
    text = f"a team of {commitment.fte:,} in {month_name(commitment.month)}: {action(commitment)}"
    if commitment.changes_anything:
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
    extra = {"overtime": priced.minutes.overtime, "temporary work": priced.minutes.temp}
    helped = [
        f"{hours(minutes)} of {kind}"
        for kind, by_month in extra.items()
        if (minutes := by_month[context.fixed])
    ]
    if context.forecast.demands[context.forecast.model].outcomes.shape[1] == 1:
        outcome = f"leaves {hours(missed)} of work undone" if likelihood else "does all the work"
        text = f"If the forecast comes true exactly, this team {outcome} in {month}."
    else:
        text = f"The chance that this team falls short in {month} is {chance(likelihood)}"
        text += f"; if it does, by {about_hours(missed / likelihood)}." if likelihood else "."
    text += f" Expect {listing([f'{hours(idle)} of idle time', *helped])}."
    if limit_price is not None:
        most = percent(context.rules.max_shortage_chance or 0)
        limit = f"Holding the chance of falling short to {most}"
        price = context.money.cost(limit_price) if limit_price > 0 else "nothing extra"
        text += f" {limit} costs {price} over {months} months."
    return text


def _why_not_more(context: PlanningContext, plan: Plan, priced: PricedPlan) -> str:
    """Where a shortage is likely, say why the plan has no more people."""
    if priced.shortage_chance[context.fixed] <= 0.5:
        return ""
    if plan.is_largest:
        return " Your limits allow no larger team."
    step = context.rules.fte_step
    extra = what_if.expected_cost(plan.starting_with(plain_number(plan.fte[0] + step)))
    extra -= what_if.expected_cost(plan)
    if extra < 1:
        return ""
    return (
        f" {'One more person' if step == 1 else f'{step} FTE more'} would not pay back: over "
        f"{len(plan.fte)} months that costs {context.money.cost(extra)} more than it saves."
    )


def _can_wait(context: PlanningContext, plan: Plan, priced: PricedPlan) -> str:
    timing, delay = context.timing, context.rules.release_delay
    text = f"No other change is foreseen up to {month_name(context.shown[-1])}."
    moves = {"Hiring": priced.hires, "Releasing": priced.releases}
    if isinstance(plan, ProgramPlan):
        moves["Moving"] = plan.from_step_one.path.moved_in.sum(axis=0)
    for step, verb in product(range(context.fixed + 1, timing.last_step), moves):
        decided_with = step - delay if verb == "Releasing" else step
        if moves[verb][step] and decided_with > context.fixed:
            due = deadline_for(
                context.forecast.origin + decided_with + 1, timing.as_of, context.rules
            )
            text = (
                f"{verb} {headcount(moves[verb][step])} for "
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
