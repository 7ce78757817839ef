"""Lead-time demand: the worked example, and plain loops beside the vectorised code."""

import math

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from hubplan.parts.history import DAYS_PER_MONTH
from hubplan.parts.stock.base_stock.distributions import Normal, Sample, bootstrap
from hubplan.parts.stock.base_stock.extreme_value import Tail
from tests.parts.stock.cases import levels_of, run, wide

DEMAND = np.zeros((1, 60))
DEMAND[0, [6, 26, 31, 36, 40, 47]] = 6, 1, 10, 4, 6, 3
LEAD = np.array([5])
HISTORY = Sample.of_history(DEMAND, LEAD)


def example(**settings):
    parts = {"part_id": ["csl", "ewt"], "lead_time_periods": 5, "unit_cost": 1}
    parts |= {"target_type": ["csl", "EWT"], "target_value": [0.99, 0.03]}
    demand = wide(csl=DEMAND[0], ewt=DEMAND[0])
    return run(parts, demand, base_stock_method="extreme-value", **settings)


def test_the_sample_of_lead_times():
    values, counts = np.unique(HISTORY.values[~np.isnan(HISTORY.values)], return_counts=True)
    assert dict(zip(values, counts, strict=True)) == {0: 27, 1: 5, 3: 5, 4: 4, 6: 9, 10: 6}


def test_a_tail_of_ten():
    tail = Tail.fit(HISTORY, 0.25, 10)
    assert [*tail.threshold, *tail.shape, *tail.scale] == approx([6, 0.056495, 2.298715], abs=1e-6)
    covered = [tail.covered(np.array([level]))[0] for level in (6, 7, 13, 14)]
    assert covered == approx([0.89286, 0.89286, 0.98925, 0.99255], abs=1e-5)
    waits = [tail.backorders(np.array([level]))[0] / 0.5 for level in (15, 16)]
    assert waits == approx([0.03092, 0.02217], abs=1e-5)
    result = example(tail_size=10)
    assert levels_of(result, "tail_raw_level") == [14, 16]
    assert levels_of(result) == [14, 15]
    assert levels_of(result, "flags") == ["", "capped"]


def test_every_method_on_the_example():
    result = example()
    assert levels_of(result, "tail_size") == [11, 11]
    assert levels_of(result, "tail_shape") == approx([0.17863] * 2, abs=1e-5)
    assert levels_of(result, "tail_raw_level") == [14, 18]
    for method, level in {"empirical": 10, "croston": 13, "sba": 12}.items():
        assert levels_of(result, f"level_{method}") == [level, level]
    assert result.tables["stock_curve"]["recommended"].sum() == 1


@pytest.mark.parametrize("setting", [{"tail_share": 0.1}, {"tail_size": 6}, {"tail_size": 999}])
def test_without_a_valid_tail_history_decides(setting):
    result = example(replay_months=0, **setting)
    assert levels_of(result) == [10, 10]
    assert levels_of(result, "flags") == ["no tail fitted"] * 2


@pytest.mark.parametrize(
    ("debiased", "rate", "spread"), [(False, 0.58704, 3.99408), (True, 0.52834, 3.98962)]
)
def test_croston_and_sba(debiased, rate, spread):
    normal = Normal.smoothed(DEMAND, LEAD, debiased=debiased)
    assert (normal.mean[0] / 5, normal.spread[0]) == approx((rate, spread), abs=1e-5)


def test_the_bootstrap():
    draws = bootstrap(DEMAND, LEAD, 100_000, 0, np.array([1])).values
    assert draws.mean() == approx(2.896, abs=0.04)
    assert (draws == 0).mean() == approx(0.548, abs=0.006)


def shape_by_loop(ordered, size):
    if not 0 < size < len(ordered) or ordered[size] <= 0 or ordered[0] == ordered[size - 1]:
        return None
    logs = [math.log(value / ordered[size]) for value in ordered[:size]]
    first, second = sum(logs) / size, sum(log**2 for log in logs) / size
    return first + 1 - 1 / (2 * (1 - first**2 / second))


def test_the_tail_size_is_where_the_shape_is_steadiest():
    rng = np.random.default_rng(0)
    demand = (rng.random((150, 60)) < rng.uniform(0, 0.5, (150, 1))) * rng.geometric(
        0.15, (150, 60)
    ).astype(float)
    history = Sample.of_history(demand, rng.integers(1, 7, 150))
    tail = Tail.fit(history, 0.25)
    assert 0 < (tail.size == 0).sum() < 75
    for part, values in enumerate(history.values):
        ordered = sorted(values[~np.isnan(values)], reverse=True)
        shapes, scores = {k: shape_by_loop(ordered, k) for k in range(20)}, {}
        for size in range(3, len(ordered) // 4 + 1):
            ends = [(shapes[size + j], shapes[size + j - 1]) for j in range(-2, 4)]
            steps = [abs(pair[0] - pair[1]) for pair in ends if None not in pair]
            if shapes[size] is not None and len(steps) >= 3:
                scores[size] = round(sum(steps) / len(steps), 10)
        assert tail.size[part] == min(scores, key=scores.get, default=0)


@pytest.mark.parametrize("wait", [None, 3])
def test_the_level_is_the_lowest_that_will_do_and_the_replay_scores_later_months(wait):
    rng = np.random.default_rng(1)
    demand, lead = rng.poisson(2, (12, 36)) * (rng.random((12, 36)) < 0.5), rng.integers(1, 5, 12)
    names = [f"p{number}" for number in range(12)]
    parts = {"part": names, "lead_time_months": lead, "unit_price": 2}
    result = run(parts, wide(**dict(zip(names, demand, strict=True))), target_wait_days=wait)

    def service(months, length, level):
        sums = np.convolve(months, np.ones(length), "valid")
        if wait:
            return DAYS_PER_MONTH * np.maximum(sums - level, 0).mean() / months.mean()
        return (sums <= level).mean()

    def lowest(months, length):
        served = ((level, service(months, length, level)) for level in range(99))
        return next(level for level, own in served if (own <= wait if wait else own >= 0.95))

    assert levels_of(result) == list(map(lowest, demand, lead))
    earlier = list(map(lowest, demand[:, :24], lead))
    chosen = result.tables["stock_curve"].query("recommended").iloc[0]
    assert chosen["stock_value"] == 2 * sum(earlier)
    assert chosen["achieved"] == approx(np.mean(list(map(service, demand[:, 24:], lead, earlier))))


def test_a_parts_level_does_not_depend_on_the_other_parts():
    def level(**others):
        parts = {"part": [*others, "a"], "lead_time_months": 5}
        result = run(
            parts, wide(a=DEMAND[0], **others), base_stock_method="bootstrap", replay_months=0
        )
        return result.tables["stock_levels"].iloc[-1][["level", "wait_days"]].tolist()

    assert level() == level(b=np.arange(60))


def test_the_wait_for_a_review_is_covered_too():
    parts, demand = {"part": ["a"], "lead_time_days": 61}, wide(a=[2] * 12)
    assert [levels_of(run(parts, demand, review_days=days)) for days in (0, 30)] == [[4], [6]]
