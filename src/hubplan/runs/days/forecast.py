"""Stages 3 to 6 by day: features, tune, train and explain.

A site's models run in turn in one process, where they share the Bayesian model's earlier fits.
"""

import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from hubplan.backtesting.days import DAYS_SCORED, day_origins
from hubplan.core.arrays import Floats
from hubplan.core.errors import InputError
from hubplan.core.phrasing import counted, hours, listing
from hubplan.explain import jitter
from hubplan.explain.shap_values import shap_tables
from hubplan.features.days.history import MIN_DAYS, DayTimeline
from hubplan.features.history import TooLittleHistoryError
from hubplan.forecasting.days import registry
from hubplan.forecasting.days.events import DayEventEffect
from hubplan.forecasting.days.protocol import DayForecast, FittedDays, require_days
from hubplan.forecasting.days.rolling import ConfiguredDayModel, DayTrack, checked_days, with_blend
from hubplan.forecasting.protocol import Explainable, default_params
from hubplan.forecasting.registry import library_fault
from hubplan.forecasting.rolling import noting
from hubplan.planning.weeks.people import WEEKDAYS
from hubplan.runs.days.job import DayJob
from hubplan.runs.runner import Each, in_turn
from hubplan.runs.stages.tune import TUNING
from hubplan.tables.names import quoted

JITTERED_ORIGINS = 2
RECENT_DAYS = 91


@dataclass(frozen=True)
class DaySite:
    """A site on its way through the stages. Each adds its own fields."""

    job: DayJob
    timeline: DayTimeline
    origins: list[int]
    warnings: list[str]
    models: dict[str, ConfiguredDayModel] = field(default_factory=dict)
    tracks: dict[str, DayTrack] = field(default_factory=dict)
    """The backtest and the live forecast, without events."""
    fitted: dict[str, FittedDays] = field(default_factory=dict)
    """On the whole history."""
    effects: dict[int, DayEventEffect] = field(default_factory=dict)
    """By origin. One of the backtest has an effect only if an event had begun."""
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)

    @property
    def live(self) -> int:
        return len(self.timeline)

    @property
    def steps(self) -> int:
        """Of the backtest."""
        return 7 * self.job.settings.weeks.horizon

    def forecasts(self, origin: int) -> dict[str, DayForecast]:
        """Of every model that ran, and their blend, with the events put back."""
        made, effect = with_blend(self.tracks, origin), self.effects.get(origin)
        return {name: effect.on_total(one) if effect else one for name, one in made.items()}


def features(job: DayJob, each: Each = in_turn) -> DaySite:
    days, settings = job.workload, job.settings
    lay_out = DayTimeline.of_weeks if days.weekly else DayTimeline.of
    timeline = lay_out(days.minutes, settings.calendar, settings.data.one_off_months, job.drivers)
    timeline = timeline.with_events(job.events, settings.calendar)
    origins = day_origins(timeline, settings.weeks)
    try:
        require_days(timeline.history(len(timeline)), MIN_DAYS)
    except TooLittleHistoryError as error:
        raise InputError(
            f"Site {quoted(days.site)} has too short a history: {error}. Export at least eight "
            "weeks, besides any days that are left out."
        ) from None
    if not (origins or job.team):
        months = settings.weeks.history_months
        needed = f"{months} months (weeks.history_months)" if months else "eight weeks"
        raise InputError(
            f"Site {quoted(days.site)} has {counted(len(timeline), 'day')}, and a backtest needs "
            f"a week more than {needed}. Export a longer history."
        )
    return DaySite(job, timeline, origins, [*job.warnings, *_warnings(job, timeline, origins)])


def _warnings(job: DayJob, timeline: DayTimeline, origins: list[int]) -> Iterator[str]:
    if len(origins) < (wanted := job.settings.weeks.origins):
        yield (
            f"The history allows {len(origins)} of the {wanted} backtest origins, so there is less "
            "evidence than usual."
        )
    total = timeline.recorded.sum(axis=1)[-RECENT_DAYS:]
    recent = timeline.calendar[len(timeline) - len(total) : len(timeline)]
    off = recent.closed & ~recent.in_working_week & (total > 0)
    if off.any() and not timeline.weekly:
        names = listing(WEEKDAYS[day] for day in np.unique(recent.weekday[off]))
        yield (
            f"The last {len(total)} days have {hours(total[off].sum())} of work "
            f"({total[off].sum() / np.nansum(total):.1%}) on {names}, outside "
            "calendar.working_week. Those days are forecast as zero, so nobody is planned for that "
            "work. Add them to calendar.working_week, or date the work on the day that it is done."
        )
    if not job.team:
        return
    if (unknown := np.isnan(total)).any():
        yield (
            f"Of the last {len(total)} days, {unknown.sum()} have no data, most recently "
            f"{recent.dates[unknown][-1]}. They count as unknown, not as zero."
        )
    if len(timeline) < 364:
        yield f"With {len(timeline) // 7} weeks of history, the forecast knows no yearly season."


