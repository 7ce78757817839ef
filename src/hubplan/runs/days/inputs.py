"""Stages 1 and 2 by day: read the exports, total them by day, and check the other inputs."""

from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from hubplan.core.errors import InputError, Setting, SettingsError
from hubplan.core.periods import ONE_DAY, ONE_WEEK, months_after
from hubplan.core.phrasing import counted
from hubplan.features.days.history import MAX_DAYS
from hubplan.forecasting.days.registry import DAY_FORECASTERS
from hubplan.forecasting.registry import forecaster
from hubplan.inputs.driver_table import read_drivers
from hubplan.inputs.leave import SiteLeave, read_leave
from hubplan.inputs.planner_tables import read_planner_inputs
from hubplan.planning.as_worked import as_worked
from hubplan.planning.events import check_events, told_events
from hubplan.planning.inputs import PlannerInputs
from hubplan.planning.timing import OLDEST_LIVE_MONTHS
from hubplan.planning.weeks.people import DayTeam
from hubplan.results.record import SiteRecord
from hubplan.runs.days.job import DayJob
from hubplan.runs.job import SiteOutcome
from hubplan.settings import Settings
from hubplan.tables.names import quoted
from hubplan.workload.by_day import WHAT_TO_EXPORT, DailyWorkload, clean_by_day
from hubplan.workload.ingest import INACTIVE_FROM, Ingested, read_exports
from hubplan.workload.reading.sources import Sources

STALE_DAYS = 7


@dataclass(frozen=True)
class CheckedDays:
    """Everything that a run needs, so that bad input has stopped it before any training."""

    workload: DailyWorkload
    jobs: list[DayJob]
    without_job: list[SiteOutcome]


def ingest(sources: Sources, settings: Settings) -> Ingested:
    for one in (settings, *map(settings.for_site, settings.sites)):
        for name in set(one.forecast.compared) - DAY_FORECASTERS.keys():
            forecaster(name, one.forecast)  # refuses a misspelt one
    return read_exports(sources, settings)


def clean(ingested: Ingested, settings: Settings, live: bool, keep_models: bool) -> CheckedDays:
    """The models for days are quick to fit, so none is ever kept."""
    workload = clean_by_day(ingested, settings)
    others = [
        SiteOutcome.failed(site, InputError(f"Site {quoted(site)} has no days. {WHAT_TO_EXPORT}"))
        for site in workload.without_days
    ]
    last, by_site = workload.last_day, {}
    for site, days in workload.sites.items():
        if live and months_after(pd.Period(days.last_day, "M"), last) > INACTIVE_FROM:
            reason = f"Its data ends on {days.last_day}, long before the rest ({last})."
            others.append(SiteOutcome(site, SiteRecord(status="inactive", reason=reason)))
        else:
            by_site[site] = settings.for_site(site)
    names = [*by_site, *(outcome.site for outcome in others)]
    warnings: list[str] = []
    drivers = read_drivers(by_site, names, warnings.append)
    leave = read_leave(settings, by_site, names, warnings.append) if live else {}
    inputs = read_planner_inputs(
        settings, list(by_site), names[len(by_site) :], history=False, warnings=warnings
    )
    jobs = []
    for site, own in by_site.items():
        days, known = workload.sites[site], inputs[site]
        if days.months:
            worked = as_worked(days.months, known, own)
            own, known = worked.settings, worked.inputs
        notes = tuple(check_events(site, list(days.minutes.columns), own, known))
        events = told_events(own, known)
        job = DayJob(days, own, events, drivers.get(site), known.today, None, notes)
        jobs.append(_with_team(job, known, leave[site], last) if live else job)
    return CheckedDays(workload, jobs, others)


def _with_team(job: DayJob, inputs: PlannerInputs, leave: SiteLeave, data_ends: date) -> DayJob:
    days, notes = job.workload, [*job.warnings, *inputs.warnings]
    dates = _days_to_plan(job, _first_day(job, data_ends))
    team = DayTeam.of(days, dates, job.settings, inputs, leave.people)
    leave.check(days.site, team)
    if leave.shared:
        notes.append(
            "weeks.leave names no site, so each site gets all of it. Put it under [sites.NAME], "
            "or give its file a site column."
        )
    if (unseen := (dates[0].item() - days.last_day).days - 1) >= STALE_DAYS * (1 + days.weekly):
        notes.append(
            f"The data ends on {days.last_day}, so the {counted(unseen, 'day')} before the plan "
            "starts are forecast and not seen. Use a newer export."
        )
    return replace(job, team=team, warnings=tuple(notes))


def _first_day(job: DayJob, data_ends: date) -> date:
    """The day of the decision. Old data is planned from its own end, as in `plan`."""
    old = months_after(pd.Period(data_ends, "M"), job.today) > OLDEST_LIVE_MONTHS
    day = job.settings.run.as_of or (data_ends + timedelta(1) if old else job.today)
    return max(day, job.workload.last_day + timedelta(1))


def _days_to_plan(job: DayJob, first: date) -> np.ndarray:
    """The rest of the week that is under way, and then whole weeks."""
    monday, last_seen = first + timedelta(-first.weekday() % 7), job.workload.last_day
    weeks = min(job.settings.weeks.horizon, (MAX_DAYS + 1 - (monday - last_seen).days) // 7)
    if weeks < 1:
        raise SettingsError(
            Setting("run.as_of"),
            f" is {first}, over a year after the data ends on {last_seen}. Correct it, or use a "
            "newer export.",
        )
    return np.arange(np.datetime64(first), np.datetime64(monday) + weeks * ONE_WEEK, ONE_DAY)
