"""`parts forecast`: each part's demand in the months to come."""

from typing import Any

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats
from hubplan.core.errors import SettingsError
from hubplan.core.phrasing import counted, listing, month_name
from hubplan.parts.demand.choice import CONTEST, MethodChoice, forced, recommended
from hubplan.parts.demand.forecast_tables import (
    DRIVER,
    FORECAST,
    METHODS,
    TOTALS,
    driver_table,
    forecast_table,
    lead_time_demand,
    part_table,
    total_table,
)
from hubplan.parts.demand.methods import POOLED, Methods
from hubplan.parts.demand.pooled import MONTHS_TO_POOL, PARTS_TO_POOL, SHAP
from hubplan.parts.demand.reader import ForecastFiles, ForecastInputs, read_inputs
from hubplan.parts.demand.regions import SPLITS, split_forecast
from hubplan.parts.demand.tracking import ALERT
from hubplan.parts.lifetime.law_tables import EFFECTS, LAWS, effect_table, law_table
from hubplan.parts.lifetime.projection import GROUPS
from hubplan.parts.result import PartsRun, Tables, narrowed, parts_run
from hubplan.parts.smoothing import START
from hubplan.settings import Settings
from hubplan.tables.names import quoted

MOST_EXPLAINED = 1_000
MOST_DRAWN = 12
STALE_MONTHS = 3
MOST_CAUTIONS = 3
COLLAPSE, BUSY = 0.5, 100  # a share of the usual total; the least total that makes that telling
NEVER_IDLE = 10  # units; a month without any is telling after a year of at least so many


def forecast(sources: ForecastFiles, settings: Settings) -> PartsRun:
    inputs = read_inputs(sources, settings)
    demand, choice = inputs.assortment.demand, _choose(Methods(inputs.assortment, settings.parts))
    mean, expected = choice.mean(), choice.expected()
    parts = part_table(choice, mean, expected)
    if "lead_time_days" in inputs.facts:
        days = inputs.facts["lead_time_days"].reindex(demand.parts).to_numpy()
        parts["lead_time_demand"] = lead_time_demand(mean, days)
    totals = total_table(demand, mean, expected)
    largest = np.argsort(-mean.sum(axis=1), kind="stable")
    tables = {
        FORECAST: forecast_table(demand, parts["method"], mean, choice.quantiles()),
        narrowed(METHODS, parts, "lead_time_demand"): parts,
        TOTALS: totals,
        DRIVER: driver_table(totals, demand.months[-1]),
        **_fleet_tables(choice, mean, inputs),
    }
    if choice.contest is not None and len(choice.contest):
        tables[CONTEST] = choice.contest
    if len(explained := largest[parts["method"].to_numpy()[largest] == POOLED][:MOST_EXPLAINED]):
        tables[SHAP] = choice.methods.pooled.contributions(explained)
    warnings = choice.methods.faults + inputs.notes.warnings
    warnings += _warnings(parts, totals, demand.months)
    if LAWS in tables:
        warnings += _cautions(tables[LAWS])
    drawn = demand.take(largest[:MOST_DRAWN])
    history = [[None if np.isnan(one) else one for one in row] for row in drawn.quantity.tolist()]
    return parts_run(
        "forecast",
        settings,
        inputs.read,
        tables,
        summary=_summary(parts, totals, demand.months[-1]),
        understood=inputs.notes.understood,
        warnings=warnings,
        alerts=_alerts(parts, demand.months[-1]),
        facts={
            "origin": str(demand.months[-1]),
            "largest": dict(zip(drawn.parts, history, strict=True)),
        },
    )


def _choose(methods: Methods) -> MethodChoice:
    if (name := methods.rules.method) is None:
        return recommended(methods)
    methods.refuse_unloadable()
    if name not in methods.available:
        raise SettingsError(
            f"parts.method is {name}, which needs {PARTS_TO_POOL} parts with demand and "
            f"{MONTHS_TO_POOL} months. Leave the setting out, or choose a classic method."
        )
    return forced(methods, name)


