"""Which method forecasts which part, and why."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats, Ints, Mask
from hubplan.core.table_spec import TableSpec
from hubplan.parts.demand.assortment import LEVELS
from hubplan.parts.demand.classes import classify
from hubplan.parts.demand.methods import EWMA, POOLED, RELIABILITY, ZERO, Methods
from hubplan.parts.demand.pooled import MONTHS_TO_POOL, PARTS_TO_POOL
from hubplan.parts.demand.scores import total_errors
from hubplan.parts.history import ratio
from hubplan.parts.lifetime.units import base_changes

NEVER_CHOSEN = ("naive", ZERO, RELIABILITY)  # the last is chosen by its records, part by part
TRIAL_MONTHS, TRIALS, MOST_ON_TRIAL = 6, 2, 5_000
CLEAR_GAIN, CLEAR_STANDARD_ERRORS, FEWEST_IN_CLASS = 0.05, 3, 20
NEVER_USED = "It has had no demand, so there is nothing to forecast from."
MOVING_BASE = "Its base is changing, so demand per installed unit is used."
NO_XGBOOST = "The pooled model needs XGBoost, so a classic method is used."
REASONS = {
    True: "The pooled model learns from all parts with a history like this one's.",
    False: f"Pooling needs {PARTS_TO_POOL} parts with demand and {MONTHS_TO_POOL} months, so a "
    "classic method is used.",
}

CONTEST = TableSpec(
    "parts_contest",
    "Each challenger against the default method, on earlier months.",
    "default demand_class method",
    "default demand_class method parts error_ratio standard_errors wins",
)


@dataclass(frozen=True)
class MethodChoice:
    """The forecasting method chosen for each part."""

    methods: Methods
    parts: pd.DataFrame
    """A row per part: `method`, `reason`, `fallback`, and its demand class."""
    contest: pd.DataFrame | None = None

    def rows_of(self) -> dict[str, Ints]:
        return dict(self.parts.groupby("method").indices)

    def mean(self) -> Floats:
        mean = np.zeros((len(self.parts), self.methods.assortment.horizon))
        for name, rows in self.rows_of().items():
            mean[rows] = self.methods[name].mean[rows]
        return mean

    def quantiles(self) -> Floats:
        quantiles = np.zeros((len(self.parts), self.methods.assortment.horizon, len(LEVELS)))
        for name, rows in self.rows_of().items():
            quantiles[rows] = self.methods[name].quantiles(rows)
        return quantiles

    def expected(self) -> Floats:
        expected = np.zeros((len(self.parts), self.methods.length))
        for name, rows in self.rows_of().items():
            expected[rows] = self.methods[name].expected(rows)
        return expected


def by_default(methods: Methods) -> MethodChoice:
    """The installed base where it supports a forecast, and else the part's history."""
    parts, usual = classify(methods.assortment.demand.quantity), methods.from_history
    unused = parts["months_with_demand"].eq(0).to_numpy()
    method = np.where(unused, ZERO, usual).astype(object)
    why = NO_XGBOOST if methods.faults else REASONS[usual == POOLED]
    reason = np.where(unused, NEVER_USED, why).astype(object)
    fallback = unused.copy()
    moving = _base_is_moving(methods) & ~unused
    method[moving], reason[moving] = EWMA, MOVING_BASE
    for row, outlook in methods.reliability.outlooks.items():
        supported, why = outlook.verdict
        method[row] = RELIABILITY if supported else method[row]
        reason[row] = why if supported else f"{why} {reason[row]}"
        fallback[row] = outlook.fit.fallback or not supported
    return MethodChoice(methods, parts.assign(method=method, reason=reason, fallback=fallback))


def _base_is_moving(methods: Methods) -> Mask:
    """The parts for which a method that ignores the base would mislead, and the EWMA would not."""
    if (base := methods.assortment.base) is None:
        return np.zeros(len(methods.assortment.demand.parts), bool)
    moving = base_changes(base[:, : methods.length], base[:, methods.length :])
    wrong = [row for row, one in methods.reliability.outlooks.items() if one.fit.base_is_wrong]
    moving[wrong] = False
    return moving & ~np.isnan(methods[EWMA].mean[:, 0])


