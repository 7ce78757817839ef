"""The stock methods on simulated demand, beside figures from an independent implementation.

Run `python -m benchmarks.stock_simulations`. The designs are those of Zhu (2021) and Kang (2025).
"""

import sys

import numpy as np

from benchmarks.stock_cases import assortment, lost_sales, print_table
from hubplan.core.solver import SolverLimits
from hubplan.parts.stock.base_stock.distributions import Targets
from hubplan.parts.stock.base_stock.methods import fit_levels
from hubplan.parts.stock.replay import replay
from hubplan.parts.stock.robust.bounds import extremes
from hubplan.parts.stock.robust.exact import exact
from hubplan.parts.stock.robust.poisson import PoissonModel
from hubplan.parts.stock.robust.sets import box
from hubplan.settings.parts import PartsSettings

METHODS = {  # and the share of the tail
    "empirical": ("empirical", 0.25),
    "extreme-value, `tail_share` 0.1": ("extreme-value", 0.1),
    **{method: (method, 0.25) for method in ("extreme-value", "bootstrap", "croston", "sba")},
}
LEAD_TIME_REFERENCE = {  # cycle service level and wait, by method
    ("compound", 60): ".941 .279 .943 .265 .945 .198 .968 .050 .934 .263 .928 .291",
    ("normal", 60): ".948 .156 .952 .148 .953 .110 .982 .013 .954 .113 .947 .131",
    ("compound and planned", 60): ".946 .136 .950 .132 .951 .107 .988 .009 .976 .039 .970 .049",
    ("compound", 500): ".970 .053 .972 .042 .972 .020 .982 .015 .953 .163 .948 .182",
}
LOST_SALES_REFERENCE = {  # Poisson fill, box fill, box cost, Poisson fill on the box's budget
    0.2: (0.990, 0.970, 0.68, 0.923),
    1.0: (0.903, 0.952, 1.32, 0.960),
    1.8: (0.726, 0.919, 2.07, 0.926),
}
YEAR, LEAD = 360, 60


def strays(name: str, found: np.ndarray, reference: np.ndarray, allowed: np.ndarray) -> bool:
    if missed := bool((np.abs(found - reference) > allowed).any()):
        print(f"MISSED {name}: {found.round(3)}, where the reference is {reference}")
    return missed


def intermittent(kind: str, shape: tuple[int, int], rng: np.random.Generator) -> np.ndarray:
    if kind == "normal":
        sizes = rng.normal(5, np.sqrt(3), shape).round().clip(0)
    else:
        orders = rng.poisson(2.5, shape)
        sizes = (orders + rng.negative_binomial(np.maximum(orders, 1), 0.5)) * (orders > 0)
    demand = sizes * (rng.random(shape) < 0.2) * 1.0
    if "planned" in kind:
        demand[:, 11::12] = rng.normal(12, np.sqrt(2), demand[:, 11::12].shape).round().clip(0)
    return demand


def lead_time_demand(rng: np.random.Generator) -> bool:
    missed, rows = False, []
    for (kind, months), text in LEAD_TIME_REFERENCE.items():
        count = 5000 if months < 100 else 1000
        history, later = (
            intermittent(kind, (count, months), rng),
            intermittent(kind, (1, 10**6), rng)[0],
        )
        covered = np.bincount(np.convolve(later, np.ones(5), "valid").astype(int)).cumsum()
        covered = covered / covered[-1]
        wait = (1 - covered)[::-1].cumsum()[::-1] / later.mean()
        aims = [Targets(np.full(count, aim), np.full(count, aim < 0.5)) for aim in (0.97, 0.03)]
        references = np.array(text.split(), float).reshape(-1, 2)
        rows.append([f"{kind}, {months} months"])
        for (name, (method, share)), reference in zip(METHODS.items(), references, strict=True):
            settings, lead = PartsSettings(tail_share=share), np.full(count, 5)
            levels = fit_levels(method, history, lead, aims, np.arange(count), settings).levels
            levels = levels.clip(max=len(covered) - 1)
            found = np.array([covered[levels[0]].mean(), wait[levels[1]].mean()])
            allowed = np.array([0.006, max(0.2 * reference[1], 0.005)])
            missed |= strays(f"{rows[-1][0]}, {name}", found, reference, allowed)
            rows[-1].append(f"{found[0]:.3f} / {found[1]:.3f}")
    print_table("base-stock", ["Sizes, history", *METHODS], *rows)
    return missed


def arrivals(
    yearly: np.ndarray, variation: float, years: float, periods: int, rng: np.random.Generator
) -> np.ndarray:
    """Demand per period, with gamma times between units."""
    counts = np.zeros((len(yearly), periods))
    for rate in np.unique(yearly):
        rows = np.flatnonzero(yearly == rate)
        enough = int(rate * years + 12 * variation * np.sqrt(rate * years) + 40)
        gaps = rng.gamma(variation**-2, variation**2 / rate, (len(rows), enough))
        period = (gaps.cumsum(axis=1) * periods / years).astype(int)
        row, unit = np.nonzero(period < periods)
        np.add.at(counts, (rows[row], period[row, unit]), 1)
    return counts


def one_assortment(variation: float, rng: np.random.Generator, runs: int = 200) -> list[float]:
    yearly, holding = assortment(40, rng)
    holding = holding.round(-2)
    windows = arrivals(yearly, variation, 1000 * LEAD / YEAR, 1000, rng)
    robust = exact(lost_sales(holding, 0.9), box(*extremes(windows, 0.95)), SolverLimits()).levels
    model = PoissonModel.of(yearly * 1.0, np.full(40, LEAD / YEAR), holding, np.zeros(40))
    usual, same_money = model.greedy(0.1), model.greedy(1)
    while (
        holding @ (more := model.greedy(model.harm(same_money) - 1e-9, same_money))
        <= holding @ robust
    ):
        same_money = more
    later = arrivals(np.tile(yearly, runs), variation, 2, 2 * YEAR, rng)
    fills = [
        replay(later, np.tile(levels, runs), np.full(len(later), LEAD), "lost", YEAR).fill_rate
        for levels in (usual, robust, same_money)
    ]
    return [fills[0], fills[1], holding @ robust / (holding @ usual), fills[2]]


def lost_sales_against_poisson(rng: np.random.Generator) -> bool:
    missed, allowed, rows = False, np.array([0.015, 0.015, 0.1, 0.015]), []
    for variation, reference in LOST_SALES_REFERENCE.items():
        found = np.mean([one_assortment(variation, rng) for _ in range(10)], axis=0)
        missed |= strays(f"variation {variation}", found, np.array(reference), allowed)
        rows.append([variation, *map(format, found, (".3f", ".3f", ".2f", ".3f"))])
    headers = ["Variation", "Fill rate, Poisson plan", "Fill rate, box", "Cost of box / Poisson"]
    print_table("lost-sales", [*headers, "Fill rate, Poisson plan at the box's cost"], *rows)
    return missed


if __name__ == "__main__":
    seeded = np.random.default_rng(0)
    sys.exit(lead_time_demand(seeded) | lost_sales_against_poisson(seeded))
