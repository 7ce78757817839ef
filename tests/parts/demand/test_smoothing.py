import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hubplan.parts import smoothing
from hubplan.parts.demand.classes import classify
from hubplan.parts.demand.classic import SMOOTHERS, tune
from hubplan.parts.demand.scores import part_scores
from hubplan.parts.demand.tracking import LIMIT, track, trigg
from hubplan.parts.ewma import ewma
from tests.parts.demand.cases import demand_of, methods_of, settings, simulated

WORKED = np.array([[0, 2, 0, 0, 1, 0, 0, 3, 0, 0, 2, 0, 0, 4, 0, 1, 0, 0.0]])
SERIES = st.lists(st.sampled_from([0, 0, 0, 1, 2, 7.5, np.nan]), min_size=1, max_size=30)


def slowly(name, series, a=0.2, b=0.05):
    """The next month's forecast, one month at a time."""
    known = [x for x in series if not np.isnan(x)]
    opening, later = known[:12], known[12:]
    sizes = [x for x in opening if x > 0]
    level, size = np.mean(opening), np.mean(sizes or [1])
    chance = max(len(sizes), 1) / len(opening)
    interval, smoothed = 1 / chance, level
    slope = (np.mean(opening[6:]) - np.mean(opening[:6])) / 6 if len(opening) == 12 else 0
    since = 13 - max((n for n, x in enumerate(opening, 1) if x > 0), default=0)
    for x in later:
        smoothed = a * x + (1 - a) * smoothed
        level, before = a * x + (1 - a) * (level + slope), level
        slope = b * (level - before) + (1 - b) * slope
        chance = b * (x > 0) + (1 - b) * chance
        if x > 0:
            size, interval, since = a * x + (1 - a) * size, b * since + (1 - b) * interval, 0
        since += 1
    return {
        "ses": smoothed,
        "holt": max(level + slope, 0),
        "croston": size / interval,
        "sba": (1 - b / 2) * size / interval,
        "tsb": chance * size,
        "moving-average": np.mean(known[-6:]),
        "naive": known[-1],
    }[name]


def path(name, demand):
    values = {"alpha": 0.2, "beta": 0.05, "window": 6}
    return SMOOTHERS[name].path(demand, *(values[one] for one in SMOOTHERS[name].usual))


@pytest.mark.parametrize(
    ("name", "expected"),
    {
        "ses": 0.630443,
        "holt": 0.859747,
        "croston": 0.718644,
        "sba": 0.700678,
        "tsb": 0.701468,
    }.items(),
)
def test_worked_example(name, expected):
    assert path(name, WORKED)[0, -1] == pytest.approx(expected, rel=1e-5)


@given(SERIES, st.sampled_from(sorted(set(SMOOTHERS) - {"zero"})))
def test_arrays_match_a_plain_loop_at_every_month(series, name):
    found = path(name, np.array([series, np.ones(len(series))]))[0]
    known = np.append(0, np.cumsum(~np.isnan(series)))
    for month, count in enumerate(known):
        if count >= 12 or 0 < count == known[-1]:
            assert found[month] == pytest.approx(slowly(name, series[:month]), abs=1e-9)
        else:
            assert np.isnan(found[month])


def test_a_cold_croston_can_wait_for_the_first_demand():
    demand = np.array([[0] * 14 + [6.0]])
    assert smoothing.croston(demand, 0.2, 0.2, cold="wait")[0, -2:] == pytest.approx([0, 6 / 15])


def test_holt_follows_its_slope_over_the_horizon_down_to_zero():
    mean = methods_of(demand_of(np.arange(62, 2, -1.0)))["holt"].mean[0]
    assert mean[0] > mean[1] > 0 == mean[-1]


def test_scores_of_the_worked_example():
    forecast = smoothing.ses(WORKED, 0.2)[:, 12:18]
    scores = part_scores(WORKED[:, :12], WORKED[:, 12:], forecast, np.zeros((1, 6, 3))).iloc[0]
    assert list(scores[["sme", "mse", "mase"]]) == pytest.approx(
        [-0.036224, 2.59311, 0.819476], rel=1e-4
    )
    assert scores["p90_coverage"] == pytest.approx(4 / 6)


