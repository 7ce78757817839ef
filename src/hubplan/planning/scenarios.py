"""Named sets of changed inputs, planned from the same forecast."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from hubplan.core.errors import HubplanError, Setting, SettingsError
from hubplan.core.phrasing import listing
from hubplan.core.table_spec import TableSpec
from hubplan.planning.context import PlanningContext
from hubplan.planning.events import check_events, told_events
from hubplan.planning.forecast import PlanningForecast
from hubplan.planning.inputs import PlannerInputs
from hubplan.planning.tables import plan_tables
from hubplan.planning.tables.table_specs import MONEY, SUMMARY
from hubplan.settings import Settings
from hubplan.settings.base import Trait
from hubplan.settings.data import ANY_OTHER
from hubplan.settings.declared import has_trait
from hubplan.tables.names import name_key, quoted

BASE = "base"
NORMS = "data.norm_minutes"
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
        if retraining := [key for key in keys if key not in ("forecast.model", NORMS)]:
            raise SettingsError(
                f"scenarios.{name}.", Setting(retraining[0]), " would need a new forecast. A "
                "scenario can change staffing.*, adjust.*, teams.*, ", Setting(NORMS), " and ",
                Setting("forecast.model"), "; use a separate run for the rest.",
            )  # fmt: skip
        try:
            own = _norms_as_factors(forecast, settings, settings.for_scenario(name))
            _refuse_events_that_need_training(forecast, inputs, settings, own)
            chosen = replace(forecast, model=model if model in forecast.demands else forecast.model)
            context = PlanningContext.of(chosen, inputs, own)
        except HubplanError as error:
            raise type(error)(f"Scenario {name!r}: ", error) from None
        yield name, context if model in forecast.demands else None


def _norms_as_factors(forecast: PlanningForecast, base: Settings, own: Settings) -> Settings:
    """Another norm scales its flow's forecast, which was made with the plan's own."""
    if own.data.norm_minutes == base.data.norm_minutes:
        return own
    flows, factors = list(forecast.flows.columns), dict(own.adjust.norm_factors)
    old, new = (_norms(one.data.norm_minutes) for one in (base, own))
    if strays := new.keys() - old.keys() - {ANY_OTHER, *map(name_key, flows)}:
        raise SettingsError(
            Setting(NORMS), f" names {quoted(min(strays))}, but the flows are {listing(flows)}."
        )
    for flow in flows:
        before = old.get(name_key(flow), old.get(ANY_OTHER))
        after = new.get(name_key(flow), new.get(ANY_OTHER, before))
        if after != before:
            if not (before and after) or base.data.norm_changes:
                raise SettingsError(
                    Setting(NORMS), f" has no single norm for {quoted(flow)} to compare with. "
                    "Give the change as a factor in ", Setting("adjust.norm_factors"), ".",
                )  # fmt: skip
            factors[flow] = factors.get(flow, 1) * after / before
    return own.changed({"adjust": {"norm_factors": factors}})


def _norms(setting: float | dict[str, float] | None) -> dict[str, float | None]:
    table = setting if isinstance(setting, dict) else {ANY_OTHER: setting}
    return {name_key(flow): norm for flow, norm in table.items()}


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
