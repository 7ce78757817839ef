"""Whether the planner's tables and limits fit the site, its months and its team."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date

import numpy as np

from hubplan.core.errors import HubplanError, Setting, SettingsError
from hubplan.core.periods import months_after
from hubplan.core.phrasing import listing, month_name
from hubplan.planning.adjustments import YEAR, Adjuster
from hubplan.planning.forecast import PlanningForecast
from hubplan.planning.inputs import by_month
from hubplan.planning.phrases import flow_hint
from hubplan.planning.timing import Timing
from hubplan.settings import Settings
from hubplan.settings.monthly import plain_number
from hubplan.settings.staffing import StaffingSettings
from hubplan.staffing.by_month import highest
from hubplan.staffing.limits import NOISE, Limits
from hubplan.staffing.position import Position
from hubplan.tables.names import name_key, quoted

Fault = Callable[..., HubplanError]
"""`PlannerInputs.fault` for one site's settings: it takes a key, an entry and the cause."""

MOST_THOUSANDS = 15
"""A monthly figure below this was probably typed with a thousands mark, as 8.400."""
EXPIRED_MONTHS = 6
"""An override this recent has simply run out. An older one more likely has the wrong year."""


def check_overrides(
    forecast: PlanningForecast,
    adjuster: Adjuster,
    months: Sequence[str],
    planned_before: set[str],
    fault: Fault,
) -> Iterator[str]:
    """Refuse an override that fits no month or flow, and name those that have run out."""
    flows = list(forecast.flows.columns)
    for index, one in enumerate(adjuster.overrides):
        if one.month not in months:
            age = -months_after(forecast.origin, one.month)
            recent = 0 <= age < min(EXPIRED_MONTHS, len(forecast.history))
            if not (recent or (age >= 0 and one.month in planned_before)):
                raise fault("adjust.overrides", index, _outside(one.month, months))
            yield f"The override for {month_name(one.month)} ({one.reason}) has passed: remove it."
        elif one.flow and name_key(one.flow) not in adjuster.shares[0]:
            hint = flow_hint(one.flow, flows)
            cause = f"site {quoted(forecast.site)} has no flow {quoted(one.flow)}. {hint}"
            raise fault("adjust.overrides", index, cause)


def check_norms(site: str, flows: Sequence[str], adjuster: Adjuster) -> None:
    for flow in adjuster.norms:
        if name_key(flow) not in adjuster.shares[0]:
            raise SettingsError(
                Setting("adjust.norm_factors"),
                f": site {quoted(site)} has no flow {quoted(flow)}. {flow_hint(flow, flows)}",
            )


def check_growth(adjuster: Adjuster, timing: Timing, fault: Fault) -> Iterator[str]:
    for step in np.flatnonzero(~np.isnan(adjuster.outlook)).tolist():
        month = adjuster.months[step]
        if not np.isnan(adjuster.extra[step]) and adjuster.extra[step] != 1:
            raise SettingsError(
                f"{month} has both ", Setting("adjust.outlook"), " and ",
                Setting("adjust.extra_growth"), ", which would count growth twice. Keep one of "
                "them for that month.",
            )  # fmt: skip
        if step < min(YEAR, timing.last_step) and np.isnan(adjuster.last_year[step]):
            raise fault(
                "adjust.outlook",
                month,
                f"the outlook for {month} needs the same month last year, which the history "
                "does not have. Use ",
                Setting("adjust.extra_growth"),
                " or an override for that month.",
            )
        if step < timing.last_step and adjuster.odd_last_year[step]:
            base = f"{int(month[:4]) - 1}{month[4:]}"
            yield (
                f"The outlook for {month_name(month)} would build on {month_name(base)}, which was "
                "no ordinary month, so the model's forecast stays. Use an override to change it."
            )


