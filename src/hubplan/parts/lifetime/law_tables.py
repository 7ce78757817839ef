"""Fitted laws as tables."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import special

from hubplan.core.arrays import Floats
from hubplan.core.table_spec import TableSpec
from hubplan.parts.history import ratio
from hubplan.parts.lifetime.fitting import LifetimeFit
from hubplan.parts.lifetime.weibull import Law, Lifetimes

NO_LAW = Law(math.nan, math.nan)

LAWS = TableSpec(
    "lifetime_laws",
    "Each part's Weibull law. Scales and lives are in months, or the input's unit of time. Only "
    "`parts forecast` writes the last two columns.",
    "part",
    "part shape scale shape_low shape_high pattern b10_life mean_life fit failures censored "
    "fallback forecast_shape forecast_scale note units_first_month,units_last_month:units",
)
EFFECTS = TableSpec(
    "lifetime_effects",
    "The covariates that change a part's failure rate.",
    "part covariate level",
    "part covariate level hazard_factor p_value",
)


def law_table(fits: Mapping[str, LifetimeFit]) -> pd.DataFrame:
    """`shape` and `scale` are the best fit; a forecast may use a more cautious law."""
    rows = []
    for part, fit in fits.items():
        best, used = fit.free or fit.law or NO_LAW, fit.law or NO_LAW
        rows.append(
            {
                "part": part,
                "shape": best.shape,
                "scale": best.scale,
                "shape_low": best.shape_range[0],
                "shape_high": best.shape_range[1],
                "pattern": best.pattern,
                "b10_life": best.life(0.1),
                "mean_life": best.scale * special.gamma(1 + 1 / best.shape),
                "fit": fit.source,
                "failures": fit.failures,
                "censored": fit.censored,
                "fallback": fit.fallback,
                "forecast_shape": used.shape,
                "forecast_scale": used.scale,
                "note": " ".join(fit.notes),
            }
        )
    return pd.DataFrame(rows)


def effect_table(fits: Mapping[str, LifetimeFit]) -> pd.DataFrame:
    rows = [
        (part, one.covariate, one.level or "per unit", math.exp(one.log_factor), one.p_value)
        for part, fit in fits.items()
        for one in fit.effects
    ]
    return EFFECTS.frame(rows)


def observed_survival(lifetimes: Lifetimes, most: int = 60) -> pd.DataFrame:
    """Kaplan and Meier's share still working, at up to `most` of the ages at which units failed."""
    ages, which = np.unique(lifetimes.time[lifetimes.failed], return_inverse=True)
    failures = np.bincount(which, lifetimes.count[lifetimes.failed], len(ages))

    def before(times: Floats) -> Floats:
        order = np.argsort(times)
        return np.append(0, np.cumsum(lifetimes.count[order]))[np.searchsorted(times[order], ages)]

    at_risk = before(lifetimes.entry) - before(lifetimes.time)
    table = pd.DataFrame({"age": ages, "observed": np.cumprod(1 - ratio(failures, at_risk, 0))})
    return table[:: max(math.ceil(len(table) / most), 1)]
