"""Stage 5: backtest each model, forecast with it, and fit its range and its weight in the blend."""

import io
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from pydantic_core import to_jsonable_python

from hubplan.backtesting.origins import Backtest
from hubplan.core.arrays import Floats
from hubplan.core.errors import InputError
from hubplan.forecasting.calibration import Calibration, at_origin, calibrations
from hubplan.forecasting.combined import COMBINED, MONTHS_TO_COMBINE
from hubplan.forecasting.events import EventEffect
from hubplan.forecasting.month_so_far import MonthSoFar
from hubplan.forecasting.protocol import Decomposable, Description, Explainable, Fitted, Storable
from hubplan.forecasting.registry import library_fault
from hubplan.forecasting.rolling import Track, checked_forecast, noting
from hubplan.runs.runner import Each, Parcel, in_turn
from hubplan.runs.stages.features import SiteFeatures
from hubplan.runs.stages.tune import TunedModel, TunedSite, for_each_model, tune_model
from hubplan.store.archive import new_zip
from hubplan.store.versions.site_file import (
    HEAD,
    StoredEffect,
    StoredHistory,
    StoredModel,
    StoredSite,
)
from hubplan.tables import safe_name

FALLBACK = "structural"


@dataclass(frozen=True)
class TrainedModel(TunedModel):
    track: Track
    """The warm-up, the backtest and the live forecast."""
    fitted: Parcel[Fitted] | None
    """On the whole history, if it can explain itself."""
    stored: tuple[Description, dict[str, bytes]] | None
    """That fit as a model version keeps it."""
    faults: list[str]


@dataclass(frozen=True)
class TrainedSite:
    tuned: TunedSite
    models: dict[str, TrainedModel]
    calibrations: dict[int, Calibration]
    effects: dict[int, EventEffect]
    months_so_far: dict[int, MonthSoFar | None]
    """All three by origin. An origin of the backtest has an effect only if there are events."""
    recommended: str
    lost: list[str]

    @property
    def features(self) -> SiteFeatures:
        return self.tuned.features

    @property
    def shown(self) -> tuple[str, ...]:
        """The models that get rows: those asked for, and the fallback if it was needed."""
        compared = self.features.job.settings.forecast.compared
        return tuple(dict.fromkeys([*compared, self.recommended]))

    @property
    def tracks(self) -> dict[str, Track]:
        return {name: model.track for name, model in self.models.items()}

    def deciles(self, origin: int, tracks: Mapping[str, Track]) -> dict[str, Floats]:
        """Each model's, with the events put back."""
        deciles = self.without_events(origin, tracks, self.months_so_far[origin])
        effect = self.effects.get(origin)
        return {name: effect.on_total(own) for name, own in deciles.items()} if effect else deciles

    def without_events(
        self, origin: int, tracks: Mapping[str, Track], so_far: MonthSoFar | None
    ) -> dict[str, Floats]:
        deciles = self.calibrations[origin].deciles(at_origin(tracks, origin))
        shown = {name: deciles[name] for name in self.shown if name in deciles}
        return {name: so_far.update(own) for name, own in shown.items()} if so_far else shown

    def backtest(self, tracks: Mapping[str, Track]) -> Backtest:
        """Of the models' own tracks, or of those from a disturbed history."""
        origins, timeline = self.features.origins, self.features.timeline
        by_origin = [self.deciles(origin, tracks) for origin in origins.scored]
        absent = np.full((origins.reach, 9), np.nan)
        deciles = {
            name: np.array([deciles.get(name, absent) for deciles in by_origin])
            for name in self.shown
            if any(name in deciles for deciles in by_origin)
        }
        months = timeline.months[np.array(origins.scored, int) - 1]
        return Backtest(
            months, origins.actual(self.features.job.workload.total.to_numpy(float)), deciles
        )


