"""Who is there on each day: the team, less absence or leave, spread over the site's week."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Self, get_args

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats
from hubplan.features.days.history import DayHistory
from hubplan.planning.inputs import PlannerInputs
from hubplan.planning.record import PublishedPlan, standing
from hubplan.planning.teams.estimate import estimated_team, told_and_assumed, work_of
from hubplan.planning.teams.records import part_of
from hubplan.planning.teams.roster import Roster, roster_for, together
from hubplan.planning.teams.team import check_people
from hubplan.settings import Settings
from hubplan.settings.calendar import Weekday
from hubplan.settings.teams import TeamSettings
from hubplan.staffing import capacity
from hubplan.staffing.by_month import each_month
from hubplan.staffing.fte import Counts
from hubplan.workload.by_day import SiteDays
from hubplan.workload.cleaning.findings import FEWEST_MONTHS_TO_PLAN
from hubplan.workload.workdays import working_week

WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
FULL_TIME = 5  # days a week
USUAL_WEEKS = 13


def size_key(settings: Settings) -> str:
    """The setting that gives today's people."""
    return "each team's current_fte" if settings.teams.by_name else "staffing.current_fte"


@dataclass(frozen=True)
class DayTeam:
    """The people on the books, and those away, on each day of the plan."""

    dates: np.ndarray
    size: Counts
    away: Floats
    """Absence, or leave where that is more."""
    flexible: Floats
    """The most overtime, as a share, and temporary staff, shaped (days, 2)."""
    roster: Roster
    plans: list[PublishedPlan]
    """The published plans that stand."""
    warnings: list[str]

    @classmethod
    def of(
        cls,
        site: SiteDays,
        dates: np.ndarray,
        settings: Settings,
        inputs: PlannerInputs,
        leave: Mapping[date, float],
    ) -> Self:
        """Months are counted as in `plan`, so that both commands find the same team."""
        settings, months = inputs.inline(settings), pd.DatetimeIndex(dates).to_period("M")
        first = pd.Period(site.last_day + pd.Timedelta(days=1), "M")
        if site.months:
            first = max(site.months.minutes.index[-1] + 1, first - 1)
        plans = standing(plan for plan in inputs.published if plan.record.origin < str(first))
        span = pd.period_range(first, max(first + 1, months[-1]))
        given = settings.teams.by_name
        warnings = list(check_people(settings.staffing, given)) if given else []
        teams = list(_teams(site, span, settings, plans))
        steps, roster = (months.asi8 - first.ordinal).clip(0), together([one for one, _ in teams])
        size = roster.unchanged[steps]
        absent = sum(
            one.unchanged[steps] * capacity.absent_share(months, own) for one, own in teams
        )
        away = np.maximum(absent, [leave.get(day, 0) for day in dates.tolist()])
        limits = settings.staffing.overtime_share, settings.staffing.temp_fte
        flexible = np.column_stack([each_month(limit, months) for limit in limits])
        return cls(dates, size, away, flexible, roster, plans, warnings)


def _teams(
    site: SiteDays, span: pd.PeriodIndex, settings: Settings, plans: list[PublishedPlan]
) -> Iterator[tuple[Roster, Settings]]:
    """Each team's roster and settings."""
    given = settings.teams.by_name

    def roster(
        team: TeamSettings | None, own: Settings, parts: list[PublishedPlan], section: str
    ) -> Roster:
        unknown = own.staffing.current_fte is None and not parts
        estimate = _estimate(site, team, own) if unknown else 0
        return roster_for(span, own.staffing, parts, None, estimate, section)

    if not given:
        yield roster(None, settings, plans, "staffing"), settings
        return
    sizes = np.array([team.current_fte or 0 for team in given.values()], float)
    if not sizes.all():
        recent = site.minutes.iloc[-USUAL_WEEKS * (1 if site.weekly else 7) :]
        sizes = np.array([work_of(team, recent).sum() or 1 for team in given.values()], float)
    for number, (name, team) in enumerate(given.items()):
        parts = [part_of(plan, number, list(given), sizes / sizes.sum()) for plan in plans]
        own = settings.model_copy(update={"staffing": team.rules(settings.staffing)})
        yield roster(team, own, parts, f"teams.{name}"), own


