"""The steps of one site, in order: train, score, simulate, decide."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from hubplan.backtesting.origins import Backtest
from hubplan.backtesting.score_tables import backtest_tables, cost_differences
from hubplan.backtesting.simulation import simulate
from hubplan.core.arrays import Floats
from hubplan.core.deciles import COLUMNS
from hubplan.core.errors import HubplanError, InputError, SettingsError
from hubplan.core.periods import month_texts
from hubplan.forecasting.registry import models_to_train
from hubplan.planning.forecast import SiteForecast
from hubplan.planning.inputs import PlannerInputs
from hubplan.planning.site_plan import GIVEN, GivenForecast, SitePlan, plan_given, plan_site
from hubplan.results.record import SiteRecord
from hubplan.runs.sites.job import SiteJob, SiteOutcome
from hubplan.runs.sites.train_model import TrainedModel, train_model
from hubplan.runs.sites.train_site import TrainedSite
from hubplan.settings import Settings
from hubplan.store.versions.site_file import pack_site
from hubplan.workload.cleaning.findings import FEWEST_MONTHS_TO_PLAN
from hubplan.workload.site import SiteWorkload


def run_site(job: SiteJob, models: Mapping[str, TrainedModel] | None = None) -> SiteOutcome:
    """Train the models, unless they are given, and go on to the decision. Never raises."""
    try:
        return _run_site(job, models)
    except Exception as error:
        return failed_site(job.workload.site, error)


def reason_for(error: Exception) -> str:
    return str(error) if isinstance(error, HubplanError) else f"An internal fault: {error!r}"


def failed_site(site: str, error: Exception) -> SiteOutcome:
    retryable = not isinstance(error, InputError | SettingsError)
    record = SiteRecord(status="failed", reason=reason_for(error), retryable=retryable)
    return SiteOutcome(site, record, error=error)


def replan_site(
    forecast: SiteForecast, earlier: SiteRecord, inputs: PlannerInputs, settings: Settings
) -> SiteOutcome:
    """The steps after training. Only their tables are returned."""
    workload, model = forecast.workload, forecast.model
    plan = plan_site(forecast, inputs, settings)
    steps = max(settings.forecast.horizon, int(plan.tables["staffing"]["step"].max()))
    tables = {"forecast": _forecast_table(forecast.months[:steps], forecast.deciles)}
    flows = forecast.flows.iloc[:steps]
    tables["flow_forecast"] = pd.DataFrame(
        [
            (flow, str(month), step, minutes)
            for flow in flows
            for step, (month, minutes) in enumerate(flows[flow].items(), start=1)
        ],
        columns=["flow", "month", "step", "p50"],
    )
    tables |= _judge(workload, forecast.backtest, model, inputs, settings)
    record = earlier.model_copy(update={"model": model, "origin": str(forecast.origin)})
    return replace(_planned(workload.site, record, plan, tables), forecast=forecast)


def staff_site(forecast: GivenForecast, inputs: PlannerInputs, settings: Settings) -> SiteOutcome:
    months = pd.period_range(forecast.first_month, periods=len(forecast.demand))
    tables = {"forecast": _forecast_table(months, {GIVEN: forecast.demand.deciles})}
    record = SiteRecord(status="done", model=GIVEN, origin=str(forecast.first_month - 1))
    return _planned(forecast.site, record, plan_given(forecast, inputs, settings), tables)


def _run_site(job: SiteJob, models: Mapping[str, TrainedModel] | None) -> SiteOutcome:
    _refuse_short_history(job)
    names = models_to_train(job.settings.forecast)
    trained = TrainedSite.of(job, models or {name: train_model(job, name) for name in names})
    warnings, stored = [*job.start.notes, *trained.warnings], b""
    if job.keep_models:
        try:
            stored = pack_site(trained)
        except Exception as error:
            warnings.append(f"Its models are not in the model version: {error!r}.")
    record = SiteRecord(status="done", model=trained.recommended, training_warnings=warnings)
    if job.live:
        outcome = replan_site(trained.forecast(), record, job.inputs, job.settings)
    else:
        scored = _judge(
            job.workload, trained.backtest(), trained.recommended, job.inputs, job.settings
        )
        outcome = SiteOutcome(job.workload.site, record, scored)
    return replace(outcome, tables=outcome.tables | trained.tables(), models=stored)


def _refuse_short_history(job: SiteJob) -> None:
    months, settings = job.workload.total.count(), job.settings
    if months >= FEWEST_MONTHS_TO_PLAN and (job.live or job.layout.origins):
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


def _judge(
    workload: SiteWorkload,
    backtest: Backtest,
    model: str,
    inputs: PlannerInputs,
    settings: Settings,
) -> dict[str, pd.DataFrame]:
    tables = backtest_tables(backtest, settings.forecast.horizon, model, inputs.benchmark)
    tables |= simulate(workload, backtest, inputs.inline(settings), inputs.benchmark)
    paths, strategy = tables["backtest_staffing"], settings.staffing.strategy
    return tables | {"cost_differences": cost_differences(paths, model, strategy)}


def _planned(
    site: str, record: SiteRecord, plan: SitePlan, tables: dict[str, pd.DataFrame]
) -> SiteOutcome:
    found = {"decision": plan.decision, "alerts": plan.alerts, "planning_warnings": plan.warnings}
    return SiteOutcome(site, record.model_copy(update=found), tables | plan.tables)


def _forecast_table(months: pd.PeriodIndex, deciles: Mapping[str, Floats]) -> pd.DataFrame:
    steps = range(len(months))
    texts = month_texts(months.asi8)
    rows = [
        (name, texts[at], at + 1, *values[at]) for name, values in deciles.items() for at in steps
    ]
    return pd.DataFrame(rows, columns=["model", "month", "step", *COLUMNS])
