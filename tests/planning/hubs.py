"""Small made-up forecasts and histories, so that planning is tested without training."""

from datetime import UTC, date, datetime

import numpy as np
import pandas as pd

from hubplan.backtesting.origins import Backtest
from hubplan.core.deciles import LEVELS
from hubplan.planning.forecast import SiteForecast
from hubplan.planning.inputs import PlannerInputs
from hubplan.planning.record import PublishedPlan
from hubplan.planning.site_plan import GivenForecast, plan_given, plan_site
from hubplan.settings import Settings
from hubplan.settings.schema import merge
from hubplan.staffing.demand import Demand, normal_scores
from hubplan.workload.site import SiteWorkload

M = 8000
ORIGIN = pd.Period("2024-12", "M")
SHARES = {"Outbound": 0.75, "Returns": 0.25}
NO_BACKTEST = Backtest(pd.PeriodIndex([], freq="M"), np.zeros((0, 6)), {})


def settings_with(**sections):
    return Settings.from_tree(merge({"staffing": {"minutes_per_fte": M}}, sections))


def deciles_around(medians, spread=0.1):
    return np.asarray(medians, float)[..., None] * (1 + spread * normal_scores(LEVELS))


def by_flow(totals, months):
    return pd.DataFrame({flow: np.multiply(totals, s) for flow, s in SHARES.items()}, months)


def workload_of(totals, origin=ORIGIN, site="hub"):
    return SiteWorkload(site, by_flow(totals, pd.period_range(end=origin, periods=len(totals))))


def forecast_of(medians, history=(80_000,) * 24, spread=0.1, origin=ORIGIN, **others):
    """A forecast of twelve months; the last of `medians` fills them up."""
    medians = np.atleast_1d(medians).astype(float)
    medians = np.pad(medians, (0, 12 - len(medians)), "edge")
    parts = {
        "workload": workload_of(history, origin),
        "model": "structural",
        "deciles": {"structural": deciles_around(medians, spread)},
        "flows": by_flow(medians, pd.period_range(origin + 1, periods=12)),
        "backtest": NO_BACKTEST,
    }
    return SiteForecast(**(parts | others))


def plan(forecast, /, published=(), today=None, **sections):
    """Plan on the tenth of the month after the data, unless `today` says otherwise."""
    month = forecast.origin + 1
    today = today or date(month.year, month.month, 10)
    inputs = PlannerInputs(today, published=tuple(published))
    return plan_site(forecast, inputs, settings_with(**sections))


def plan_certain(minutes, **staffing):
    """Staff a certain workload from January 2025, all of whose months can change."""
    demand = Demand.from_scenarios(np.array(minutes, float)[:, None])
    settings = settings_with(staffing={"current_fte": 11, "lead_months": 1} | staffing)
    return plan_given(GivenForecast("all", ORIGIN + 1, demand), PlannerInputs(), settings)


def published(site_plan, version=1):
    when = datetime(2025, 1, 10, tzinfo=UTC)
    return PublishedPlan(version, when, "planner", "", site_plan.decision.record)


def monthly(site_plan, column):
    return site_plan.tables["monthly_plan"][column].tolist()
