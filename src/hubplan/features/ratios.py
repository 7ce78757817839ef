"""Features as ratios, pooled over steps and flows, so that trees can follow a trend.

The trees learn the log ratio of a month to a baseline of level, season and trend.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from hubplan.core.arrays import Floats
from hubplan.features.history import History
from hubplan.features.rows import Rows, Unit
from hubplan.features.trend import steady_line

MAX_MONTHS = 60
MOST_FLOWS = 4
FLOOR = 0.05  # of the level: keeps the logarithm of an idle month finite
SEASON_TRUST = 0.8
RECENT_TRUST = 0.55
TREND_TRUST = 0.3
DRIVER_STEPS = 6
DRIVER_EFFECT = 0.5  # the prior's standard deviation; 1 is in proportion
LARGEST_MISS = 1.5  # times a series' median miss
FIRST_YEAR_WEIGHT = 0.2  # its misses are mostly the season, which later rows know
SHARED = 96  # histories whose rows are kept for the next learner or trial; a stage has fewer


class Relative:
    pooled = True

    def training(self, history: History, horizon: int) -> Rows:
        return _training(history, horizon)

    def live(self, history: History, steps: int) -> Rows:
        return _live(history, steps)

    def minutes(self, rows: Rows, output: Floats) -> Floats:
        return rows.baseline * ((1 + FLOOR) * np.exp(output) - FLOOR)

    def unit(self, rows: Rows) -> Unit:
        return Unit("log ratio to the baseline", factor=1, offset=0)


@lru_cache(maxsize=SHARED)
def _training(history: History, horizon: int) -> Rows:
    recent = history.flows[history.known[-12:]].sum(axis=0)
    largest = np.argsort(-recent, kind="stable")[:MOST_FLOWS]
    series = [-1, *(flow for flow in largest if 0 < recent[flow] < recent.sum())]
    return _tamed(_with_drivers(_known_rows(history, series, horizon), history))


@lru_cache(maxsize=SHARED)
def _live(history: History, steps: int) -> Rows:
    origin = history.known[-1]
    step = len(history) - origin + np.arange(steps)
    rows = _rows(history, np.full(steps, -1), np.full(steps, origin), step)
    return _with_drivers(rows, history)


def _known_rows(history: History, series: list[int], horizon: int) -> Rows:
    axes = series, history.known[2:][-MAX_MONTHS:], np.arange(1, horizon + 1)
    flow, origin, step = (grid.ravel() for grid in np.meshgrid(*axes, indexing="ij"))
    usable = np.isin(origin + step, history.known)
    return _rows(history, flow[usable], origin[usable], step[usable])


def _with_drivers(rows: Rows, history: History) -> Rows:
    """Move the baseline with the drivers, by a ridge regression on the total's earlier misses.

    Trees alone cannot answer a change larger than any that they have seen.
    """
    if not (count := len(history.drivers)):
        return rows
    past = _known_rows(history, [-1], DRIVER_STEPS)
    changes = past.features[:, -count:]
    # Each month is in several rows, which must not count as so much evidence.
    ridge = DRIVER_STEPS * (past.target**2).sum() / max(len(changes), 1) / DRIVER_EFFECT**2 + 1e-9
    slopes = np.linalg.solve(changes.T @ changes + ridge * np.eye(count), changes.T @ past.target)
    shift = (rows.features[:, -count:] @ slopes).clip(-1, 1).round(6)
    return replace(rows, baseline=rows.baseline * np.exp(shift), target=rows.target - shift)


def _tamed(rows: Rows) -> Rows:
    """Cap the targets, and size each flow's like the total's, so that no freak month rules."""
    target = rows.target.copy()
    usual = {one: np.median(abs(target[rows.series == one])) for one in np.unique(rows.series)}
    for series, miss in usual.items():
        own = rows.series == series
        target[own] = (target[own] / (miss or 1)).clip(-LARGEST_MISS, LARGEST_MISS) * usual[-1]
    return replace(rows, target=target)


class _Past:
    """Means over windows of months. Each row sees its own series, up to its own origin.

    Months are given with the rows on the last axis, so that one call can serve several lags.
    """

    def __init__(self, values: Floats, series: np.ndarray, origin: np.ndarray) -> None:
        self.series, self.origin = series, origin
        self.sums = np.vstack([np.zeros(values.shape[1]), np.nancumsum(values, axis=0)])
        self.counts = np.append(0, np.cumsum(~np.isnan(values[:, 0])))

    def mean(self, last: np.ndarray, months: int) -> Floats:
        """NaN where none of the `months` up to `last` is known."""
        start = np.minimum(np.maximum(last + 1 - months, 0), self.origin + 1)
        stop = np.minimum(np.maximum(last + 1, 0), self.origin + 1)
        count = self.counts[stop] - self.counts[start]
        total = self.sums[stop, self.series] - self.sums[start, self.series]
        return total / np.where(count > 0, count, np.nan)

    def season(self, month: np.ndarray) -> Floats:
        """How that month stood against the year around it, in up to three earlier years."""
        latest = month - 12 * np.ceil((month - self.origin).clip(1) / 12).astype(int)
        years = self._standing(np.array([latest - 12 * back for back in range(3)]))
        seen = (~np.isnan(years)).sum(axis=0)
        return np.nansum(years, axis=0) / (seen + 1 / SEASON_TRUST - 1)

    def _standing(self, month: np.ndarray) -> Floats:
        around = (self.mean(month + 5, 12) + self.mean(month + 6, 12)) / 2
        return _ratio(self.mean(month, 1), around).clip(-0.7, 0.7)


def _ratio(value: Floats, reference: Floats) -> Floats:
    """A bounded log ratio; NaN where either is unknown or the reference is zero."""
    relative = value / np.where(reference > 0, reference, np.nan)
    return np.log((relative.clip(0, 1 / FLOOR) + FLOOR) / (1 + FLOOR))


def _rows(history: History, series: np.ndarray, origin: np.ndarray, step: np.ndarray) -> Rows:
    values = np.column_stack([history.flows, history.total]) / history.level
    past, site = _Past(values, series, origin), _Past(values, np.full(len(series), -1), origin)
    month = origin + step
    level = past.mean(origin, 12)
    earlier = origin - np.arange(6)[:, None]
    lags = np.nan_to_num(_ratio(past.mean(earlier, 1), level) - past.season(earlier))
    season = past.season(month)
    overlap = (origin - 11).clip(0, 12)
    growth = _ratio(past.mean(origin, overlap), past.mean(origin - 12, overlap))
    growth = np.nan_to_num(growth).clip(-0.5, 0.5) * overlap / (overlap + 2)
    recent = 0.4 * lags[0] + 0.25 * lags[1] + 0.15 * lags[2] + 0.2 * np.mean(lags[3:], axis=0)
    # The 12-month level lies five and a half months back, and the recent months one and a half.
    lead = step + RECENT_TRUST * 1.5 + (1 - RECENT_TRUST) * 5.5
    baseline = level * np.exp(season + RECENT_TRUST * recent + TREND_TRUST * growth * lead / 12)
    line, steady = steady_line(values, series, origin, month)
    baseline += steady * (line - baseline)
    share = np.exp(np.nan_to_num(_ratio(level, site.mean(origin, 12))))
    recent_share = np.exp(np.nan_to_num(_ratio(past.mean(origin, 3), site.mean(origin, 3))))

    columns = {
        "Months ahead": step,
        "Last month against the yearly level": lags[0],
        "Last 3 months against the yearly level": np.mean(lags[:3], axis=0),
        "Last 6 months against the yearly level": np.mean(lags, axis=0),
        "Same month in earlier years": season,
        "Growth on a year earlier": growth,
        "Share of the site's work": share,
        "Change in that share": recent_share - share,
        "Days in the month": history.days[month, 0],
        "Working days in the month": history.days[month, 1],
    }
    for name, driver in history.drivers.items():
        scale = abs(driver[: len(history)][-12:]).mean() or 1
        columns[f"Change in driver {name}"] = (driver[month] - driver[origin]) / scale
    actual = np.vstack([values, np.full(values.shape[1], np.nan)])
    target = _ratio(actual[np.minimum(month, len(history)), series], baseline)
    return Rows(
        names=tuple(columns),
        # Rounding keeps the splits the same whatever the unit of the input.
        features=np.column_stack(list(columns.values())).round(6),
        series=series,
        origin=origin,
        step=step,
        baseline=baseline * history.level,
        target=np.where(month < len(history), np.nan_to_num(target), np.nan).round(6),
        weight=share.round(6) * np.where(month - history.known[0] < 12, FIRST_YEAR_WEIGHT, 1),
    )
