"""From one site's finished forecast to its decision. Nothing is trained or read here."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats
from hubplan.core.periods import first_day
from hubplan.core.phrasing import month_name
from hubplan.features.events import with_new_flows
from hubplan.planning import what_if
from hubplan.planning.alerts import Alert, plan_alerts
from hubplan.planning.context import Plan, PlanningContext
from hubplan.planning.decision.decide import Decision, decide
from hubplan.planning.decision.explanation import explained
from hubplan.planning.decision.team_words import out_of_time
from hubplan.planning.doubts.doubt import Doubt, all_doubts, open_doubts
from hubplan.planning.events import check_events, events_to_train, told_events
from hubplan.planning.for_signing import (
    OWN,
    PAST_PLANS,
    RECOMMENDED,
    WAGE_BILL,
    past_plans,
    wage_bill,
)
from hubplan.planning.forecast import PlanningForecast, SiteForecast
from hubplan.planning.history_alerts import history_alerts
from hubplan.planning.inputs import PlannerInputs
from hubplan.planning.scenarios import scenario_contexts, scenario_tables
from hubplan.planning.tables import plan_tables
from hubplan.planning.tables.peak_days import PEAK_DAYS, about_peak_days, peak_days
from hubplan.planning.tables.team_tables import team_tables
from hubplan.planning.timing import timing_for
from hubplan.settings import Settings
from hubplan.staffing.demand import Demand
from hubplan.staffing.strategies import STRATEGIES
from hubplan.workload.cleaning.collapses import NEAR_ZERO
from hubplan.workload.site import SiteWorkload

FEWEST_LIVE_STEPS = 36  # covers any window, so that neither the horizon nor `replan` cuts it short
GIVEN = "given"
POOLED = "A month is one pool of work: what a busy day leaves undone can be done on a quiet one."


@dataclass(frozen=True)
class SitePlan:
    """One site's decision, with its tables, alerts and warnings."""

    tables: dict[str, pd.DataFrame]
    """By file stem. Every table is always present, with its columns, even without rows."""
    decision: Decision
    doubts: list[Doubt]
    """The open ones. The others stand among the decision's assumptions."""
    alerts: list[Alert]
    warnings: list[str]


@dataclass(frozen=True)
class GivenForecast:
    """A forecast that the planner brings."""

    site: str
    first_month: pd.Period
    demand: Demand
    flows: tuple[str, ...] = ()
    scenarios: Floats | None = None
    """Minutes, shaped (months, scenarios, flows or 1), unless the forecast is a range."""


def steps_needed(origin: pd.Period, settings: Settings) -> int:
    """How far the live forecast must reach, for the settings and for each of their scenarios."""
    variants = [settings, *map(settings.for_scenario, settings.scenarios)]
    return max(timing_for(origin, variant, date.today()).last_step for variant in variants)


def check_inputs(workload: SiteWorkload, inputs: PlannerInputs, settings: Settings) -> None:
    """Raise now whatever planning would raise about the planner's inputs after training."""
    origin = workload.minutes.index[-1]
    steps = max(FEWEST_LIVE_STEPS, steps_needed(origin, settings))
    list(check_events(workload.site, list(workload.minutes.columns), settings, inputs))
    names = with_new_flows(workload.minutes.columns, events_to_train(settings, inputs, workload))
    flows = pd.DataFrame(1.0, range(steps), list(names))
    any_forecast = {GIVEN: Demand.from_scenarios(np.ones((steps, 1)))}
    basis = PlanningForecast(
        workload.site,
        origin,
        workload.total,
        any_forecast,
        GIVEN,
        flows,
        workload.seen_until,
        workload.last_month_in_doubt,
        workload=workload,
    )
    what_if.check_own_plan(PlanningContext.of(basis, inputs, settings))
    list(scenario_contexts(basis, inputs, settings))


def plan_site(forecast: SiteForecast, inputs: PlannerInputs, settings: Settings) -> SitePlan:
    notes = list(
        check_events(forecast.workload.site, list(forecast.flows.columns), settings, inputs)
    )
    context = PlanningContext.of(PlanningForecast.of(forecast), inputs, settings)
    notes += _runs_out(context)
    plan = _plan(context, inputs, settings, forecast)
    adjusted, causes = context.adjusted(forecast.model), forecast.causes.get(forecast.model, {})
    decision, tables = explained(plan.decision, context, adjusted, causes)
    tables[PAST_PLANS.name] = past_plans(forecast.workload, inputs)
    alerts = [*plan.alerts, *history_alerts(context, forecast, adjusted)]
    return SitePlan(plan.tables | tables, decision, plan.doubts, alerts, [*notes, *plan.warnings])


