"""Stage 7: find the cheapest team, and price the backtest's advice. `replan` enters here."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import pandas as pd

from hubplan.backtesting.origins import Backtest
from hubplan.backtesting.score_tables import backtest_tables, cost_differences
from hubplan.backtesting.simulation import simulate
from hubplan.core.arrays import Floats
from hubplan.core.deciles import DECILES_LAYOUT, MEDIAN
from hubplan.core.periods import month_texts
from hubplan.core.phrasing import day_name, hours
from hubplan.core.table_spec import TableSpec
from hubplan.explain.causes import model_causes
from hubplan.forecasting.combined import COMBINED
from hubplan.forecasting.month_so_far import day_shares
from hubplan.forecasting.registry import library_fault
from hubplan.forecasting.structural.components import forecast_components
from hubplan.planning.as_worked import as_worked, payroll_tables, starting_as_it_was
from hubplan.planning.events import events_to_train
from hubplan.planning.forecast import SiteForecast
from hubplan.planning.inputs import PlannerInputs
from hubplan.planning.site_plan import GIVEN, GivenForecast, SitePlan, plan_given, plan_site
from hubplan.results.record import SiteRecord
from hubplan.runs.borrowing import about_borrowing
from hubplan.runs.job import SiteOutcome, planning_fingerprint
from hubplan.runs.runner import Each, in_turn
from hubplan.runs.stages.explain import ExplainedSite
from hubplan.runs.stages.train import TrainedSite, pack_models
from hubplan.settings import Settings
from hubplan.workload.site import SiteWorkload

FORECAST = TableSpec(
    "forecast",
    "Each model's forecast, before any adjustment.",
    "model month",
    f"model month step {DECILES_LAYOUT}",
)
FLOW_FORECAST = TableSpec(
    "flow_forecast",
    "The recommended model's median by flow.",
    "flow month",
    "flow month step p50:minutes",
)


def optimise(explained: ExplainedSite, each: Each = in_turn) -> SiteOutcome:
    trained = explained.trained
    job, model = trained.features.job, trained.recommended
    warnings = list(dict.fromkeys(_warnings(trained)))
    record = SiteRecord(status="done", model=model, training_warnings=warnings)
    if job.live:
        outcome = optimise_forecast(_forecast(explained), record, job.inputs, job.settings)
    else:
        backtest = trained.backtest(trained.tracks)
        worked = as_worked(job.workload, job.inputs, job.settings)
        scored = _scored(job.workload, backtest, model, worked.inputs, worked.settings)
        outcome = SiteOutcome(job.workload.site, record, scored)
    models = pack_models(trained) if job.keep_models else b""
    return replace(outcome, tables=outcome.tables | explained.tables, models=models)


def optimise_forecast(
    forecast: SiteForecast, earlier: SiteRecord, inputs: PlannerInputs, settings: Settings
) -> SiteOutcome:
    """Plan from a finished forecast. Only this stage's tables are returned."""
    workload, model = forecast.workload, forecast.model
    worked = as_worked(workload, inputs, settings)
    plan = plan_site(forecast, worked.inputs, worked.settings)
    assumed = {"assumptions": (*worked.assumptions, *plan.decision.assumptions)}
    plan = replace(plan, decision=plan.decision.model_copy(update=assumed))
    steps = max(settings.forecast.horizon, int(plan.tables["staffing"]["step"].max()))
    tables = {
        FORECAST.name: _forecast_table(forecast.months[:steps], forecast.deciles),
        FLOW_FORECAST.name: FLOW_FORECAST.frame(
            (flow, str(month), step, minutes)
            for flow, own in forecast.flows.iloc[:steps].items()
            for step, (month, minutes) in enumerate(own.items(), start=1)
        ),
        **_scored(workload, forecast.backtest, model, worked.inputs, worked.settings),
    }
    record = earlier.model_copy(update={"model": model, "origin": str(forecast.origin)})
    outcome = _planned(workload.site, record, plan, tables)
    return replace(outcome, forecast=forecast, planned_from=planning_fingerprint(settings, inputs))


def optimise_given(given: GivenForecast, inputs: PlannerInputs, settings: Settings) -> SiteOutcome:
    """Plan from a forecast that the planner brings."""
    months = pd.period_range(given.first_month, periods=len(given.demand))
    tables = {FORECAST.name: _forecast_table(months, {GIVEN: given.demand.deciles})}
    record = SiteRecord(status="done", model=GIVEN, origin=str(given.first_month - 1))
    return _planned(given.site, record, plan_given(given, inputs, settings), tables)


