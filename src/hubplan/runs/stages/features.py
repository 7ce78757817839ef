"""Stage 3: lay out a site's history, calendar, drivers and events, and find what is in doubt."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Self

import numpy as np
import pandas as pd

from hubplan.backtesting.origins import Origins
from hubplan.core.errors import InputError
from hubplan.features.days.history import DayTimeline
from hubplan.features.events import on_days, undone
from hubplan.features.history import MAX_STEPS, History, Timeline, TooLittleHistoryError
from hubplan.features.sets import FEATURE_TABLES, feature_table
from hubplan.forecasting.month_so_far import MonthSoFar
from hubplan.forecasting.protocol import Forecaster
from hubplan.forecasting.tuning import MONTHS_TO_TUNE, first_origin
from hubplan.planning.events import events_to_train
from hubplan.planning.readings import (
    HistoryDoubt,
    HistoryReading,
    as_read,
    history_doubts,
    month_so_far_doubt,
)
from hubplan.planning.site_plan import FEWEST_LIVE_STEPS, steps_needed
from hubplan.runs.job import SiteJob
from hubplan.runs.runner import Each, in_turn
from hubplan.tables.names import quoted
from hubplan.workload.cleaning.findings import FEWEST_MONTHS_TO_PLAN


@dataclass(frozen=True)
class SiteFeatures:
    """What a site's models learn from. `timeline.history` cuts it at each origin."""

    job: SiteJob
    timeline: Timeline
    """With the planner's events taken out. The backtest sees only this."""
    origins: Origins
    live_steps: int
    """How far the live forecast reaches."""
    doubts: Sequence[HistoryDoubt] = ()
    """They are found with the whole history in view, so only the live forecast may heed them."""
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, job: SiteJob) -> Self:
        settings, timeline = job.settings, _timeline(job, [])
        origins = Origins.of(job.workload.total.to_numpy(float), settings)
        steps = max(steps_needed(timeline.months[-1], settings), origins.steps, FEWEST_LIVE_STEPS)
        return cls(job, timeline, origins, min(steps, MAX_STEPS))

    def with_doubts(self) -> Self:
        site = replace(self, doubts=history_doubts(self.job.workload, partial(_timeline, self.job)))
        so_far = site.month_so_far(site.live_timeline, site.live)
        doubt = so_far and month_so_far_doubt(so_far, self.timeline.months[-1] + 1)
        return replace(site, doubts=[*site.doubts, doubt]) if doubt else site

    def days_of(self, timeline: Timeline) -> DayTimeline | None:
        """The site's days, with the events of `timeline` taken out."""
        if (days := self.job.workload.days) is None:
            return None
        settings = self.job.settings
        events = on_days(timeline.events, days.index, settings.calendar)
        flows = undone(days.reindex(columns=timeline.flow_names, fill_value=0.0).to_numpy(), events)
        for one in (one for one in events if one.event.action == "ignore"):
            flows[one.cover > 0] = np.nan
        minutes = pd.DataFrame(flows * ~timeline.stopped, days.index, list(timeline.flow_names))
        return DayTimeline.of(
            minutes, settings.calendar, settings.data.one_off_months, self.job.drivers
        )

    def month_so_far(self, timeline: Timeline, origin: int) -> MonthSoFar | None:
        """At the live origin all its days count; at an earlier one, `backtest.known_days`."""
        workload, settings = self.job.workload, self.job.settings
        days = (workload.seen_until - workload.minutes.index[-1].end_time.date()).days
        steps = self.live_steps if origin == self.live else self.origins.reach
        if origin != self.live and settings.backtest.known_days is not None:
            days = settings.backtest.known_days
        if not days or (record := self.days_of(timeline)) is None:
            return None
        return MonthSoFar.of(timeline.history(origin), record, days, steps, settings.forecast.seed)

    @property
    def live(self) -> int:
        """The origin of the live forecast."""
        return len(self.timeline)

    @cached_property
    def live_timeline(self) -> Timeline:
        """Under the likelier reading of each doubt."""
        return _timeline(self.job, [doubt.taken for doubt in self.doubts])

    def read_otherwise(self, doubt: HistoryDoubt) -> Timeline:
        readings = [one.other if one is doubt else one.taken for one in self.doubts]
        return _timeline(self.job, list(filter(None, readings)))

    def history_at(self, origin: int) -> History:
        live = self.job.live and origin == self.live
        return (self.live_timeline if live else self.timeline).history(origin)

    @property
    def history(self) -> History:
        return self.history_at(self.live)

    @property
    def tuned_step(self) -> int | None:
        settings = self.job.settings
        deciding = settings.forecast.tune_for == "deciding-step"
        return settings.staffing.lead_months if deciding else None

    def tuned_at(self, model: Forecaster) -> int | None:
        """The backtest's first origin that is not too early, or failing that the live one."""
        origins = list(self.origins.scored)
        if self.job.live and self.job.workload.total.count() >= MONTHS_TO_TUNE:
            origins.append(self.live)
        return first_origin(model, self.timeline, origins, self.tuned_step)

    @property
    def tuned_through(self) -> str:
        """The last month that any model's tuning may see."""
        origins = [self.tuned_at(one) for one in self.job.forecasters.values() if one.tunables]
        return str(self.timeline.months[max([self.origins.first, *filter(None, origins)]) - 1])


