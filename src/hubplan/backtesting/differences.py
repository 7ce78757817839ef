"""Whether one model's lead over another is more than luck."""

import numpy as np

from hubplan.core.arrays import Floats

CONFIDENCE = 0.9
LEAST_CORRELATION = 0.2  # neighbouring months share origins, whatever a few of them suggest
MONTHS_FOR_AN_INTERVAL = 4


def difference(by_month: Floats) -> dict[str, float | str]:
    """The mean of monthly differences in loss, its 90% interval, and a verdict.

    The interval is a Student t's, on the number of independent months that the differences'
    autocorrelation implies. Above zero is `worse`.
    """
    values = by_month[np.isfinite(by_month)]
    mean = float(values.mean()) if len(values) else np.nan
    margin = np.nan
    if len(values) >= MONTHS_FOR_AN_INTERVAL:
        centred = values - mean
        correlation = float(centred[1:] @ centred[:-1] / (centred @ centred or 1))
        correlation = max(correlation, LEAST_CORRELATION)
        independent = max(len(values) * (1 - correlation) / (1 + correlation), 2)
        reach = t_reach(independent - 1)
        margin = reach * values.std(ddof=1) / np.sqrt(independent)
    low, high = mean - margin, mean + margin
    verdict = "worse" if low > 0 else "better" if high < 0 else "no clear difference"
    return {"months": len(values), "difference": mean, "low": low, "high": high, "verdict": verdict}


def t_reach(freedom: float) -> float:
    """Student's t lies within this of zero with `CONFIDENCE`, to four digits.

    Loading SciPy for this one number would add a tenth to the time of `replan`.
    """
    edges = np.linspace(0, np.pi / 2, 4001)  # t is √freedom times the tangent of this angle
    mass = np.append(0, (np.cos((edges[1:] + edges[:-1]) / 2) ** (freedom - 1)).cumsum())
    return float(np.sqrt(freedom) * np.tan(np.interp(CONFIDENCE * mass[-1], mass, edges)))


def by_target_month(losses: Floats) -> Floats:
    """Average (origins, steps) over the forecasts of each month: they all met the same actual."""
    month = np.add.outer(np.arange(losses.shape[0]), np.arange(losses.shape[1]))
    known = np.isfinite(losses)
    counts = np.bincount(month[known])
    return np.bincount(month[known], losses[known]) / np.where(counts, counts, np.nan)
