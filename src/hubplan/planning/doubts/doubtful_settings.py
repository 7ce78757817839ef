"""Settings that may not mean what the planner thinks, each with the likely alternative."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hubplan.core.phrasing import month_name
from hubplan.planning.adjustments import YEAR
from hubplan.planning.context import PlanningContext
from hubplan.planning.teams.team import Team
from hubplan.settings.schema import Tree
from hubplan.staffing import capacity
from hubplan.staffing.fte import headcount
from hubplan.workload.workdays import working_days

FEWEST_MONTHS, RECENT_MONTHS = 6, 24
STEADIER = 0.5  # working days then explain three quarters of the variance of monthly changes
MINUTES_IN_A_DAY = 1440


@dataclass(frozen=True)
class DoubtfulSetting:
    """The plan takes the likelier reading, `as_given`. `changes` give the other one."""

    kind: str
    noticed: str
    """A sentence that says what looks wrong."""
    as_given: str
    otherwise: str
    """The two readings, each completing "If ...", such as "the team is 20 today"."""
    if_right: str
    if_wrong: str
    """The lines for hubplan.toml that settle it either way."""
    changes: Tree


def doubtful_settings(context: PlanningContext) -> Iterator[DoubtfulSetting]:
    for team in context.teams:
        yield from _undated_team(team, context.months[0])
    yield from _calendar(context)


def _undated_team(team: Team, now: str) -> Iterator[DoubtfulSetting]:
    """A size without a month that is not what the published plans lead to."""
    roster, size, key = team.roster, team.rules.current_fte, f"{team.section}.current_fte"
    published = roster.published_current
    if size is None or roster.counted_in or published is None or published == size:
        return
    taken, other = (published, size) if roster.outdated else (size, published)
    since = f", as it was in {month_name(roster.outdated)}" if roster.outdated else ""

    def reading(fte: float) -> str:
        return f"{team.name if team.own else 'the team'} is {fte:,} in {month_name(now)}"

    def lines(fte: float) -> str:
        own = f"teams.{json.dumps(team.name, ensure_ascii=False)}.current_fte" if team.own else key
        return f'{own} = {fte}\nstaffing.current_fte_month = "{now}"'

    changes: Tree = {"staffing": {"current_fte": other, "current_fte_month": now}}
    if team.own:  # the month is that of all teams, so it would settle the others' doubts too
        changes = {"teams": {team.name: {"current_fte": other}}}
        changes |= {"staffing": {"current_fte_month": now}} if roster.outdated else {}

    yield DoubtfulSetting(
        kind="team-size",
        noticed=f"{key} is {size:,}{since}, but the published plans lead to "
        f"{headcount(published)} in {month_name(now)}.",
        as_given=reading(taken),
        otherwise=reading(other),
        if_right=lines(taken),
        if_wrong=lines(other),
        changes=changes,
    )


def _calendar(context: PlanningContext) -> Iterator[DoubtfulSetting]:
    """Work that follows the working days, against a capacity that does not."""
    rules, settings = context.rules, context.settings
    if rules.minutes_per_day or not _follows_working_days(context):
        return
    per_day = round(rules.minutes_per_fte / capacity.average_working_days(settings), 1)
    if not 1 <= per_day <= MINUTES_IN_A_DAY:
        return
    by_day = rules.model_copy(update={"minutes_per_day": per_day})
    months = pd.PeriodIndex(context.months[context.fixed :], freq="M")
    minutes = capacity.capacity_per_fte(months, settings.model_copy(update={"staffing": by_day}))
    year = replace(context.position, months=min(YEAR, len(months)))  # every holiday, at any horizon
    load = context.adjusted(context.forecast.model).load
    given, daily = (
        replace(context, position=position).pooled(load).shown.moves
        for position in (year, replace(year, capacity=minutes))
    )
    if not (moved := np.flatnonzero((given != 0) & (given != daily))).size:
        return
    first = int(moved[0])
    yield DoubtfulSetting(
        kind="calendar",
        noticed="The work follows the number of working days, but staffing.minutes_per_fte gives "
        "a person the same time in every month. That alone moves the team in "
        f"{month_name(months[first])}; staffing.minutes_per_day would follow the calendar.",
        as_given="people work the same hours in every month",
        otherwise="people work the same hours on every working day",
        if_right=f"staffing.minutes_per_fte = {rules.minutes_per_fte:g}",
        if_wrong=f"staffing.minutes_per_day = {per_day:g}",
        changes={"staffing": {"minutes_per_day": per_day}},
    )


def _follows_working_days(context: PlanningContext) -> bool:
    """Whether the work a day is much steadier, from month to month, than the work a month."""
    forecast = context.forecast
    work = forecast.ordinary_history(context.settings.data.one_off_months).iloc[-RECENT_MONTHS:]
    if work.empty:
        months = pd.period_range(forecast.origin + 1, periods=forecast.steps)
        work = pd.Series(forecast.demands[forecast.model].median, months)
    minutes, days = work.to_numpy(float), working_days(work.index, context.settings.calendar)
    usable = (minutes > 0) & (days > 0)
    if usable.sum() < FEWEST_MONTHS:
        return False
    monthly, daily = (
        np.diff(np.log(series)).std()
        for series in (minutes[usable], minutes[usable] / days[usable])
    )
    return bool(daily < STEADIER * monthly)