def features(job: SiteJob, each: Each = in_turn) -> SiteFeatures:
    site = SiteFeatures.of(job)
    _refuse_short_history(site)
    if job.live:
        site = site.with_doubts()
        site = replace(site, tables=_tables(site))
    return replace(site, warnings=list(_warnings(site)))


def _timeline(job: SiteJob, readings: Sequence[HistoryReading]) -> Timeline:
    settings = job.settings
    workload, events = as_read(
        job.workload, events_to_train(settings, job.inputs, job.workload), readings
    )
    one_offs = settings.data.one_off_months
    return Timeline.of(workload, settings.calendar, one_offs, job.drivers, events)


def _refuse_short_history(site: SiteFeatures) -> None:
    job = site.job
    months, settings = job.workload.total.count(), job.settings
    if months >= FEWEST_MONTHS_TO_PLAN and (job.live or site.origins.scored):
        return
    if job.live:
        needed = FEWEST_MONTHS_TO_PLAN
        advice = " If the site is new, give `hubplan staff` a forecast of your own until then."
    elif settings.backtest.history:
        needed, advice = settings.backtest.history + 1, ""
    else:
        needed, advice = FEWEST_MONTHS_TO_PLAN + settings.staffing.lead_months, ""
    raise InputError(
        f"Site {job.workload.site!r} has too few months: {months}, of the {needed} needed. Export "
        f"a longer history.{advice}"
    )


def _tables(site: SiteFeatures) -> dict[str, pd.DataFrame]:
    """The rows of each set of features that a model can learn from."""
    models, history, tables = site.job.forecasters.values(), site.history, {}
    used = {
        getattr(one, "features", None) for one in models if len(history.known) >= one.min_months
    }
    for name in sorted(FEATURE_TABLES.keys() & used):
        with suppress(TooLittleHistoryError):
            tables[FEATURE_TABLES[name].name] = feature_table(name, history, site.origins.steps)
    return tables


def _warnings(site: SiteFeatures) -> Iterator[str]:
    job = site.job
    if (count := len(site.origins.scored)) < job.settings.backtest.origins:
        yield (
            f"The history allows {count} of the {job.settings.backtest.origins} backtest "
            "origins, so there is less evidence than usual."
        )
    if job.live and job.settings.forecast.drivers:
        yield from _driver_warnings(site)


def _driver_warnings(site: SiteFeatures) -> Iterator[str]:
    """A driver that stops is held, which can take all growth out of the forecast."""
    if (drivers := site.job.drivers) is None:
        yield "forecast.drivers has no rows for this site, so no driver is used."
        return
    origin = site.timeline.months[-1]
    known = drivers.figures_at(origin)
    for name in drivers.values:
        if name not in known:
            yield (
                f"The driver {quoted(name)} is not used: it has no figure for a month up to "
                f"{origin} that was known by then. Add its history."
            )
        elif (last := known[name].last_valid_index()) < (end := origin + site.origins.reach):
            yield (
                f"The driver {quoted(name)} has no figure after {last} that was known by the end "
                f"of {origin}, so the forecast takes it to stay level. Give it up to {end}."
            )
