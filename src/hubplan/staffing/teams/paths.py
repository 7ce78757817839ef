"""Paths of work by team: they move together as past errors did, and add up to the site's."""

import numpy as np

from hubplan.core.arrays import Floats, Ints
from hubplan.staffing.demand import normal_scores

PERSISTENCE = 0.6
"""The correlation between the errors of one month and the next. Only carry-over depends on it."""
TINY = 1e-12


def ranks_by_month(months: int, paths: int) -> Ints:
    """Which of a month's ascending outcomes each path takes. More months change no earlier one."""
    draws = np.random.default_rng(0).standard_normal((months, paths))
    for month in range(1, months):
        draws[month] = PERSISTENCE * draws[month - 1] + (1 - PERSISTENCE**2) ** 0.5 * draws[month]
    return draws.argsort(axis=1).argsort(axis=1)


def split(totals: Floats, medians: Floats, spread: Floats, correlation: Floats) -> Floats:
    """Share out the site's work (months, paths) over the teams: (teams, months, paths).

    `medians` are minutes, and `spread` is a standard deviation as a share of them; both are shaped
    (months, teams). The teams' work is normal, given that it adds up to each total.
    """
    months, paths = totals.shape
    teams, ranks = medians.shape[1], totals.argsort(axis=1, kind="stable").argsort(axis=1)
    noise, parts = _noise(paths, teams), []
    for month in range(months):
        total, median = totals[month], medians[month]
        shares = median / median.sum() if median.any() else np.full(teams, 1 / teams)
        deviation = spread[month] * median
        covariance = correlation * np.outer(deviation, deviation)
        # What the teams' own ranges leave of the site's range moves them all alike.
        covariance += max(total.var() - covariance.sum(), 1) * np.outer(shares, shares)
        slope = covariance.sum(axis=1) / covariance.sum()
        values, vectors = np.linalg.eigh(covariance - np.outer(slope, slope) * covariance.sum())
        root = vectors * np.sqrt(values.clip(0)) @ vectors.T
        work = median + np.outer(total - median.sum(), slope) + noise[ranks[month]] @ root
        parts.append(adding_up(work.clip(0) + TINY * shares, total))
    return np.transpose(parts, (2, 0, 1))


def adding_up(work: Floats, totals: Floats) -> Floats:
    """Scale the last axis to its total. Where it is empty, all get the same."""
    work = np.where(work.any(axis=-1, keepdims=True), work, 1)
    return work / work.sum(axis=-1, keepdims=True) * totals[..., None]


def _noise(paths: int, teams: int) -> Floats:
    """Draws that are, even in this sample, unrelated to each other and to the total's rank."""
    draws = np.random.default_rng(1).standard_normal((paths, teams))
    if paths < teams + 2:
        return draws * (paths > 1)
    known = np.column_stack([np.ones(paths), normal_scores((np.arange(paths) + 0.5) / paths)])
    return np.linalg.qr(np.hstack([known, draws]))[0][:, 2:] * paths**0.5
