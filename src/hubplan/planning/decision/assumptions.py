"""What a decision rests on, in plain sentences."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats
from hubplan.core.phrasing import (
    counted,
    day_name,
    hours,
    listing,
    month_name,
    percent,
)
from hubplan.planning.adjustments import Adjusted
from hubplan.planning.context import Plan, PlanningContext
from hubplan.planning.decision.team_words import program_assumptions
from hubplan.planning.events import allowed_for
from hubplan.planning.phrases import compared
from hubplan.planning.teams.team import Team
from hubplan.settings.monthly import plain_number
from hubplan.staffing.by_month import each_month
from hubplan.staffing.fte import Counts, headcount
from hubplan.staffing.window import usual_months


def assumptions(context: PlanningContext, adjusted: Adjusted, plan: Plan) -> Iterator[str]:
    if context.timing.for_the_past and context.settings.run.as_of:  # or else an alert says so
        yield (
            f"This is a plan for the past: it is made as of {day_name(context.timing.as_of)}, so "
            "it shows what hubplan would have advised then."
        )
    yield from _team(context, plan)
    yield from _capacity(context)
    yield from _prices(context)
    yield from _limits(context)
    yield from _workload(context, adjusted)
    yield from _window(context, len(plan.fte))
    yield from program_assumptions(context, plan)


def _sizes(context: PlanningContext) -> Iterator[str]:
    """The teams that were simply counted this month share one sentence."""
    now = context.months[0]
    as_counted = {
        team.name: team.roster.current
        for team in context.teams
        if team.own and team.roster.source == "given" and team.roster.counted_in in (None, now)
    }
    if as_counted:
        sizes = listing((f"{name} {fte:,}" for name, fte in as_counted.items()), len(as_counted))
        yield f"The teams in {month_name(now)}, not counting trainees: {sizes}."
    yield from (_size(context, team) for team in context.teams if team.name not in as_counted)


def _size(context: PlanningContext, team: Team) -> str:
    roster, who = team.roster, f"The {team.name} team" if team.own else "The team"
    size = f"{who} in {month_name(context.months[0])} is {headcount(roster.current)}"
    confirm = f"Set {team.section}.current_fte to the real number."
    if roster.source == "given" and roster.counted_in not in (None, context.months[0]):
        then = month_name(roster.counted_in or "")
        if roster.current == team.rules.current_fte:
            return f"{size}, as in {then}, not counting trainees."
        return (
            f"{size}, not counting trainees. That follows from the {team.rules.current_fte} in "
            f"{then}, and those who joined or left in between."
        )
    if roster.source == "given":
        return f"{size}, not counting trainees."
    if roster.source == "published":
        version = (context.reopened or context.committed[-1]).version
        doubt = f" That goes back to an estimate. {confirm}" if roster.estimated else ""
        return f"{size}, carried over from published plan {version}.{doubt}"
    months = "forecast's first" if context.forecast.history.empty else "last"
    return f"{size}: an estimate from the work in the {months} three months. {confirm}"


def _team(context: PlanningContext, plan: Plan) -> Iterator[str]:
    roster, steps = context.roster, context.timing.last_step
    yield from _sizes(context)

    def spread(counts: Counts) -> str:
        moving = np.flatnonzero(counts[:steps])
        return listing(
            f"{plain_number(counts[step])} in {month_name(context.months[step])}" for step in moving
        )

    listed = {team.rules.trainees is not None for team in context.teams}
    source = listing(("published plans", "your table")[one] for one in sorted(listed))
    if joining := spread(roster.joiners):
        yield f"People already in training start work, according to {source}: {joining}."
    if leaving := spread(roster.leavers):
        yield f"People known to leave or already released: {leaving}."
    for team in context.teams:
        if moving := spread(np.maximum(team.roster.moved, 0)):
            yield f"Published plans move people to {team.name}: {moving}."
    if rate := context.rules.attrition_rate:
        expected = spread(context.attrition(plan)) or "no one in these months"
        yield f"Each year {percent(rate)} of the team leaves, besides known leavers: {expected}."
    if context.rules.fte_step != 1:
        yield f"Hires and releases come in steps of {context.rules.fte_step} FTE."


def _capacity(context: PlanningContext) -> Iterator[str]:
    rules, steps = context.rules, context.timing.last_step
    if rules.minutes_per_day:
        yield f"One person does {rules.minutes_per_day / 60:.3g} hours of work on each working day."
    else:
        text = f"One person does {hours(rules.minutes_per_fte)} of work a month."
        if "minutes_per_fte" not in rules.model_fields_set:
            text += " That is hubplan's default: set staffing.minutes_per_fte to your own figure."
        yield text
    gross, net = context.before_absence[:steps], context.capacity[:steps]
    absent = 1 - net[gross > 0] / gross[gross > 0]
    if absent.any():
        shares = " to ".join(dict.fromkeys(f"{x:.0%}" for x in (absent.min(), absent.max())))
        yield f"Absence takes {shares} of that time, and is paid."


def _prices(context: PlanningContext) -> Iterator[str]:
    rules = context.rules
    release = f"{rules.release_cost:g}" if rules.release_cost else "nothing"
    yield (
        f"In hours of pay, an hour of work left undone costs {rules.under_cost:g} and an idle hour "
        f"{rules.over_cost:g}. In months of pay, a hire costs {rules.train_cost:g} and a release "
        f"{release}."
    )
    months = pd.PeriodIndex(context.shown, freq="M")
    if context.money.per_minute:
        pay = _span(np.array([team.pay[: len(months)] for team in context.teams]), "{:,.0f}".format)
        yield f"One person costs {rules.currency} {pay} a month."
    overtime, temps = each_month(rules.overtime_share, months), each_month(rules.temp_fte, months)
    kinds = (
        ("Overtime", f"{_span(overtime, percent)} extra", overtime.any(), rules.overtime_cost),
        ("Temporary work", f"{_span(temps, '{:g}'.format)} FTE", temps.any(), rules.temp_cost),
    )
    for name, amount, offered, price in kinds:
        if offered and (price or 0) > rules.under_cost:
            yield f"{name} is not used, since it costs more than leaving the work undone."
        elif offered:
            extent = f"{amount}, by month" if " to " in amount else f"up to {amount}"
            yield f"{name} covers {extent}, at a premium of {percent(price or 0)} of pay."


def _span(values: Floats, text: Callable[[float], str]) -> str:
    return " to ".join(dict.fromkeys(map(text, (values.min(), values.max()))))


def _limits(context: PlanningContext) -> Iterator[str]:
    rules = context.rules
    limits = {
        f"at least {headcount(rules.min_fte)}": rules.min_fte > 0,
        f"at most {headcount(rules.max_fte or 0)}": rules.max_fte is not None,
        f"at most {rules.max_hires} hired a month": rules.max_hires is not None,
        "no releases": not rules.allow_releases,
        f"no release before {month_name(context.months[context.fixed + rules.release_delay])}": (
            rules.allow_releases and rules.release_delay > 0
        ),
    }
    if applying := [text for text, applies in limits.items() if applies]:
        yield f"Your limits: {listing(applying)}."
    if context.fixed:
        yield f"The team cannot change before {month_name(context.months[context.fixed])}."


def _workload(context: PlanningContext, adjusted: Adjusted) -> Iterator[str]:
    steps = context.timing.last_step
    known = np.flatnonzero(adjusted.last_year[:steps] > 0)
    yield from allowed_for(context.forecast.events, context.months[0])
    if len(known):
        last_year = adjusted.last_year[known].sum()
        own, final = (one.median[known].sum() for one in (adjusted.own, adjusted.forecast))
        text = f"The model's forecast is {compared(own / last_year)} the same months last year"
        changed = f"; with your adjustments it is {compared(final / last_year)} them"
        yield f"{text}{changed if final != own else ''}."
    shown = [one for one in adjusted.log if one.month in context.shown]
    if reasons := dict.fromkeys(one.reason for one in shown if one.kind != "backlog"):
        change = (adjusted.forecast.median - adjusted.own.median)[:steps].sum()
        yield (
            f"Your adjustments {'add' if change >= 0 else 'take off'} {hours(abs(change))} of "
            f"work: {listing(reasons, 5)}."
        )
    if clearing := [month_name(one.month) for one in shown if one.kind == "backlog"]:
        backlog = hours(context.settings.adjust.backlog_minutes)
        yield f"The backlog of {backlog} is to be cleared in {listing(clearing)}."


def _window(context: PlanningContext, months: int) -> Iterator[str]:
    position, rules = context.position, context.rules
    usual = usual_months(position, rules)
    if rules.window_months:
        yield f"Each decision looks {counted(months, 'month')} ahead, as you set."
    elif months > usual:
        yield (
            f"At these costs a change cannot pay back safely in {usual} months, so the plan looks "
            f"{months} months ahead."
        )
    scored = context.backtested_steps
    if not position.solved_once and 0 < scored < max(context.fixed + months, len(context.shown)):
        yield (
            f"The backtest scored forecasts up to {counted(scored, 'month')} ahead, so those after "
            f"{month_name(context.forecast.origin + scored)} are untested."
        )
    if context.fixed + months > context.forecast.steps:
        last = month_name(context.months[context.forecast.steps - 1])
        yield f"The forecast ends in {last}; later months are taken to have the same work."
    if not context.rules.over_cost:
        yield "Idle time costs nothing, so releasing people never pays."
