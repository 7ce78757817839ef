"""The exhaustive search: price every path near the targets and today's team."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from hubplan.core.arrays import Floats, Ints
from hubplan.core.errors import Setting, SettingsError
from hubplan.staffing.problem import StaffingProblem

MOST_PATHS = 200_000_000
MOST_SIZES = 500
PATHS_AT_ONCE = 500_000


def search_exhaustive(problem: StaffingProblem) -> Ints:
    """Try every path within a radius, and widen it while the best one touches the edge."""
    guess, radius = problem.first_guess(), 1
    while True:
        low = np.maximum(np.minimum(guess, problem.start) - radius, problem.limits.least)
        high = np.minimum(np.maximum(guess, problem.start) + radius, problem.limits.most)
        sizes = (high - low + 1).tolist()
        if math.prod(sizes) > MOST_PATHS or max(sizes) > MOST_SIZES:
            raise SettingsError(
                Setting("staffing.search"),
                f" is 'exhaustive', but up to {max(sizes):,} team sizes in each of {len(sizes)} "
                "months are too many to try. Set it to 'dynamic', which finds the same plan.",
            )
        teams = np.minimum(low[:, None] + np.arange(max(sizes)), high[:, None])
        path = low + _best_choices(problem, teams, sizes)
        if not problem.touches_edge(path, teams):
            return path
        radius += 1


def _best_choices(problem: StaffingProblem, teams: Ints, sizes: list[int]) -> Ints:
    scores = problem.change_scores(teams) + problem.team_scores(teams)[:, None, :]
    steps = [
        month[:before, :now] for month, before, now in zip(scores, [1, *sizes], sizes, strict=False)
    ]
    good_enough = min(totals.min() for _, totals in _all_paths(steps)) + problem.tolerance
    head, totals = next(block for block in _all_paths(steps) if block[1].min() <= good_enough)
    return np.array([*head, *np.argwhere(totals <= good_enough)[0]])


def _all_paths(steps: list[Floats]) -> Iterator[tuple[tuple[int, ...], Floats]]:
    """Yield every path's score in ascending order of teams, in blocks that fit in memory.

    A block is the choices of the first months, and an array with an axis for each later month.
    """
    sizes = [step.shape[1] for step in steps]
    split = next(n for n in range(len(sizes)) if math.prod(sizes[n:]) <= PATHS_AT_ONCE)
    for head in product(*map(range, sizes[:split])):
        choices = (0, *head)
        so_far = sum(steps[month][choices[month], now] for month, now in enumerate(head))
        totals = so_far + steps[split][choices[-1]]
        for step in steps[split + 1 :]:
            totals = totals[..., None] + step
        yield head, totals
