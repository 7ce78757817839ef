"""Stage 4: choose each model's parameters, on the months before the origins that use them."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import pandas as pd

from hubplan.core.errors import ServiceError
from hubplan.core.table_spec import TableSpec
from hubplan.forecasting import tuning
from hubplan.forecasting.cache import ForecastCache
from hubplan.forecasting.plugins import Plugin
from hubplan.forecasting.protocol import default_params
from hubplan.forecasting.registry import library_fault
from hubplan.forecasting.rolling import ConfiguredModel, noting
from hubplan.runs.runner import Each, in_turn
from hubplan.runs.stages.features import SiteFeatures

Result = TypeVar("Result")
TUNING = TableSpec(
    "tuning",
    "Each set of parameters that was tried. Trial 0 is the default, or the last version's.",
    "model trial",
    "model origin trial mae:minutes chosen params",
)
NOT_TUNED = TableSpec(
    "not_tuned", "Why no other parameters were tried for a model.", "model", "model reason"
)


@dataclass(frozen=True)
class TunedModel:
    name: str
    tuning: tuning.Tuning
    cache: ForecastCache
    warnings: list[str]

    def configured(self, site: SiteFeatures) -> ConfiguredModel:
        """With a cache of its own, so that a stage which is tried again starts alike."""
        method, seed = site.job.forecaster(self.name), site.job.settings.forecast.seed
        cache, origin = replace(self.cache, used=dict(self.cache.used)), self.tuning.origin
        late = origin if origin > site.origins.first else 0
        return ConfiguredModel(method, self.tuning.params, site.origins.steps, seed, cache, late)


@dataclass(frozen=True)
class TunedSite:
    features: SiteFeatures
    models: dict[str, TunedModel]
    lost: list[str] = field(default_factory=list)
    """A warning for each model whose worker died."""

    def tables(self) -> dict[str, pd.DataFrame]:
        found = {name: one.tuning for name, one in self.models.items()}
        trials = (
            (
                name,
                str(self.features.timeline.months[one.origin - 1]),
                number,
                trial.errors.mean(),
                number == one.chosen,
                json.dumps(trial.params),
            )
            for name, one in found.items()
            for number, trial in enumerate(one.trials)
        )
        reasons = ((name, one.why_not) for name, one in found.items() if one.why_not)
        return {TUNING.name: TUNING.frame(trials), NOT_TUNED.name: NOT_TUNED.frame(reasons)}


def tune(site: SiteFeatures, each: Each = in_turn) -> TunedSite:
    names = {name: name for name in site.job.forecasters}
    return TunedSite(site, *for_each_model(each, tune_model, site, names))


def tune_model(site: SiteFeatures, name: str) -> TunedModel:
    """A fault becomes a warning, and leaves the model with the parameters that it started from."""
    job, method = site.job, site.job.forecaster(name)
    params, trials, search = default_params(method), job.settings.forecast.trials, 0
    if name in job.start.params:
        # Each month searches elsewhere; its few trials would otherwise be the same ones for ever.
        month = abs(site.timeline.months[-1].ordinal)
        params, trials, search = job.start.params[name], job.start.trials, month
    # A plug-in may read anything, so no fingerprint can vouch for its earlier forecasts.
    cache = ForecastCache.unpacked(
        None if isinstance(method, Plugin) else job.start.caches.get(name)
    )
    if not method.tunables:
        return TunedModel(name, tuning.Tuning(params), cache, [])
    origin = site.tuned_at(method)
    found, warnings = tuning.Tuning(params, origin=origin or 0), list[str]()
    if origin and trials > 1 and not library_fault(name):
        with noting(warnings, f"{name} was not tuned"):
            model = replace(TunedModel(name, found, cache, []).configured(site), cache=cache)
            found = tuning.tune(model, site.timeline, origin, trials, site.tuned_step, search)
    why_not = "" if found.trials else _why_not(site, name, origin, trials)
    return TunedModel(name, replace(found, origin=origin or 0, why_not=why_not), cache, warnings)


def _why_not(site: SiteFeatures, name: str, origin: int | None, trials: int) -> str:
    if library_fault(name):
        return "Its library cannot be loaded."
    if (asked := site.job.settings.forecast.trials) < 2:
        return f"Tuning is off: forecast.trials is {asked}."
    if trials < 2:
        return "It keeps the parameters of a model version, which is pinned or gets no new trials."
    if origin is None:
        months = site.job.workload.total.count()
        return f"The history is too short: {months} months leave too few to score a trial on."
    return f"Its trials could not be scored, because {name} failed on the months before."


def for_each_model(
    each: Each, work: Callable[..., Result], site: SiteFeatures, models: Mapping[str, Any]
) -> tuple[dict[str, Result], list[str]]:
    """Each model's result, and a warning for each whose worker died."""
    slow_first = sorted(models, key=lambda name: -len(site.job.forecaster(name).tunables))
    results = each(work, [(site, models[name]) for name in slow_first])
    done, lost = {}, []
    for name in models:
        if isinstance(result := results[slow_first.index(name)], ServiceError):
            lost.append(f"{name} was lost. {result}")
        else:
            done[name] = result
    return done, lost