def _warnings(trained: TrainedSite) -> Iterator[str]:
    site = trained.features
    yield from (*site.job.start.notes, *trained.lost)
    for name, model in trained.models.items():
        yield from model.warnings
        if model.faults:
            yield f"{name} failed in {len(model.faults)} of its fits, first {model.faults[0]}."
    yield from site.warnings
    if trained.recommended != (wanted := site.job.settings.forecast.recommended):
        history = f" from this history of {len(site.history.known)} months"
        yield (
            f"{wanted} gave no forecast{'' if library_fault(wanted) else history}, so "
            f"the simpler {trained.recommended} model makes the recommendation."
        )


def _forecast(explained: ExplainedSite) -> SiteForecast:
    trained, site = explained.trained, explained.trained.features
    bare = trained.without_events(site.live, trained.tracks, trained.months_so_far[site.live])
    median = bare[trained.recommended][:, MEDIAN]
    months = pd.period_range(site.timeline.months[-1] + 1, periods=site.live_steps)
    names = list(site.live_timeline.flow_names)
    flows = pd.DataFrame(trained.effects[site.live].by_flow(median), months, names)
    return SiteForecast(
        workload=site.job.workload,
        model=trained.recommended,
        deciles=trained.deciles(site.live, trained.tracks),
        flows=flows,
        backtest=trained.backtest(trained.tracks),
        stress=explained.stress,
        events=events_to_train(site.job.settings, site.job.inputs, site.job.workload),
        assumed=tuple(event for doubt in site.doubts for event in doubt.taken.events),
        doubts=explained.doubts,
        day_shares=day_shares(
            site.days_of(site.live_timeline), months[0], site.job.settings.forecast.seed
        ),
        uses_month_so_far=trained.months_so_far.get(site.live) is not None,
        notes=(*_about_the_month_so_far(trained), *about_borrowing(site.job.workload)),
        causes=dict(_causes(trained, bare)),
    )


def _causes(
    trained: TrainedSite, bare: Mapping[str, Floats]
) -> Iterator[tuple[str, dict[str, Floats]]]:
    site = trained.features
    components = forecast_components(site.history, site.live_steps)
    for name, deciles in bare.items():
        weights = trained.calibrations[site.live].weights if name == COMBINED else {name: 1.0}
        members = {one: (weights[one], trained.tracks[one][site.live].median) for one in weights}
        whole = trained.effects[site.live].on_total(deciles)
        yield name, model_causes(components, members, deciles[:, MEDIAN], whole[:, MEDIAN])


def _about_the_month_so_far(trained: TrainedSite) -> Iterator[str]:
    site = trained.features
    if so_far := trained.months_so_far.get(site.live):
        workload = site.job.workload
        assert workload.days is not None
        done = workload.days.iloc[-so_far.days :].to_numpy().sum()
        yield (
            f"The forecast uses the month so far: {hours(done)} of work up to "
            f"{day_name(workload.seen_until)}."
        )


def _scored(
    workload: SiteWorkload,
    backtest: Backtest,
    model: str,
    inputs: PlannerInputs,
    settings: Settings,
) -> dict[str, pd.DataFrame]:
    tables = backtest_tables(backtest, settings.forecast.horizon, model, inputs.benchmark)
    tables |= payroll_tables(workload)
    settings = starting_as_it_was(workload, backtest.origins, settings)
    tables |= simulate(workload, backtest, inputs.inline(settings), inputs.benchmark)
    paths, strategy = tables["backtest_staffing"], settings.staffing.strategy
    return tables | {"cost_differences": cost_differences(paths, model, strategy)}


def _planned(
    site: str, record: SiteRecord, plan: SitePlan, tables: dict[str, pd.DataFrame]
) -> SiteOutcome:
    found: dict[str, object] = {
        "decision": plan.decision,
        "doubts": plan.doubts,
        "alerts": plan.alerts,
    }
    found["planning_warnings"] = plan.warnings
    return SiteOutcome(site, record.model_copy(update=found), tables | plan.tables)


def _forecast_table(months: pd.PeriodIndex, deciles: Mapping[str, Floats]) -> pd.DataFrame:
    return FORECAST.frame(
        (name, month, step + 1, *values[step])
        for name, values in deciles.items()
        for step, month in enumerate(month_texts(months.asi8))
    )