def _estimate(site: SiteDays, team: TeamSettings | None, settings: Settings) -> int:
    """As `plan` does. With too few months for that, from the mean of the days that there are."""
    if (months := site.months) and months.total.count() >= FEWEST_MONTHS_TO_PLAN:
        told = settings.adjust.events if isinstance(settings.adjust.events, tuple) else ()
        begun = [event for event in told if event.needs_training(months.seen_until)]
        return estimated_team(months, told_and_assumed(months, begun, settings), team, settings)
    recent = work_of(team, site.minutes.dropna()).to_numpy()
    month = recent.mean() * 365.25 / 12 / (7 if site.weekly else 1) if len(recent) else 0.0
    last = pd.period_range(site.last_day, periods=1, freq="M")
    return capacity.recent_team(pd.Series(month, last), settings)


@dataclass(frozen=True)
class WorkingWeek:
    presence: Floats
    """The share of the team that works on Monday to Sunday."""
    shift_minutes: float
    """What one person does in a day."""

    @classmethod
    def of(cls, history: DayHistory, settings: Settings) -> Self:
        presence = spread(_weights(history, settings))
        if (minutes := settings.staffing.minutes_per_day) is None:
            # A month's minutes are spread over the days that one person works in it.
            days = [name for name, share in zip(WEEKDAYS, presence, strict=True) if share]
            own: dict[str, object] = {"working_week": tuple(days[:FULL_TIME]), "closed_days": ()}
            own |= {"country": None} if _works_holidays(history, presence) else {}
            person = settings.model_copy(
                update={"calendar": settings.calendar.model_copy(update=own)}
            )
            minutes = settings.staffing.minutes_per_fte / capacity.average_working_days(person)
        return cls(presence, minutes)


def spread(weights: Floats) -> Floats:
    """Five days shared out in proportion to `weights`, with nobody twice on one day."""
    full = np.zeros(7, bool)
    while (weights[~full] > 0).any():
        shares = np.where(full, 1, (FULL_TIME - full.sum()) * weights / weights[~full].sum())
        if (shares <= 1).all():
            return shares
        full |= shares > 1
    return full.astype(float)


def _weights(history: DayHistory, settings: Settings) -> Floats:
    calendar = settings.calendar
    stated = working_week(calendar).astype(float)
    is_stated = "working_week" in calendar.model_fields_set
    if pattern := settings.weeks.pattern:
        return np.array([pattern.get(name, 0) for name in WEEKDAYS]) * (
            stated if is_stated else 1.0
        )
    if history.weekly or (is_stated and stated.sum() <= FULL_TIME):
        return stated
    days = history.known[history.calendar.holiday[history.known] == ""][-7 * USUAL_WEEKS :]
    by_weekday = (history.total[days[history.calendar.weekday[days] == day]] for day in range(7))
    # One busy Sunday does not make Sunday a working day.
    usual = np.array(
        [same.mean() if 2 * (same > 0).sum() > len(same) else 0.0 for same in by_weekday]
    )
    usual *= stated if is_stated else 1
    # With work on under five weekdays, people still come on the working week's other days.
    for day in np.flatnonzero((usual == 0) & (stated > 0))[: max(FULL_TIME - (usual > 0).sum(), 0)]:
        usual[day] = 1
    return usual


def _works_holidays(history: DayHistory, presence: Floats) -> bool:
    calendar, known = history.calendar, history.known
    holidays = known[(calendar.holiday[known] != "") & (presence[calendar.weekday[known]] > 0)]
    return not history.weekly and 2 * (history.total[holidays] > 0).sum() > len(holidays)
