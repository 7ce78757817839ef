"""The integer program. Moves are decided once for all paths, and lending on each path."""

import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hubplan.core.arrays import Floats, Ints
from hubplan.core.solver import (
    NO_LIMIT,
    SMALL,
    OutOfTimeError,
    Program,
    Solution,
    SolverLimits,
    gap_between,
)
from hubplan.staffing.limits import NOISE, UNLIMITED
from hubplan.staffing.teams.cuts import CLOSED, search_by_cuts
from hubplan.staffing.teams.lending import SCALE, TRIFLE, add_recourse, breach_price, work_program
from hubplan.staffing.teams.problem import TeamsProblem, with_total

SIGNS = np.array([1, -1, 1, -1])  # of hires, releases, and people moved in and out


class Found(NamedTuple):
    moves: Floats
    """Hires, releases, and people moved in and out, shaped (4, teams, months)."""
    gap: float = 0
    timed_out: bool = False
    bound: float = np.inf
    """No plan costs less, in minutes of pay."""
    relaxed: Solution | None = None
    """The plan in fractions of people, from which similar problems start."""


def search_program(
    problem: TeamsProblem, limits: SolverLimits, *, whole: bool = True, near: Found | None = None
) -> Found:
    """The cheapest moves, in whole steps unless `whole` is false. May raise `OutOfTimeError`.

    The plan in fractions of people bounds the cost. In large teams the nearest whole plan is
    mostly within the gap of it, and no branching is needed. `near` solved a similar problem.
    """
    deadline, program = time.monotonic() + limits.seconds, work_program(problem.work)
    moves, fte, able = _add_teams(program, problem, priced=True)
    add_recourse(program, problem.work, able, problem.assured)
    relaxed = program.solve(limits, relaxed=True, start=near and near.relaxed)
    if relaxed.timed_out:
        raise OutOfTimeError("The solver found no plan in time.")
    best, bound, steps = relaxed, relaxed.cost, relaxed.values[moves]
    if whole and not np.allclose(steps, steps.round(), rtol=0, atol=1e-6):
        gap = limits.gap if moves.size > SMALL else 0

        def priced(whole_steps: Floats) -> Solution:
            return program.solve(NO_LIMIT, relaxed=True, fixed=(moves, whole_steps), start=relaxed)

        best = priced(_nearest(problem, relaxed.values[fte], steps, limits))
        if gap_between(best.cost, bound) > gap and not problem.work.carry_over:
            left = SolverLimits((deadline - time.monotonic()) / 2, gap)
            found, proven = _by_cuts(problem, best.values[moves], left)
            best, bound = priced(found), max(bound, proven)
        if gap_between(best.cost, bound) > max(gap, CLOSED):
            try:
                left = replace(limits, seconds=deadline - time.monotonic())
                best = program.solve(left, start=best)
                bound = max(bound, best.bound)
            except OutOfTimeError:
                best = replace(best, timed_out=True)
    chosen = problem.step * best.values[moves].round(0 if whole else 4)
    gap, least = gap_between(best.cost, bound), bound / SCALE * problem.prices.minutes_per_fte
    return Found(_as_transfers(problem, chosen), gap, best.timed_out, least, relaxed)


def _by_cuts(problem: TeamsProblem, first: Floats, limits: SolverLimits) -> tuple[Floats, float]:
    master = work_program(problem.work)
    moves, _, able = _add_teams(master, problem, priced=True)
    best, bound = search_by_cuts(master, able, problem, (moves, first), limits)
    return best.values[moves].round(), bound


def _nearest(problem: TeamsProblem, sizes: Floats, steps: Floats, limits: SolverLimits) -> Floats:
    """Round each move up or down, to come closest to these teams and moves within the limits."""
    program, fractions = Program(), steps.ravel().round(4)
    moves, fte, _ = _add_teams(program, problem, priced=False)
    program.require((1, moves.ravel()), low=np.floor(fractions), high=np.ceil(fractions))
    for variables, wanted, weight in ((fte, sizes, 1), (moves, steps, problem.step / 2)):
        above, below = program.variables((2, wanted.size), SCALE * weight)
        terms = (1, variables.ravel()), (-1, above), (1, below)
        program.require(*terms, low=wanted.ravel(), high=wanted.ravel())
    return program.solve(replace(limits, gap=0.1)).values[moves].round()


def _add_teams(program: Program, problem: TeamsProblem, *, priced: bool) -> tuple[Ints, Ints, Ints]:
    """The variables for the moves in steps, the teams, and their fully productive FTE."""
    work, step, shape = problem.work, problem.step, problem.unchanged.shape
    prices = work.prices
    each = np.array([prices.train, prices.release, problem.transfer_cost or 0, 0])[:, None, None]
    bounds = problem.limits
    most = _steps(np.stack([bounds.hires, bounds.releases, *[bounds.transfers] * 2]), step)
    cost = SCALE * step * (each * work.pay + TRIFLE * np.array([1, 1, 0.5, 0.5])[:, None, None])
    moves = program.variables((4, *shape), priced * cost, high=most[:, :-1], integer=True)
    for kind in (0, 1):
        program.require((1, moves[kind].T), high=most[kind, -1])
    program.require((1, moves[2].T), (-1, moves[3].T), low=0, high=0)

    wages = SCALE * (prices.over * work.pay + TRIFLE / 100)
    fte, able = program.variables(shape, priced * wages), program.variables(shape)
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
    return moves, fte, able


def _steps(fte: Floats, step: float) -> Floats:
    return np.where(fte >= UNLIMITED, np.inf, np.floor((fte + NOISE) / step))


def _keep_between(program: Program, fte: Ints, least: Floats, most: Floats, price: float) -> None:
    """Each team and their total, unless that is impossible. The total comes first."""
    for row, (low, high) in enumerate(zip(least, most, strict=True)):
        if row == len(fte) or low.any() or (high < UNLIMITED).any():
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