def plan_given(forecast: GivenForecast, inputs: PlannerInputs, settings: Settings) -> SitePlan:
    """Plan all the months of a forecast that has no history, as of its first month."""
    steps, as_of = len(forecast.demand), settings.run.as_of or first_day(forecast.first_month)
    settings = settings.changed({"run": {"as_of": as_of}, "forecast": {"horizon": steps}})
    history = pd.Series([], pd.PeriodIndex([], freq="M"), float)
    flows = pd.DataFrame(index=range(steps))
    if forecast.flows and forecast.scenarios is not None:
        flows = pd.DataFrame(forecast.scenarios.mean(axis=1), columns=list(forecast.flows))
    origin = forecast.first_month - 1
    basis = PlanningForecast(
        forecast.site,
        origin,
        history,
        {GIVEN: forecast.demand},
        GIVEN,
        flows,
        origin.end_time.date(),
        scenarios=forecast.scenarios,
    )
    events = told_events(settings, inputs)
    begun = [one for one in events if one.start[:7] <= str(origin)]
    if any(one.flow and one.action in ("scale", "stop") for one in events if one not in begun):
        list(check_events(forecast.site, forecast.flows, settings, inputs))
    plan = _plan(PlanningContext.of(basis, inputs, settings), inputs, settings)
    notes = [
        f"The event {one.name!r} began before this forecast, which is taken to hold it already."
        for one in begun
        if one.action != "ignore" and one.last_day >= first_day(forecast.first_month)
    ]
    return replace(plan, warnings=[*notes, *plan.warnings])


def _plan(
    context: PlanningContext,
    inputs: PlannerInputs,
    settings: Settings,
    trained: SiteForecast | None = None,
) -> SitePlan:
    what_if.check_own_plan(context)
    basis, stress = context.forecast, trained.stress if trained else ()
    by_model = {model: context.adjusted(model) for model in basis.demands}
    loads = {model: adjusted.load for model, adjusted in by_model.items()}
    plans = {
        (model, str(strategy)): context.plan(load, strategy)
        for model, load in loads.items()
        for strategy in STRATEGIES
    }
    adjusted, chosen = by_model[basis.model], (basis.model, str(context.rules.strategy))
    plan: Plan = plans[chosen] if context.is_plain else context.what_if(adjusted.load)
    monthly = plan_tables.monthly(context, adjusted, plan)

    own = what_if.own_plan(context, plan)
    own_table = plan_tables.monthly(context, adjusted, own) if own else monthly.iloc[:0]
    decided = context.commitment(plan)
    doubts = list(all_doubts(context, inputs, settings, trained, decided))
    last_month = next((one for one in doubts if one.kind == "last-month"), None)
    scenarios = dict(scenario_contexts(basis, inputs, settings))
    tables = {
        "staffing": plan_tables.staffing(context, loads, {**plans, chosen: plan}),
        "monthly_plan": monthly,
        "adjustments": plan_tables.adjustments(context, adjusted),
        "disagreeing": plan_tables.disagreeing(context, plan),
        "own_plan": own_table,
        "sensitivity": plan_tables.sensitivity(context, adjusted.load),
        "strategies": plan_tables.strategies(context, plans),
        **scenario_tables(context, {name: one for name, one in scenarios.items() if one}),
        PEAK_DAYS.name: peak_days(
            context, adjusted.load, plan, trained.day_shares if trained else None
        ),
        "decision_stress": plan_tables.stress(context, stress, loads, plans),
        "without_last_month": _without_last_month(context, inputs, settings, trained, monthly),
        WAGE_BILL.name: wage_bill(context, {RECOMMENDED: plan, OWN: own}, inputs),
        **team_tables(context, adjusted, plan),
    }
    warnings = [*inputs.warnings, *context.warnings, *out_of_time(plan)]
    for name, scenario in scenarios.items():
        notes = scenario.warnings if scenario else ["its model made no forecast; it is left out."]
        warnings += [f"Scenario {name!r}: {note}" for note in notes if note not in context.warnings]
    alerts = list(plan_alerts(context, context.by_month(adjusted.load, plan)))
    warnings += [
        f"{one.noticed} Say it once, in its place:\n{one.other.line}"
        for one in doubts
        if one.kind == "counted-twice" and one.other
    ]
    decision = decide(context, adjusted, plan)
    footnotes = [str(doubt) for doubt in doubts if not doubt.is_open]
    notes = [POOLED, *(trained.notes if trained else ())]
    words = {
        "risk": " ".join([decision.risk, *about_peak_days(tables[PEAK_DAYS.name], decided.month)]),
        "assumptions": (*decision.assumptions, *notes, *footnotes),
        "without_last_month": last_month and str(last_month),
    }
    return SitePlan(
        tables, decision.model_copy(update=words), open_doubts(doubts), alerts, warnings
    )


def _runs_out(context: PlanningContext) -> list[str]:
    """Say when the models themselves see the work come to an end, and no event says so."""
    forecast = context.forecast
    usual = forecast.history.dropna().iloc[-12:].mean()
    later = forecast.demands[forecast.model].median[context.fixed :]
    if (
        any(event.action == "stop" for event in forecast.events)
        or not later.max() < NEAR_ZERO * usual
    ):
        return []
    return [
        "The work has fallen to next to nothing, and the forecast stays near zero from "
        f"{month_name(context.months[context.fixed])} on. Tell any new work as an event."
    ]


def _without_last_month(
    context: PlanningContext,
    inputs: PlannerInputs,
    settings: Settings,
    trained: SiteForecast | None,
    monthly: pd.DataFrame,
) -> pd.DataFrame:
    """The plan without a doubtful last month. Only a forecast of 1.0.0 has to be planned again."""
    doubt = (
        next((one for one in trained.doubts if one.kind == "last-month"), None) if trained else None
    )
    if doubt is None:
        return monthly.iloc[:0]
    if trained and trained.assumed:
        return monthly
    other = PlanningContext.of(context.forecast.read_otherwise(doubt), inputs, settings)
    adjusted = other.adjusted(other.forecast.model)
    return plan_tables.monthly(other, adjusted, other.what_if(adjusted.load))
