from dataclasses import replace
from itertools import product
from math import inf

import numpy as np
import pytest
from numpy.testing import assert_allclose

from hubplan.parts.stock.loss import erlang_loss
from hubplan.parts.stock.network.evaluation import evaluate, shares
from hubplan.parts.stock.network.layout import FIELD_TIME, Lane, Load, Network, Rates, Warehouse
from hubplan.parts.stock.network.service_tables import margin
from hubplan.parts.stock.network.simulation import Stream, poisson_stream, simulate, sources
from hubplan.parts.stock.network.study import levels_for
from hubplan.parts.stock.replay import replay


def network_of(*asks, regular=(), days=14):
    return Network(
        tuple(
            Warehouse(
                f"W{at}",
                days,
                48,
                750,
                tuple(Lane(one, 4 + 2 * rank, 100 + 50 * rank) for rank, one in enumerate(senders)),
                is_main=at not in regular,
            )
            for at, senders in enumerate(asks)
        )
    )


ALONE, TWO, THREE = network_of([]), network_of([1], [0]), network_of([1, 2], [0, 2], [1, 0])
WITH_DEPOT = network_of([1], [0], [1, 0], regular=[2])


def found(network, levels, yearly):
    daily = [rate / 365 for rate in yearly]
    return shares(network, range(len(network)), levels, daily, network.replenishment_days)


def load_of(network, yearly, usage):
    rate, used = (np.array(one, float).reshape(-1, len(network)) / 365 for one in (yearly, usage))
    return Load(rate, np.broadcast_to(network.replenishment_days, rate.shape), used)


def waits(network, load, levels):
    outcome = evaluate(network, load, levels)
    return outcome.hours_waited.sum(axis=0) / outcome.usage.sum(axis=0)


def test_two_equal_mains():
    two = network_of([1], [0], days=0.04 * 365)
    assert_allclose(found(two, [1, 1], [5, 5]), [[0.8108, 0.1351, 0.0541]] * 2, atol=1e-4)


def test_three_mains():
    first, *others = found(THREE, [1, 1, 1], [12, 6, 3])
    assert_allclose(first, [0.6567, 0.2283, 0.0757, 0.0393], atol=1e-4)
    assert_allclose([own[0] for own in others], [0.7193, 0.8502], atol=1e-4)


def test_a_regular_warehouse_overflows_into_its_main():
    lost = erlang_loss(1, 9 * 14 / 365)
    mains = found(TWO, [1, 2], [5, 7 + 9 * lost])
    *own, depot = found(WITH_DEPOT, [1, 2, 1], [5, 7, 9])
    assert_allclose(own, mains)
    assert_allclose(depot, [1 - lost, *(lost * np.array(mains[1]))])


def test_without_stock_elsewhere_or_demand_here():
    lost = erlang_loss(1, 5 * 14 / 365)
    assert_allclose(found(TWO, [1, 0], [5, 0]), [[1 - lost, 0, lost], [0, 1 - lost, lost]])
    assert_allclose(found(TWO, [0, 0], [5, 0]), [[0, 0, 1]] * 2)


def markov_shares(network, levels, yearly):
    """The exact shares, from the stationary distribution of the shelves."""
    states = list(product(*(range(level + 1) for level in levels)))
    moves, source = np.zeros((len(states), len(states))), {}
    for at, shelves in enumerate(states):
        for place, own in enumerate(network.warehouses):
            asked = [place, *(lane.sender for lane in own.lanes)]
            rank = next((n for n, one in enumerate(asked) if shelves[one]), len(asked))
            source[at, place] = rank
            events = [(place, 1, (levels[place] - shelves[place]) / own.replenishment_days)]
            events += [(one, -1, yearly[place] / 365) for one in asked[rank : rank + 1]]
            for where, step, rate in events:
                if rate:
                    after = tuple(n + step * (k == where) for k, n in enumerate(shelves))
                    moves[at, states.index(after)] += rate
    balance = np.vstack([(moves - np.diag(moves.sum(axis=1))).T, np.ones(len(states))])
    chance = np.linalg.lstsq(balance, np.eye(len(states) + 1)[-1])[0]
    return [
        np.bincount([source[at, place] for at in range(len(states))], chance, len(own.lanes) + 2)
        for place, own in enumerate(network.warehouses)
    ]


