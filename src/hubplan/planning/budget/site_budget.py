"""One site's budget from its finished forecast. It changes no decision, and reads nothing."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats
from hubplan.planning.as_worked import as_worked
from hubplan.planning.budget import words
from hubplan.planning.budget.months import (
    ACTUAL,
    Cash,
    actual_rows,
    budget_months,
    check_pay,
    completed,
)
from hubplan.planning.budget.paths import (
    PATHS,
    PATHS_WITH_TEAMS,
    correlations,
    noise_share,
    sample_paths,
)
from hubplan.planning.budget.tables import (
    BUDGET,
    BUDGET_NOTES,
    BUDGET_SCENARIOS,
    BUDGET_YEARS,
    PARTS,
)
from hubplan.planning.context import PlanningContext
from hubplan.planning.forecast import PlanningForecast, SiteForecast
from hubplan.planning.inputs import PlannerInputs
from hubplan.planning.scenarios import BASE, scenario_contexts
from hubplan.planning.staffed import staffed_months
from hubplan.settings import Settings
from hubplan.workload.cleaning.norms import norms_on

RANGE = 0.1, 0.9


@dataclass(frozen=True)
class _Budget:
    months: pd.DataFrame
    years: pd.DataFrame


def site_budget(
    forecast: SiteForecast, inputs: PlannerInputs, settings: Settings
) -> dict[str, pd.DataFrame]:
    """The budget's tables, by name."""
    approved = inputs.approved
    past, ahead = budget_months(forecast.origin, settings.budget)
    worked = as_worked(forecast.workload, inputs, settings)
    horizon = max(len(ahead), settings.forecast.horizon)
    settings = worked.settings.changed({"forecast": {"horizon": horizon}})
    basis = PlanningForecast.of(forecast)
    base = PlanningContext.of(basis, worked.inputs, settings)
    contexts = {BASE: base} | dict(scenario_contexts(basis, worked.inputs, settings))
    actuals = actual_rows(forecast.workload.payroll, past, base.settings)
    budgets = {
        name: _budget(forecast, context, actuals, approved, base.settings)
        for name, context in contexts.items()
        if context
    }
    own = budgets[BASE]
    years = pd.concat(one.years.assign(scenario=name) for name, one in budgets.items())
    scenarios = pd.concat(one.months.assign(scenario=name) for name, one in budgets.items())
    scenarios = scenarios[scenarios["scenario"] != BASE]
    assumed = words.assumptions(base, own.months, past, approved, forecast.backtest)
    notes = [
        *(("summary", text) for text in words.summary(own.years)),
        *(("assumption", text) for text in assumed),
        *(("assumption", text) for text in worked.assumptions),
    ]
    return {
        BUDGET.name: own.months,
        BUDGET_YEARS.name: years[BUDGET_YEARS.columns].reset_index(drop=True),
        BUDGET_SCENARIOS.name: scenarios[BUDGET_SCENARIOS.columns].reset_index(drop=True),
        BUDGET_NOTES.name: BUDGET_NOTES.frame(notes),
    }


def _budget(
    forecast: SiteForecast,
    context: PlanningContext,
    actuals: pd.DataFrame,
    approved: pd.DataFrame | None,
    base: Settings,
) -> _Budget:
    """The past and the approved figures are priced by the `base` settings in every scenario."""
    check_pay(context.settings, forecast.origin)
    cash = Cash(context, staffed_months(context))
    planned = cash.rows()
    planned = planned[planned["month"] <= budget_months(forecast.origin, base.budget)[1][-1]]
    rows = completed(pd.concat([actuals, planned], ignore_index=True), approved, base)
    return _Budget(rows, BUDGET_YEARS.frame(_years(forecast, cash, rows)))


def _years(forecast: SiteForecast, cash: Cash, rows: pd.DataFrame) -> Iterator[dict[str, object]]:
    context, staffed, model = cash.context, cash.staffed, cash.context.forecast.model
    steps, adjusted = len(staffed.months), context.adjusted(model)
    together = correlations(adjusted.own[:steps], noise_share(forecast.backtest, model))
    count = PATHS if len(staffed.teams) == 1 else PATHS_WITH_TEAMS
    paths = sample_paths(adjusted.load[:steps], together, context.settings.forecast.seed, count)

    def outcomes(fte: Floats) -> tuple[Floats, Floats]:
        """The site's cash for work, and its undone minutes, shaped (months, paths)."""
        met = staffed.against(paths, fte)
        paid = (fte * staffed.pay)[..., None] + sum(cash.flexible(met).values())
        return paid.sum(axis=0), met.missed.sum(axis=0)

    caps = rows.pivot(index="team", columns="month", values="approved_fte")
    caps = caps.reindex(index=staffed.teams, columns=staffed.months).to_numpy(float, copy=True)
    caps[:, : context.fixed] = np.nan  # those months can no longer change
    paid, missed = outcomes(staffed.fte)
    held = np.fmin(staffed.fte, caps)
    held_paid, held_missed = (paid, missed) if (held == staffed.fte).all() else outcomes(held)
    work, units = _work(forecast, context, paths.mean(axis=0))

    for year, own in rows.groupby("year"):
        months = own["month"].unique()
        coming = np.isin(staffed.months, months)
        sums = own[[*PARTS, "total", "approved", "variance"]].sum(min_count=1)
        costs, undone = paid[coming].sum(axis=0), missed[coming].sum(axis=0)
        low, high = sums["total"] + np.quantile(costs - costs.mean(), RANGE)
        priced = own[own["month"].isin(work.dropna().index)]["total"].sum()
        minutes, counted = work.reindex(months).sum(), units.reindex(months).sum()
        capped = np.isfinite(caps[:, coming]).any()
        more_undone = (held_missed - missed)[coming].sum(axis=0).mean()
        yield {
            "year": year,
            "months": len(months),
            "fte": own.groupby("month")["fte"].sum(skipna=False).mean(),
            **sums,
            "so_far": own.loc[own["status"] == ACTUAL, "total"].sum(),
            "low": low,
            "high": high,
            "work_minutes": minutes,
            "per_hour": 60 * priced / minutes if minutes else np.nan,
            "per_unit": priced / counted if counted else np.nan,
            "missed_minutes": undone.mean(),
            "missed_minutes_low": np.quantile(undone, RANGE[0]),
            "missed_minutes_high": np.quantile(undone, RANGE[1]),
            "held_missed_minutes": more_undone if capped else np.nan,
            "held_saving": (paid - held_paid)[coming].sum(axis=0).mean() if capped else np.nan,
            "currency": context.rules.currency,
        }


def _work(
    forecast: SiteForecast, context: PlanningContext, expected: Floats
) -> tuple[pd.Series, pd.Series]:
    """By month, past and to come: minutes, and lines or units. Those are NaN without norms."""
    flows = forecast.flows.iloc[: len(expected)]
    coming = flows.div(flows.sum(axis=1), axis=0).mul(expected[: len(flows)], axis=0)
    minutes = pd.concat([forecast.workload.minutes.iloc[-12:], coming])
    data, payroll = context.settings.data, forecast.workload.payroll
    counted = list(forecast.workload.minutes)
    if payroll and payroll.used:
        data = data.model_copy(update={"norm_minutes": payroll.norm_minutes})
        counted = [flow for flow in counted if flow not in {norm.flow for norm in payroll.fixed}]
    norms = np.array([norms_on(counted, data, month.end_time.date()) for month in minutes.index])
    units = (minutes.reindex(columns=counted) / norms).sum(axis=1, skipna=False)
    return minutes.sum(axis=1, min_count=1).rename(index=str), units.rename(index=str)
