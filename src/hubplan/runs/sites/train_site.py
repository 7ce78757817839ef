"""Gather a site's trained models into its backtest, its forecast and their evidence."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hubplan.backtesting.origins import Backtest
from hubplan.core.arrays import Floats
from hubplan.core.deciles import MEDIAN
from hubplan.core.errors import InputError
from hubplan.explain import shap_values
from hubplan.explain.jitter import StressCase, jitter_table
from hubplan.features.sets import feature_table
from hubplan.forecasting.calibration import Calibration, at_origin, calibrations
from hubplan.forecasting.combined import COMBINED, MONTHS_TO_COMBINE
from hubplan.forecasting.flows import split_over_flows
from hubplan.forecasting.rolling import Track
from hubplan.forecasting.structural.components import forecast_components
from hubplan.forecasting.trees.model import FittedTrees
from hubplan.planning.forecast import SiteForecast
from hubplan.runs.sites.job import SiteJob
from hubplan.runs.sites.train_model import TrainedModel, train_model
from hubplan.tables.names import quoted

FALLBACK = "structural"
TUNING_COLUMNS = ["model", "origin", "trial", "mae", "chosen", "params"]
WEIGHT_COLUMNS = ["origin", "member", "weight"]
MEMBER_COLUMNS = ["member", "weight", "month", "step", "p50"]
COMPONENT_COLUMNS = ["month", "step", "component", "minutes"]


@dataclass(frozen=True)
class TrainedSite:
    job: SiteJob
    models: Mapping[str, TrainedModel]
    calibrations: Mapping[int, Calibration]
    shown: tuple[str, ...]
    """The models that get rows: those asked for, and a fallback if one was needed."""
    recommended: str

    @classmethod
    def of(cls, job: SiteJob, models: Mapping[str, TrainedModel]) -> "TrainedSite":
        settings, live = job.settings.forecast, len(job.timeline)
        origins = [*job.layout.origins, *([live] if job.live else [])]
        tracks = {name: model.track for name, model in models.items()}
        months = len(job.timeline.history(live).known)
        blend = COMBINED in settings.compared and months >= MONTHS_TO_COMBINE
        found = calibrations(tracks, job.timeline, origins, job.layout.steps, blend)
        recommended = settings.recommended
        if job.live and recommended not in found[live].deciles(at_origin(tracks, live)):
            models, recommended = _with_fallback(job, models), FALLBACK
        shown = tuple(dict.fromkeys([*settings.compared, recommended]))
        return cls(job, models, found, shown, recommended)

    @property
    def warnings(self) -> list[str]:
        job, wanted = self.job, self.job.settings.forecast.recommended
        warnings = [warning for model in self.models.values() for warning in model.warnings]
        if (count := len(job.layout.origins)) < job.settings.backtest.origins:
            warnings.append(
                f"The history allows {count} of the {job.settings.backtest.origins} backtest "
                "origins, so there is less evidence than usual."
            )
        if job.live and job.settings.forecast.drivers:
            warnings += _driver_warnings(job)
        if self.recommended != wanted:
            months = len(job.timeline.history(len(job.timeline)).known)
            warnings.append(
                f"{wanted} gave no forecast from this history of {months} months, so the simpler "
                f"{self.recommended} model makes the recommendation."
            )
        return warnings

    def backtest(self) -> Backtest:
        layout, timeline = self.job.layout, self.job.timeline
        origins = timeline.months[np.array(layout.origins, int) - 1]
        return Backtest(origins, self._actual(), self._rolled(None))

    def forecast(self) -> SiteForecast:
        job, live = self.job, len(self.job.timeline)
        history, deciles = job.timeline.history(live), self._deciles(live, None)
        split = split_over_flows(history, deciles[self.recommended][:, MEDIAN])
        flows = pd.DataFrame(split, self._months(job.live_steps), list(history.flow_names))
        stress, without_last_month = [], None
        for number, change in enumerate(job.disturbances):
            disturbed = self._deciles(live, number)
            if change.test == "without last month":
                without_last_month = disturbed.get(self.recommended)
            else:
                stress += [
                    StressCase(model, change.test, change.size, change.label, values)
                    for model, values in disturbed.items()
                    if model in deciles
                ]
        return SiteForecast(
            workload=job.workload,
            model=self.recommended,
            deciles=deciles,
            flows=flows.reindex(columns=job.workload.minutes.columns, fill_value=0.0),
            backtest=self.backtest(),
            stress=tuple(stress),
            without_last_month=without_last_month,
        )

    def tables(self) -> dict[str, pd.DataFrame]:
        """The evidence that no change of staffing inputs can alter."""
        months = self.job.timeline.months
        weights = [
            (str(months[origin - 1]), *member)
            for origin, finish in self.calibrations.items()
            for member in finish.weights.items()
        ]
        tables = {
            "tuning": pd.DataFrame(self._trials(), columns=TUNING_COLUMNS),
            "weights": pd.DataFrame(weights, columns=WEIGHT_COLUMNS),
        }
        if self.job.live:
            tables |= {"jitter": self._jitter(), **self._anatomy(), **self._tree_tables()}
        return tables

    def _actual(self) -> Floats:
        return self.job.layout.actual(self.job.timeline.flows.sum(axis=1))

    def _months(self, steps: int) -> pd.PeriodIndex:
        return pd.period_range(self.job.timeline.months[-1] + 1, periods=steps)

    def _tracks(self, disturbance: int | None) -> dict[str, Track]:
        return {
            name: model.track if disturbance is None else model.disturbed[disturbance]
            for name, model in self.models.items()
        }

    def _deciles(self, origin: int, disturbance: int | None) -> dict[str, Floats]:
        deciles = self.calibrations[origin].deciles(at_origin(self._tracks(disturbance), origin))
        return {name: deciles[name] for name in self.shown if name in deciles}

    def _rolled(self, disturbance: int | None) -> dict[str, Floats]:
        by_origin = [self._deciles(origin, disturbance) for origin in self.job.layout.origins]
        absent = np.full((self.job.layout.steps, 9), np.nan)
        return {
            name: np.array([deciles.get(name, absent) for deciles in by_origin])
            for name in self.shown
            if any(name in deciles for deciles in by_origin)
        }

    def _trials(self) -> Iterator[tuple[object, ...]]:
        origin = str(self.job.timeline.months[self.job.layout.tuned_at - 1])
        for name, model in self.models.items():
            for number, trial in enumerate(model.tuning.trials):
                chosen = number == model.tuning.chosen
                yield name, origin, number, trial.errors.mean(), chosen, json.dumps(trial.params)

    def _jitter(self) -> pd.DataFrame:
        horizon = self.job.settings.forecast.horizon
        medians: dict[tuple[str, float], list[Floats]] = {}
        jitters = {
            number: change.size
            for number, change in enumerate(self.job.disturbances)
            if change.test == "jitter"
        }
        for number, noise in [(None, 0.0), *jitters.items()]:
            for model, deciles in self._rolled(number).items():
                medians.setdefault((model, noise), []).append(deciles[:, :horizon, MEDIAN])
        return jitter_table(medians, self._actual()[:, :horizon])

    def _anatomy(self) -> dict[str, pd.DataFrame]:
        """What the structural and the combined forecast are made of."""
        live, horizon = len(self.job.timeline), self.job.settings.forecast.horizon
        steps = [(str(month), step + 1) for step, month in enumerate(self._months(horizon))]
        members = [
            (name, weight, month, step, self.models[name].track[live].median[step - 1])
            for name, weight in self.calibrations[live].weights.items()
            for month, step in steps
        ]
        components = []
        if "structural" in self.models and live in self.models["structural"].track:
            split = forecast_components(self.job.timeline.history(live), self.job.live_steps)
            components = [
                (*at, name, minutes[at[1] - 1]) for at in steps for name, minutes in split.items()
            ]
        return {
            "members": pd.DataFrame(members, columns=MEMBER_COLUMNS),
            "forecast_components": pd.DataFrame(components, columns=COMPONENT_COLUMNS),
        }

    def _tree_tables(self) -> dict[str, pd.DataFrame]:
        tables = {}
        for stem, columns in shap_values.COLUMNS.items():
            parts = [
                model.tables[stem].assign(model=name)[["model", *columns]]
                for name, model in self.models.items()
                if model.tables
            ]
            tables[stem] = pd.concat(parts) if parts else pd.DataFrame(columns=["model", *columns])
        history = self.job.timeline.history(len(self.job.timeline))
        fits = [model.fitted for model in self.models.values()]
        for features in sorted({fit.features for fit in fits if isinstance(fit, FittedTrees)}):
            tables[f"features_{features}"] = feature_table(features, history, self.job.layout.steps)
        return tables


def _with_fallback(job: SiteJob, models: Mapping[str, TrainedModel]) -> dict[str, TrainedModel]:
    fallback = models.get(FALLBACK) or train_model(job, FALLBACK)
    if len(job.timeline) not in fallback.track:
        raise InputError(f"No model could forecast. {' '.join(fallback.warnings)}")
    return {**models, FALLBACK: fallback}


def _driver_warnings(job: SiteJob) -> Iterator[str]:
    """A driver that stops is held, which can take all growth out of the forecast."""
    if job.drivers is None:
        yield "forecast.drivers has no rows for this site, so no driver is used."
        return
    origin = job.timeline.months[-1]
    known = job.drivers.figures_at(origin)
    for name in job.drivers.values:
        if name not in known:
            yield (
                f"The driver {quoted(name)} is not used: it has no figure for a month up to "
                f"{origin} that was known by then. Add its history."
            )
        elif (last := known[name].last_valid_index()) < (end := origin + job.layout.steps):
            yield (
                f"The driver {quoted(name)} has no figure after {last} that was known by the end "
                f"of {origin}, so the forecast takes it to stay level. Give it up to {end}."
            )
