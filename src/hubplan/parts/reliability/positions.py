"""The positions that hold a part now, and those that the plan adds and takes away."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hubplan.core.arrays import Ints, Mask
from hubplan.parts.reliability.fitting import Fit
from hubplan.parts.reliability.projection import Cohorts
from hubplan.parts.reliability.units import Fleet

GROUPS = ("location", "customer")


def positions(
    fleet: Fleet, part: str, fit: Fit, cut_off: float, plan: pd.DataFrame | None
) -> tuple[Cohorts, Ints, float]:
    """The cohorts, the row of each in `fleet.labels`, and the discards that found no unit.

    A planned change takes effect at the nearest start of a month. A discard takes the oldest
    positions at its location and customer, however new the units in them.
    """
    units = fleet.units[part].active(cut_off)
    units = units.take(np.lexsort((units.installed, units.position_since)))
    count, row, age = units.count.copy(), units.row, np.rint(cut_off - units.installed)
    enters, leaves, unmet = np.zeros(len(row)), np.full(len(row), np.inf), 0.0
    changes = [] if plan is None else plan.sort_values(["moment", "count"]).itertuples()
    for change in changes:
        step = round(change.moment - cut_off)
        added: tuple[ArrayLike, ...]
        if change.count > 0:
            added = ([change.count], [change.row], [0], [step], [np.inf])
        else:
            open_to_it = np.isinf(leaves) & _in_same_groups(fleet, row, change.row)
            reached = np.minimum(np.cumsum(count * open_to_it), -change.count)
            taken = np.diff(reached, prepend=0)
            count, unmet, some = count - taken, unmet - change.count - taken.sum(), taken > 0
            added = (taken[some], row[some], age[some], enters[some], np.full(some.sum(), step))
        count, row, age, enters, leaves = map(np.append, (count, row, age, enters, leaves), added)
    scale = fit.scales(fleet.labels.iloc[row] if fit.effects else pd.DataFrame(index=row))
    return Cohorts(count, age, scale, enters, leaves), row, unmet


def _in_same_groups(fleet: Fleet, rows: Ints, row: int) -> Mask:
    same = np.ones(len(rows), bool)
    for group in filter(fleet.labels.__contains__, GROUPS):
        if wanted := fleet.labels[group].iloc[row]:
            same &= fleet.labels[group].iloc[rows].eq(wanted).to_numpy()
    return same
