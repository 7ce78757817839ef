"""What a shift leader is told: next week in a sentence, what to watch, and what was assumed."""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from hubplan.core.phrasing import MONTH_NAMES, chance, counted, hours, listing, month_name, people
from hubplan.planning.phrases import DAY_NAMES
from hubplan.planning.record import Value
from hubplan.planning.weeks.people import FULL_TIME, WEEKDAYS, DayTeam, WorkingWeek, size_key
from hubplan.settings import Settings
from hubplan.settings.events import Event
from hubplan.tables.names import quoted

USUAL_LIMIT = 0.25
MOST_EVENTS = 5
MONTHLY_ONLY = (
    "overrides", "extra_growth", "outlook", "booked_minutes", "backlog_minutes", "norm_factors",
)  # fmt: skip


class WeeksAdvice(Value):
    """What run.json holds of a site's plan for the weeks."""

    week: date
    """The Monday of the first whole week."""
    temp_days: int
    shortage_chance: float
    """That any day of that week falls short."""
    sentence: str
    sooner: str
    """About the days before it, if they need attention."""
    later: str
    """About the weeks after it."""
    limit: float
    """The highest accepted chance of falling short."""
    for_the_past: bool
    assumptions: tuple[str, ...]


def shortage_limit(settings: Settings) -> float:
    limit = settings.staffing.max_shortage_chance
    return USUAL_LIMIT if limit is None else limit


def day_and_month(day: str | date) -> str:
    day = date.fromisoformat(str(day))
    return f"{day.day} {MONTH_NAMES[day.month - 1]}"


def first_week(week: dict[str, Any], days: pd.DataFrame, limit: float) -> str:
    """`days` are that week's rows of the day plan, from Monday; none for weekly totals."""
    opening = f"In the week of {day_and_month(week['week'])}"
    if not week["people_needed_high"]:
        return f"{opening}, no work is expected."
    by_day = list(zip(DAY_NAMES, days.to_dict("records"), strict=False))
    if booked := _booked(by_day):
        action = f"book temporary staff: {listing(booked)}"
    elif week["temp_days"]:
        action = f"book temporary staff for {counted(week['temp_days'], 'person-day')}"
    else:
        action = (
            f"the work takes {week['people_needed']:,.1f} full-time people and "
            f"{week['people_available']:,.1f} are available"
        )
    risks = [(name, day["shortage_chance"]) for name, day in by_day]
    risks = risks or [("the week", week["shortage_chance"])]
    name, worst = max(risks, key=lambda risk: risk[1])
    if risky := [f"{name} ({chance(risk)})" for name, risk in risks if risk > limit]:
        still = "still " * bool(week["temp_days"])
        when = f" on {listing(risky)}" if by_day else f": {chance(worst)}"
        outlook = f"The chance of falling short is {still}high{when}."
    elif worst < 0.005:
        outlook = f"The chance of falling short is under 1%{' on every day' * bool(by_day)}."
    else:
        outlook = f"The chance of falling short is {'at most ' * bool(by_day)}{chance(worst)}"
        outlook += f", on {name}." if by_day else "."
    return f"{opening}, {action}. {outlook}"


def _booked(by_day: Iterable[tuple[str, dict[str, Any]]]) -> list[str]:
    return [f"{day['temps']:,} on {name}" for name, day in by_day if day["temps"]]


def days_before(days: pd.DataFrame, limit: float) -> str:
    """`days` are the rest of the week that is under way."""
    by_day = list(zip(DAY_NAMES[7 - len(days) :], days.to_dict("records"), strict=True))
    risks = ((name, day["shortage_chance"]) for name, day in by_day)
    risky = [f"{name} ({chance(risk)})" for name, risk in risks if risk > limit]
    parts = {
        "book temporary staff:": _booked(by_day),
        "the chance of falling short is high on": risky,
    }
    said = "; ".join(f"{what} {listing(when)}" for what, when in parts.items() if when)
    return said and f"In the days before that, {said}."


