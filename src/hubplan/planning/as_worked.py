"""What the payroll says about a site's people: their hours, their number, and how they did."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats
from hubplan.core.periods import months_after
from hubplan.core.phrasing import counted, hours, month_name
from hubplan.core.table_spec import TableSpec
from hubplan.planning.inputs import PlannerInputs
from hubplan.settings import Settings
from hubplan.settings.schema import Tree
from hubplan.staffing import capacity
from hubplan.staffing.by_month import each_month
from hubplan.tables.names import name_key
from hubplan.workload.payroll import Payroll
from hubplan.workload.site import SiteWorkload
from hubplan.workload.workdays import working_days
from hubplan.workload.worked.learning import fixed_by_month
from hubplan.workload.worked.regression import RECENT_MONTHS

NORMS = TableSpec(
    "norms",
    "With `data.worked`: the minutes worked for one unit of each flow, and the fixed minutes a "
    "month, with 90% ranges. It has no rows if the hours cannot tell.",
    "flow",
    "flow minutes,low,high,given:minutes basis used",
)
HOURS_WORKED = TableSpec(
    "hours_worked",
    "With `data.worked`: the payroll by month, beside what the work takes at the fitted norms.",
    "month",
    "month worked_minutes,explained_minutes:minutes fte:FTE amount:money",
)
HOURS_NOTES = TableSpec(
    "hours_notes",
    "With `data.worked`: what the fit found, and what it cannot tell.",
    "",
    "kind text",
)
LATEST_MONTHS = 3
"""A payroll that ends longer before the workload than this no longer shows today's team."""
STEADIER = 0.7
"""Capacity is set by the day if hours a day vary less than this share of hours a month."""
NOTABLE = 0.05


@dataclass(frozen=True)
class AsWorked:
    """A site's settings and inputs, completed from its payroll. Without one they are as given."""

    settings: Settings
    inputs: PlannerInputs
    assumptions: tuple[str, ...] = ()


def as_worked(workload: SiteWorkload, inputs: PlannerInputs, settings: Settings) -> AsWorked:
    """Take hours per FTE and the current team from the payroll. Every command calls this."""
    if (payroll := workload.payroll) is None:
        return AsWorked(settings, inputs)
    notes, warnings = list[str](), list[str]()
    given = inputs.inline(settings)
    if payroll.used:
        notes.append(
            "The norms are fitted on the hours worked. Those include breaks and idle time, so the "
            "norms hold at the hub's past utilisation."
        )
        settings = settings.changed(_capacity(payroll, given, notes, warnings))
        settings = settings.changed(_owners_of_fixed_hours(payroll, workload, settings))
        if (plan := inputs.benchmark) is not None and "minutes" in plan:
            fixed = fixed_by_month(payroll, plan.index, settings.calendar).sum(axis=1)
            inputs = replace(inputs, benchmark=plan.assign(minutes=plan["minutes"] + fixed))
    settings = settings.changed(_team(payroll, workload.minutes.index[-1], given, notes, warnings))
    return AsWorked(settings, replace(inputs, warnings=(*inputs.warnings, *warnings)), tuple(notes))


def _given_team(settings: Settings) -> float | None:
    sizes = [team.current_fte for team in settings.teams.by_name.values()]
    if sizes and None not in sizes:
        return sum(size or 0 for size in sizes)
    return settings.staffing.current_fte


def _absent(payroll: Payroll, months: pd.PeriodIndex, settings: Settings) -> Floats:
    """The site's share of absence, where teams may each have their own."""
    if not (teams := settings.teams.by_name):
        return capacity.absent_share(months, settings)
    latest = payroll.by_team("fte").iloc[-RECENT_MONTHS:].mean().dropna()
    sizes = [latest.get(name) or team.current_fte or 1 for name, team in teams.items()]
    shares = [each_month(team.rules(settings.staffing).absence, months) for team in teams.values()]
    return np.asarray(np.average(shares, axis=0, weights=sizes))


def _capacity(payroll: Payroll, settings: Settings, notes: list[str], warnings: list[str]) -> Tree:
    """One FTE's capacity is the hours worked per FTE, since fitted norms include idle time."""
    rules, worked = settings.staffing, 60 * payroll.total("hours")
    explained = pd.Series(payroll.explained).reindex(worked.index.astype(str)).to_numpy()
    worked = worked[(worked > explained / 1.5) & (worked < explained * 1.5)]  # no mistyped month
    is_set = bool(rules.minutes_per_day) or "minutes_per_fte" in rules.model_fields_set
    team = payroll.total("fte").reindex(worked.index).loc[lambda fte: fte > 0].iloc[-RECENT_MONTHS:]
    counted_by_payroll = not team.empty
    if not counted_by_payroll:
        team = pd.Series(_given_team(settings) or np.nan, worked.index[-LATEST_MONTHS:]).dropna()
    advice = "Add an fte column to data.worked."
    if team.empty:
        warnings.append(
            "Fitted norms include breaks and idle time, so staffing.minutes_per_fte must be all "
            f"the time that one FTE works, and the payroll does not show that. {advice}"
        )
        return {}
    months, minutes = team.index, worked[team.index].to_numpy()
    present = team.to_numpy() * (1 - _absent(payroll, months, settings))
    days = np.maximum(working_days(months, settings.calendar), 1)
    if is_set and not counted_by_payroll:
        ratio = minutes.sum() / (team.to_numpy() @ capacity.capacity_per_fte(months, settings))
        if abs(ratio - 1) > NOTABLE:
            warnings.append(
                f"Your current team worked {ratio:.0%} of the hours that your settings give it. "
                "Fitted norms include breaks and idle time, so the hours of one FTE must too, or "
                f"the team comes out wrong by as much. {advice}"
            )
        return {}
    each = np.log(minutes / present)
    by_day = bool(rules.minutes_per_day) or (
        not is_set
        and len(months) > LATEST_MONTHS
        and np.std(each - np.log(days)) < STEADIER * each.std()
    )
    notes.append(
        f"One FTE worked {hours(minutes.sum() / team.sum())} a month in the payroll's last "
        f"{counted(len(months), 'month')}{'' if counted_by_payroll else ', going by your team'}. "
        f"The plan counts on that{', in place of the hours that you set' if is_set else ''}."
    )
    if by_day:
        return {"staffing": {"minutes_per_day": round(float(minutes.sum() / (present @ days)), 1)}}
    return {"staffing": {"minutes_per_fte": round(float(minutes.sum() / present.sum()))}}


