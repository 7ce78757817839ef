"""Stage 2: total the records by site and month, and check every other input against them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import pandas as pd

from hubplan.inputs.driver_table import read_drivers
from hubplan.inputs.planner_tables import read_planner_inputs
from hubplan.planning.as_worked import as_worked
from hubplan.planning.events import check_events
from hubplan.planning.inputs import PlannerInputs
from hubplan.planning.site_plan import check_inputs
from hubplan.runs.borrowing import with_borrowed_seasons
from hubplan.runs.job import SiteJob
from hubplan.settings import Settings
from hubplan.workload.ingest import Ingested, Workload, clean_exports
from hubplan.workload.payroll import Payroll
from hubplan.workload.site import SiteWorkload
from hubplan.workload.worked.learning import with_norms


@dataclass(frozen=True)
class CheckedInput:
    """Everything that a run needs, so that bad input has stopped it before any training."""

    workload: Workload
    jobs: list[SiteJob]
    inactive: dict[str, str]
    """The sites that get no job, with the reason."""


def clean(
    ingested: Ingested,
    settings: Settings,
    live: bool,
    keep_models: bool = False,
    learnt: Mapping[str, Payroll] | None = None,
) -> CheckedInput:
    """`learnt` holds a model version's fitted norms, which its models must be given again."""
    return checked(clean_exports(ingested, settings, learnt=learnt), settings, live, keep_models)


def checked(
    workload: Workload, settings: Settings, live: bool, keep_models: bool = False
) -> CheckedInput:
    """Raises if the drivers, the planner's tables, the teams or the payroll do not fit a site."""
    inactive = workload.inactive if live else {}
    by_site = {site: settings.for_site(site) for site in workload.sites if site not in inactive}
    warnings: list[str] = []
    drivers = read_drivers(by_site, workload.sites, warnings.append)
    normed = with_norms(settings, workload.sites.values())
    inputs = read_planner_inputs(normed, list(by_site), inactive, warnings=warnings)
    jobs = []
    for site, own in by_site.items():
        history = workload.sites[site]
        list(check_events(site, list(history.minutes.columns), own, inputs[site]))
        if live:
            history = _up_to(history, workload.last_month)
        if live or own.backtest.known_days != 0:
            so_far = own.backtest.known_days != 0 and not own.data.last_month
            history = _with_days(history, workload.days(site), so_far)
        if live:
            check_site(history, inputs[site], own)
        jobs.append(SiteJob(history, own, inputs[site], drivers.get(site), live, keep_models))
    return CheckedInput(workload, with_borrowed_seasons(jobs, workload.sites, settings), inactive)


def check_site(workload: SiteWorkload, inputs: PlannerInputs, settings: Settings) -> None:
    worked = as_worked(workload, inputs, settings)
    check_inputs(workload, worked.inputs, worked.settings)


def _with_days(workload: SiteWorkload, days: pd.DataFrame | None, so_far: bool) -> SiteWorkload:
    """Only the days of its months count, and with `so_far` those of the month after them."""
    if days is None:
        return workload
    first, last = workload.minutes.index[[0, -1]]
    end = (last + 1).end_time - pd.Timedelta(days=1) if so_far else last.end_time
    own = days.loc[first.start_time : end]
    return replace(workload, days=own.loc[: own.last_valid_index()] if own.count().any() else None)


def _up_to(workload: SiteWorkload, last_month: pd.Period) -> SiteWorkload:
    """A late site is planned for the same months as the rest, with its last ones unknown."""
    months = pd.period_range(workload.minutes.index[0], last_month)
    return replace(workload, minutes=workload.minutes.reindex(months))
