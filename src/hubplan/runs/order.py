"""The order of the stages. The command line, the API, the flows and the app all start here."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from hubplan.core.errors import SettingsError
from hubplan.core.fingerprint import file_hashes
from hubplan.core.stages import Stage
from hubplan.forecasting.plugins import Plugin
from hubplan.forecasting.registry import plugins_for
from hubplan.inputs.driver_table import read_drivers
from hubplan.inputs.given_forecast import read_given_forecast
from hubplan.inputs.planner_tables import read_planner_inputs
from hubplan.planning.events import events_to_train
from hubplan.planning.forecast import SiteForecast
from hubplan.planning.inputs import PlannerInputs
from hubplan.results.record import BY_DAY, Kind, Run
from hubplan.runs.batches import Job, SiteStage, batches
from hubplan.runs.job import SiteJob, SiteOutcome, WarmStart, planning_fingerprint
from hubplan.runs.resume import Checkpoints
from hubplan.runs.reuse import forecasts_for, refuse_retraining
from hubplan.runs.runner import QUIET, Runner
from hubplan.runs.stages.clean import CheckedInput, check_site, clean
from hubplan.runs.stages.explain import explain
from hubplan.runs.stages.features import features
from hubplan.runs.stages.ingest import ingest
from hubplan.runs.stages.optimise import optimise, optimise_forecast, optimise_given
from hubplan.runs.stages.report import gather, report
from hubplan.runs.stages.train import train
from hubplan.runs.stages.tune import tune
from hubplan.settings import Settings
from hubplan.workload.reading.sources import Sources
from hubplan.workload.worked.learning import with_norms


@dataclass(frozen=True)
class Stages:
    """What a kind of run does in each stage. The five in the middle take one site each."""

    ingest: Callable[..., Any]
    clean: Callable[..., Any]
    features: SiteStage
    tune: SiteStage
    train: SiteStage
    explain: SiteStage
    optimise: SiteStage
    report: Callable[..., Run]


MONTHS = Stages(ingest, clean, features, tune, train, explain, optimise, report)


def _by_day() -> Stages:
    from hubplan.runs.days import forecast, inputs, results  # which `replan` need not wait for

    models = forecast.features, forecast.tune, forecast.train, forecast.explain
    return Stages(inputs.ingest, inputs.clean, *models, results.optimise, results.report)


def run_stages(
    kind: Kind,
    sources: Sources,
    settings: Settings,
    runner: Runner = QUIET,
    *,
    keep_models: bool = False,
    given: Mapping[str, Plugin] | None = None,
    before_training: Callable[[CheckedInput], CheckedInput] = lambda checked: checked,
    checkpoints: Checkpoints | None = None,
    write: Callable[[Run], Run] = lambda run: run,
) -> Run:
    """A `plan`, `weeks`, or the backtest of either, which forecasts and staffs nothing to come."""
    stages, live = _by_day() if kind in BY_DAY else MONTHS, kind in ("plan", "weeks")
    # First, since a misspelt model should not wait for a large export.
    plugins = plugins_for(settings, given or {}) if stages is MONTHS else {}
    ingested = runner.stage(Stage.INGEST, stages.ingest, sources, settings)
    checked = runner.stage(Stage.CLEAN, stages.clean, ingested, settings, live, keep_models)
    del ingested  # a large export's records would stay in memory through all of training
    if plugins:
        checked = replace(checked, jobs=[replace(job, plugins=plugins) for job in checked.jobs])
    checked = before_training(checked)
    outcomes = _site_stages(stages, checked.jobs, settings, runner, checkpoints)
    return runner.stage(
        Stage.REPORT, lambda: write(stages.report(kind, settings, checked, outcomes))
    )


def _site_stages(
    stages: Stages,
    jobs: Sequence[Job],
    settings: Settings,
    runner: Runner,
    checkpoints: Checkpoints | None,
) -> list[SiteOutcome]:
    outcomes: list[SiteOutcome] = []
    with batches(jobs, settings.run.workers, runner, checkpoints, outcomes) as sites:
        for batch in sites:
            batch.stage(Stage.FEATURES, stages.features)
            batch.stage(Stage.TUNE, stages.tune)
            batch.stage(Stage.TRAIN, stages.train)
            batch.stage(Stage.EXPLAIN, stages.explain)
            batch.stage(Stage.OPTIMISE, stages.optimise)
    return outcomes


def staff(forecast: Path | pd.DataFrame, settings: Settings) -> Run:
    """Staffing from a forecast that the planner brings."""
    warnings: list[str] = []
    given = read_given_forecast(forecast, settings, warnings.append)
    inputs = read_planner_inputs(settings, list(given), history=False, warnings=warnings)
    outcomes = [
        optimise_given(one, inputs[site], settings.for_site(site)) for site, one in given.items()
    ]
    files = [forecast] if isinstance(forecast, Path) else []
    return gather("staff", settings, outcomes, {}, file_hashes(files))


def replan(
    run: Run, settings: Settings, runner: Runner = QUIET, given: Mapping[str, Plugin] | None = None
) -> Run:
    """Plan a finished run again with these settings in place of its own.

    Only a site whose events now change its history in another way is trained again.
    """
    if not run.forecasts:
        raise SettingsError(
            f"This run of `hubplan {run.record.kind}` holds no forecast to plan from. Name a run "
            "of `hubplan plan`."
        )
    refuse_retraining(run, settings)
    earlier = run.record
    others = {name: site for name, site in earlier.sites.items() if name not in run.forecasts}
    normed = with_norms(settings, (one.workload for one in run.forecasts.values()))
    inputs = read_planner_inputs(normed, list(run.forecasts), others)
    outcomes, jobs = {name: SiteOutcome(name, site) for name, site in others.items()}, []
    for site, forecast in forecasts_for(run, settings).items():
        own, record, known = settings.for_site(site), earlier.sites[site], inputs[site]
        if (planned_from := planning_fingerprint(own, known)) == run.planned_from.get(site):
            outcomes[site] = SiteOutcome(site, record, {}, forecast, planned_from=planned_from)
        elif events_to_train(own, known, forecast.workload) == forecast.events:
            outcomes[site] = optimise_forecast(forecast, record, known, own)
        else:
            jobs.append(_job_with_new_events(run, forecast, own, known, given or {}))
    for outcome in _site_stages(MONTHS, jobs, settings, runner, None) if jobs else ():
        if outcome.error:
            raise outcome.error
        outcomes[outcome.site] = outcome
    details = earlier.model_dump(include={"understood", "simulated", "model_version"})
    details |= {"model_version": None} if jobs else {}
    whole = _with_earlier_rows(list(outcomes.values()), run.tables)
    return gather("plan", settings, whole, run.tables, earlier.inputs, **details)


def _job_with_new_events(
    run: Run,
    forecast: SiteForecast,
    own: Settings,
    inputs: PlannerInputs,
    given: Mapping[str, Plugin],
) -> SiteJob:
    workload = forecast.workload
    check_site(workload, inputs, own)
    drivers = read_drivers({workload.site: own}, run.record.sites).get(workload.site)
    note = "Its events change the history, so it was trained again from the run's stored workload."
    start, plugins = WarmStart(notes=(note,)), plugins_for(own, given)
    return SiteJob(workload, own, inputs, drivers, live=True, start=start, plugins=plugins)


def _with_earlier_rows(
    outcomes: list[SiteOutcome], earlier: dict[str, pd.DataFrame]
) -> Iterator[SiteOutcome]:
    """Where one site has made a table anew, every other site keeps its rows of it."""
    stems = {stem for one in outcomes for stem in one.tables if stem in earlier}
    lacking = [stem for stem in stems if any(stem not in one.tables for one in outcomes)]
    split = {stem: dict(iter(earlier[stem].groupby("site"))) for stem in lacking}
    for one in outcomes:
        kept = {stem: parts[one.site] for stem, parts in split.items() if one.site in parts}
        yield replace(one, tables=kept | one.tables)
