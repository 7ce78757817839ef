"""How the teams meet a month's work once it is known: lending, overtime and temporary staff."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hubplan.core.arrays import Floats, Ints, Mask
from hubplan.core.solver import NO_LIMIT, Program
from hubplan.staffing.costs import Cover, cover
from hubplan.staffing.teams.work import TeamsWork

SCALE = 1000
"""The program counts time in months of one FTE, and costs in thousandths of a month's pay."""
TRIFLE = 1e-5
"""In months of pay. It settles equal costs in favour of doing less."""
BREACH = 1000
"""What breaking a limit costs, in multiples of the dearest price."""
SOLVER_NOISE = 1e-6  # months of one FTE
PATHS_AT_ONCE = 100


class Recourse(NamedTuple):
    """The program's variables, shaped (teams, months, paths). `lent` has a row for each pair."""

    missed: Ints
    overtime: Ints | None
    temp: Ints | None
    lent: Ints


def breach_price(work: TeamsWork) -> float:
    prices = work.prices
    return SCALE * BREACH * max(prices.under, prices.over, prices.train, prices.release)


def work_program(work: TeamsWork) -> Program:
    """A program whose cost, once wages and `add_recourse` are in, is that of `month_costs`."""
    worth = (work.pay * work.arriving.mean(axis=-1)).sum() / work.prices.minutes_per_fte
    return Program(-SCALE * work.prices.over * worth)


def add_recourse(
    program: Program, work: TeamsWork, able: Ints, assured: Mask | None = None
) -> Recourse:
    """Meet the work with `able`, the variables for each team's fully productive FTE.

    On the `assured` paths of each month, work may be left undone only if nothing else is possible.
    """
    prices, shape = work.prices, work.demand.shape
    unit, (lender, borrower) = prices.minutes_per_fte, np.nonzero(work.helps)
    weight, capacity = SCALE * work.pay[..., None] / shape[2], work.capacity[..., None] / unit
    own = np.broadcast_to(able[..., None], shape)

    def require(terms: list[tuple[Floats | float, Ints]], **ends: Floats | float) -> None:
        rows = terms[0][1].shape
        flat = [(np.broadcast_to(by, rows).ravel(), one.ravel()) for by, one in terms]
        program.require(*flat, **{end: np.broadcast_to(ends[end], rows).ravel() for end in ends})

    cost = np.broadcast_to(weight * (prices.under + prices.over), shape).copy()
    cost[:, :-1] -= weight[:, 1:] * prices.over * work.carry_over  # it is still to be done
    if assured is not None:
        cost += assured * breach_price(work) / BREACH * 10
    missed, overtime, temp = program.variables(shape, cost), None, None
    supply: list[tuple[Floats | float, Ints]] = [(capacity, own), (1, missed)]
    if work.carry_over:
        carried = -work.carry_over * (np.arange(shape[1]) > 0)[:, None]
        supply.append((carried.astype(float), np.roll(missed, 1, axis=1)))
    if work.overtime_share.any():
        overtime = program.variables(
            shape, weight * (prices.overtime + prices.over - TRIFLE * (prices.overtime > 0))
        )
        require([(1, overtime), (-work.overtime_share[:, None] * capacity, own)], high=0)
        supply.append((1, overtime))
    if work.temp_minutes.any():
        temp = program.variables(
            shape, weight * (prices.temp + prices.over - TRIFLE / 2 * (prices.temp > 0))
        )
        require([(1, one) for one in temp], high=work.temp_minutes[:, None] / unit)
        supply.append((1, temp))
    lent = program.variables((len(lender), *shape[1:]), SCALE * TRIFLE / shape[2])
    for team, demand in enumerate(work.arriving / unit):
        given = list(lent[lender == team])
        taken = [
            (work.helps[lender[pair], team], lent[pair])
            for pair in np.flatnonzero(borrower == team)
        ]
        mine = [(np.broadcast_to(by, shape)[team], one[team]) for by, one in supply]
        require([*mine, *taken, *((-1, one) for one in given)], low=demand)
        if given:
            time = [(work.lendable[team] * capacity[team], own[team])]
            time += [] if overtime is None else [(work.lendable[team], overtime[team])]
            require([*time, *((-1, one) for one in given)], low=0)
    return Recourse(missed, overtime, temp, lent)


def meet(work: TeamsWork, able: Floats) -> tuple[Cover, Floats]:
    """How `able` FTE do the work of each path at least cost, and the minutes lent, by pair."""
    teams, months, paths = work.demand.shape
    if teams == 1 or not (work.helps.any() or work.temp_minutes.any()):
        return _each_alone(work, able), np.zeros((0, months, paths))
    if work.carry_over and months > 1:  # in turn, so that no month knows the next one's work
        turns, backlog = [], work.backlog
        for month in range(months):
            own, lent = meet(replace(work.months(month, 1), backlog=backlog), able[:, [month]])
            turns.append((*own, lent))
            backlog = work.carry_over * own.missed[:, 0]
        *met, lent = (np.concatenate(part, axis=1) for part in zip(*turns, strict=True))
        return Cover(*met), lent
    starts = range(0, paths, PATHS_AT_ONCE)
    parts = [_together(work.paths(slice(first, first + PATHS_AT_ONCE)), able) for first in starts]
    *met, lent = (np.concatenate(part, axis=-1) for part in zip(*parts, strict=True))
    return Cover(*met), lent


def _each_alone(work: TeamsWork, able: Floats) -> Cover:
    months, waiting = [], np.zeros(())
    for month, demand in enumerate(work.arriving.swapaxes(0, 1)):
        capacity = work.capacity[:, month, None]
        temp_fte = work.temp_minutes[month] / (capacity[0, 0] or np.inf)
        prices = replace(work.prices, overtime_share=work.overtime_share[month], temp_fte=temp_fte)
        met = cover(demand + waiting, able[:, month, None], capacity, prices)
        months.append(np.broadcast_arrays(*met))
        waiting = work.carry_over * met.missed
    return Cover(*(np.stack(part, axis=1) for part in zip(*months, strict=True)))


def _together(work: TeamsWork, able: Floats) -> tuple[Floats, ...]:
    program = work_program(work)
    recourse = add_recourse(program, work, program.variables(able.shape, low=able, high=able))
    values = program.solve(NO_LIMIT).values
    minutes = np.where(values > SOLVER_NOISE, values, 0) * work.prices.minutes_per_fte
    missed, overtime, temp, lent = (
        np.zeros(work.demand.shape) if one is None else minutes[one] for one in recourse
    )
    hours = (able * work.capacity)[..., None] - net_lent(work, lent)
    idle = np.maximum(hours + overtime + temp + missed - work.arriving, 0).round(6)
    return idle, overtime, temp, missed, lent


def net_lent(work: TeamsWork, lent: Floats) -> Floats:
    """From minutes by pair to minutes by team: those that it lends, less the work done for it."""
    net = np.zeros((len(work.helps), *lent.shape[1:]))
    for lender, borrower, minutes in zip(*np.nonzero(work.helps), lent, strict=True):
        net[lender] += minutes
        net[borrower] -= work.helps[lender, borrower] * minutes
    return net
