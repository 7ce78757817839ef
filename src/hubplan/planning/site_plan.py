"""From one site's finished forecast to its decision. Nothing is trained or read here."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats
from hubplan.core.periods import first_day
from hubplan.explain.jitter import StressCase
from hubplan.planning import plan_tables, what_if
from hubplan.planning.alerts import Alert, history_alerts, plan_alerts
from hubplan.planning.context import PlanningContext
from hubplan.planning.decision import Decision, decide
from hubplan.planning.forecast import PlanningForecast, SiteForecast
from hubplan.planning.inputs import PlannerInputs
from hubplan.planning.scenarios import scenario_contexts, scenario_tables
from hubplan.planning.timing import timing_for
from hubplan.settings import Settings
from hubplan.staffing.demand import Demand
from hubplan.staffing.strategies import STRATEGIES
from hubplan.workload.site import SiteWorkload

FEWEST_LIVE_STEPS = 36  # covers any window, so that neither the horizon nor `replan` cuts it short
GIVEN = "given"


@dataclass(frozen=True)
class SitePlan:
    """One site's decision, with its tables, alerts and warnings."""

    tables: dict[str, pd.DataFrame]
    """By file stem. Every table is always present, with its columns, even without rows."""
    decision: Decision
    alerts: list[Alert]
    warnings: list[str]


@dataclass(frozen=True)
class GivenForecast:
    """A forecast that the planner brings."""

    site: str
    first_month: pd.Period
    demand: Demand


def steps_needed(origin: pd.Period, settings: Settings) -> int:
    """How far the live forecast must reach, for the settings and for each of their scenarios."""
    variants = [settings, *map(settings.for_scenario, settings.scenarios)]
    return max(timing_for(origin, variant, date.today()).last_step for variant in variants)


def check_inputs(workload: SiteWorkload, inputs: PlannerInputs, settings: Settings) -> None:
    """Raise now whatever planning would raise about the planner's inputs after training."""
    origin = workload.minutes.index[-1]
    steps = max(FEWEST_LIVE_STEPS, steps_needed(origin, settings))
    flows = pd.DataFrame(1.0, range(steps), workload.minutes.columns)
    any_forecast = {GIVEN: Demand.from_scenarios(np.ones((steps, 1)))}
    doubt = workload.last_month_in_doubt
    basis = PlanningForecast(
        workload.site, origin, workload.total, any_forecast, GIVEN, flows, doubt
    )
    what_if.check_own_plan(PlanningContext.of(basis, inputs, settings))
    list(scenario_contexts(basis, inputs, settings))


def plan_site(forecast: SiteForecast, inputs: PlannerInputs, settings: Settings) -> SitePlan:
    context = PlanningContext.of(PlanningForecast.of(forecast), inputs, settings)
    plan = _plan(context, inputs, settings, forecast.stress, forecast.without_last_month)
    from_history = history_alerts(context, forecast, context.adjusted(forecast.model))
    return replace(plan, alerts=[*plan.alerts, *from_history])


def plan_given(forecast: GivenForecast, inputs: PlannerInputs, settings: Settings) -> SitePlan:
    """Plan all the months of a forecast that has no history, as of its first month."""
    steps, as_of = len(forecast.demand), settings.run.as_of or first_day(forecast.first_month)
    settings = settings.changed({"run": {"as_of": as_of}, "forecast": {"horizon": steps}})
    history = pd.Series([], pd.PeriodIndex([], freq="M"), float)
    flows = pd.DataFrame(index=range(steps))
    origin = forecast.first_month - 1
    basis = PlanningForecast(forecast.site, origin, history, {GIVEN: forecast.demand}, GIVEN, flows)
    return _plan(PlanningContext.of(basis, inputs, settings), inputs, settings)


def _plan(
    context: PlanningContext,
    inputs: PlannerInputs,
    settings: Settings,
    stress: Sequence[StressCase] = (),
    without_last_month: Floats | None = None,
) -> SitePlan:
    what_if.check_own_plan(context)
    basis = context.forecast
    by_model = {model: context.adjusted(model) for model in basis.demands}
    loads = {model: adjusted.load for model, adjusted in by_model.items()}
    plans = {
        (model, str(strategy)): context.plan(load, strategy)
        for model, load in loads.items()
        for strategy in STRATEGIES
    }
    adjusted, plan = by_model[basis.model], plans[basis.model, context.rules.strategy]
    monthly = plan_tables.monthly(context, adjusted, plan)

    own, doubted = what_if.own_plan(context, plan), None
    own_table = doubt_table = monthly.iloc[:0]
    if own:
        own_table = plan_tables.monthly(context, adjusted, own)
    if without_last_month is not None:
        without = context.adjuster.apply(Demand.from_deciles(without_last_month))
        other = context.what_if(without.load)
        doubted = context.commitment(other)
        doubt_table = plan_tables.monthly(context, without, other)

    scenarios = dict(scenario_contexts(basis, inputs, settings))
    tables = {
        "staffing": plan_tables.staffing(context, loads, plans),
        "monthly_plan": monthly,
        "adjustments": plan_tables.adjustments(context, adjusted),
        "disagreeing": plan_tables.disagreeing(context, plan),
        "own_plan": own_table,
        "sensitivity": plan_tables.sensitivity(context, adjusted.load),
        "strategies": plan_tables.strategies(context, plans),
        **scenario_tables(context, {name: one for name, one in scenarios.items() if one}),
        "decision_stress": plan_tables.stress(context, stress, loads, plans),
        "without_last_month": doubt_table,
    }
    warnings = [*inputs.warnings, *context.warnings]
    for name, scenario in scenarios.items():
        notes = scenario.warnings if scenario else ["its model made no forecast; it is left out."]
        warnings += [f"Scenario {name!r}: {note}" for note in notes if note not in context.warnings]
    alerts = list(plan_alerts(context, context.by_month(adjusted.load, plan)))
    return SitePlan(tables, decide(context, adjusted, plan, doubted), alerts, warnings)
