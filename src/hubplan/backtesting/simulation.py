"""What acting on the backtest's forecasts would have cost.

At each origin the team for the deciding step is fixed from that origin's forecast and the
decisions before it. The path is then priced against what really happened. Standing rules apply;
what is known only today (the team, trainees, leavers, adjustments) does not. The site is one
pool, without teams, a ramp or carry-over.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hubplan.backtesting.decided_months import DecidedMonths
from hubplan.backtesting.origins import Backtest, fitted_steps
from hubplan.core.arrays import Floats
from hubplan.core.table_spec import TableSpec
from hubplan.settings import Settings
from hubplan.staffing import capacity as fte_time
from hubplan.staffing.by_month import monthly_pay
from hubplan.staffing.costs import PricedPlan
from hubplan.staffing.demand import Demand
from hubplan.staffing.fte import Counts
from hubplan.staffing.strategies import STRATEGIES
from hubplan.workload.site import SiteWorkload

BENCHMARK, NEVER_CHANGE, PERFECT_FORESIGHT = "benchmark", "never-change", "perfect-foresight"
REAL_TEAM = "real-team"
BACKTEST_STAFFING = TableSpec(
    "backtest_staffing",
    "The team that each model and strategy would have had in the backtest's months.",
    "site model strategy month",
    "site model strategy month fte,target_fte,fte_needed:FTE realised_cost:minutes smoothing",
)
STAFFING_SCORES = TableSpec(
    "staffing_scores",
    "What those teams would have cost, in minutes of pay.",
    "site model strategy",
    """site model strategy smoothing months
    mae,rmse,bias,expected_cost,realised_cost,above_perfect_cost:minutes above_perfect:share
    expected_shortage_cost,expected_idle_cost,expected_overtime_cost,expected_temp_cost:minutes
    realised_shortage_cost,realised_idle_cost,realised_overtime_cost,realised_temp_cost:minutes
    training_cost,release_cost:minutes utilisation:share
    expected_missed_minutes,missed_minutes,idle_minutes:minutes
    total_fte,mean_fte,trained,released,volatility:FTE""",
    further="each cost again as `_money`, if the pay is known; then `expected_absence_cost` and "
    "`realised_absence_cost`, likewise",
)


@dataclass(frozen=True)
class _Path:
    fte: Counts
    target: Floats
    """In FTE. For a rule without targets of its own, the team that it chose."""
    outcomes: Floats | None = None
    """What the forecast held possible for each month when it was decided."""


def simulate(
    workload: SiteWorkload, backtest: Backtest, settings: Settings, benchmark: pd.DataFrame | None
) -> dict[str, pd.DataFrame]:
    """Staff the backtest's months under every model and strategy, and three yardsticks.

    `settings` must hold their tables inline. `benchmark` is indexed by month.
    """
    if not len(backtest.origins):
        return _tables([], [])
    decided, smoothing = DecidedMonths.of(workload, backtest, settings), settings.backtest.smoothing
    paths = {
        (model, strategy): path
        for model, deciles in backtest.deciles.items()
        for strategy, path in _model_paths(decided, deciles, smoothing).items()
    }
    if workload.payroll and len(fte := workload.payroll.total("fte")):
        real_team = fte.round(2).reindex(decided.months)
        if real_team.notna().any():
            team = real_team.ffill().fillna(decided.start).to_numpy()
            paths[REAL_TEAM, REAL_TEAM] = _Path(team, real_team.to_numpy())
    paths |= {(name, name): path for name, path in _yardsticks(decided, benchmark).items()}

    months = [str(month) for month in decided.months]
    needed = fte_time.fte_needed(decided.actual, decided.capacity[: len(months)]).tolist()
    rows, scores = [], list[dict[str, Any]]()
    for (model, strategy), path in paths.items():
        real = decided.price(path.fte, decided.actual[:, None])
        cost = np.where(decided.known | (real.moves != 0), real.cost, np.nan).tolist()
        by_month = zip(months, path.fte.tolist(), path.target.tolist(), needed, cost, strict=True)
        rows += [
            (workload.site, model, strategy, month, fte, target, *outcome, smoothing)
            for month, fte, target, *outcome in by_month
            if not np.isnan(target)
        ]
        if decided.known.any():
            names = {"site": workload.site, "model": model, "strategy": strategy}
            scores.append(names | {"smoothing": smoothing} | _scores(decided, path, real))
    for row in scores:
        perfect = scores[-1]["realised_cost"]
        row["above_perfect_cost"] = row.get("realised_cost", np.nan) - perfect
        row["above_perfect"] = row["above_perfect_cost"] / perfect if perfect > 0 else np.nan
    pay = np.nan_to_num(monthly_pay(settings.staffing.fte_month_cost, decided.months).mean())
    return _tables(rows, scores, pay, decided.prices.minutes_per_fte)


def _tables(
    paths: list[tuple[Any, ...]],
    scores: list[dict[str, Any]],
    fte_month_cost: float | None = None,
    minutes_per_fte: float = 1,
) -> dict[str, pd.DataFrame]:
    absence = pd.DataFrame(scores, columns=["expected_absence_cost", "realised_absence_cost"])
    parts = []
    for part in (STAFFING_SCORES.frame(scores), absence):
        parts.append(part)
        if fte_month_cost:
            costs = part.filter(regex="_cost$") * (fte_month_cost / minutes_per_fte)
            parts.append(costs.add_suffix("_money"))
    return {
        "backtest_staffing": BACKTEST_STAFFING.frame(paths),
        "staffing_scores": pd.concat(parts, axis=1),
    }


def _model_paths(decided: DecidedMonths, deciles: Floats, smoothing: str) -> dict[str, _Path]:
    lead = decided.rules.lead_months
    changeable = deciles[:, lead - 1 : fitted_steps(lead)]  # the same at any horizon
    usable = np.array([np.isfinite(own).all() for own in changeable])
    forecasts = [Demand.from_deciles(own) for own in np.nan_to_num(changeable)]
    if not usable.any() or (smoothing == "hindsight" and not usable.all()):
        return {}
    outcomes = np.array([demand.outcomes[0] for demand in forecasts]) if usable.all() else None
    available = [demand if ok else None for demand, ok in zip(forecasts, usable, strict=True)]
    if smoothing == "hindsight":
        return {name: _Path(*decided.hindsight(forecasts, name), outcomes) for name in STRATEGIES}
    return {name: _Path(*decided.rolling(available, name), outcomes) for name in STRATEGIES}


def _yardsticks(decided: DecidedMonths, benchmark: pd.DataFrame | None) -> dict[str, _Path]:
    """The company's own plan, the starting team throughout and, last, perfect foresight."""
    paths, months = {}, len(decided.months)
    if benchmark is not None:
        given = benchmark.reindex(index=decided.months, columns=["minutes", "fte"])
        minutes, fte = given.to_numpy(float).T
        need = np.where(np.isnan(fte), fte_time.fte_needed(minutes, decided.capacity[:months]), fte)
        if np.isfinite(need).any():
            team = fte_time.round_up(pd.Series(need).ffill().fillna(decided.start).to_numpy())
            expected = minutes[:, None] if np.isfinite(minutes[decided.known]).all() else None
            paths[BENCHMARK] = _Path(team, np.where(np.isnan(need), np.nan, team), expected)
    paths[NEVER_CHANGE] = _Path(
        np.full(months, decided.start), np.full(months, float(decided.start))
    )
    perfect = decided.perfect_foresight()
    paths[PERFECT_FORESIGHT] = _Path(perfect, perfect.astype(float), decided.actual[:, None])
    return paths


