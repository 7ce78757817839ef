"""Every method from past origins, scored on what followed."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hubplan.parts.demand.choice import forced, recommended
from hubplan.parts.demand.classes import CLASSES
from hubplan.parts.demand.methods import Methods
from hubplan.parts.demand.scores import group_scores, part_scores
from hubplan.parts.demand.smoothing import START
from hubplan.parts.demand.tables import forecast_table

RECOMMENDED = "recommended"
ALL, INCREASING, IN_FLEET = "all", "increasing", "with installed base"


@dataclass(frozen=True)
class Backtest:
    scores: pd.DataFrame
    forecasts: pd.DataFrame
    """The recommended ones, with their origin and the actual."""


def origins_of(length: int, horizon: int, count: int) -> list[int]:
    """The lengths of history to forecast from, oldest first. Each leaves a whole horizon.

    They lie a horizon apart, or closer where the history is short.
    """
    last = length - horizon
    spacing = max(min(horizon, (last - START) // max(count - 1, 1)), 1)
    return list(range(last, START - 1, -spacing))[:count][::-1]


def backtest(methods: Methods, origins: list[int]) -> Backtest:
    """Only what was known at an origin decides a part's class, and whether it is scored."""
    demand, horizon = methods.assortment.demand, methods.assortment.horizon
    names = [
        name
        for name in methods.available
        if all(name in methods.until(origin).available for origin in origins)
    ]
    scores, forecasts = [], []
    for origin in origins:
        earlier, actual = methods.until(origin), demand.quantity[:, origin : origin + horizon]
        past = earlier.assortment.demand
        scored = (past.quantity > 0).any(axis=1) & ~np.isnan(actual).all(axis=1)
        in_fleet = np.isin(np.arange(len(actual)), list(earlier.reliability.outlooks))
        choices = {RECOMMENDED: recommended(earlier)} | {one: forced(earlier, one) for one in names}
        for name, choice in choices.items():
            mean, quantiles = choice.mean(), choice.quantiles()
            own = part_scores(past.quantity, actual, mean, quantiles)
            own = own.join(choice.parts[["demand_class", "increasing"]])
            scores.append(own.assign(method=name, in_fleet=in_fleet)[scored])
            if name == RECOMMENDED:
                table = forecast_table(past, choice.parts["method"], mean, quantiles)
                table.insert(0, "origin", str(past.months[-1]))
                forecasts.append(table.assign(actual=actual.ravel()))
    return Backtest(_by_group(pd.concat(scores)), pd.concat(forecasts, ignore_index=True))


def _by_group(scores: pd.DataFrame) -> pd.DataFrame:
    groups = {
        ALL: scores,
        **{kind: scores[scores["demand_class"] == kind] for kind in CLASSES},
        INCREASING: scores[scores["increasing"]],
        IN_FLEET: scores[scores["in_fleet"]],
    }
    return pd.DataFrame(
        {"method": name, "demand_class": kind, **group_scores(own.select_dtypes(float))}
        for kind, group in groups.items()
        for name, own in group.groupby("method", sort=False)
    )
