from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import hubplan as api
from hubplan.parts.lifetime.covariates import fit_effects
from hubplan.parts.lifetime.demand_fit import expected_failures, fit_demand
from hubplan.parts.lifetime.fitting import from_demand, from_lifetimes
from hubplan.parts.lifetime.projection import (
    Cohorts,
    count_distribution,
    count_quantiles,
    monthly_chances,
)
from hubplan.parts.lifetime.weibull import (
    Law,
    Lifetimes,
    failure_chance,
    fit_lifetimes,
    scale_at_hazard,
)
from hubplan.parts.simulated.fleet import PHASES, Phase, monthly_failures, simulate_units
from tests.parts.demand.cases import settings
from tests.parts.edited_files import assert_mentions

AGES, COUNTS = np.array([0, 12, 60.0]), np.array([10, 20, 5.0])
RULES = settings().parts


def cohorts(count, age, scale, enters=0, leaves=np.inf):
    return Cohorts(
        *(one.astype(float) for one in np.broadcast_arrays(count, age, scale, enters, leaves))
    )


def total(group, shape, horizon, replacements="roll-forward"):
    return (group.count @ monthly_chances(group, shape, horizon, replacements)).sum()


def test_failure_chances():
    assert failure_chance(AGES, 1, 1.5, 100) == pytest.approx([0.001, 0.005289, 0.011599], abs=1e-6)
    year = failure_chance(AGES, 12, 1.5, 100)
    assert year == pytest.approx([0.040717, 0.073190, 0.136000], abs=1e-6)
    assert failure_chance(1e4, 1, 200, 10) == 1
    assert scale_at_hazard(Law(1.5, 100), 2) == pytest.approx(62.9961)


def test_the_number_of_failures_in_a_year():
    chances = failure_chance(AGES, 12, 1.5, 100)
    lowest, each = count_distribution(COUNTS, chances)
    values = lowest + np.arange(len(each))
    mean = each @ values
    assert [mean, each @ (values - mean) ** 2, each[0], each[:6].sum()] == pytest.approx(
        [2.55096, 2.33477, 0.069479, 0.96198], rel=1e-4
    )
    assert count_quantiles(COUNTS, chances[:, None], np.array([0.95])) == [[5]]


@pytest.mark.parametrize(("count", "chance"), list(product([0, 1, 7, 2e6], [0, 1e-4, 0.5, 1])))
def test_quantiles_of_like_units_are_binomial(count, chance):
    levels = np.array([0.45, 0.9, 0.95])
    found = count_quantiles(np.array([count]), np.array([[chance]]), levels)[0]
    assert list(found) == list(stats.binom.ppf(levels, count, chance))


@pytest.mark.parametrize(
    ("replacements", "expected"),
    {"none": 2.55096 + 0.106555, "midpoint": 2.69473, "roll-forward": 2.69329}.items(),
)
def test_planned_installs_and_replacements(replacements, expected):
    group = cohorts([*COUNTS, 4], [*AGES, 0], 100, enters=[0, 0, 0, 3])
    assert total(group, 1.5, 12, replacements) == pytest.approx(expected, rel=1e-5)


def test_a_discarded_unit_counts_until_it_leaves():
    group = cohorts([1], 60, 100, leaves=4)
    assert total(group, 1.5, 12, "none") == pytest.approx(failure_chance(60, 4, 1.5, 100))


@pytest.mark.parametrize(
    ("phase", "shape", "scale", "exact"),
    [
        ("growth", 0.9, 100, 3.3303),
        ("growth", 1.5, 100, 2.4543),
        ("growth", 1.5, 500, 0.2469),
        ("mature", 1.1, 100, 0.9097),
        ("end of life", 1.5, 100, 1.5168),
    ],
)
def test_the_roll_forward_and_the_simulator_give_the_exact_demand(phase, shape, scale, exact):
    enters, leaves = PHASES[phase].positions(120)
    chances = monthly_chances(cohorts(1, 0, scale, enters, leaves), shape, 120)
    assert chances.sum(axis=0)[96:].mean() == pytest.approx(exact, rel=2e-4)
    many = np.tile(enters, 1000), np.tile(leaves, 1000)
    units = simulate_units(Law(shape, scale), *many, 120, np.random.default_rng(0))
    assert monthly_failures(units, 120)[96:].mean() / 1000 == pytest.approx(exact, rel=0.05)


def test_few_failures_get_their_own_fit_but_forecast_at_a_constant_rate():
    times = np.array([5, 12, 20, 31, 44, 10, 25, 40, 50, 50, 60.0])
    fit = from_lifetimes(Lifetimes.of(times, np.arange(11) < 5))
    assert (fit.free.shape, fit.free.scale) == pytest.approx((1.22308, 62.3677), rel=1e-5)
    assert (fit.law.shape, fit.law.scale) == pytest.approx((1, 69.4))
    assert fit.fallback
    assert "Only 5 failures" in fit.notes[0]


def test_lifetimes_without_a_finite_shape_fall_back():
    fit = from_lifetimes(
        Lifetimes.of(np.array([9.0, 3]), np.array([True, False]), np.array([20.0, 10]))
    )
    assert fit.free is None
    assert (fit.law.shape, fit.law.scale) == (1, 10.5)


