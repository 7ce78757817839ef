"""The order with the lowest expected cost, by dynamic programming backwards over the months.

An order arrives next month. What stock cannot meet is bought at the emergency cost, and what is
left after the last month is scrapped. The best rule need not order up to a level, so every order
is tried for every stock.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.stats import poisson

from hubplan.core.arrays import Floats, Ints
from hubplan.parts.history import ratio
from hubplan.parts.maintenance.outlook import EXACT_DIGITS, Outlook
from hubplan.parts.maintenance.shop import Costs

TIE = 1e-9
NEGLIGIBLE = 1e-13
MOST_A_MONTH = 300  # expected units of one part; the work grows with the cube of this
CELLS_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class Orders:
    quantity: Ints
    expected_cost: Floats
    """Until the last month. It holds under this outlook only, so it cannot compare two."""
    short_now: Floats
    """The chance of a shortage this month, which no order can change any more."""
    short_next: Floats


def best_orders(outlook: Outlook, costs: Costs, stock: Ints) -> Orders:
    """`stock` is each part's, with what arrives this month."""
    means = outlook.means
    # Units that no demand can reach only sit on the shelf, and need no states.
    usable = np.minimum(stock, _demand_ceiling(means.sum(axis=1)))
    useful = _most_useful(means, costs)
    sizes = np.column_stack(
        [useful, np.maximum(useful, usable), _demand_ceiling(means.max(axis=1))]
    )
    found = np.zeros((4, len(stock)))
    for rows, (positions, states, width) in _batches(sizes + 1, outlook.tasks.shape[1]):
        chances = outlook.distributions(rows, width)
        found[:, rows] = _solve(
            chances, outlook.column, costs.take(rows), usable[rows], positions, states
        )
    idle = (stock - usable) * (outlook.months * costs.holding + costs.scrap)
    short_now, short_next = found[2:].round(EXACT_DIGITS - 2).clip(0, 1)
    return Orders(found[0].astype(int), found[1] + idle, short_now, short_next)


def _demand_ceiling(mean: Floats) -> Ints:
    return np.ceil(mean + 10 + 10 * np.sqrt(mean)).astype(int)


def _most_useful(means: Floats, costs: Costs) -> Ints:
    """A bound on stock plus order.

    A unit that next month does not need could have been ordered a month later, so it pays only if
    two months' demand reaches it with a chance above holding / (holding + emergency). Past the
    mean plus one, no sum of binomials has a heavier tail than the Poisson.
    """
    two_months = (means[:, :-1] + means[:, 1:]).max(axis=1, initial=0)
    worth = ratio(costs.holding, costs.holding + costs.emergency, 1).clip(NEGLIGIBLE, 0.5)
    return np.fmax(poisson.isf(worth, two_months), np.ceil(two_months) + 1).astype(int)


def _batches(sizes: Ints, columns: int) -> Iterator[tuple[Ints, list[int]]]:
    """Parts of about the same sizes, so that one fast mover does not slow all others down."""
    kinds = np.ceil(np.log2(sizes[:, 0])) + 100 * np.ceil(np.log2(sizes[:, 1].clip(16)) / 2)
    for kind in np.unique(kinds):
        rows = np.flatnonzero(kinds == kind)
        positions, states, width = sizes[rows].max(axis=0).tolist()
        at_once = max(CELLS_AT_ONCE // max(positions**2, columns * max(states, width)), 1)
        for first in range(0, len(rows), at_once):
            yield rows[first : first + at_once], [positions, states, width]


def _solve(
    chances: Floats, column: Ints, costs: Costs, stock: Ints, positions: int, states: int
) -> Floats:
    """The four rows of `Orders`. Stock stays below `states`, and is ordered below `positions`."""
    rows, held = np.arange(len(stock)), np.arange(states)
    after_order = np.add.outer(held[:positions], held[:positions])
    barred = np.where(after_order < positions, 0, np.inf)
    after_order = after_order.clip(max=positions - 1)
    ahead, month = costs.scrap[:, None] * held, None
    for now in column[::-1]:
        if month is None or now != month.column:
            month = _MonthStep(chances, now, costs, positions, states)
        by_order = month.leaves @ ahead.take(after_order, axis=1) + barred
        if states > positions:
            ahead = month.after_demand(ahead)
        ahead[:, :positions] = by_order.min(axis=2)
        ahead += month.cost

    assert month is not None
    options = by_order[rows, np.minimum(stock, positions - 1)]
    order = (options <= options.min(axis=1, keepdims=True) + TIE).argmax(axis=1)
    units = np.arange(chances.shape[2])
    next_stock = np.maximum(stock[:, None] - units, 0) + order[:, None]
    covered = chances[:, column[min(1, len(column) - 1)]].cumsum(axis=1)
    short = 1 - np.take_along_axis(covered, np.minimum(next_stock, units[-1]), axis=1)
    short_now = (month.demand * (units > stock[:, None])).sum(axis=1)
    short_next = (month.demand * short).sum(axis=1) * (len(column) > 1)
    return np.array([order, ahead[rows, stock], short_now, short_next])


class _MonthStep:
    """What one month's demand does to each opening stock."""

    def __init__(
        self, chances: Floats, column: int, costs: Costs, positions: int, states: int
    ) -> None:
        self.column, self.demand = column, chances[:, column]
        width, held = self.demand.shape[1], np.arange(states)
        exactly = np.pad(self.demand, ((0, 0), (0, max(states + 1 - width, 0))))
        at_least = exactly[:, ::-1].cumsum(axis=1)[:, ::-1]
        missing = at_least[:, ::-1].cumsum(axis=1)[:, ::-1][:, 1 : states + 1]
        left = held - missing[:, :1] + missing
        self.cost = costs.holding[:, None] * left + costs.emergency[:, None] * missing

        taken = np.subtract.outer(held[:positions], held[:positions])
        self.leaves = np.where(taken >= 0, exactly.take(taken.clip(0), axis=1), 0)
        """The chance of each closing stock, shaped (parts, opening, closing)."""
        self.leaves[:, :, 0] = at_least[:, :positions]

    def after_demand(self, value: Floats) -> Floats:
        """The expected `value` of the closing stock, for each opening stock."""
        width = self.demand.shape[1]
        padded = value.take(np.arange(1 - width, value.shape[1]).clip(0), axis=1)
        windows = sliding_window_view(padded, width, axis=1)
        return np.einsum("psd,pd->ps", windows, self.demand[:, ::-1])