def check_months(
    settings: Settings, months: Sequence[str], timing: Timing, fault: Fault
) -> Iterator[str]:
    """Refuse or name the entries of tables by month that cannot have any effect."""
    adjust, rules = settings.adjust, settings.staffing
    shown, changeable = months[: timing.last_step], months[timing.first_step - 1 : timing.last_step]
    for month in adjust.backlog_months:
        if month not in shown:
            raise SettingsError(Setting("adjust.backlog_months"), f": {_outside(month, shown)}")
    for month in by_month(rules.own_plan):
        if month not in shown:
            raise fault("staffing.own_plan", month, _outside(month, shown))
    if isinstance(rules.own_plan, tuple) and len(rules.own_plan) > len(changeable):
        raise SettingsError(
            Setting("staffing.own_plan"),
            f" lists {len(rules.own_plan)} months, but only {changeable[0]} to {changeable[-1]} "
            f"can change. Start the list at {changeable[0]}.",
        )
    for name in ("extra_growth", "outlook", "booked_minutes"):
        given = by_month(getattr(adjust, name))
        if given and not given.keys() & set(shown):
            yield f"adjust.{name} has no entry for {shown[0]} to {shown[-1]}, and does nothing."
    dated = rules.current_fte_month if rules.current_fte is not None else None
    counted = min(dated or months[0], months[0])
    for name in ("trainees", "leavers"):
        given = by_month(getattr(rules, name))
        if early := [month for month in sorted(given) if month <= counted and given[month]]:
            yield (
                f"The {name} for {listing(map(month_name, early))} are taken as already counted "
                f"in the team at work in {month_name(counted)}."
            )
        if late := [month for month in sorted(given) if month > months[-1]]:
            yield f"The {name} for {listing(map(month_name, late))} lie beyond the forecast."


def check_team_month(settings: Settings, step_one: str, today: date) -> None:
    rules = settings.staffing
    sizes = [rules.current_fte, *(team.current_fte for team in settings.teams.by_name.values())]
    month, latest = rules.current_fte_month, max(step_one, f"{today:%Y-%m}")
    if any(size is not None for size in sizes) and month and month > latest:
        raise SettingsError(
            Setting("staffing.current_fte_month"), f" is {month}, which has not begun. Give the "
            f"team of {latest} or an earlier month, and those who join later under ",
            Setting("staffing.trainees"), ".",
        )  # fmt: skip


def check_units(rules: StaffingSettings) -> Iterator[str]:
    """Question a capacity so small that it was probably typed in hours, or with a point."""
    key, hours_in_period = (
        ("minutes_per_day", 24) if rules.minutes_per_day else ("minutes_per_fte", 744)
    )
    if (value := getattr(rules, key)) <= hours_in_period:
        meant = f"If you meant hours, set {60 * value:g}."
        if key == "minutes_per_fte" and value < MOST_THOUSANDS:
            meant = f"A point marks decimals: if you meant {1000 * value:g}, leave it out."
        yield f"staffing.{key} is only {value:g} minutes. {meant}"
    if 0 < (pay := highest(rules.fte_month_cost)) < MOST_THOUSANDS:
        yield (
            f"staffing.fte_month_cost is only {pay:g}. A point marks decimals: "
            f"if you meant {1000 * pay:g}, leave it out."
        )


def _outside(month: str, months: Sequence[str]) -> str:
    return (
        f"{month} is not a month of this forecast, which runs from {months[0]} to {months[-1]}. "
        "Correct the month, or remove the entry."
    )


def check_limits(
    position: Position, rules: StaffingSettings, months: Sequence[str], section: str = "staffing"
) -> None:
    """Refuse size limits that the team cannot reach. `months` are the changeable ones."""
    inflow = position.net_inflow(len(months)).tolist()
    limits = Limits.of(rules, len(months)).reachable(position.start, inflow)
    for month, least, most in zip(months, limits.least, limits.most, strict=True):
        if most < rules.min_fte - NOISE:
            raise SettingsError(
                Setting(f"{section}.min_fte"), f" ({rules.min_fte}) and ",
                Setting(f"{section}.max_hires"), f" ({rules.max_hires}) contradict each other: "
                f"from {position.start}, the team can be at most {plain_number(most)} in "
                f"{month_name(month)}. Lower ", Setting("min_fte", section), " or raise ",
                Setting("max_hires", section), ".",
            )  # fmt: skip
        if rules.max_fte is not None and least > rules.max_fte + NOISE:
            bar = "release_lead_months" if rules.allow_releases else "allow_releases"
            place = "staffing" if rules.allow_releases else section
            raise SettingsError(
                Setting(f"{section}.max_fte"), f" ({rules.max_fte}) and ",
                Setting(f"{place}.{bar}"), " contradict each other: without releases the team is "
                f"at least {plain_number(least)} in {month_name(month)}. Raise ",
                Setting("max_fte", section), " or change ", Setting(bar, place), ".",
            )  # fmt: skip