@pytest.mark.parametrize(
    ("name", "shape", "scale"),
    [
        ("shock_absorbers", 3.16, 27_720),
        ("bearing_cage", 2.035319, 11_792.178),
        ("generator_fans", 1.058446, 26_296.8),
        ("automotive", 1.15443, 134_651),
    ],
)
def test_published_fits(public_data, name, shape, scale):
    law = api.parts_lifetime(public_data(f"data/parts/failures/{name}.csv")).tables["lifetime_laws"]
    assert list(law.loc[0, ["shape", "scale"]]) == pytest.approx([shape, scale], rel=1e-3)


@pytest.mark.parametrize("shape", [0.5, 1, 4])
def test_the_censored_fit_matches_scipy(shape):
    rng = np.random.default_rng(1)
    life, limit = 50 * rng.weibull(shape, 60), rng.uniform(0, 90, 60)
    times, failed = np.minimum(life, limit), life < limit
    theirs = stats.weibull_min.fit(stats.CensoredData.right_censored(times, ~failed), floc=0)
    law = fit_lifetimes(Lifetimes.of(times, failed))
    assert (law.shape, law.scale) == pytest.approx(theirs[::2], rel=1e-3)


def test_the_shapes_error_is_the_textbooks_for_complete_lifetimes():
    times = 50 * np.random.default_rng(0).weibull(2, 5000)
    law = fit_lifetimes(Lifetimes.of(times, times > 0))
    assert law.shape_error == pytest.approx(np.sqrt(6 / 5000) / np.pi, rel=0.03)
    assert law.pattern == "wear-out"


def test_units_first_seen_at_an_age_do_not_bias_the_fit():
    rng = np.random.default_rng(0)
    life, entry = 40 * rng.weibull(1.5, 8000), rng.uniform(0, 40, 8000)
    life, entry = life[life > entry], entry[life > entry]
    law = fit_lifetimes(Lifetimes(life, life > 0, np.ones(len(life)), entry))
    assert (law.shape, law.scale) == pytest.approx((1.5, 40), rel=0.04)
    assert fit_lifetimes(Lifetimes.of(life, life > 0)).scale > 48


def test_only_covariates_that_matter_are_kept():
    rng, count = np.random.default_rng(2), 3000
    table = pd.DataFrame(
        {
            "version": rng.choice(["A", "B"], count, p=[0.7, 0.3]),
            "usage": rng.normal(500, 100, count),
            "colour": rng.choice(["red", "green", "blue"], count),
        }
    )
    hazard = 2.0 ** table["version"].eq("B").to_numpy() * np.exp(
        0.004 * (table["usage"].to_numpy() - 500)
    )
    life = scale_at_hazard(Law(1.5, 100), hazard) * rng.weibull(1.5, count)
    lifetimes = Lifetimes.of(np.minimum(life, 90), life < 90)
    law, effects = fit_effects(lifetimes, table, fit_lifetimes(lifetimes))
    found = {(one.covariate, one.level): one.log_factor for one in effects}
    assert found == pytest.approx({("version", "B"): np.log(2), ("usage", None): 0.004}, rel=0.12)
    assert (law.shape, law.scale) == pytest.approx((1.5, 100), rel=0.05)


def test_age_profiles_match_a_count_of_each_month():
    units = simulate_units(Law(1.2, 9), *Phase(9, 2, 1).positions(20), 20, np.random.default_rng(0))
    for month, row in enumerate(units.profile(np.arange(21))):
        ages = month - units.installed[(units.installed <= month) & (month < units.removed)]
        assert list(row) == list(np.bincount(ages.astype(int), minlength=len(row)))


@pytest.mark.parametrize("objective", ["poisson", "mase"])
def test_the_fit_to_demand_recovers_the_law_behind_exact_demand(objective):
    profile = 500 * np.eye(48)
    law = fit_demand(profile, expected_failures(profile, 2.4, 70), objective)
    assert (law.shape, law.scale) == pytest.approx((2.4, 70), rel=2e-3)


def test_a_steady_age_profile_is_said_to_hide_the_shape():
    demand = np.random.default_rng(0).poisson(5, 40).astype(float)
    fit = from_demand(np.vstack([np.zeros((2, 30)), np.full((38, 30), 10.0)]), demand, RULES)
    assert fit.failures == demand[2:].sum()
    assert_mentions(fit.notes[0], "2 months", "no units")
    assert "too little to tell the shape" in fit.notes[1]


def test_both_fits_foresee_wear_out():
    assert monthly_chances(cohorts([1], 0, 80), 3, 60)[0, 48:].sum() * 500 == pytest.approx(
        77.78, abs=0.01
    )
    rng, totals = np.random.default_rng(0), []
    for _ in range(60):
        units = simulate_units(Law(3, 80), *Phase(500, 0, 0).positions(48), 48, rng)
        profile = units.profile(np.arange(49))
        fits = (
            from_lifetimes(units.lifetimes(-np.inf, 48)),
            from_demand(profile[:48], monthly_failures(units, 48), RULES),
        )
        laws = [fit.law for fit in fits]
        totals.append(
            [total(cohorts(profile[48], np.arange(49), one.scale), one.shape, 12) for one in laws]
        )
    assert np.mean(totals, axis=0) == pytest.approx([79.4, 79.4], rel=0.05)
