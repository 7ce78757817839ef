"""One site's plan for the coming weeks, from its forecast of days and its team."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats, Mask
from hubplan.core.deciles import HIGH, LOW, MEDIAN
from hubplan.core.phrasing import month_name, people
from hubplan.features.days.history import DayHistory
from hubplan.forecasting.days.protocol import DayForecast
from hubplan.planning.weeks import advice
from hubplan.planning.weeks.booking import DayProblem, cheapest_temps, leave_room
from hubplan.planning.weeks.people import FULL_TIME, DayTeam, WorkingWeek, size_key
from hubplan.planning.weeks.tables import DAY_FLOWS, DAY_PLAN, MONTH_TO_DATE, WEEK_PLAN
from hubplan.settings import Settings
from hubplan.settings.events import Event
from hubplan.staffing.costs import Prices

SHOWN = [LOW, MEDIAN, HIGH]
PLAYED_DAYS = 28  # before the plan, to find the work that is waiting


@dataclass(frozen=True)
class WeeksPlan:
    advice: advice.WeeksAdvice
    tables: dict[str, pd.DataFrame]
    warnings: list[str]


def plan_weeks(
    forecast: DayForecast,
    flows: Floats,
    history: DayHistory,
    team: DayTeam,
    settings: Settings,
    events: Sequence[Event],
    today: date,
) -> WeeksPlan:
    """`history` is as recorded. The plan has the team's days, which are the forecast's last."""
    week, limit = WorkingWeek.of(history, settings), advice.shortage_limit(settings)
    shift, count = week.shift_minutes, len(team.dates)
    problem, presence = _problem(forecast, history, team, week, settings)
    temps = cheapest_temps(problem)
    met = problem.met(temps)
    short = problem.is_short(met.missed)
    low, median, high = forecast.deciles[-count:, SHOWN].T / shift
    days = DAY_PLAN.frame(
        {
            "date": team.dates.astype(str),
            "people_needed": median,
            "people_available": problem.available,
            "temps": temps,
            "shortage_chance": short.mean(axis=1),
            "leave_room": leave_room(problem, temps, presence, limit),
            "people_needed_low": low,
            "people_needed_high": high,
            "fte": team.size,
            "away": team.away,
            "overtime_minutes": met.overtime.mean(axis=1),
            "missed_minutes": met.missed.mean(axis=1),
        }
    )
    weeks = WEEK_PLAN.frame(_weeks(days, problem.work / shift, short, presence))
    by_flow = DAY_FLOWS.frame(
        (flow, str(day), minutes, minutes / shift)
        for flow, own in zip(history.flow_names, flows[-count:].T, strict=True)
        for day, minutes in zip(team.dates, own, strict=True)
    )
    if history.weekly:
        days, by_flow = DAY_PLAN.frame(), DAY_FLOWS.frame()
    months = MONTH_TO_DATE.frame(_months(forecast, history, team))
    first, waiting = weeks.to_dict("records")[0], float(np.mean(problem.waiting))
    under_way, whole = days[: count % 7], days[count % 7 :]  # the plan ends on a Sunday
    said = advice.WeeksAdvice(
        week=first["week"],
        temp_days=first["temp_days"],
        shortage_chance=first["shortage_chance"],
        sentence=advice.first_week(first, whole[:7], limit),
        sooner=advice.days_before(under_way, limit),
        later=advice.later_weeks(weeks[1:], whole[7:], limit),
        limit=limit,
        for_the_past=(today - date.fromisoformat(first["week"])).days >= 7,
        assumptions=(
            *advice.about_the_work(events, team.dates, settings),
            *advice.assumptions(team, week, settings, history.weekly, waiting),
        ),
    )
    made = zip(
        (DAY_PLAN, DAY_FLOWS, WEEK_PLAN, MONTH_TO_DATE), (days, by_flow, weeks, months), strict=True
    )
    warnings = [*_warnings(team, settings), *advice.against_the_plan(months)]
    return WeeksPlan(said, {spec.name: table for spec, table in made}, warnings)


def _problem(
    forecast: DayForecast, history: DayHistory, team: DayTeam, week: WorkingWeek, settings: Settings
) -> tuple[DayProblem, Floats]:
    """The days to book for, and the share of the team that is in on each.

    A plan that began with no work waiting would let a small team start afresh every Monday. So the
    days before it are played through too.
    """
    work, presence, open_ = _days(forecast, history, week)
    past = np.nan_to_num(history.total[-PLAYED_DAYS:])
    weekdays = history.calendar.weekday[len(history) - len(past) : len(history)]
    presence = np.append(week.presence[weekdays] * (past > 0), presence)
    before, there = len(presence) - len(team.dates), team.size - team.away
    due_days = 0 if history.weekly else settings.weeks.due_days or 0
    overtime, temps = team.flexible.max(axis=0).tolist()  # in place of a table or its file
    rules = settings.staffing.model_copy(update={"overtime_share": overtime, "temp_fte": temps})
    prices = Prices.of(rules, week.shift_minutes)
    whole = DayProblem(
        np.vstack([np.tile(past[:, None], work.shape[1]), work]),
        np.append(np.full(before, np.median(there[:7])), there) * presence,
        np.append(past > 0, open_),
        week.shift_minutes,
        prices,
        due_days,
    )
    ahead = whole.after(before, settings.weeks.waiting_minutes if due_days else 0)
    return replace(ahead, flexible=team.flexible), presence[before:]


def _days(
    forecast: DayForecast, history: DayHistory, week: WorkingWeek
) -> tuple[Floats, Floats, Mask]:
    """The work by day and outcome, the share of the team that is in, and the days that are open."""
    calendar = history.calendar[len(history) : len(history) + len(forecast.dates)]
    work, presence = forecast.paths.T, week.presence[calendar.weekday] * ~calendar.closed
    if history.weekly:  # the week's work goes to its people
        presence = (presence * (calendar.holiday == "")).reshape(-1, 7)
        shares = (presence + 1e-12) / (presence + 1e-12).sum(axis=1, keepdims=True)
        totals = work.reshape(len(shares), 7, -1).sum(axis=1).repeat(7, axis=0)
        return totals * shares.round(9).reshape(-1, 1), presence.ravel(), presence.ravel() > 0
    has_work = work.any(axis=1)
    # No work on a holiday, or on a weekday that mostly has some, means that the site is shut.
    recent = history.known[-8 * 7 :]
    usual = np.isin(calendar.weekday, history.calendar.weekday[recent[history.total[recent] > 0]])
    presence = presence * (has_work | ~(usual | (calendar.holiday != "")))
    return work, presence, (presence > 0) | (forecast.median > 0)


def _weeks(
    days: pd.DataFrame, shifts: Floats, short: Mask, presence: Floats
) -> Iterator[dict[str, object]]:
    """People are counted as full-time: a week's shifts, over the days that one person works."""
    for start in range(len(days) % 7, len(days), 7):
        week = slice(start, start + 7)
        own, worked = days[week], presence[week].sum() or FULL_TIME
        low, median, high = np.quantile(shifts[week].sum(axis=0), [0.1, 0.5, 0.9]) / worked
        rooms = own["leave_room"].to_numpy()[presence[week] > 0]
        yield {
            "week": own["date"].iloc[0],
            "people_needed": median,
            "people_available": own["people_available"].sum() / worked,
            "temp_days": int(own["temps"].sum()),
            "shortage_chance": short[week].any(axis=0).mean(),
            "leave_room": int(rooms.min()) if len(rooms) else 0,
            "people_needed_low": low,
            "people_needed_high": high,
            "fte": own["fte"].iloc[0],
            "overtime_minutes": own["overtime_minutes"].sum(),
            "missed_minutes": own["missed_minutes"].sum(),
        }


