"""Stages 7 and 8 by day: plan the weeks, score the backtest, and join the sites into one run."""

from collections.abc import Iterable

import pandas as pd

from hubplan.backtesting.days import day_backtest_tables, decile_rows
from hubplan.core.errors import InputError
from hubplan.core.fingerprint import file_hashes
from hubplan.forecasting.days.protocol import DayForecast
from hubplan.forecasting.days.registry import compared_by_day, recommended_by_day
from hubplan.forecasting.days.rolling import with_blend
from hubplan.planning.weeks.tables import DAY_FORECAST, WEEK_FORECAST
from hubplan.planning.weeks.week_plan import plan_weeks
from hubplan.results.record import Kind, Run, SiteRecord
from hubplan.runs.days.forecast import DaySite
from hubplan.runs.days.inputs import CheckedDays
from hubplan.runs.job import SiteOutcome
from hubplan.runs.runner import Each, in_turn
from hubplan.runs.stages.report import gather
from hubplan.runs.stages.train import FALLBACK
from hubplan.settings import Settings


def optimise(site: DaySite, each: Each = in_turn) -> SiteOutcome:
    job, timeline, warnings = site.job, site.timeline, list(site.warnings)
    model, bare = recommended_by_day(job.settings.forecast), with_blend(site.tracks, site.live)
    if job.team and model not in bare:
        if FALLBACK not in bare:
            raise InputError(f"No model could forecast. {' '.join(warnings)}")
        warnings.append(f"{model} gave no forecast from this history, so the plan uses {FALLBACK}.")
        model = FALLBACK
    shown = dict.fromkeys([*compared_by_day(job.settings.forecast), model])

    def forecasts(origin: int) -> dict[str, DayForecast]:
        made = site.forecasts(origin)
        return {name: made[name] for name in shown if name in made}

    tables = day_backtest_tables(timeline, {origin: forecasts(origin) for origin in site.origins})
    origin = str(job.workload.last_day)
    record = SiteRecord(status="done", model=model, origin=origin, training_warnings=warnings)
    if job.team:
        live, history = forecasts(site.live), timeline.as_recorded(site.live)
        flows = site.effects[site.live].by_flow(bare[model])
        plan = plan_weeks(
            live[model], flows, history, job.team, job.settings, job.events, job.today
        )
        days = pd.concat(decile_rows(one, "date", model=name) for name, one in live.items())
        weeks = pd.concat(
            decile_rows(one.by_week(history), "week", model=name) for name, one in live.items()
        )
        tables |= plan.tables | {
            DAY_FORECAST.name: days[:0] if timeline.weekly else days,
            WEEK_FORECAST.name: weeks[weeks["week"] > origin],
        }
        found = {"weeks": plan.advice, "planning_warnings": plan.warnings}
        record = record.model_copy(update=found)
    return SiteOutcome(job.workload.site, record, tables | site.tables)


def report(
    kind: Kind, settings: Settings, checked: CheckedDays, outcomes: Iterable[SiteOutcome]
) -> Run:
    workload = checked.workload
    tables = {"excluded": workload.excluded, "findings": workload.findings}
    files = workload.files | file_hashes(settings.files(lambda key: key == "weeks.leave"))
    outcomes = [*outcomes, *checked.without_job]
    return gather(kind, settings, outcomes, tables, files, understood=workload.understood)
