"""The reliability-based forecast of an assortment, and whether each part's records support it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats, Ints, Mask
from hubplan.core.phrasing import counted
from hubplan.parts.demand.assortment import LEVELS, Assortment
from hubplan.parts.demand.spread import MONTHS, dispersion, in_whole_units, quantiles_around
from hubplan.parts.lifetime.covariates import hazard_factors
from hubplan.parts.lifetime.demand_fit import expected_failures
from hubplan.parts.lifetime.fitting import (
    REPLACED_UNITS_LACKING,
    LifetimeFit,
    fit_part,
    records_start,
)
from hubplan.parts.lifetime.projection import Cohorts, count_quantiles, monthly_chances, positions
from hubplan.parts.lifetime.units import Fleet, base_changes, month_edges
from hubplan.settings.parts import FleetSettings

RECENT = 12
MISS_IN_STANDARD_ERRORS, MISS_AS_SHARE = 3, 0.2
SOURCES = {"lifetimes": "recorded failures", "demand": "units of demand"}


@dataclass(frozen=True)
class PartOutlook:
    """One part's expected failures, past and future, under its lifetime law."""

    fit: LifetimeFit
    cohorts: Cohorts
    label_rows: Ints
    chances: Floats
    """Per position of each cohort and month."""
    demand: Floats
    expected: Floats
    """Over the past months, like `demand` and `past_units`."""
    past_units: Floats

    def mean(self, among: Mask | slice = slice(None)) -> Floats:
        return self.cohorts.count[among] @ self.chances[among]

    def units(self, among: Mask | slice = slice(None)) -> Floats:
        return self.cohorts.count[among] @ self.cohorts.in_use(self.chances.shape[1])[among]

    @cached_property
    def spread(self) -> float:
        """Variance over mean: 1, unless demand is clearly lumpier than independent failures."""
        found = float(dispersion(self.demand[None], self.expected[None])[0])
        months = max(int((~np.isnan(self.demand[-MONTHS:])).sum()), 1)
        return found if found > 1 + 4 * np.sqrt(3 / months) else 1

    def quantiles(self, among: Mask | slice = slice(None)) -> Floats:
        if self.spread > 1:
            whole = in_whole_units(self.demand[None])
            return quantiles_around(self.mean(among)[None], np.array([self.spread]), whole)[0]
        alike, cohort = np.unique(self.chances[among], axis=0, return_inverse=True)
        count = np.bincount(cohort, self.cohorts.count[among], len(alike)).astype(float)
        return count_quantiles(count, alike, LEVELS)

    @cached_property
    def verdict(self) -> tuple[bool, str]:
        """Whether to recommend this forecast, and why."""
        fit, known = self.fit, ~np.isnan(self.demand - self.expected)
        if fit.law is None:
            return False, "The installed base gives no lifetime law."
        if fit.base_is_wrong:
            return False, REPLACED_UNITS_LACKING
        actual, expected = (one[known][-RECENT:].sum() for one in (self.demand, self.expected))
        allowed = MISS_IN_STANDARD_ERRORS * np.sqrt(self.spread * max(expected, 1))
        if abs(actual - expected) > max(allowed, MISS_AS_SHARE * actual):
            return False, (
                f"The installed base accounts for {expected:,.0f} units in the last year, but the "
                f"demand was {actual:,.0f}."
            )
        if fit.source not in SOURCES:
            return True, "It has not failed yet, so the engineering failure rate is applied."
        evidence = f"{fit.failures:,.0f} {SOURCES[fit.source]}"
        if not fit.fallback:
            checked = " and last year's demand" if known.any() else ""
            return True, f"A lifetime law fits its {evidence}{checked}."
        if base_changes(self.past_units, self.units()):
            return True, f"Its base is changing, so a constant rate from {evidence} is applied."
        return False, f"Its base is steady, and {evidence} are too few for a lifetime law."


@dataclass(frozen=True)
class FromFleet:
    """The reliability method: failures forecast from the ages of the fitted units."""

    assortment: Assortment
    rules: FleetSettings

    @cached_property
    def outlooks(self) -> dict[int, PartOutlook]:
        """By row, for the parts that have had units or are planned to get some."""
        fleet, demand = self.assortment.fleet, self.assortment.demand
        if fleet is None:
            return {}
        edges, plans = month_edges(demand.months), dict(list(fleet.changes.groupby("part")))
        return {
            row: self._outlook(fleet, part, edges, demand.quantity[row], plans.get(part))
            for row, part in enumerate(demand.parts)
            if part in plans
            or (part in fleet.units and (fleet.units[part].installed <= edges[-1]).any())
        }

    @cached_property
    def mean(self) -> Floats:
        mean = np.full((len(self.assortment.demand.parts), self.assortment.horizon), np.nan)
        for row, outlook in self.outlooks.items():
            if outlook.fit.law:
                mean[row] = outlook.mean()
        return mean

    def quantiles(self, rows: Ints) -> Floats:
        return np.array([self.outlooks[row].quantiles() for row in rows])

    def expected(self, rows: Ints) -> Floats:
        return np.array([self.outlooks[row].expected for row in rows])

    def _outlook(
        self, fleet: Fleet, part: str, edges: Floats, demand: Floats, plan: pd.DataFrame | None
    ) -> PartOutlook:
        rules, units = self.rules, fleet.units[part]
        fit = fit_part(fleet, part, edges, demand, rules)
        cohorts, rows, unmet = positions(fleet, part, fit, edges[-1], plan)
        if unmet:
            fit = fit.noting(
                f"The plan discards {counted(int(unmet), 'unit')} more than there are."
            )
        shape, scale = (fit.law.shape, fit.law.scale) if fit.law else (1, np.inf)
        chances = monthly_chances(
            cohorts, shape, self.assortment.horizon, rules.lifetime_replacements
        )
        profile = weighted = units.profile(edges[:-1])
        if fit.effects:  # close enough for a month's small chances
            factors = hazard_factors(fit.effects, fleet.labels.iloc[units.row])
            weighted = units.profile(edges[:-1], factors)
        expected = expected_failures(weighted, shape, scale)
        expected[edges[:-1] < records_start(rules)] = np.nan
        return PartOutlook(fit, cohorts, rows, chances, demand, expected, profile.sum(axis=1))