def _months(
    forecast: DayForecast, history: DayHistory, team: DayTeam
) -> Iterator[tuple[object, ...]]:
    """Each month against the latest published plan that has it."""
    totals = forecast.by_month(history)
    for first, (low, median, high) in zip(totals.dates, totals.deciles[:, SHOWN], strict=True):
        month = str(first)[:7]
        so_far = history.total[history.calendar.dates[: len(history)] >= first].sum()
        found = [(plan.version, at) for plan in team.plans if (at := plan.record.at(month))]
        if not found:
            yield month, so_far, low, median, high, *[np.nan] * 4, False
            continue
        version, plan = found[-1]
        differs = not (low <= plan.p50 <= high or plan.p10 <= median <= plan.p90)
        yield month, so_far, low, median, high, plan.p10, plan.p50, plan.p90, version, differs


def _warnings(team: DayTeam, settings: Settings) -> Iterator[str]:
    yield from team.warnings
    if team.roster.estimated:
        yield (
            f"The team of {people(team.size[0].item())} rests on an estimate, and so does every "
            f"figure of the plan. Set {size_key(settings)}."
        )
    if team.roster.outdated:
        yield (
            f"The count in {size_key(settings)} seems to date from "
            f"{month_name(team.roster.outdated)}, so the team comes from the published plans. If "
            "it is today's, set staffing.current_fte_month."
        )
    if settings.staffing.minutes_per_day and len(settings.calendar.working_week) > FULL_TIME:
        yield (
            "A full-timer works five days of staffing.minutes_per_day here, but the monthly plan "
            "counts every day of calendar.working_week. Use staffing.minutes_per_fte instead, so "
            "that the two agree."
        )
