"""Stage 6: SHAP, the jitter and mix tests, each doubt's other reading, and the blend's parts."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import pandas as pd

from hubplan.core.arrays import Floats
from hubplan.core.deciles import MEDIAN
from hubplan.core.table_spec import TableSpec
from hubplan.explain import jitter
from hubplan.explain.shap_values import SHAP_TABLES, shap_tables
from hubplan.forecasting.events import EventEffect
from hubplan.forecasting.protocol import Decomposable, Explainable
from hubplan.forecasting.rolling import Track, noting
from hubplan.planning.forecast import ForecastDoubt, Supposition
from hubplan.planning.readings import HistoryDoubt
from hubplan.runs.runner import Each, in_turn
from hubplan.runs.stages.features import SiteFeatures
from hubplan.runs.stages.train import FALLBACK, TrainedModel, TrainedSite
from hubplan.runs.stages.tune import for_each_model

WEIGHTS = TableSpec(
    "weights",
    "The members' weights in `combined` at each origin.",
    "origin member",
    "origin member weight:share",
)
MEMBERS = TableSpec(
    "members",
    "The forecasts that `combined` blends.",
    "member month",
    "member weight:share month step p50:minutes",
)
COMPONENTS = TableSpec(
    "forecast_components",
    "The structural model's median, split into level, trend, season and the rest.",
    "month component",
    "month step component minutes:minutes",
)


@dataclass(frozen=True)
class ExplainedModel:
    model: TrainedModel
    """With the warnings, faults and cached forecasts of this stage added."""
    disturbed: list[Track]
    """One for each disturbance."""
    otherwise: list[Track]
    """The live forecast under the other reading of each doubt."""
    tables: dict[str, pd.DataFrame]


@dataclass(frozen=True)
class ExplainedSite:
    trained: TrainedSite
    tables: dict[str, pd.DataFrame]
    """The evidence that no change of staffing inputs can alter."""
    stress: tuple[jitter.StressCase, ...] = ()
    doubts: tuple[ForecastDoubt, ...] = ()


def explain(trained: TrainedSite, each: Each = in_turn) -> ExplainedSite:
    site = trained.features
    weights = WEIGHTS.frame(
        (str(site.timeline.months[origin - 1]), *member)
        for origin, calibration in trained.calibrations.items()
        for member in calibration.weights.items()
    )
    tables = trained.tuned.tables() | {WEIGHTS.name: weights}
    if not site.job.live:
        return ExplainedSite(trained, tables)
    running = {name: model for name, model in trained.models.items() if model.track}
    explained, lost = for_each_model(each, explain_model, site, running)
    models = trained.models | {name: one.model for name, one in explained.items()}
    trained = replace(trained, models=models, lost=[*trained.lost, *lost])
    disturbed = [
        (change, {name: one.disturbed[number] for name, one in explained.items()})
        for number, change in enumerate(_disturbances(site))
    ]
    tables[jitter.JITTER.name] = _jitter(trained, disturbed)
    tables[MEMBERS.name] = MEMBERS.frame(_members(trained))
    for spec in (COMPONENTS, *SHAP_TABLES):
        parts = [one.tables[spec.name] for one in explained.values() if spec.name in one.tables]
        tables[spec.name] = pd.concat(parts) if parts else spec.frame()

    undisturbed = trained.deciles(site.live, trained.tracks)
    stress = tuple(
        jitter.StressCase(name, change.test, change.size, change.label, deciles)
        for change, tracks in disturbed
        for name, deciles in trained.deciles(site.live, tracks).items()
        if name in undisturbed
    )
    doubts = tuple(
        _doubt(trained, doubt, {name: one.otherwise[number] for name, one in explained.items()})
        for number, doubt in enumerate(site.doubts)
    )
    return ExplainedSite(trained, tables | site.tables, stress, doubts)


def explain_model(site: SiteFeatures, trained: TrainedModel) -> ExplainedModel:
    settings, name, model = site.job.settings.forecast, trained.name, trained.configured(site)
    warnings, faults = list(trained.warnings), list(trained.faults)
    fitted, disturbed = trained.fitted and trained.fitted.value, []
    tables: dict[str, pd.DataFrame] = {}
    with noting(warnings, f"{name} has no explanation"):
        if isinstance(fitted, Explainable) and name in settings.compared:
            tables |= shap_tables(name, fitted, site.history, settings.horizon)
        if isinstance(fitted, Decomposable) and site.live in trained.track:
            split = fitted.components(site.history, site.live_steps)
            tables[COMPONENTS.name] = COMPONENTS.frame(
                (month, step, component, minutes[step - 1])
                for month, step in _steps(site)
                for component, minutes in split.items()
            )
    for change in _disturbances(site):
        origins = site.origins.scored if change.test == "jitter" else ()
        live = model.track(change.of(site.live_timeline), [site.live], faults, site.live_steps)
        again = model.track(change.of(site.timeline), origins, faults, site.origins.reach)
        disturbed.append(again | live)
    otherwise = [
        model.track(
            site.read_otherwise(doubt), [site.live] if doubt.other else [], faults, site.live_steps
        )
        for doubt in site.doubts
    ]
    grown = replace(trained, cache=model.cache, warnings=warnings, faults=faults)
    return ExplainedModel(grown, disturbed, otherwise, tables)


def _disturbances(site: SiteFeatures) -> Iterator[jitter.Disturbance]:
    settings = site.job.settings
    return jitter.disturbances(site.live_timeline, settings.explain, settings.forecast.seed)


def _doubt(trained: TrainedSite, doubt: HistoryDoubt, tracks: dict[str, Track]) -> ForecastDoubt:
    site = trained.features
    taken = Supposition(supposes=doubt.taken.supposes, line=doubt.taken.line)
    timeline = site.read_otherwise(doubt)
    bare = trained.without_events(site.live, tracks, site.month_so_far(timeline, site.live))
    # With fewer months the blend may not run, but the doubt must still get its answer.
    if not doubt.other or (stand_in := bare.get(FALLBACK, next(iter(bare.values()), None))) is None:
        return ForecastDoubt(kind=doubt.kind, noticed=doubt.noticed, taken=taken)
    bare = {name: bare.get(name, stand_in) for name in trained.shown}
    effect = EventEffect.of(timeline, site.live, site.live_steps, live=True)
    flows = effect.by_flow(bare[trained.recommended][:, MEDIAN])
    return ForecastDoubt(
        kind=doubt.kind,
        noticed=doubt.noticed,
        taken=taken,
        other=Supposition(supposes=doubt.other.supposes, line=doubt.other.line),
        deciles={name: effect.on_total(own).tolist() for name, own in bare.items()},
        flows=dict(zip(timeline.flow_names, flows.T.tolist(), strict=True)),
    )


def _steps(site: SiteFeatures) -> list[tuple[str, int]]:
    steps = range(1, site.job.settings.forecast.horizon + 1)
    return [(str(site.timeline.months[-1] + step), step) for step in steps]


def _members(trained: TrainedSite) -> Iterator[tuple[object, ...]]:
    site = trained.features
    for name, weight in trained.calibrations[site.live].weights.items():
        median = trained.models[name].track[site.live].median
        yield from ((name, weight, month, step, median[step - 1]) for month, step in _steps(site))


def _jitter(
    trained: TrainedSite, disturbed: list[tuple[jitter.Disturbance, dict[str, Track]]]
) -> pd.DataFrame:
    horizon = trained.features.job.settings.forecast.horizon
    noisy = [(change.size, tracks) for change, tracks in disturbed if change.test == "jitter"]
    medians: dict[tuple[str, float], list[Floats]] = {}
    for noise, tracks in [(0.0, trained.tracks), *noisy]:
        backtest = trained.backtest(tracks)
        for model, deciles in backtest.deciles.items():
            medians.setdefault((model, noise), []).append(deciles[:, :horizon, MEDIAN])
    return jitter.jitter_table(medians, backtest.actual[:, :horizon])
