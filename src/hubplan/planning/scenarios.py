"""Named sets of changed inputs, planned from the same forecast."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from hubplan.errors import HubplanError, SettingsError
from hubplan.planning import plan_tables
from hubplan.planning.basis import Basis
from hubplan.planning.case import Case
from hubplan.planning.inputs import SECTIONS, PlannerInputs
from hubplan.settings import Settings

BASE = "base"
MONTHLY = ["month", "step", "p50", "fte", "hires", "releases", "shortage_chance", "expected_cost"]


def scenario_cases(
    basis: Basis, inputs: PlannerInputs, settings: Settings
) -> Iterator[tuple[str, Case | None]]:
    """Each scenario's case; None if the model that it asks for made no forecast."""
    for name, changes in settings.scenarios.items():
        if name == BASE:
            raise SettingsError(f"scenarios.{BASE} is the name of the plan itself. Rename it.")
        model = changes.get("forecast", {}).get("model", basis.model)
        keys = [
            f"{part}.{key}" for part in changes if part not in SECTIONS for key in changes[part]
        ]
        if retraining := [key for key in keys if key != "forecast.model"]:
            raise SettingsError(
                f"scenarios.{name}.{retraining[0]} would need a new forecast. A scenario can "
                "change staffing.*, adjust.* and forecast.model; use a separate run for the rest."
            )
        try:
            chosen = replace(basis, model=model if model in basis.demands else basis.model)
            case = Case.of(chosen, inputs, settings.for_scenario(name))
        except HubplanError as error:
            raise type(error)(f"Scenario {name!r}: {error}") from None
        yield name, case if model in basis.demands else None


def scenario_tables(base: Case, others: dict[str, Case]) -> dict[str, pd.DataFrame]:
    """Each scenario is priced under its own inputs. Without scenarios the tables have no rows."""
    summaries, months = [], []
    for name, case in ({BASE: base} | others).items():
        adjusted = case.adjusted(case.basis.model)
        plan = case.what_if(adjusted.load)
        monthly = plan_tables.monthly_columns(case, adjusted, plan)
        label = {"scenario": name}
        summaries.append(plan_tables.table(case, [label | plan_tables.summary(case, plan)]))
        months.append(plan_tables.table(case, label | {key: monthly[key] for key in MONTHLY}))
    tables = {"scenarios": summaries, "scenario_plans": months}
    return {
        name: pd.concat(parts, ignore_index=True) if others else parts[0].iloc[:0]
        for name, parts in tables.items()
    }
