"""What a planner should look into before acting: the `Alert`, and those about the team."""

from collections.abc import Iterator
from typing import Literal

from hubplan.core.periods import months_after
from hubplan.core.phrasing import (
    about_hours,
    chance,
    listing,
    month_name,
    percent,
)
from hubplan.planning.context import PlanningContext
from hubplan.planning.inputs import by_month
from hubplan.planning.record import Value
from hubplan.planning.teams.size import published_joiners
from hubplan.planning.teams.team import Team
from hubplan.settings.monthly import plain_number
from hubplan.staffing.costs import PricedPlan
from hubplan.staffing.fte import headcount


class Alert(Value):
    kind: Literal[
        "outside-range",
        "one-sided-errors",
        "mix-shift",
        "forecast-rise",
        "stale-data",
        "shortage-in-lead-time",
        "risk-limit",
        "no-team",
        "team-mismatch",
        "trainee-mismatch",
    ]
    month: str
    message: str


def plan_alerts(context: PlanningContext, priced: PricedPlan) -> Iterator[Alert]:
    """The alerts that need no history."""
    yield from _shortages(context, priced)
    for team in context.teams:
        yield from _mismatches(team, context.months[0])


def _shortages(context: PlanningContext, priced: PricedPlan) -> Iterator[Alert]:
    chances, limit = priced.shortage_chance, context.rules.max_shortage_chance
    for step in range(context.fixed):
        month = context.months[step]
        over = months_after(context.forecast.origin, context.timing.as_of) > step + 1
        if chances[step] > context.settings.alerts.shortage_chance and not over:
            message = (
                f"The team of {plain_number(priced.fte[step]):,} is likely to fall short in "
                f"{month_name(month)} (chance {chance(chances[step])}), by "
                f"{about_hours(priced.minutes.missed[step] / chances[step])}. It is too late to "
                "hire: look for extra hours or move work."
            )
            yield Alert(kind="shortage-in-lead-time", month=month, message=message)
    month, short = context.months[context.fixed], chances[context.fixed]
    if priced.fte[context.fixed] == 0 and short > context.settings.alerts.shortage_chance:
        message = (
            f"The plan has nobody in {month_name(month)}, although there is likely to be work: at "
            "these prices, so little does not pay for a person. If it has to be done, set "
            "staffing.min_fte to 1."
        )
        yield Alert(kind="no-team", month=month, message=message)
    if limit is not None and (chances[context.fixed :] > limit + 1e-9).any():
        step = context.fixed + int(chances[context.fixed :].argmax())
        names = [key for key in ("max_hires", "max_fte") if getattr(context.rules, key) is not None]
        bars = listing(f"staffing.{key} ({getattr(context.rules, key)})" for key in names)
        message = (
            f"staffing.max_shortage_chance ({percent(limit)}) cannot be met within "
            f"{bars or 'your limits and the calendar'}: the chance of falling short in "
            f"{month_name(context.months[step])} is {chance(chances[step])}. The plan comes as "
            "close as it can."
        )
        yield Alert(kind="risk-limit", month=context.months[step], message=message)


def _mismatches(team: Team, now: str) -> Iterator[Alert]:
    roster, section = team.roster, team.section
    if roster.outdated:
        message = (
            f"{section}.current_fte is still {team.rules.current_fte}, as in "
            f"{month_name(roster.outdated)}. The published plans have since led to "
            f"{headcount(roster.current)}, and this plan starts from those. Give the real team, "
            "and its month as staffing.current_fte_month."
        )
        yield Alert(kind="team-mismatch", month=now, message=message)
    elif roster.published_current not in (None, roster.current):
        message = (
            f"This plan starts from {headcount(roster.current)} in {month_name(now)}, but the "
            f"earlier published plans lead to {roster.published_current}. Check that "
            f"{section}.current_fte is up to date and includes everyone who has finished training."
        )
        yield Alert(kind="team-mismatch", month=now, message=message)
    if team.rules.trainees is None:
        return
    listed, hired = by_month(team.rules.trainees), published_joiners(team.committed)
    for month in sorted(hired):
        if now < month <= team.committed[-1].month and listed.get(month, 0) != hired[month]:
            message = (
                f"{section}.trainees has {headcount(listed.get(month, 0))} starting in "
                f"{month_name(month)}, but the published plans have {hired[month]}. Your table is "
                "used; check that it is complete."
            )
            yield Alert(kind="trainee-mismatch", month=month, message=message)