def forced(methods: Methods, name: str) -> MethodChoice:
    """One method for every part that it can forecast, and the history's default for the others."""
    parts = classify(methods.assortment.demand.quantity)
    unused = parts["months_with_demand"].eq(0).to_numpy()
    unable = np.isnan(methods[name].mean).any(axis=1)
    fallback = unable | unused
    if name == RELIABILITY:
        for row, outlook in methods.reliability.outlooks.items():
            fallback[row] = outlook.fit.fallback
    method = np.where(unable, np.where(unused, ZERO, methods.from_history), name)
    other = np.where(unused, NEVER_USED, f"The {name} method has nothing to forecast it from.")
    reason = np.where(unable, other, "It is set in parts.method.")
    return MethodChoice(methods, parts.assign(method=method, reason=reason, fallback=fallback))


def recommended(methods: Methods) -> MethodChoice:
    """The default, unless another method clearly won for a whole demand class on earlier months."""
    parts, contest = by_default(methods).parts, _contest(methods.sample(MOST_ON_TRIAL))
    defaults, moving = parts["method"].copy(), _base_is_moving(methods)
    winners = contest[contest["wins"]].sort_values("error_ratio")
    for win in winners.drop_duplicates(["default", "demand_class"]).itertuples():
        taken = defaults.eq(win.default) & parts["demand_class"].eq(win.demand_class)
        taken &= ~np.isnan(methods[win.method].mean).any(axis=1)
        if win.method != EWMA:  # a win on earlier months says nothing about a change to come
            taken &= ~moving
        parts.loc[taken, "method"] = win.method
        parts.loc[taken, "reason"] = (
            f"On earlier months, {win.method} missed {win.demand_class} parts by "
            f"{1 - win.error_ratio:.0%} less than {win.default}."
        )
    return MethodChoice(methods, parts, contest)


def _contest(methods: Methods) -> pd.DataFrame:
    """Each challenger against the default, by squared errors of the total over the trial months.

    Absolute errors, or a mean of each part's RMSE, would favour a forecast of zero.
    """
    steps = min(TRIAL_MONTHS, methods.assortment.horizon)
    origins = [methods.length - TRIAL_MONTHS * back for back in range(1, TRIALS + 1)]
    if min(origins) < MONTHS_TO_POOL:
        return CONTEST.frame().astype({"wins": bool})
    trials = pd.concat(_trial(methods, origin, steps) for origin in origins)
    rows = []
    for (default, kind), group in trials.groupby(["default", "demand_class"]):
        for name in group.columns.intersection(methods.available).difference([default]):
            both = group.dropna(subset=[name, "own"])
            by_part = both.groupby(level=0)[[name, "own"]].sum()
            if len(by_part) < FEWEST_IN_CLASS:
                continue
            gain = by_part["own"] - by_part[name]
            error_ratio = float(np.sqrt(ratio(by_part[name].sum(), by_part["own"].sum(), 1)))
            certainty = float(gain.mean() / max(gain.sem(), 1e-9))
            every_time = (both["own"] - both[name]).groupby(both["origin"]).sum().gt(0).all()
            wins = (
                every_time and error_ratio <= 1 - CLEAR_GAIN and certainty >= CLEAR_STANDARD_ERRORS
            )
            rows.append((default, kind, name, len(by_part), error_ratio, certainty, wins))
    return CONTEST.frame(rows).astype({"wins": bool})


def _trial(methods: Methods, origin: int, steps: int) -> pd.DataFrame:
    demand, earlier = methods.assortment.demand.quantity, methods.until(origin)
    default = by_default(earlier)

    def squared(mean: Floats) -> Floats:
        actual = demand[:, origin : origin + steps]
        return total_errors(demand[:, :origin], actual, mean[:, :steps]) ** 2

    others = [name for name in earlier.available if name not in NEVER_CHOSEN]
    return pd.DataFrame({name: squared(earlier[name].mean) for name in others}).assign(
        own=squared(default.mean()),
        default=default.parts["method"],
        demand_class=default.parts["demand_class"],
        origin=origin,
    )