def tune(site: DaySite, each: Each = in_turn) -> DaySite:
    """On the days before the backtest's first origin. A fault leaves a model its defaults."""
    settings, until = site.job.settings.forecast, min(site.origins, default=site.live)
    day = str(site.timeline.dates[until - 1])
    models, warnings, rows = {}, list(site.warnings), list[tuple[object, ...]]()
    for name in registry.trained_by_day(settings):
        if fault := library_fault(name):
            warnings.append(fault)
            continue
        method = registry.DAY_FORECASTERS[name]
        models[name] = model = ConfiguredDayModel(method, default_params(method), settings.seed)
        with noting(warnings, f"{name} was not tuned"):
            found = model.tuned(site.timeline, until, settings.trials)
            models[name] = replace(model, params=found.params)
            rows += [
                (name, day, at, one.errors.mean(), at == found.chosen, json.dumps(one.params))
                for at, one in enumerate(found.trials)
            ]
    return replace(site, models=models, warnings=warnings, tables={TUNING.name: TUNING.frame(rows)})


def train(site: DaySite, each: Each = in_turn) -> DaySite:
    timeline, steps, warnings = site.timeline, site.job.live_steps, list(site.warnings)
    history, tracks, fitted = timeline.history(site.live), {}, {}
    for name, model in site.models.items():
        faults: list[str] = []
        tracks[name] = model.track(timeline, site.origins, faults, site.steps)
        if faults:
            warnings.append(f"{name} failed in {len(faults)} of its fits, first {faults[0]}.")
        if steps:
            with noting(warnings, f"{name} made no forecast"), suppress(TooLittleHistoryError):
                fitted[name] = model.fit(history)
                tracks[name][site.live] = checked_days(fitted[name], history, steps)
    effects = {
        origin: DayEventEffect.of(timeline, origin, site.steps, live=False)
        for origin in site.origins
        if timeline.begun(origin) and origin in tracks["structural"]
    }
    if steps:
        effects[site.live] = DayEventEffect.of(timeline, site.live, steps, live=True)
    return replace(site, tracks=tracks, fitted=fitted, effects=effects, warnings=warnings)


def explain(site: DaySite, each: Each = in_turn) -> DaySite:
    """SHAP and the jitter test. The models see only the total, so there is no mix test."""
    if not site.job.team:
        return site
    tables, warnings = dict(site.tables), list(site.warnings)
    for name, fitted in site.fitted.items():
        with noting(warnings, f"{name} has no explanation"):
            if isinstance(fitted, Explainable):
                history = site.timeline.history(site.live)
                tables |= shap_tables(name, fitted, history, site.job.live_steps)
    if site.origins and not site.timeline.weekly:
        tables[jitter.JITTER.name] = _jitter(site)
    return replace(site, tables=tables, warnings=warnings)


def _jitter(site: DaySite) -> pd.DataFrame:
    """Hundreds of noisy days average out, so one repeat at the latest origins will do."""
    settings, origins = site.job.settings, site.origins[-JITTERED_ORIGINS:]
    rules, days = settings.explain, min(DAYS_SCORED, site.steps)
    if "jitter_repeats" not in rules.model_fields_set:
        rules = rules.model_copy(update={"jitter_repeats": 1})
    cases = [(0.0, site)]
    for change in jitter.jitters(site.timeline, rules, settings.forecast.seed):
        noisy, models = change.of(site.timeline), site.models.items()
        tracks = {name: model.track(noisy, origins, [], site.steps) for name, model in models}
        cases.append((change.size, replace(site, tracks=tracks)))
    medians: dict[tuple[str, float], list[Floats]] = {}
    for noise, case in cases:
        made = [case.forecasts(origin) for origin in origins]
        for name in registry.compared_by_day(settings.forecast):
            if all(name in one for one in made):
                by_origin = np.array([one[name].median[:days] for one in made])
                medians.setdefault((name, noise), []).append(by_origin)
    actual = np.append(site.timeline.recorded.sum(axis=1), np.full(days, np.nan))
    return jitter.jitter_table(medians, np.array([actual[at : at + days] for at in origins]))
