"""The order of the stages. The command line, the API, the flows and the app all start here."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import pandas as pd

from hubplan.core.errors import SettingsError
from hubplan.core.fingerprint import file_hashes
from hubplan.core.stages import Stage
from hubplan.inputs.given_forecast import read_given_forecast
from hubplan.inputs.planner_tables import read_planner_inputs
from hubplan.results.record import Kind, Run
from hubplan.runs.batches import batches
from hubplan.runs.job import SiteOutcome, planning_fingerprint
from hubplan.runs.resume import Checkpoints
from hubplan.runs.reuse import forecasts_for, refuse_retraining
from hubplan.runs.runner import QUIET, Runner
from hubplan.runs.stages.clean import CheckedInput, clean
from hubplan.runs.stages.explain import explain
from hubplan.runs.stages.features import features
from hubplan.runs.stages.ingest import ingest
from hubplan.runs.stages.optimise import optimise, optimise_forecast, optimise_given
from hubplan.runs.stages.report import gather, report
from hubplan.runs.stages.train import train
from hubplan.runs.stages.tune import tune
from hubplan.settings import Settings
from hubplan.workload.reading.sources import Sources


def run_stages(
    kind: Kind,
    sources: Sources,
    settings: Settings,
    runner: Runner = QUIET,
    *,
    keep_models: bool = False,
    before_training: Callable[[CheckedInput], CheckedInput] = lambda checked: checked,
    checkpoints: Checkpoints | None = None,
    write: Callable[[Run], Run] = lambda run: run,
) -> Run:
    """A `plan`, or a `backtest`, which forecasts, explains and staffs no coming month."""
    ingested = runner.stage(Stage.INGEST, ingest, sources, settings)
    checked = runner.stage(Stage.CLEAN, clean, ingested, settings, kind == "plan", keep_models)
    del ingested  # a large export's records would stay in memory through all of training
    checked, outcomes = before_training(checked), list[SiteOutcome]()
    with batches(checked.jobs, settings.run.workers, runner, checkpoints, outcomes) as sites:
        for batch in sites:
            batch.stage(Stage.FEATURES, features)
            batch.stage(Stage.TUNE, tune)
            batch.stage(Stage.TRAIN, train)
            batch.stage(Stage.EXPLAIN, explain)
            batch.stage(Stage.OPTIMISE, optimise)
    return runner.stage(Stage.REPORT, lambda: write(report(kind, settings, checked, outcomes)))


def staff(forecast: Path | pd.DataFrame, settings: Settings) -> Run:
    """Staffing from a forecast that the planner brings."""
    given = read_given_forecast(forecast, settings)
    inputs = read_planner_inputs(settings, list(given), history=False)
    outcomes = [
        optimise_given(one, inputs[site], settings.for_site(site)) for site, one in given.items()
    ]
    files = [forecast] if isinstance(forecast, Path) else []
    return gather("staff", settings, outcomes, {}, file_hashes(files))


def replan(run: Run, settings: Settings) -> Run:
    """Plan a finished run again with these settings in place of its own. Trains nothing."""
    if not run.forecasts:
        raise SettingsError(
            f"This run of `hubplan {run.record.kind}` holds no forecast to plan from. Name a run "
            "of `hubplan plan`."
        )
    refuse_retraining(run, settings)
    earlier = run.record
    others = {name: site for name, site in earlier.sites.items() if name not in run.forecasts}
    inputs = read_planner_inputs(settings, list(run.forecasts), others)
    planned, same = [], []
    for site, forecast in forecasts_for(run, settings).items():
        own = settings.for_site(site)
        if run.planned_from.get(site) == planning_fingerprint(own, inputs[site]):
            same.append(site)
        else:
            planned.append(optimise_forecast(forecast, earlier.sites[site], inputs[site], own))
    outcomes = [SiteOutcome(name, site) for name, site in others.items()]
    outcomes += [*planned, *_kept(run, same, {stem for one in planned for stem in one.tables})]
    details = earlier.model_dump(include={"understood", "simulated", "model_version"})
    return gather("plan", settings, outcomes, run.tables, earlier.inputs, **details)


def _kept(run: Run, sites: list[str], stems: Iterable[str]) -> Iterator[SiteOutcome]:
    """The sites that would come out as they did, with their rows of the tables that change."""
    stored = [stem for stem in stems if sites and stem in run.tables]
    split = {stem: dict(iter(run.tables[stem].groupby("site"))) for stem in stored}
    for site in sites:
        tables = {stem: parts[site] for stem, parts in split.items() if site in parts}
        record, planned_from = run.record.sites[site], run.planned_from[site]
        yield SiteOutcome(site, record, tables, run.forecasts[site], planned_from=planned_from)
