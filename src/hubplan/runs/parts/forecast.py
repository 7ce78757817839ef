"""`parts forecast`: each part's demand in the months to come."""

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats
from hubplan.core.errors import SettingsError
from hubplan.parts.demand import tables as tabled
from hubplan.parts.demand.choice import Choice, forced, recommended
from hubplan.parts.demand.methods import POOLED, Methods
from hubplan.parts.demand.pooled import MONTHS_TO_POOL, PARTS_TO_POOL
from hubplan.parts.demand.regions import split_forecast
from hubplan.parts.reliability.positions import GROUPS
from hubplan.parts.reliability.tables import effect_table, law_table
from hubplan.parts.result import PartsRun
from hubplan.runs.parts import forecast_words as words
from hubplan.runs.parts.inputs.forecast_inputs import Inputs, Sources, read_inputs
from hubplan.runs.parts.saving import parts_run
from hubplan.settings import Settings

MOST_EXPLAINED = 1_000
MOST_DRAWN = 12


def forecast(sources: Sources, settings: Settings) -> PartsRun:
    inputs = read_inputs(sources, settings)
    demand, choice = inputs.assortment.demand, _choose(Methods(inputs.assortment, settings.parts))
    mean, expected = choice.mean(), choice.expected()
    parts = tabled.part_table(choice, mean, expected)
    if "lead_time_days" in inputs.facts:
        days = inputs.facts["lead_time_days"].reindex(demand.parts).to_numpy()
        parts["lead_time_demand"] = tabled.lead_time_demand(mean, days)
    totals = tabled.total_table(demand, mean, expected)
    largest = np.argsort(-mean.sum(axis=1), kind="stable")
    tables = {
        "parts_forecast": tabled.forecast_table(demand, parts["method"], mean, choice.quantiles()),
        "parts_methods": parts,
        "parts_totals": totals,
        "parts_driver": tabled.driver_table(totals, demand.months[-1]),
        **_fleet_tables(choice, mean, inputs),
    }
    if choice.contest is not None and len(choice.contest):
        tables["parts_contest"] = choice.contest
    if len(explained := largest[parts["method"].to_numpy()[largest] == POOLED][:MOST_EXPLAINED]):
        tables["parts_shap"] = choice.methods.pooled.contributions(explained)
    warnings = inputs.notes.warnings + words.warnings(parts, totals, demand.months)
    if "lifetime_laws" in tables:
        warnings += words.cautions(tables["lifetime_laws"])
    drawn = demand.take(largest[:MOST_DRAWN])
    history = [[None if np.isnan(one) else one for one in row] for row in drawn.quantity.tolist()]
    return parts_run(
        "forecast",
        settings,
        inputs.read,
        tables,
        summary=words.summary(parts, totals, demand.months[-1]),
        understood=inputs.notes.understood,
        warnings=warnings,
        alerts=words.alerts(parts, demand.months[-1]),
        facts={
            "origin": str(demand.months[-1]),
            "largest": dict(zip(drawn.parts, history, strict=True)),
        },
    )


def _choose(methods: Methods) -> Choice:
    if (name := methods.rules.method) is None:
        return recommended(methods)
    if name not in methods.available:
        raise SettingsError(
            f"parts.method is {name}, which needs {PARTS_TO_POOL} parts with demand and "
            f"{MONTHS_TO_POOL} months. Leave the setting out, or choose a classic method."
        )
    return forced(methods, name)


def _fleet_tables(choice: Choice, mean: Floats, inputs: Inputs) -> dict[str, pd.DataFrame]:
    demand, fleet, tables = inputs.assortment.demand, inputs.assortment.fleet, {}
    given = {
        *(() if fleet is None else fleet.labels),
        *(() if inputs.lines is None else inputs.lines),
    }
    for group in filter(given.__contains__, GROUPS):
        tables[f"parts_by_{group}"] = split_forecast(choice, mean, group, inputs.lines)
    if outlooks := choice.methods.reliability.outlooks:
        fits = {demand.parts[row]: outlook.fit for row, outlook in outlooks.items()}
        units = np.array([outlook.units()[[0, -1]] for outlook in outlooks.values()])
        tables["lifetime_laws"] = law_table(fits).assign(
            units_first_month=units[:, 0], units_last_month=units[:, 1]
        )
        if choice.methods.rules.lifetime_covariates:
            tables["lifetime_effects"] = effect_table(fits)
    return tables