def _scores(decided: DecidedMonths, path: _Path, real: PricedPlan) -> dict[str, Any]:
    known, capacity = decided.known, decided.scored_capacity
    errors = (path.target * capacity - decided.actual)[known]
    if np.isnan(errors).any():  # a cost over fewer months would flatter it
        return {"months": int(np.isfinite(errors).sum())}
    costs = {cause: float(cost.sum()) for cause, cost in real.costs.items()}
    months, available, idle = len(errors), float(path.fte @ capacity), real.minutes.idle.sum()
    trained, released, total_fte = real.hires.sum(), real.releases.sum(), path.fte[known].sum()
    scores = {
        "months": months,
        "mae": np.abs(errors).sum() / months,
        "rmse": np.sqrt(errors @ errors / months),
        "bias": errors.sum() / months,
        "realised_cost": sum(costs.values()),
        "training_cost": costs.pop("training"),
        "release_cost": costs.pop("release"),
        **{f"realised_{cause}_cost": cost for cause, cost in costs.items()},
        "utilisation": 1 - idle / available if available else np.nan,
        "missed_minutes": real.minutes.missed.sum(),
        "idle_minutes": idle,
        "total_fte": total_fte,
        "mean_fte": total_fte / months,
        "trained": trained,
        "released": released,
        "volatility": trained + released,
    }
    if path.outcomes is not None:
        expected = decided.price(path.fte, path.outcomes)
        scores |= {f"expected_{cause}_cost": expected.costs[cause].sum() for cause in costs}
        scores["expected_cost"] = expected.total
        scores["expected_missed_minutes"] = expected.minutes.missed.sum()
    return scores