def _fleet_tables(choice: MethodChoice, mean: Floats, inputs: ForecastInputs) -> Tables:
    demand, fleet, tables = inputs.assortment.demand, inputs.assortment.fleet, {}
    given = {
        *(() if fleet is None else fleet.labels),
        *(() if inputs.lines is None else inputs.lines),
    }
    for group in filter(given.__contains__, GROUPS):
        tables[SPLITS[group]] = split_forecast(choice, mean, group, inputs.lines)
    if outlooks := choice.methods.reliability.outlooks:
        fits = {demand.parts[row]: outlook.fit for row, outlook in outlooks.items()}
        units = np.array([outlook.units()[[0, -1]] for outlook in outlooks.values()])
        tables[LAWS] = law_table(fits).assign(
            units_first_month=units[:, 0], units_last_month=units[:, 1]
        )
        if choice.methods.rules.lifetime_covariates:
            tables[EFFECTS] = effect_table(fits)
    return tables


def _summary(parts: pd.DataFrame, totals: pd.DataFrame, origin: pd.Period) -> list[str]:
    past, ahead = (totals[(totals["month"] > str(origin)) == later] for later in (False, True))
    span = " to ".join(dict.fromkeys(map(month_name, ahead["month"].iloc[[0, -1]])))
    total = ahead["expected"].sum()
    amount = f"{total:,.0f}" if total >= 10 else f"{total:.1f}"
    headline = f"Expect {amount} units of {counted(len(parts), 'part')} in {span}."
    before = past["actual"].tail(len(ahead))
    if len(before) == len(ahead) and before.notna().all():
        headline += f" The {counted(len(ahead), 'month')} before had {before.sum():,.0f}."
    used = [f"{name} for {count:,}" for name, count in parts["method"].value_counts().items()]
    sentences = [headline, f"Methods: {listing(used, 12)}. parts_methods.csv gives each reason."]
    if count := int(parts["tracking"].eq(ALERT).sum()):
        sentences.append(f"Demand has moved away from the forecast for {counted(count, 'part')}.")
    return sentences


def _warnings(parts: pd.DataFrame, totals: pd.DataFrame, months: pd.PeriodIndex) -> list[str]:
    found = []
    if len(months) < START:
        found.append(f"With {counted(len(months), 'month')} of history, every forecast is rough.")
    found += _collapse(totals["actual"].iloc[: len(months)], months)
    unused = parts["fallback"] & parts["months_with_demand"].eq(0)
    stale = parts["last_known_month"].between("0", str(months[-1] - STALE_MONTHS))
    for among, what in (
        (unused, "No demand on record, so the forecast is a fallback"),
        (parts["fallback"] & ~unused, "No lifetime law that can be trusted, so a fallback is used"),
        (stale, f"The last {STALE_MONTHS} months are unknown, so older demand is used"),
    ):
        if among.any():
            names = listing(map(quoted, parts["part"][among]), 3)
            found.append(f"{what}: {counted(int(among.sum()), 'part')} ({names}).")
    return found


def _collapse(actual: pd.Series, months: pd.PeriodIndex) -> list[str]:
    """The last months may be incomplete, or the zeros of a sheet that is laid out for the year."""
    for count in range(1, START + 1):
        usual, latest = actual.iloc[-count - START : -count].min(), actual.iloc[-count:].max()
        if usual >= (BUSY if latest else NEVER_IDLE) and latest < COLLAPSE * usual:
            return [
                f"From {months[-count]} on, no month has over {latest:,.0f} units, and the months "
                f"before had at least {usual:,.0f}. If it is incomplete from there, set "
                f"data.last_month to {months[-count] - 1}."
            ]
    return []


def _cautions(laws: pd.DataFrame) -> list[str]:
    """The notes on laws that are no fallback, and would otherwise pass unseen."""
    noted = laws[laws["note"].ne("") & ~laws["fallback"]]
    found = [f"{quoted(law.part)}: {law.note}" for law in noted.head(MOST_CAUTIONS).itertuples()]
    if (more := len(noted) - MOST_CAUTIONS) > 0:
        found.append(f"lifetime_laws.csv has such a note for {counted(more, 'more part')}.")
    return found


def _alerts(parts: pd.DataFrame, origin: pd.Period) -> list[dict[str, Any]]:
    alerted = parts[parts["tracking"] == ALERT]
    return [
        {
            "part": part,
            "kind": "tracking",
            "month": str(origin),
            "message": f"Demand keeps coming in {'above' if signal > 0 else 'below'} the forecast: "
            f"the tracking signal is {signal:+.2f}.",
        }
        for part, signal in zip(alerted["part"], alerted["tracking_signal"], strict=True)
    ]
