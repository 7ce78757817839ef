"""Named sets of changed inputs, planned from the same forecast."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from hubplan.core.errors import HubplanError, Setting, SettingsError
from hubplan.core.table_spec import TableSpec
from hubplan.planning import plan_tables
from hubplan.planning.context import PlanningContext
from hubplan.planning.events import check_events, told_events
from hubplan.planning.forecast import PlanningForecast
from hubplan.planning.inputs import PlannerInputs
from hubplan.planning.table_specs import MONEY, SUMMARY
from hubplan.settings import Settings
from hubplan.settings.base import Trait
from hubplan.settings.declared import has_trait

BASE = "base"
SCENARIOS = TableSpec(
    "scenarios",
    "The first decision, cost and risk of the plan and of each scenario, under its own inputs.",
    "scenario",
    f"scenario {SUMMARY}",
    MONEY,
)
SCENARIO_PLANS = TableSpec(
    "scenario_plans",
    "The plan and each scenario, month by month.",
    "scenario month",
    "scenario month step p50:minutes fte,hires,releases:FTE shortage_chance:share "
    "expected_cost:minutes_of_pay",
    MONEY,
)


def scenario_contexts(
    forecast: PlanningForecast, inputs: PlannerInputs, settings: Settings
) -> Iterator[tuple[str, PlanningContext | None]]:
    """Each scenario's context; None if the model that it asks for made no forecast."""
    for name, changes in settings.scenarios.items():
        if name == BASE:
            raise SettingsError(f"scenarios.{BASE} is the name of the plan itself. Rename it.")
        model = changes.get("forecast", {}).get("model", forecast.model)
        keys = [
            f"{part}.{key}"
            for part in changes
            if not has_trait(part, Trait.PLANNER_INPUT)
            for key in changes[part]
        ]
        if retraining := [key for key in keys if key != "forecast.model"]:
            raise SettingsError(
                f"scenarios.{name}.", Setting(retraining[0]), " would need a new forecast. A "
                "scenario can change staffing.*, adjust.* and ", Setting("forecast.model"),
                "; use a separate run for the rest.",
            )  # fmt: skip
        try:
            own = settings.for_scenario(name)
            _refuse_events_that_need_training(forecast, inputs, settings, own)
            chosen = replace(forecast, model=model if model in forecast.demands else forecast.model)
            context = PlanningContext.of(chosen, inputs, own)
        except HubplanError as error:
            raise type(error)(f"Scenario {name!r}: ", error) from None
        yield name, context if model in forecast.demands else None


def _refuse_events_that_need_training(
    forecast: PlanningForecast, inputs: PlannerInputs, base: Settings, own: Settings
) -> None:
    """The plan's own such events hold in every scenario, whether it lists them again or not."""
    if own.adjust.events == base.adjust.events:
        return
    list(check_events(forecast.site, list(forecast.flows.columns), own, inputs))
    for index, event in enumerate(told_events(own, inputs)):
        if event.needs_training(forecast.seen_until) and event not in told_events(base, inputs):
            raise inputs.fault(
                own, "adjust.events", index,
                f"the event {event.name!r} changes the history, so it would need a new forecast. A "
                f"scenario can scale or add after {forecast.seen_until}.",
            )  # fmt: skip


def scenario_tables(
    base: PlanningContext, others: dict[str, PlanningContext]
) -> dict[str, pd.DataFrame]:
    """Each scenario is priced under its own inputs. Without scenarios the tables have no rows."""
    summaries, months = [], []
    for name, context in ({BASE: base} | others).items():
        adjusted = context.adjusted(context.forecast.model)
        plan = context.what_if(adjusted.load)
        monthly = plan_tables.monthly_columns(context, adjusted, plan)
        label = {"scenario": name}
        summaries.append(
            plan_tables.table(context, SCENARIOS, [label | plan_tables.summary(context, plan)])
        )
        months.append(plan_tables.table(context, SCENARIO_PLANS, label | monthly))
    tables = {SCENARIOS.name: summaries, SCENARIO_PLANS.name: months}
    return {
        name: pd.concat(parts, ignore_index=True) if others else parts[0].iloc[:0]
        for name, parts in tables.items()
    }