@pytest.mark.parametrize("seed", range(25))
def test_the_approximation_stays_near_the_markov_chain(seed):
    rng, network = np.random.default_rng(seed), (TWO, THREE, WITH_DEPOT)[seed % 3]
    levels, yearly = rng.integers(0, 3, len(network)).tolist(), rng.uniform(0, 12, len(network))
    exact = markov_shares(network, levels, yearly)
    for own, true in zip(found(network, levels, yearly), exact, strict=True):
        assert sum(own) == pytest.approx(1)
        assert_allclose([own[0], own[-1]], true[[0, -1]], atol=0.015)
        assert_allclose(own, true, atol=0.04)  # which main helps is less sure than that one does


@pytest.mark.parametrize(
    ("yearly", "paying", "final", "holding", "promised", "real", "shipping"),
    [
        ([12, 4, 1], [3, 1, 0], [4, 2, 0], 3060, 2.9776, 3.2226, 1298.96),
        ([15, 7, 1.5], [4, 1, 0], [5, 3, 0], 4505, 2.8614, 2.8614, 1141.27),
    ],
)
def test_greedy_levels(yearly, paying, final, holding, promised, real, shipping):
    cost, load = 0.17 * np.array([500, 8000, 30000]), load_of(ALONE, yearly, [12, 4, 1])
    first, levels = levels_for(ALONE, load, cost, [np.array([inf]), np.array([3.0])])
    assert (first.ravel().tolist(), levels.ravel().tolist()) == (paying, final)
    net = load_of(ALONE, [15, 7, 1.5], [12, 4, 1])
    assert cost @ levels == pytest.approx(holding)
    assert waits(ALONE, load, levels) == pytest.approx(promised, abs=1e-4)
    assert waits(ALONE, net, levels) == pytest.approx(real, abs=1e-4)
    assert evaluate(ALONE, net, levels).shipping_cost.sum() == pytest.approx(shipping, abs=0.01)


def random_case(network, parts, seed):
    rng = np.random.default_rng(seed)
    yearly = rng.uniform(0.2, 8, (parts, len(network)))
    load = load_of(network, yearly, yearly * rng.uniform(0.5, 1, yearly.shape))
    return load, rng.uniform(100, 5000, parts), rng.uniform(1, 8, len(network))


def cost_and_excess(network, load, holding, target, levels):
    cost = holding @ levels.sum(axis=1) + evaluate(network, load, levels).shipping_cost.sum()
    return cost, (waits(network, load, levels) - target).clip(0).sum()


@pytest.mark.parametrize("seed", range(12))
def test_levels_are_those_of_the_greedy_written_plainly(seed):
    network = (THREE, WITH_DEPOT, network_of([1], [0], []))[seed % 3]
    case = random_case(network, 3, seed)
    levels, units = np.zeros((3, 3), int), np.eye(9, dtype=int).reshape(9, 3, 3)
    while True:
        cost, excess = cost_and_excess(network, *case, levels)
        after = np.array([cost_and_excess(network, *case, levels + unit) for unit in units])
        if after[:, 0].min() <= cost:
            levels += units[after[:, 0].argmin()]
        elif excess > 0:
            levels += units[((excess - after[:, 1]) / (after[:, 0] - cost)).argmax()]
        else:
            break
    assert levels_for(network, case[0], case[1], [case[2]])[0].tolist() == levels.tolist()


def test_greedy_levels_meet_the_targets_at_nearly_the_lowest_cost():
    gaps, options = [], np.array(list(product(range(5), repeat=2)))
    for seed in range(20):
        load, holding, target = random_case(TWO, 3, seed)
        total, wait = np.zeros(1), np.zeros((1, 2))
        for part in range(3):  # every combination of every part's levels
            one = Load(*(np.tile(x[part], (25, 1)) for x in (load.rate, load.days, load.usage)))
            outcome = evaluate(TWO, one, options)
            cost = holding[part] * options.sum(axis=1) + outcome.shipping_cost.sum(axis=1)
            total = np.add.outer(total, cost).ravel()
            wait = (wait[:, None] + outcome.hours_waited).reshape(-1, 2)
        cheapest = total[(wait / (365 * load.usage.sum(axis=0)) <= target).all(axis=1)].min()
        levels = levels_for(TWO, load, holding, [target])[0]
        cost, excess = cost_and_excess(TWO, load, holding, target, levels)
        assert excess == 0
        gaps.append(cost / cheapest - 1)
    assert min(gaps) > -1e-9
    assert np.mean(gaps) < 0.05


