"""Add stock one unit at a time, each time where it buys the most service for its money."""

import heapq
from collections.abc import Callable, Iterator, Sequence
from math import inf
from typing import TypeAlias

from hubplan.core.errors import SettingsError

Levels: TypeAlias = tuple[int, ...]
"""One part's level at each place."""
Assess: TypeAlias = Callable[[int, Levels], tuple[float, Sequence[float]]]
"""From a part and its levels to its cost, and its contribution to each limited total."""

NEGLIGIBLE = 1e-13


class UnreachableTargetError(SettingsError):
    """No amount of stock meets the target."""


def greedy(
    start: Sequence[Levels], assess: Assess, limits: Sequence[float], *, count_overshoot: bool
) -> list[Levels]:
    """Levels from `start` up at which each total, summed over the parts, is within its limit.

    First every part gets the units that pay for themselves. After that, units go by the fall in
    the totals per unit of cost, and ties go to the earlier part and place. A fall to below a limit
    counts only with `count_overshoot`.
    """
    levels = [_cheapest(part, own, assess) for part, own in enumerate(start)]
    assessed = [assess(part, own) for part, own in enumerate(levels)]
    excess = [sum(own[k] for _, own in assessed) - limit for k, limit in enumerate(limits)]

    def worth(before: Sequence[float], after: Sequence[float]) -> float:
        if count_overshoot:
            return sum(before) - sum(after)
        return sum(
            max(over, 0) - max(over - old + new, 0)
            for over, old, new in zip(excess, before, after, strict=True)
        )

    def best_unit(part: int) -> tuple[float, int, Levels]:
        cost, totals = assessed[part]
        best = (0.0, part, levels[part])
        for raised in _raised(levels[part]):
            new_cost, new_totals = assess(part, raised)
            if (gain := worth(totals, new_totals)) > NEGLIGIBLE:
                rank = -gain / (new_cost - cost) if new_cost > cost else -inf
                best = (rank, part, raised) if rank < best[0] else best
        return best

    queue = sorted(map(best_unit, range(len(levels))))
    while max(excess) > NEGLIGIBLE:
        if not queue or queue[0][0] == 0:
            raise UnreachableTargetError("No amount of stock meets this target. Loosen it.")
        # As the excess shrinks a unit can only lose worth, so only the first needs a second look.
        _, part, raised = queue[0]
        if not count_overshoot and (now := best_unit(part)) != queue[0]:
            heapq.heapreplace(queue, now)
            continue
        before, levels[part], assessed[part] = assessed[part][1], raised, assess(part, raised)
        excess[:] = (
            over - old + new
            for over, old, new in zip(excess, before, assessed[part][1], strict=True)
        )
        heapq.heapreplace(queue, best_unit(part))
    return levels


def _raised(levels: Levels) -> Iterator[Levels]:
    return ((*levels[:at], level + 1, *levels[at + 1 :]) for at, level in enumerate(levels))


def _cheapest(part: int, levels: Levels, assess: Assess) -> Levels:
    """Add units while the cost does not rise. A free unit must still improve the service."""
    cost, totals = assess(part, levels)
    while True:
        options = ((assess(part, raised), raised) for raised in _raised(levels))
        (new_cost, new_totals), raised = min(options, key=lambda option: option[0][0])
        useless = sum(totals) - sum(new_totals) <= NEGLIGIBLE and cost - new_cost <= NEGLIGIBLE
        if new_cost > cost or useless:
            return levels
        cost, totals, levels = new_cost, new_totals, raised
