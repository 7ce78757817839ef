"""Bounds on demand for a changing fleet, from history per machine and the engineers' estimate."""

from dataclasses import dataclass

import numpy as np

from hubplan.core.arrays import Floats
from hubplan.parts.history import DAYS_PER_MONTH, DAYS_PER_YEAR, ratio
from hubplan.parts.stock.case import StockCase
from hubplan.settings.parts import PartsSettings


@dataclass(frozen=True)
class FleetBounds:
    low: Floats
    high: Floats
    yearly: Floats
    windows: Floats
    """Each past month, scaled to a lead time of the planned fleet. History alone."""
    source: np.ndarray


def by_fleet(case: StockCase, settings: PartsSettings) -> FleetBounds:
    """Plan for the most machines within the horizon."""
    assert case.machines is not None
    demand = case.history.monthly.quantity if case.history else np.full((len(case), 0), np.nan)
    months, days = demand.shape[1], case.column("lead_time_days")
    planned = case.machines[:, months : months + settings.horizon].max(axis=1)
    running = np.where(np.isnan(demand), 0, case.machines[:, :months])

    windows = ratio(demand, running) * (planned * days / DAYS_PER_MONTH)[:, None]
    windows = windows if months else np.full((len(case), 1), np.nan)
    used, machine_years = demand.sum(axis=1, where=running > 0), running.sum(axis=1) / 12
    estimate = case.column("ifr_per_machine_year") * planned
    trust = np.where(np.isnan(estimate), 1, trust_in_history(used, machine_years, settings))
    trust[(machine_years == 0) & ~np.isnan(estimate)] = 0

    def blend(history: Floats, engineers: Floats) -> Floats:
        return trust * np.nan_to_num(history) + (1 - trust) * np.nan_to_num(engineers)

    expected = estimate * days / DAYS_PER_YEAR
    return FleetBounds(
        blend(np.fmin.reduce(windows, axis=1), settings.ifr_low * expected),
        blend(np.fmax.reduce(windows, axis=1), settings.ifr_high * expected),
        blend(ratio(used, machine_years) * planned, estimate),
        windows,
        np.select([trust == 0, trust < 1], ["failure rate", "blend"], "history").astype(object),
    )


def trust_in_history(used: Floats, machine_years: Floats, settings: PartsSettings) -> Floats:
    """0, a half or 1. The longer the machines have run, the fewer failures it takes."""
    few, some, many = settings.ifr_phase_units
    stage = np.searchsorted(settings.ifr_phase_machine_years, machine_years, side="right")
    half, full = np.array([[some, few, few], [many, some, few]])[:, stage]
    return 0.5 * (used >= half) + 0.5 * (used >= full)
