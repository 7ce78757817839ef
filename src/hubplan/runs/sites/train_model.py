"""One model at one site: tune, backtest, forecast, explain, disturb."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import pandas as pd

from hubplan.explain.shap_values import shap_tables
from hubplan.forecasting.cache import ForecastCache
from hubplan.forecasting.combined import COMBINED
from hubplan.forecasting.protocol import Fitted
from hubplan.forecasting.registry import forecaster
from hubplan.forecasting.rolling import ConfiguredModel, Track, cause_of, checked_forecast
from hubplan.forecasting.structural.model import Structural
from hubplan.forecasting.trees.model import FittedTrees
from hubplan.forecasting.tuning import Tuning, default_params, tune
from hubplan.runs.sites.job import SiteJob


@dataclass(frozen=True)
class TrainedModel:
    tuning: Tuning
    track: Track
    """The warm-up, the backtest and the live forecast."""
    fitted: Fitted | None = None
    """On the whole history."""
    disturbed: list[Track] = field(default_factory=list)
    """One for each of the job's disturbances."""
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    memory: bytes = b""
    """Its forecasts, for the next retrain."""


def train_model(job: SiteJob, name: str) -> TrainedModel:
    """A fault becomes a warning, and costs only the part in which it happened."""
    settings, timeline, layout = job.settings.forecast, job.timeline, job.layout
    method = forecaster(name, settings)
    remembering = ForecastCache.of(method, job.start.memory.get(name))
    params, trials, search = default_params(method), settings.trials, 0
    if name in job.start.params:
        # Each month searches elsewhere; its few trials would otherwise be the same ones for ever.
        month = abs(timeline.months[-1].ordinal)
        params, trials, search = job.start.params[name], job.start.trials, month
    model = ConfiguredModel(remembering, params, layout.steps, settings.seed)
    warnings: list[str] = []
    faults: list[str] = []

    tuning = Tuning(params)
    with _noting(warnings, f"{name} was not tuned"):
        step = job.settings.staffing.lead_months if settings.tune_for == "deciding-step" else None
        tuning = tune(model, timeline, layout.tuned_at, trials, step, search)
    model = replace(model, params=tuning.params)

    # Earlier errors serve only to set ranges and weights, and the structural range is its own.
    needs_errors = COMBINED in settings.compared or not isinstance(method, Structural)
    warm_up = layout.warm_up if needs_errors else ()
    track = model.track(timeline, [*warm_up, *layout.origins], faults)
    fitted, tables, disturbed = None, {}, []
    if job.live:
        history = timeline.history(len(timeline))
        with _noting(warnings, f"{name} made no forecast"):
            fitted = replace(model, forecaster=method).fit(history)
            track[len(timeline)] = checked_forecast(fitted, history, job.live_steps)
        if isinstance(fitted, FittedTrees) and name in settings.compared:
            with _noting(warnings, f"{name} has no explanation"):
                tables = shap_tables(fitted, history, settings.horizon)
        for change in job.disturbances:
            origins = layout.origins if change.test == "jitter" else ()
            again = model.track(change.timeline, origins, faults)
            again |= model.track(change.timeline, [len(timeline)], faults, job.live_steps)
            disturbed.append(again)
    if faults:
        warnings.append(f"{name} failed in {len(faults)} of its fits, first {faults[0]}.")
    memory = remembering.packed() if job.keep_models else b""
    return TrainedModel(tuning, track, fitted, disturbed, tables, warnings, memory)


def lost_model(job: SiteJob, name: str, fault: Exception) -> TrainedModel:
    """Stands for a model whose training never came back."""
    nothing: list[Track] = [{} for _ in job.disturbances]
    return TrainedModel(Tuning({}), {}, None, nothing, warnings=[f"{name} was lost. {fault}"])


@contextmanager
def _noting(warnings: list[str], outcome: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        warnings.append(f"{outcome}: {cause_of(error)}.")