def train(tuned: TunedSite, each: Each = in_turn) -> TrainedSite:
    site, settings = tuned.features, tuned.features.job.settings.forecast
    models, lost = for_each_model(each, train_model, site, tuned.models)
    tracks = {name: model.track for name, model in models.items()}
    origins = [*site.origins.scored, *([site.live] if site.job.live else [])]
    blend = COMBINED in settings.compared and len(site.history.known) >= MONTHS_TO_COMBINE
    found = calibrations(
        tracks, site.history_at, origins, site.origins.steps, blend, site.job.plugins
    )
    so_far = {
        at: site.month_so_far(site.live_timeline if at == site.live else site.timeline, at)
        for at in origins
    }
    trained = TrainedSite(
        tuned,
        models,
        found,
        _effects(site, so_far),
        so_far,
        settings.recommended,
        [*tuned.lost, *lost],
    )
    if not site.job.live or settings.recommended in trained.deciles(site.live, tracks):
        return trained
    fallback = models.get(FALLBACK) or train_model(site, tune_model(site, FALLBACK))
    if site.live not in fallback.track:
        raise InputError(f"No model could forecast. {' '.join(fallback.warnings)}")
    return replace(trained, models=models | {FALLBACK: fallback}, recommended=FALLBACK)


def _effects(site: SiteFeatures, so_far: dict[int, MonthSoFar | None]) -> dict[int, EventEffect]:
    effects = {}
    for at in site.origins.scored if site.timeline.events else ():
        days = known.days if (known := so_far[at]) else 0
        effects[at] = EventEffect.of(site.timeline, at, site.origins.reach, live=False, days=days)
    if site.job.live:
        effects[site.live] = EventEffect.of(
            site.live_timeline, site.live, site.live_steps, live=True
        )
    return effects


def train_model(site: SiteFeatures, tuned: TunedModel) -> TrainedModel:
    """A fault becomes a warning, and costs only the part in which it happened."""
    job, model, name = site.job, tuned.configured(site), tuned.name
    warnings, faults = list(tuned.warnings), list[str]()
    if name in job.plugins and (fault := job.plugins[name].fault):
        warnings.append(f"{name} made no forecast: {fault}.")
        return TrainedModel(name, tuned.tuning, model.cache, warnings, {}, None, None, faults)
    if fault := library_fault(name):
        return TrainedModel(name, tuned.tuning, model.cache, [fault], {}, None, None, faults)
    # Errors at earlier origins serve only to set ranges and weights.
    alone = getattr(model.forecaster, "has_own_range", False)
    warm_up = (
        () if alone and COMBINED not in job.settings.forecast.compared else site.origins.warm_up
    )
    track = model.track(site.timeline, [*warm_up, *site.origins.scored], faults, site.origins.reach)
    fitted, stored = None, None
    if job.live:
        with noting(warnings, f"{name} made no forecast"):
            fitted = model.fit(history := site.history)
            track[site.live] = checked_forecast(fitted, history, site.live_steps)
    if job.keep_models and isinstance(fitted, Storable):
        with noting(warnings, f"{name} is not in the model version"):
            stored = fitted.dump(safe_name(name))
    kept = Parcel[Fitted](fitted) if isinstance(fitted, Explainable | Decomposable) else None
    return TrainedModel(name, tuned.tuning, model.cache, warnings, track, kept, stored, faults)


def pack_models(trained: TrainedSite) -> bytes:
    """The site's file of a model version."""
    site, job, models = trained.features, trained.features.job, {}
    with new_zip(content := io.BytesIO()) as archive:
        for name, model in trained.models.items():
            cache_file, forecast = f"{safe_name(name)}.memory", model.track.get(site.live)
            described, files = model.stored or (None, {})
            for file, data in (files | {cache_file: model.cache.packed()}).items():
                archive.writestr(file, data)
            models[name] = StoredModel(
                params=dict(model.tuning.params),
                tuned=bool(model.tuning.trials or job.start.params.get(name)),
                fitted=described,
                median=forecast.median.tolist() if forecast else None,
                memory=cache_file,
            )
        calibration, so_far = trained.calibrations[site.live], trained.months_so_far[site.live]
        head = StoredSite(
            site=job.workload.site,
            settings=job.settings.forecast,
            shown=trained.shown,
            recommended=trained.recommended,
            tuned_through=site.tuned_through,
            fitted_steps=site.origins.steps,
            live_steps=site.live_steps,
            history=StoredHistory.of(site.history),
            spreads={name: spread.tolist() for name, spread in calibration.spreads.items()},
            weights=calibration.weights,
            models=models,
            month_so_far=so_far and to_jsonable_python(so_far, fallback=np.ndarray.tolist),
            events=StoredEffect.of(trained.effects[site.live])
            if site.live_timeline.events
            else None,
        )
        archive.writestr(HEAD, head.model_dump_json())
    return content.getvalue()
