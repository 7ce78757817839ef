"""What history, the engineers and the planner say about each part's demand in a lead time."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from hubplan.core.arrays import Floats, Ints, Mask
from hubplan.parts.history import DAYS_PER_YEAR, known_mean
from hubplan.parts.stock.case import StockCase
from hubplan.parts.stock.robust.fleet_bounds import by_fleet
from hubplan.parts.stock.robust.problem import CRUMB
from hubplan.parts.stock.timeline import DemandTimeline, between_gaps, window_sums
from hubplan.settings.parts import PartsSettings


@dataclass(frozen=True)
class Bounds:
    """The least and the most that each part is asked for in one lead time."""

    low: Floats
    high: Floats
    low_two: Floats
    high_two: Floats
    """Of two lead times in a row."""
    busiest: Floats
    quietest: Floats
    """The most and the least in each past window, shaped (parts, windows)."""
    years: Floats
    """The time that `low` and `high` stand for: the lead time, or the whole periods around it."""
    yearly: Floats
    """The mean demand; NaN without any evidence of it."""
    lead_times_seen: Floats
    source: np.ndarray
    """Per part: history, short history, given, failure rate, blend, or no evidence."""

    def as_box(self, parts: Mask) -> Self:
        """These parts are tied to no other: in every window they span their whole range."""
        busiest = np.where(parts[:, None], self.high[:, None], self.busiest)
        quietest = np.where(parts[:, None], self.low[:, None], self.quietest)
        return replace(self, busiest=busiest, quietest=quietest)


def find_bounds(case: StockCase, settings: PartsSettings, *, rolling: bool) -> Bounds:
    days, count = case.column("lead_time_days"), len(case)
    timeline = case.history.finest if case.history else DemandTimeline(np.full((count, 1), np.nan))
    lead, quantity, coverage = timeline.periods(days), timeline.quantity, settings.bound_coverage
    sums = window_sums(quantity, lead)
    low, high = extremes(sums if rolling else _end_to_end(sums, lead), coverage)
    low_two, high_two = extremes(window_sums(quantity, 2 * lead), coverage)
    quietest, busiest = _windows(timeline, sums, lead, settings, rolling=rolling)
    years, yearly = lead * timeline.period_days / DAYS_PER_YEAR, timeline.yearly
    source = np.where(np.isnan(high), "short history", "history").astype(object)
    high = np.where(np.isnan(high), known_mean(quantity, 0) * lead, high)
    if coverage == 1:  # a lead time that is only partly known held at least the known part
        high = np.fmax(
            high, np.fmax.reduce(window_sums(between_gaps(quantity, lead), lead), axis=1)
        )

    if case.machines is not None:
        fleet = by_fleet(case, settings)
        low, high, yearly, source = fleet.low, fleet.high, fleet.yearly, fleet.source
        years, quietest, busiest = days / DAYS_PER_YEAR, fleet.windows, fleet.windows
        low_two = high_two = np.full(count, np.nan)
    source[~(high > 0) & ~(yearly > 0)] = "no evidence"

    given = ~np.isnan(case.column("max_demand_lt"))
    source[given], years = "given", np.where(given, days / DAYS_PER_YEAR, years)
    less, more = settings.growth_low, settings.growth_high
    low = np.where(given, case.column("min_demand_lt", 0), np.nan_to_num(low) * less)
    high = np.where(given, case.column("max_demand_lt"), np.nan_to_num(high) * more)
    low_two = case.column("min_demand_2lt", np.where(given, np.nan, low_two * less))
    high_two = case.column("max_demand_2lt", np.where(given, np.nan, high_two * more))

    high = _up(high) * (days > 0)
    low = np.minimum(_down(low), high)
    high_two = np.clip(np.fmin(_up(high_two), 2 * high), low + high, None)
    low_two = np.minimum(np.fmax(_down(low_two), 2 * low), high_two)
    ends = low[:, None], high[:, None]
    busiest = np.clip(np.where(np.isnan(busiest), ends[1], _up(busiest * more)), *ends)
    quietest = np.clip(np.where(np.isnan(quietest), ends[0], _down(quietest * less)), *ends)
    seen = (~np.isnan(quantity)).sum(axis=1) / np.maximum(lead, 1)
    yearly = yearly * settings.growth_mean * (days > 0)
    years = np.where(days > 0, years, years.max() or 1)
    found = Bounds(low, high, low_two, high_two, busiest, quietest, years, yearly, seen, source)
    return found.as_box(given)


def extremes(values: Floats, coverage: float) -> tuple[Floats, Floats]:
    """Per row, the ends of the middle `coverage` of the known values. NaN if none is known."""
    ordered, count = np.sort(values, axis=1), (~np.isnan(values)).sum(axis=1)
    low, high = (
        ordered[np.arange(len(values)), np.maximum(_up(share * count).astype(int) - 1, 0)]
        for share in ((1 - coverage) / 2, (1 + coverage) / 2)
    )
    return low, high


def shifted(sums: Floats, lead: Ints, period: int) -> tuple[Floats, Floats]:
    """The lead-time shift method: per whole period, the least and most in a lead time.

    A shorter lead time slides within the period, and a longer one slides around it.
    """
    length = sums.shape[1]
    ends = np.arange(length - 1, period - 2, -period)[::-1]
    least, most = np.full((2, len(sums), max(len(ends), 1)), np.nan)
    for own in np.unique(lead):
        rows, reach = lead == own, own - period
        for column, end in enumerate(ends):
            inside = sums[rows, max(end + min(reach, 0), 0) : end + max(reach, 0) + 1]
            least[rows, column] = np.fmin.reduce(inside, axis=1)
            most[rows, column] = np.fmax.reduce(inside, axis=1)
    return least, most


def _end_to_end(sums: Floats, lead: Ints) -> Floats:
    """Only windows that follow each other back from the newest, and the oldest for the rest."""
    known, each = ~np.isnan(sums), np.maximum(lead, 1)[:, None]
    periods = np.arange(sums.shape[1])
    newest = periods[-1] - known[:, ::-1].argmax(axis=1)[:, None]
    at_an_edge = np.diff(known, axis=1, prepend=False) | np.diff(known, axis=1, append=False)
    return np.where(((newest - periods) % each == 0) | at_an_edge, sums, np.nan)


def _windows(
    timeline: DemandTimeline, sums: Floats, lead: Ints, settings: PartsSettings, *, rolling: bool
) -> tuple[Floats, Floats]:
    if settings.demand_set in ("box", "two-lead-time"):
        unused = np.full((len(sums), 1), np.nan)
        return unused, unused
    if len(set(lead[lead > 0])) > 1:
        period = round(settings.bound_period_days / timeline.period_days)
        return shifted(sums, lead, max(period, 1))
    chosen = sums if rolling else _end_to_end(sums, lead)
    seen = ~np.isnan(chosen[lead > 0]).all(axis=0)
    windows = sums[:, seen] if seen.any() else np.full((len(sums), 1), np.nan)
    return windows, windows


def _up(values: Floats) -> Floats:
    return np.ceil(values - CRUMB) + 0.0


def _down(values: Floats) -> Floats:
    return np.floor(values + CRUMB)