def test_without_returns_the_simulation_matches_the_markov_chain():
    exact = markov_shares(THREE, [1, 1, 1], [12, 6, 3])
    assert_allclose([own[0] for own in exact], [0.6595, 0.7247, 0.8420], atol=1e-4)
    rate = np.array([[12, 6, 3]]) / 365
    stream = poisson_stream(rate, rate, rate, 0, 200, 0)
    outcome = simulate(THREE, np.ones((1, 3), int), stream, shareable=False)
    requests = outcome.requests.sum(axis=0)
    assert_allclose(requests, [12, 6, 3], rtol=0.02)
    assert_allclose(
        1 - outcome.stockouts.sum(axis=0) / requests, [0.6595, 0.7247, 0.842], atol=0.01
    )
    hours = [own @ [0, 4, 6, 48] for own in exact]
    assert_allclose(outcome.hours_waited.sum(axis=0) / requests, hours, atol=0.15)


HELD = Rates(
    {name: np.array([[18 / 365 * share]]) for name, share in
     (("gross_rate", 1), ("net", 0.76), ("usage_only", 0.67))}
)  # fmt: skip


def emergency_share(outcome):
    return outcome.emergencies.sum() / outcome.requests.sum()


@pytest.mark.parametrize(
    ("method", "share"), [("usage-only", 0.0682), ("net", 0.0828), (FIELD_TIME, 0.25)]
)
def test_time_at_the_customer_triples_the_emergencies(method, share):
    load = HELD.load(method, ALONE, 14, shareable=False)
    assert emergency_share(evaluate(ALONE, load, np.array([[2]]))) == pytest.approx(share, abs=1e-4)


@pytest.mark.parametrize("shareable", [False, True])
def test_the_field_time_formula_is_exact_for_one_warehouse(shareable):
    levels, stream = np.array([[2]]), poisson_stream(*HELD.daily.values(), 14, 100, 0)
    formula = evaluate(ALONE, HELD.load(FIELD_TIME, ALONE, 14, shareable=shareable), levels)
    simulated = simulate(ALONE, levels, stream, shareable=shareable)
    assert emergency_share(simulated) == pytest.approx(emergency_share(formula), abs=0.006)


def test_issues_served_by_hand():
    stream = Stream(
        day=np.array([0.0, 1, 2, 5, 15, 24]),
        part=np.zeros(6, int),
        place=np.zeros(6, int),
        restocked=np.array([True, False, False, False, False, False]),
        days_away=np.full(6, 5.0),
        pace=np.ones(6),
        fitted=np.ones(6),
        batches=1,
        batch_days=365,
    )
    levels = np.ones((1, 2), int)
    assert sources(TWO, levels, stream, shareable=False).tolist() == [0, 1, 2, 0, 2, 0]
    assert sources(TWO, levels, stream, shareable=True).tolist() == [0, 0, 1, 2, 2, 0]
    late = replace(stream, day=stream.day - 2)  # the first two now only warm up
    assert simulate(TWO, levels, late, shareable=False).shipping_cost.tolist() == [[1500, 0]]


def test_the_margin_is_students_interval_on_equal_batches():
    assert margin(np.array([1.0, 2, 3, 6]), np.ones(4)) == pytest.approx(3.182446 * 1.080123)


def test_for_one_warehouse_without_returns_it_is_the_lost_sales_replay():
    rng = np.random.default_rng(0)
    quantity, levels = rng.poisson(0.2, (6, 365)), rng.integers(0, 5, 6)
    day, part = np.repeat(np.nonzero(quantity.T), quantity.T[quantity.T > 0], axis=1)
    none, ones = np.zeros(len(day), int), np.ones(len(day))
    stream = Stream(day * 1.0, part, none, none > 0, 0 * ones, ones, ones, 1, 365)
    served = sources(ALONE, levels[:, None], stream, shareable=False) == 0
    expected = replay(quantity * 1.0, levels, np.full(6, 14), "lost").served
    assert np.bincount(part, served).tolist() == expected.tolist()
