"""The integer program. Moves are decided once for all paths, and lending on each path."""

from typing import NamedTuple

import numpy as np

from hubplan.core.arrays import Floats, Ints
from hubplan.core.solver import Program, SolverLimits
from hubplan.staffing.limits import NOISE, UNLIMITED
from hubplan.staffing.teams.lending import SCALE, TRIFLE, add_recourse, breach_price, work_program
from hubplan.staffing.teams.problem import TeamsProblem, with_total

SIGNS = np.array([1, -1, 1, -1])  # of hires, releases, and people moved in and out


class Found(NamedTuple):
    moves: Floats
    """Hires, releases, and people moved in and out, shaped (4, teams, months)."""
    gap: float = 0
    timed_out: bool = False


def search_program(problem: TeamsProblem, limits: SolverLimits, *, whole: bool = True) -> Found:
    """The cheapest moves, in whole steps unless `whole` is false. May raise `OutOfTimeError`."""
    work, step, shape = problem.work, problem.step, problem.unchanged.shape
    prices, program = work.prices, work_program(work)
    each = np.array([prices.train, prices.release, problem.transfer_cost or 0, 0])[:, None, None]
    bounds = problem.limits
    most = _steps(np.stack([bounds.hires, bounds.releases, *[bounds.transfers] * 2]), step)
    cost = SCALE * step * (each * work.pay + TRIFLE * np.array([1, 1, 0.5, 0.5])[:, None, None])
    moves = program.variables((4, *shape), cost, high=most[:, :-1], integer=whole)
    for kind in (0, 1):
        program.require((1, moves[kind].T), high=most[kind, -1])
    program.require((1, moves[2].T), (-1, moves[3].T), low=0, high=0)

    wages = SCALE * (prices.over * work.pay + TRIFLE / 100)
    fte, able = program.variables(shape, wages), program.variables(shape)
    so_far = np.tri(shape[1])
    for team, ramp in enumerate(problem.ramps):
        own = np.broadcast_to(moves[:, team, None], (4, *so_far.shape))
        unchanged = problem.unchanged[team]
        changes = [(-step * sign * so_far, one) for sign, one in zip(SIGNS, own, strict=True)]
        program.require((1, fte[team]), *changes, low=unchanged, high=unchanged)
        lacking = sum(
            ((1 - share) * np.eye(shape[1], k=-age) for age, share in enumerate(ramp)), 0 * so_far
        )
        earlier = -np.minimum(problem.learning[team], unchanged)
        terms = (1, able[team]), (-1, fte[team]), (step * lacking, own[0])
        program.require(*terms, low=earlier, high=earlier)
    _keep_between(program, fte, bounds.least, bounds.most, breach_price(work))
    if problem.floor is not None:
        kept = [(step * sign * so_far, moves[kind]) for kind, sign in enumerate(SIGNS[:2])]
        _keep_floor(
            program, kept, problem.floor - with_total(problem.unchanged), breach_price(work) / 10
        )
    add_recourse(program, work, able, problem.assured)

    solution = program.solve(limits)
    chosen = solution.whole(moves) if whole else solution.values[moves].round(4)
    return Found(
        _as_transfers(problem, step * chosen.astype(float)), solution.gap, solution.timed_out
    )


def _steps(fte: Floats, step: float) -> Floats:
    return np.where(fte >= UNLIMITED, np.inf, np.floor((fte + NOISE) / step))


def _keep_between(program: Program, fte: Ints, least: Floats, most: Floats, price: float) -> None:
    """Each team and their total, unless that is impossible. The total comes first."""
    for row, (low, high) in enumerate(zip(least, most, strict=True)):
        if low.any() or (high < UNLIMITED).any():
            size, weight = (fte[row], 1) if row < len(fte) else (fte.T, 2)
            below, above = program.variables((2, len(low)), weight * price)
            high = np.where(high < UNLIMITED, high, np.inf)
            program.require((1, size), (1, below), (-1, above), low=low, high=high)


def _keep_floor(
    program: Program, moves: list[tuple[Floats, Ints]], least: Floats, price: float
) -> None:
    """Hires less releases so far are `least` at least: in each team, and in all together."""
    teams, months = moves[0][1].shape
    for row, low in enumerate(least):
        terms = [
            (so_far, np.broadcast_to(kind[team], (months, months)))
            for so_far, kind in moves
            for team in ([row] if row < teams else range(teams))
        ]
        program.require(*terms, (1, program.variables(months, price)), low=low)


def _as_transfers(problem: TeamsProblem, moves: Floats) -> Floats:
    """A plan within the gap may still hire and release where it is cheaper to move someone."""
    hires, releases, moved_in, moved_out = moves
    both = np.minimum(hires, releases)
    hires -= both
    releases -= both
    prices, pay = problem.work.prices, problem.work.pay
    for to, month in np.argwhere((hires > 0) & (problem.limits.transfers[:-1] > 0)):
        for source in np.flatnonzero(releases[:, month]):
            saved = prices.train * pay[to, month] + prices.release * pay[source, month]
            if (problem.transfer_cost or 0) * pay[to, month] < saved:
                count = min(hires[to, month], releases[source, month])
                hires[to, month] -= count
                releases[source, month] -= count
                moved_in[to, month] += count
                moved_out[source, month] += count
    return moves
