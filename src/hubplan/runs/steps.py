"""The order of a run's steps. The command line, the API, the flows and the app all start here."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import pandas as pd

from hubplan.core.errors import SettingsError
from hubplan.core.fingerprint import file_hashes
from hubplan.inputs.given_forecast import read_given_forecast
from hubplan.inputs.planner_tables import read_planner_inputs
from hubplan.results.record import Kind, Run, SiteRecord
from hubplan.runs.gather import gather
from hubplan.runs.inputs.prepare import Prepared, Sources, prepare
from hubplan.runs.reuse import forecasts_for, refuse_retraining
from hubplan.runs.runner import LocalRunner, Runner
from hubplan.runs.sites.job import SiteOutcome
from hubplan.runs.sites.steps import replan_site, staff_site
from hubplan.settings import Settings
from hubplan.workload.ingest import Workload

QUIET = LocalRunner()
LATE = ("inactive", "late data", "late start")


def plan(sources: Sources, settings: Settings, runner: Runner = QUIET) -> Run:
    """The main job: clean, tune, backtest, forecast, explain and staff."""
    return train("plan", read("plan", sources, settings, runner), settings, runner)


def backtest(sources: Sources, settings: Settings, runner: Runner = QUIET) -> Run:
    """Only the backtest, each site over its own months."""
    return train("backtest", read("backtest", sources, settings, runner), settings, runner)


def staff(forecast: Path | pd.DataFrame, settings: Settings) -> Run:
    """Staffing from a forecast that the planner brings."""
    given = read_given_forecast(forecast, settings)
    inputs = read_planner_inputs(settings, list(given), history=False)
    outcomes = [
        staff_site(one, inputs[site], settings.for_site(site)) for site, one in given.items()
    ]
    files = [forecast] if isinstance(forecast, Path) else []
    return gather("staff", settings, outcomes, {}, file_hashes(files))


def replan(run: Run, settings: Settings, keep: Collection[str] = ()) -> Run:
    """Plan a finished run again with these settings in place of its own. Trains nothing.

    The sites in `keep` stay as they are: see `reuse.unchanged_sites`.
    """
    if not run.forecasts:
        raise SettingsError(
            f"This run of `hubplan {run.record.kind}` holds no forecast to plan from. Name a run "
            "of `hubplan plan`."
        )
    refuse_retraining(run, settings)
    earlier = run.record
    others = {name: site for name, site in earlier.sites.items() if name not in run.forecasts}
    inputs = read_planner_inputs(settings, list(run.forecasts), others)
    outcomes = [SiteOutcome(name, site) for name, site in others.items()]
    planned = [
        replan_site(forecast, earlier.sites[site], inputs[site], settings.for_site(site))
        for site, forecast in forecasts_for(run, settings).items()
        if site not in keep
    ]
    outcomes += [*planned, *_kept(run, keep, {stem for one in planned for stem in one.tables})]
    details = earlier.model_dump(include={"understood", "simulated", "model_version"})
    return gather("plan", settings, outcomes, run.tables, earlier.inputs, **details)


def input_tables(workload: Workload) -> dict[str, pd.DataFrame]:
    return {
        "workload": workload.table.astype({"month": str}),
        "excluded": workload.excluded,
        "findings": workload.findings,
    }


def read(kind: Kind, sources: Sources, settings: Settings, runner: Runner) -> Prepared:
    return runner.step("Reading and checking", prepare, sources, settings, kind == "plan")


def train(
    kind: Kind, prepared: Prepared, settings: Settings, runner: Runner, *, keep_models: bool = False
) -> Run:
    jobs = [replace(job, keep_models=keep_models) for job in prepared.jobs]
    outcomes = runner.step("Training", lambda: list(runner.sites(jobs, settings.run.workers)))
    return runner.step("Gathering results", _finish, kind, settings, prepared, outcomes)


def _kept(run: Run, sites: Collection[str], stems: Iterable[str]) -> Iterator[SiteOutcome]:
    stored = [stem for stem in stems if sites and stem in run.tables]
    split = {stem: dict(iter(run.tables[stem].groupby("site"))) for stem in stored}
    for site in sites:
        tables = {stem: parts[site] for stem, parts in split.items() if site in parts}
        yield SiteOutcome(site, run.record.sites[site], tables, run.forecasts[site])


def _finish(
    kind: Kind, settings: Settings, prepared: Prepared, outcomes: Iterable[SiteOutcome]
) -> Run:
    workload = prepared.workload
    inactive = [
        SiteOutcome(site, SiteRecord(status="inactive", reason=reason))
        for site, reason in prepared.inactive.items()
    ]
    tables = input_tables(workload)
    if kind == "plan":
        tables["checks"] = workload.checks
    else:  # a backtest takes each site over its own months, so none is late
        tables["findings"] = workload.findings[~workload.findings["kind"].isin(LATE)]
    outcomes = [*outcomes, *inactive]
    return gather(kind, settings, outcomes, tables, workload.files, understood=workload.understood)
