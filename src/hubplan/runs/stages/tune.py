"""Stage 4: choose each model's parameters, on the months before the backtest."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import pandas as pd

from hubplan.core.errors import ServiceError
from hubplan.core.table_spec import TableSpec
from hubplan.forecasting import tuning
from hubplan.forecasting.cache import ForecastCache
from hubplan.forecasting.registry import forecaster, models_to_train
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


@dataclass(frozen=True)
class TunedModel:
    name: str
    tuning: tuning.Tuning
    cache: ForecastCache
    warnings: list[str]

    def configured(self, site: SiteFeatures) -> ConfiguredModel:
        """With a cache of its own, so that a stage which is tried again starts alike."""
        settings = site.job.settings.forecast
        cache = replace(self.cache, used=dict(self.cache.used))
        method = forecaster(self.name, settings)
        return ConfiguredModel(method, self.tuning.params, site.origins.steps, settings.seed, cache)


@dataclass(frozen=True)
class TunedSite:
    features: SiteFeatures
    models: dict[str, TunedModel]
    lost: list[str] = field(default_factory=list)
    """A warning for each model whose worker died."""

    def table(self) -> pd.DataFrame:
        origin = self.features.tuned_through
        return TUNING.frame(
            (
                name,
                origin,
                at,
                trial.errors.mean(),
                at == one.tuning.chosen,
                json.dumps(trial.params),
            )
            for name, one in self.models.items()
            for at, trial in enumerate(one.tuning.trials)
        )


def tune(site: SiteFeatures, each: Each = in_turn) -> TunedSite:
    names = models_to_train(site.job.settings.forecast)
    return TunedSite(site, *for_each_model(each, tune_model, site, {name: name for name in names}))


def tune_model(site: SiteFeatures, name: str) -> TunedModel:
    """A fault becomes a warning, and leaves the model with the parameters that it started from."""
    job, settings = site.job, site.job.settings.forecast
    params, trials, search = tuning.default_params(forecaster(name, settings)), settings.trials, 0
    if name in job.start.params:
        # Each month searches elsewhere; its few trials would otherwise be the same ones for ever.
        month = abs(site.timeline.months[-1].ordinal)
        params, trials, search = job.start.params[name], job.start.trials, month
    cache = ForecastCache.unpacked(job.start.caches.get(name))
    untuned = TunedModel(name, tuning.Tuning(params), cache, [])
    with noting(untuned.warnings, f"{name} was not tuned"):
        model = replace(untuned.configured(site), cache=cache)
        step = job.settings.staffing.lead_months if settings.tune_for == "deciding-step" else None
        found = tuning.tune(model, site.timeline, site.origins.tuned_at, trials, step, search)
        return replace(untuned, tuning=found)
    return untuned


def for_each_model(
    each: Each, work: Callable[..., Result], site: SiteFeatures, models: Mapping[str, Any]
) -> tuple[dict[str, Result], list[str]]:
    """Each model's result, and a warning for each whose worker died."""
    settings = site.job.settings.forecast
    slow_first = sorted(models, key=lambda name: -len(forecaster(name, settings).tunables))
    results = each(work, [(site, models[name]) for name in slow_first])
    done, lost = {}, []
    for name in models:
        if isinstance(result := results[slow_first.index(name)], ServiceError):
            lost.append(f"{name} was lost. {result}")
        else:
            done[name] = result
    return done, lost
