"""Between a fleet's units and the size of its base."""

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats, Mask
from hubplan.parts.history import Demand, known_mean, ratio
from hubplan.parts.reliability.units import Fleet, month_edges

LARGE_CHANGE, MONTHS_BEFORE = 0.25, 24


def base_changes(past: Floats, future: Floats) -> Mask:
    """Whether the base to come is so unlike the recent one that past demand would mislead."""
    before = known_mean(past[..., -MONTHS_BEFORE:])
    return abs(future.mean(axis=-1) - before) > LARGE_CHANGE * before


def base_of(fleet: Fleet, demand: Demand, horizon: int) -> Floats:
    """Units at the start of each month of history and horizon. NaN for a part outside the fleet."""
    edges, length = month_edges(demand.months), len(demand.months)
    base = np.full((len(demand.parts), length + horizon), np.nan)
    for row, part in enumerate(demand.parts):
        if units := fleet.units.get(part):
            sizes = units.profile(edges).sum(axis=1)
            base[row] = np.pad(sizes, (0, horizon - 1), mode="edge")
    plan, added = fleet.changes, np.zeros((len(base), horizon + 1))
    step = np.rint(plan["moment"].to_numpy() - edges[-1]).astype(int).clip(0, horizon)
    np.add.at(added, (demand.parts.get_indexer(plan["part"]), step), plan["count"].to_numpy())
    base[:, length:] += added.cumsum(axis=1)[:, :-1]
    return np.maximum(base, 0)


def changes_from_base(fleet: Fleet, demand: Demand, base: Floats) -> pd.DataFrame:
    """The installs and discards that make the units follow a planned base, in proportion."""
    length, horizon = len(demand.months), base.shape[1] - len(demand.months)
    units = base_of(fleet, demand, 1)
    # A base may count machines that each hold several units.
    per_machine = ratio(units[:, length - 1 : length], base[:, length - 1 : length], 1)
    wanted = np.rint(per_machine * base[:, length:])
    change = np.nan_to_num(np.diff(wanted, prepend=units[:, length:]))
    row, step = np.nonzero(change)
    days = demand.next_months(horizon).to_timestamp()
    return pd.DataFrame({"part": demand.parts[row], "date": days[step], "count": change[row, step]})