def test_a_measure_without_a_denominator_is_undefined():
    flat, nothing = np.ones((1, 12)), np.zeros((1, 6))
    scores = part_scores(flat, nothing, nothing + 1, np.zeros((1, 6, 3))).iloc[0]
    assert scores[["sme", "mase", "rmsse"]].isna().all()
    assert scores["mse"] == 1


def test_enriched_ewma_worked_example():
    demand = np.repeat([2, 1, 3, 2, 4, 3, 5, 4, 6, 5, 7, 8], 3)[None] / 3
    base = np.append(np.repeat(np.arange(40, 100, 5), 3), 100)[None]
    assert ewma(demand, 1, base)[0, 0] == pytest.approx(2.36650, rel=1e-5)
    weights = smoothing.recency_weighted(np.eye(12))
    assert weights[[-1, 0]] == pytest.approx([0.290844, 0.007182], abs=1e-6)


def test_ewma_skips_quarters_that_are_unknown_or_have_no_base():
    demand = np.array([[9, 9, 9, 2, 2, 2, np.nan, np.nan, np.nan]])
    base = np.array([[0, 0, 0, 10, 10, 10, 10, 10, 10, 30.0]])
    assert ewma(demand, 1, base)[0, 0] == pytest.approx(6)


@pytest.mark.parametrize(("by", "power"), [("mse", 2), ("mase", 1)])
def test_tuning_finds_each_parts_best_constants(by, power):
    demand, tsb = simulated("busy", 8, 36).quantity, SMOOTHERS["tsb"]
    for series, found in zip(
        demand, tune(tsb, demand, settings(smoothing_objective=by).parts).T, strict=True
    ):

        def loss(constants, series=series):
            misses = [series[t] - slowly("tsb", series[:t], *constants) for t in range(18, 36)]
            return np.sum(np.abs(misses) ** power)

        assert loss(found) == pytest.approx(min(map(loss, tsb.grid)))


def test_shared_tuning_and_short_histories_give_one_setting():
    demand, ses = simulated("busy", 30, 36).quantity, SMOOTHERS["ses"]
    assert len(np.unique(tune(ses, demand, settings().parts))) > 1
    assert len(np.unique(tune(ses, demand, settings(smoothing_per_part=False).parts))) == 1
    assert set(tune(ses, demand[:, :20], settings().parts)[0]) == {0.1}


def test_demand_classes():
    rows = [[5, 6] * 18, [1, 30] * 18, [0, 0, 2] * 12, [0, 1, 0, 30] * 9, [0] * 36, range(1, 37)]
    found = classify(np.array(rows, float))
    assert list(found["demand_class"][:5]) == [
        "smooth",
        "erratic",
        "intermittent",
        "lumpy",
        "no demand",
    ]
    assert list(found["increasing"]) == [False] * 5 + [True]


def test_the_tracking_signal_starts_from_means_and_has_the_published_limit():
    errors = np.array([[1, -3] * 6 + [4.0]])
    assert trigg(errors)[0, -2:] == pytest.approx([-1 / 2, (-0.9 + 0.4) / (1.8 + 0.4)])
    assert pytest.approx(0.5506, abs=1e-4) == LIMIT


def test_tracking_alerts_on_a_step_and_not_on_a_quiet_spell():
    up, down = ([10, 12] * 12 + [level] * 6 for level in (25, 2))
    quiet = [0, 0, 0, 1] * 4 + [0] * 14
    expected = np.array([[11], [11], [0.2]]) * np.ones(30)
    found = track(np.array([up, down, quiet], float), expected)
    assert list(found["tracking"]) == ["alert", "alert", ""]
    assert (abs(found["tracking_signal"]) > LIMIT).all()
    assert list(np.sign(found["tracking_signal"])) == [1, -1, -1]


def test_tracking_warns_early_and_rarely_by_chance():
    demand = np.random.default_rng(0).poisson(8, (2000, 40)).astype(float)
    status = track(demand, np.full(demand.shape, 8.0))["tracking"]
    assert 0 < status.eq("alert").mean() < 0.04
    assert 0 < status.eq("rising").mean() < 0.04
