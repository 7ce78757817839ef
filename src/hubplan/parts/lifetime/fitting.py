"""Which lifetime law a part gets, and how far it can be trusted."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats
from hubplan.core.phrasing import counted
from hubplan.parts.lifetime import demand_fit
from hubplan.parts.lifetime.covariates import Effect, fit_effects, hazard_factors
from hubplan.parts.lifetime.units import Fleet, Units, month_edges
from hubplan.parts.lifetime.weibull import (
    Law,
    Lifetimes,
    constant_rate,
    fit_lifetimes,
    scale_at_hazard,
)
from hubplan.settings.parts import FleetSettings

FAILURES_FOR_A_SHAPE = 15  # with fewer, a forecast assumes a constant rate
RECORDS_AGREE = (0.95, 1.05)  # recorded failures as a share of the demand
RECORDS_LACKING, RECORDS_IN_EXCESS = 0.8, 1.25
VAGUE_SHAPE = 3  # the top of its range over the bottom
ECHO_MONTHS, ECHO_STANDARD_ERRORS = 24, 2.5
REPLACED_UNITS_LACKING = (
    "The base grows by a unit for each one demanded, so replaced units or their removals are "
    "missing and the past base is wrong. List them with their removal dates."
)


@dataclass(frozen=True)
class LifetimeFit:
    """A part's lifetime law, what it was fitted to, and any doubts."""

    law: Law | None
    """What a forecast uses. None: nothing to go on."""
    free: Law | None
    """With its shape estimated, however few the failures."""
    source: str
    """`lifetimes`, `demand`, `engineering rate` or `none`."""
    failures: float
    """Those that it rests on: recorded ones, or units of demand."""
    censored: float
    notes: tuple[str, ...] = ()
    effects: tuple[Effect, ...] = ()
    base_is_wrong: bool = False
    """Whether the units' table shows replacements as growth."""

    @property
    def fallback(self) -> bool:
        return self.law is None or self.law is not self.free

    def noting(self, *notes: str) -> "LifetimeFit":
        return replace(self, notes=(*self.notes, *notes))

    def scales(self, labels: pd.DataFrame) -> Floats:
        """The Weibull scale of each unit, by its labels."""
        if self.law is None:
            return np.full(len(labels), np.inf)
        return scale_at_hazard(self.law, hazard_factors(self.effects, labels))


def from_lifetimes(lifetimes: Lifetimes) -> LifetimeFit:
    free = fit_lifetimes(lifetimes)
    fit = LifetimeFit(free, free, "lifetimes", lifetimes.failures, lifetimes.censored)
    return _with_fallback(fit, constant_rate(lifetimes))


def from_demand(profile: Floats, demand: Floats, rules: FleetSettings) -> LifetimeFit:
    """`profile` holds the units at the start of each month of `demand`, by age."""
    has_units = profile.any(axis=1)
    usable = has_units & ~np.isnan(demand)
    free = demand_fit.fit_demand(profile[usable], demand[usable], rules.lifetime_objective)
    fit = LifetimeFit(free, free, "demand", float(demand[usable].sum()), math.nan)
    if skipped := int((~has_units & (demand > 0)).sum()):
        fit = fit.noting(f"Left out: {counted(skipped, 'month')} with demand but no units.")
    fit = _with_fallback(fit, demand_fit.fit_constant_rate(profile[usable], demand[usable]))
    if free and not fit.fallback and free.shape_range[1] > VAGUE_SHAPE * free.shape_range[0]:
        return fit.noting("The ages in the field changed too little to tell the shape.")
    return fit


def records_start(rules: FleetSettings) -> float:
    start = rules.lifetime_records_from
    return float(month_edges(pd.PeriodIndex([start], freq="M"))[0]) if start else -math.inf


