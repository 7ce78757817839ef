"""The dynamic program: the exhaustive search's plan, at any team size in under a millisecond."""

import numpy as np

from hubplan.core.arrays import Ints
from hubplan.staffing.problem import StaffingProblem

RADIUS = 8
_OFFSETS = np.arange(-RADIUS, RADIUS + 1)


def search_dynamic(problem: StaffingProblem) -> Ints:
    """Find the best path in a corridor, and move and narrow the corridor until it is exact.

    A large team is first searched in steps of many people, so that the time grows only with the
    logarithm of its size.
    """
    path = problem.first_guess()
    least, most = np.array([problem.limits.least, problem.limits.most])[:, :, None]
    sizes = [int(problem.start), *path.tolist()]
    stride = max((max(sizes) - min(sizes)) // RADIUS, 1)
    while True:
        teams = np.minimum(np.maximum(path[:, None] + stride * _OFFSETS, least), most)
        path = _best_path(problem, teams)
        if problem.touches_edge(path, teams):
            stride *= 2
        elif stride > 1:
            stride = -(-stride // RADIUS)
        else:
            return path


def _best_path(problem: StaffingProblem, teams: Ints) -> Ints:
    # onward[t, i, j]: the least cost from month t on, coming from candidate i and choosing j.
    onward = problem.change_scores(teams) + problem.team_scores(teams)[:, None, :]
    for month in range(len(teams) - 2, -1, -1):
        onward[month] += onward[month + 1].min(axis=1)
    tolerance, choice, path = problem.tolerance, 0, []
    for month, candidates in enumerate(teams.tolist()):
        scores = onward[month, choice].tolist()
        good_enough = min(scores) + tolerance
        choice = next(index for index, score in enumerate(scores) if score <= good_enough)
        path.append(candidates[choice])
    return np.array(path)
