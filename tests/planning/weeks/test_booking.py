from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from hubplan.planning.weeks.booking import DayProblem, cheapest_temps, leave_room
from hubplan.planning.weeks.people import spread
from hubplan.staffing.costs import Prices

SHIFT, MOST = 400, 3


def problem_of(seed, due_days, days=4):
    random = np.random.default_rng(seed)
    open_ = np.arange(days) != 2  # work arrives on the shut day too
    prices = Prices(
        SHIFT,
        under=random.uniform(2, 6),
        over=random.uniform(0.2, 1.5),
        overtime_share=random.choice([0, 0.15]),
        overtime=random.uniform(0.1, 1),
        temp_fte=MOST + 0.5,
        temp=random.uniform(0, 1),
    )
    work = random.uniform(2, 7, (days, 1)) * random.uniform(0.6, 1.4, (days, 12)) * SHIFT
    return DayProblem(work, 3.6 * open_, open_, SHIFT, prices, due_days)


def played(problem, temps):
    """The expected cost and each day's chance of a shortage, from a plain queue of jobs."""
    prices, cost, short = problem.prices, 0, np.zeros(len(temps))
    for outcome in problem.work.T:
        queue = []  # the working days left, and the minutes
        for day, arrived in enumerate(outcome):
            queue = [[left - problem.open_[day], minutes] for left, minutes in queue]
            queue.append([problem.due_days, arrived])
            free = (problem.available[day] + temps[day]) * SHIFT
            for job in queue:
                taken = min(free, job[1])
                free, job[1] = free - taken, job[1] - taken
            due = sum(minutes for left, minutes in queue if left <= 0)
            queue = [job for job in queue if job[0] > 0]
            overtime = min(due, prices.overtime_share * problem.available[day] * SHIFT)
            cost += prices.over * free + prices.temp * temps[day] * SHIFT
            cost += prices.overtime * overtime + prices.under * (due - overtime)
            short[day] += due - overtime > 1e-6
    return cost / problem.work.shape[1], short / problem.work.shape[1]


@pytest.mark.parametrize("due_days", [0, 1, 2])
@pytest.mark.parametrize("seed", range(12))
def test_the_booking_costs_the_same_as_the_best_of_all(seed, due_days):
    problem = problem_of(seed, due_days)
    temps = cheapest_temps(problem)
    cost, chance = played(problem, temps)
    every = product(*(range(MOST * is_open + 1) for is_open in problem.open_.tolist()))
    assert cost == pytest.approx(min(played(problem, one)[0] for one in every))
    assert problem.cost(temps).sum() == pytest.approx(cost)
    assert problem.is_short(problem.met(temps).missed).mean(axis=1) == pytest.approx(chance)


@pytest.mark.parametrize("due_days", [1, 2])
@pytest.mark.parametrize("start", [2, 3])
def test_a_later_start_takes_over_the_waiting_work(start, due_days):
    whole, temps = problem_of(1, due_days, days=8), np.zeros(8, int)
    rest = whole.after(start)
    assert rest.waiting.any()
    assert rest.cost(temps[start:]) == pytest.approx(whole.cost(temps)[start:])
    assert rest.is_short(rest.met(temps[start:]).missed).mean(axis=1) == pytest.approx(
        played(whole, temps)[1][start:]
    )


@pytest.mark.parametrize("seed", range(5))
def test_room_for_leave_is_the_most_that_keeps_the_chance(seed):
    problem = problem_of(seed, 0)
    presence, temps = 0.8 * problem.open_, np.array([1, 0, 0, 0])
    room = leave_room(replace(problem, available=12 * presence), temps, presence, 0.25)

    def chance(off):
        return played(replace(problem, available=(12 - off) * presence), temps)[1]

    assert room.any()
    assert not room[2]
    assert (chance(room)[room > 0] <= 0.25).all()
    assert (chance(room + 1)[problem.open_] > 0.25).all()


def test_leave_that_only_delays_work_into_a_full_day_is_no_room():
    work, present = np.array([[5.0], [10], [10], [0]]) * SHIFT, np.ones(4)
    problem = DayProblem(work, 10 * present, present > 0, SHIFT, Prices(SHIFT), due_days=1)
    room = leave_room(problem, np.zeros(4, int), present, 0.25)
    assert not played(replace(problem, available=10.0 - room), [0] * 4)[1].any()
    assert room.sum() == 40 - 25, "every spare shift can be taken off, and no more"


def test_leave_does_not_delay_work_into_a_day_that_falls_short_anyway():
    work, present = np.array([[2.0], [0], [11], [11], [11], [20], [0]]) * SHIFT, np.ones(7)
    problem = DayProblem(work, 10 * present, present > 0, SHIFT, Prices(SHIFT), due_days=1)
    temps = np.zeros(7, int)
    room = leave_room(problem, temps, present, 0.25)
    assert problem.met(temps).missed.ravel() / SHIFT == pytest.approx([0, 0, 0, 0, 0, 0, 3])
    assert (room[:2].sum(), room[2:].sum()) == (18, 0)


@pytest.mark.parametrize(
    ("weights", "expected"),
    [
        ([1] * 7, [5 / 7] * 7),
        ([9, 1, 1, 1, 1, 1, 0], [1, 0.8, 0.8, 0.8, 0.8, 0.8, 0]),
        ([3, 1, 2, 1, 1, 0, 0], [1, 1, 1, 1, 1, 0, 0]),
        ([3, 1, 2, 1, 0, 0, 0], [1, 1, 1, 1, 0, 0, 0]),
    ],
)
def test_five_days_are_spread_with_nobody_twice_on_a_day(weights, expected):
    assert spread(np.array(weights, float)) == pytest.approx(expected)