def _owners_of_fixed_hours(payroll: Payroll, workload: SiteWorkload, settings: Settings) -> Tree:
    """Fixed hours that no team lists go to the team they were fitted for, or else the largest."""
    flows = {name: list(team.flows) for name, team in settings.teams.by_name.items()}
    sizes = workload.minutes.sum().rename(name_key)
    listed = {name_key(flow) for own in flows.values() for flow in own}
    for norm in payroll.fixed if flows else ():
        if norm.minutes and name_key(norm.flow) not in listed:
            largest = max(
                flows, key=lambda team: sizes.reindex(list(map(name_key, flows[team]))).sum()
            )
            flows[norm.team if norm.team in flows else largest].append(norm.flow)
    return {"teams": {team: {"flows": own} for team, own in flows.items()}} if flows else {}


def _team(
    payroll: Payroll, origin: pd.Period, settings: Settings, notes: list[str], warnings: list[str]
) -> Tree:
    """The latest figure is the current team, unless the planner gives one that is not older."""
    total, teams = payroll.total("fte"), settings.teams.by_name
    if total.empty or months_after(month := total.index[-1], str(origin)) > LATEST_MONTHS:
        return {}
    size, dated = _given_team(settings), settings.staffing.current_fte_month
    latest = f"{total.iloc[-1]:.4g} FTE in {month_name(month)}"
    by_team = payroll.by_team("fte").loc[month].round(2)
    partly_given = any(team.current_fte is not None for team in teams.values())
    outdated = dated is not None and dated < str(month)
    other_teams = bool(teams) and set(by_team.index) != set(teams)
    sizes = {team: {"current_fte": float(fte)} for team, fte in by_team.items()}
    if teams and not (partly_given or other_teams or outdated) and size == round(by_team.sum(), 2):
        notes.append(f"Your {size:g} FTE are shared among the teams as the payroll's {latest} are.")
        return {"staffing": {"current_fte": None}, "teams": sizes}
    if ((size is not None or partly_given) and not outdated) or other_teams:
        if size is not None and abs(size - total.iloc[-1]) > max(2 * NOTABLE * size, 1):
            warnings.append(
                f"The payroll has {latest}, but the plan starts from your {size:g}. Correct "
                "current_fte, or remove it to use the payroll's."
            )
        return {}
    notes.append(f"The current team is the payroll's {latest}.")
    counted_in: Tree = {"current_fte_month": str(month)}
    if teams:
        return {"staffing": counted_in | {"current_fte": None}, "teams": sizes}
    return {"staffing": counted_in | {"current_fte": round(float(total.iloc[-1]), 2)}}


def starting_as_it_was(
    workload: SiteWorkload, origins: pd.PeriodIndex, settings: Settings
) -> Settings:
    """Start the backtest from the payroll's team, so that it compares fairly with that team."""
    if workload.payroll is None or not len(origins) or settings.backtest.start_fte is not None:
        return settings
    team = workload.payroll.total("fte").get(origins[0] + settings.staffing.lead_months - 1)
    if team is None:
        return settings
    start = settings.backtest.model_copy(update={"start_fte": round(team, 2)})
    return settings.model_copy(update={"backtest": start})


def payroll_tables(workload: SiteWorkload) -> Iterator[tuple[str, pd.DataFrame]]:
    if (payroll := workload.payroll) is None:
        return
    norms = NORMS.frame(norm.model_dump() | {"used": payroll.used} for norm in payroll.norms)
    yield NORMS.name, norms.astype({"given": float})
    notes = [("summary", text) for text in payroll.summary]
    yield (
        HOURS_NOTES.name,
        HOURS_NOTES.frame(notes + [("caution", text) for text in payroll.cautions]),
    )
    figures = {"worked_minutes": 60 * payroll.total("hours")}
    figures |= {name: payroll.total(name) for name in ("fte", "amount")}
    table = pd.DataFrame(figures).sort_index().rename(index=str)
    explained = pd.Series(payroll.explained, dtype=float)
    table = table.assign(month=table.index, explained_minutes=explained)
    yield HOURS_WORKED.name, table[HOURS_WORKED.columns].reset_index(drop=True)