def fit_part(
    fleet: Fleet, part: str, edges: Floats, demand: Floats | None, rules: FleetSettings
) -> LifetimeFit:
    """From what was known at the last of `edges`, between which lie the months of `demand`."""
    start = records_start(rules)
    units = fleet.units[part].watched(start, edges[-1])
    lifetimes, recorded = units.lifetimes(start, edges[-1]), 1.0
    if demand is not None:
        demand = np.where(edges[:-1] >= start, demand, np.nan)
        recorded = _recorded_share(units, edges, demand)
    agree = RECORDS_AGREE[0] <= recorded <= RECORDS_AGREE[1]
    by_demand = not agree if rules.lifetime_fit == "auto" else rules.lifetime_fit == "demand"
    if demand is not None and by_demand:
        fit = from_demand(units.profile(edges[:-1]), demand, rules)
        fit = replace(fit, censored=lifetimes.censored)
        if rules.lifetime_covariates:
            fit = fit.noting("A fit to demand cannot use covariates.")
    else:
        fit = from_lifetimes(lifetimes)
        if rules.lifetime_covariates and fit.law and not fit.fallback:
            covariates = fleet.labels.iloc[units.row][list(rules.lifetime_covariates)]
            law, effects = fit_effects(lifetimes, covariates, fit.law)
            fit = replace(fit, law=law, free=law, effects=effects)
    if demand is not None and not agree and _base_echoes_demand(units, edges, demand):
        fit = replace(fit, base_is_wrong=True).noting(REPLACED_UNITS_LACKING)
    else:
        fit = fit.noting(*_record_notes(recorded, fit.source))
    if not fit.failures and (rate := fleet.failure_rates.get(part)):
        notes = ("No failure yet, so the engineering failure rate is used.",)
        return replace(fit, law=Law(1, 12 / rate), source="engineering rate", notes=notes)
    return fit


def _record_notes(recorded: float, source: str) -> list[str]:
    """`recorded` is the failures on record as a share of the demand."""
    if recorded > RECORDS_IN_EXCESS:
        return [
            "Far more failures are recorded than parts were demanded. Look for units that are "
            "listed twice, or for demand that is missing."
        ]
    if recorded >= RECORDS_LACKING:
        return []
    lacking = f"Recorded failures are only {recorded:.0%} of the demand"
    if source != "demand":
        return [f"{lacking}, so this law forecasts too few."]
    return [
        f"{lacking}, so demand is fitted.",
        "If replaced units are not listed at all, that forecasts too many.",
    ]


def _with_fallback(fit: LifetimeFit, constant: Law | None) -> LifetimeFit:
    if constant is None:
        nothing = "No demand yet" if fit.source == "demand" else "No failure yet"
        cause = "More demand than units" if fit.failures else nothing
        return replace(fit, law=None, source="none").noting(f"{cause}, so no law can be fitted.")
    if fit.free and fit.failures >= FAILURES_FOR_A_SHAPE:
        return fit
    cause = f"Only {counted(math.ceil(fit.failures), 'failure')}"
    cause = cause if fit.free else "No shape fits best"
    return replace(fit, law=constant).noting(f"{cause}, so a forecast assumes a constant rate.")


def _recorded_failures(units: Units, edges: Floats) -> Floats:
    failed = units.take(units.failed)
    return np.histogram(failed.removed, edges, weights=failed.count)[0]


def _recorded_share(units: Units, edges: Floats, demand: Floats) -> float:
    """Failures on record over the demand, in the months where that is known."""
    recorded = _recorded_failures(units, edges)[~np.isnan(demand)].sum()
    demanded = np.nansum(demand)
    return float(recorded / demanded) if demanded else math.inf if recorded else 1.0


def _base_echoes_demand(units: Units, edges: Floats, demand: Floats) -> bool:
    """Whether the base gains about one unit for each demand that no recorded failure explains.

    A list of today's units alone does that, since each replacement looks like a new position. A
    law fitted to it spreads past demand over too few units, and forecasts far too much.
    """
    growth = np.diff(units.profile(edges).sum(axis=1))
    unexplained = demand - _recorded_failures(units, edges)
    # Changes from month to month, because a growing fleet also raises both.
    moves = np.diff([unexplained, growth])[:, -ECHO_MONTHS:]
    moves = moves[:, ~np.isnan(moves[0])]
    if not moves.size or not np.ptp(moves, axis=1).all():
        return False
    correlation = np.corrcoef(moves)[0, 1]
    slope = correlation * moves[1].std() / moves[0].std()
    chance = math.sqrt(1.5 / moves.shape[1])  # the correlation's spread for unrelated changes
    return bool(correlation > ECHO_STANDARD_ERRORS * chance and slope < 2)
