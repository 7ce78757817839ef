"""Which month is being decided, and by when."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import pandas as pd

from hubplan.core.periods import first_day, months_after
from hubplan.planning.record import PublishedPlan
from hubplan.settings import Settings
from hubplan.settings.staffing import StaffingSettings
from hubplan.staffing.window import fewest_months

OLDEST_LIVE_MONTHS = 3


@dataclass(frozen=True)
class Timing:
    """The day of the decision, its deadline, and the steps that it can change."""

    as_of: date
    is_today: bool
    first_step: int
    """The first step whose staffing can still change."""
    last_step: int
    """The last step that is shown."""
    deadline: date
    for_the_past: bool
    waits_for: PublishedPlan | None
    """The plan that already committed the month that would otherwise be decided."""


def decision_day(origin: pd.Period, settings: Settings, today: date) -> date:
    if settings.run.as_of:
        return settings.run.as_of
    return first_day(origin + 1) if months_after(origin, today) > OLDEST_LIVE_MONTHS else today


def deadline_for(month: pd.Period, as_of: date, rules: StaffingSettings) -> date:
    """The last day on which the team for `month` can be decided."""
    end_of_deciding_month = first_day(month - rules.lead_months + 2) - timedelta(days=1)
    last_notice = first_day(month) - timedelta(days=rules.notice_days or 0)
    return max(as_of, min(end_of_deciding_month, last_notice))


def timing_for(
    origin: pd.Period, settings: Settings, today: date, plans: Sequence[PublishedPlan] = ()
) -> Timing:
    """Place the decision in time. `plans` are the standing ones, made up to this origin."""
    rules, as_of = settings.staffing, decision_day(origin, settings, today)
    first = rules.lead_months + max(months_after(origin, as_of) - 1, 0)
    if rules.notice_days is not None:
        earliest = as_of + timedelta(days=rules.notice_days)
        first = max(first, months_after(origin, earliest) + (earliest.day > 1))
    waits_for = None
    for plan in plans:
        if plan.record.origin < str(origin) and months_after(origin, plan.month) >= first:
            first, waits_for = months_after(origin, plan.month) + 1, plan
    last = max(settings.forecast.horizon, first + fewest_months(rules) - 1)
    deadline = deadline_for(origin + first, as_of, rules)
    return Timing(as_of, as_of == today, first, last, deadline, deadline < today, waits_for)