def later_weeks(weeks: pd.DataFrame, days: pd.DataFrame, limit: float) -> str:
    """Both tables start with the second week."""
    if weeks.empty:
        return ""
    period, rows, key = ("day", days, "date") if len(days) else ("week", weeks, "week")
    on, on_the = ("on", "on") if len(days) else ("in", "in the week of")
    risky = rows[rows["shortage_chance"] > limit]
    outlook = f"no {period} has more than a {limit:.0%} chance of falling short"
    if len(risky):
        outlook = (
            f"the chance of falling short is over {limit:.0%} {on} {counted(len(risky), period)}, "
            f"first {on_the} {day_and_month(risky.iloc[0][key])}"
        )
    said = [f"In the {counted(len(weeks), 'week')} after it, {outlook}."]
    if temps := int(weeks["temp_days"].sum()):
        said.append(f"That counts on {counted(temps, 'person-day')} of temporary staff.")
    if len(risky):
        worst = risky.iloc[int(risky["missed_minutes"].argmax())]
        said.append(
            f"It is worst {on_the} {day_and_month(worst[key])} "
            f"({chance(worst['shortage_chance'])}): expect {hours(worst['missed_minutes'])} of "
            "work left undone."
        )
    return " ".join(said)


def against_the_plan(months: pd.DataFrame) -> Iterator[str]:
    for month in months[months["differs"].astype(bool)].to_dict("records"):
        yield (
            f"The days add up to {hours(month['p50'])} in {month_name(month['month'])}, but "
            f"published plan {month['version']:.0f} expects {hours(month['published_p50'])}. That "
            "is more than either range allows. Run `hubplan plan` again, and check its adjustments."
        )


def about_the_work(events: Iterable[Event], dates: np.ndarray, settings: Settings) -> Iterator[str]:
    """What the forecast was told about the days of the plan, and what it was not."""
    first, last = dates[[0, -1]].tolist()
    told = [
        f"{quoted(event.name)} ({_when(event, first, last)})"
        for event in events
        if event.action != "ignore" and event.first_day <= last and event.last_day >= first
    ]
    if told:
        yield f"The forecast includes {listing(told, MOST_EVENTS)}."
    if not settings.calendar.country:
        yield "No public holidays are known. Set calendar.country."


def _when(event: Event, first: date, last: date) -> str:
    start = f"from {day_and_month(event.first_day)}" if event.first_day >= first else ""
    end = f"until {day_and_month(event.last_day)}" if event.last_day <= last else ""
    return f"{start} {end}".strip() or "throughout"


def assumptions(
    team: DayTeam, week: WorkingWeek, settings: Settings, weekly: bool, waiting: float
) -> Iterator[str]:
    rules, roster, due = settings.staffing, team.roster, settings.weeks.due_days
    source = {
        "given": f"from {size_key(settings)}",
        "published": "from the published plans",
        "estimated": "estimated from the recent work",
    }[roster.source]
    changes = "" if len(set(team.size)) == 1 else f", and {team.size[-1]:,} by the end"
    yield f"The team is {people(team.size[0].item())}{changes}, {source}."
    yield f"One person does {week.shift_minutes:,.0f} minutes of work in a day."
    if (week.presence > 0).sum() > FULL_TIME:
        shares = zip(WEEKDAYS, week.presence, strict=True)
        basis = (
            "as weeks.pattern says" if settings.weeks.pattern else "set weeks.pattern to change it"
        )
        yield (
            "Everyone works five days a week, so that this share of the team is in: "
            f"{listing(f'{name} {share:.0%}' for name, share in shares if share)} ({basis})."
        )
    if not team.away.any():
        yield "Nobody is ill or on leave. Set staffing.absence or weeks.leave."
    if weekly:
        yield "The export has weekly totals, so each week's work is spread evenly over its days."
    elif due:
        guess = (
            " That is what the team alone would have left; set weeks.waiting_minutes if you know."
        )
        yield (
            f"Work may wait {counted(due, 'working day')}, and the plan starts with "
            f"{hours(round(waiting))} waiting.{guess * (settings.weeks.waiting_minutes is None)}"
        )
    else:
        yield "Work is due on the day that it arrives. If it may wait, set weeks.due_days."
    overtime, temps = team.flexible.max(axis=0)
    if temps < 1:
        yield "No temporary staff can be booked. Set staffing.temp_fte and staffing.temp_cost."
    elif (rules.temp_cost or 0) > rules.under_cost:
        yield "Temporary staff cost more than work left undone, so none are booked."
    else:
        yield (
            f"Up to {people(int(temps))} can be booked a day, and are paid even if not "
            "needed. The plan books the cheapest number, which may leave some risk."
        )
    if not overtime:
        yield "There is no overtime. Set staffing.overtime_share and staffing.overtime_cost."
    if given := [
        f"adjust.{name}" for name in MONTHLY_ONLY if name in settings.adjust.model_fields_set
    ]:
        yield f"The days do not include {listing(given)}. Use adjust.events to move them."
