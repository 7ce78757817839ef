"""Small problems, and a slow, obvious judge that shares no code with the planner."""

from itertools import product

import numpy as np
import pandas as pd

from hubplan.core.solver import SolverLimits
from hubplan.parts.stock.robust.problem import RobustProblem
from hubplan.parts.stock.run import stock
from hubplan.settings.load import checked_settings

LIMITS = SolverLimits()


def floats(*rows):
    return [np.array(row, float) for row in rows]


def problem(holding, tolerance, cost=0, years=1, wait=1, pooled=False):
    holding = np.array(holding, float)
    rate = np.ones(len(holding)) / years
    floor = np.zeros(len(holding), np.int64)
    return RobustProblem(holding, cost * rate, wait * rate, rate, tolerance, floor, pooled)


def run(parts, demand=None, model="base-stock", **settings):
    return stock(pd.DataFrame(parts), demand, model, checked_settings({"parts": settings}))


def levels_of(result, column="level"):
    return result.tables["stock_levels"][column].tolist()


def wide(**demand):
    table = pd.DataFrame(demand).T
    table.columns = pd.period_range("2020-01", periods=table.shape[1], freq="M").astype(str)
    return table.reset_index(names="part")


def whole_demands(low, high):
    """Every demand in a box, with nothing before it: (previous, current), a row each."""
    current = np.array(
        list(product(*(range(int(a), int(b) + 1) for a, b in zip(low, high, strict=True))))
    )
    return 0 * current, current


def whole_pairs(low, high, low_two, high_two):
    per_part = [
        [(p, z) for p, z in product(range(int(a), int(b) + 1), repeat=2) if c <= p + z <= d]
        for a, b, c, d in zip(low, high, low_two, high_two, strict=True)
    ]
    pairs = np.array(list(product(*per_part)))
    return pairs[:, :, 0], pairs[:, :, 1]


def judge(case, demands, levels):
    """The worst ratio of weighted shortage to demand, and the cost."""
    previous, current = demands
    levels = np.array(levels)
    if (previous > 2 * levels).any():
        return np.inf, np.inf
    left = levels - np.maximum(previous - levels, 0)
    short = np.maximum(current - left, 0)
    total = current @ case.rate
    worst = ((short @ case.weight)[total > 0] / total[total > 0]).max(initial=0)
    charge = (short @ case.penalty).max() if case.pooled else short.max(axis=0) @ case.penalty
    return worst, case.holding @ levels + charge


def cheapest(case, demands):
    most = np.ceil(np.maximum(*demands).max(axis=0)).astype(int)
    plans = product(
        *(range(low, max(low, top) + 1) for low, top in zip(case.floor, most, strict=True))
    )
    judged = (judge(case, demands, levels) for levels in plans)
    return min(cost for worst, cost in judged if worst <= case.tolerance + 1e-9)
