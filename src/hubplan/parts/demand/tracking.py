"""Trigg's tracking signal: is a part's forecast missing to one side?"""

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats
from hubplan.parts.demand.spread import dispersion
from hubplan.parts.history import known_mean, ratio
from hubplan.parts.smoothing import START, ses

ALPHA = 0.1
NOISE = ALPHA / np.sqrt(2 * ALPHA - ALPHA**2)  # a smoothed error's spread, over one error's
LIMIT = 2.4 * NOISE
ALERT, EARLY = "alert", "rising"
STANDARD_ERRORS = {ALERT: 2.4, EARLY: 2.0}


def trigg(errors: Floats) -> Floats:
    """The signal after each month: between -1 and 1, and NaN before there are twelve errors."""
    smoothed, size = ses(errors, ALPHA)[:, 1:], ses(abs(errors), ALPHA)[:, 1:]
    enough = np.cumsum(~np.isnan(errors), axis=1) >= START
    return np.where(enough, ratio(smoothed, size, 0), np.nan)


def track(demand: Floats, expected: Floats) -> pd.DataFrame:
    """Per part, the last signal and its status. A positive signal means too low a forecast.

    A few empty months push the signal of any slow mover past its limit, so a status also needs a
    smoothed error that chance would rarely give this part.
    """
    errors = demand - expected
    signal = np.pad(trigg(errors), ((0, 0), (3, 0)), constant_values=np.nan)[:, -4:]
    level = np.fmax(known_mean(expected[:, -START:]), known_mean(demand[:, -START:]))
    miss = ratio(abs(ses(errors, ALPHA)[:, -1]), NOISE * np.sqrt(dispersion(demand) * level), 0)
    reached = {
        ALERT: abs(signal[:, -1]) > LIMIT,
        EARLY: (np.diff(signal * np.sign(signal[:, -1:])) > 0).all(axis=1),
    }
    conditions = [reached[name] & (miss > least) for name, least in STANDARD_ERRORS.items()]
    status = np.select(conditions, list(STANDARD_ERRORS), "")
    return pd.DataFrame({"tracking_signal": signal[:, -1], "tracking": status})
