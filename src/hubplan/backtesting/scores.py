"""How far forecasts were from the actuals."""

import numpy as np

from hubplan.core.arrays import Floats
from hubplan.core.deciles import HIGH, LEVELS, LOW, MEDIAN


def point_scores(forecast: Floats, actual: Floats) -> dict[str, float]:
    """In minutes, over the cells that have both. A positive bias is a forecast too high.

    WAPE is a share, and NaN (undefined) where there was no work.
    """
    scored = np.isfinite(forecast + actual)
    errors, work = (forecast - actual)[scored], actual[scored].sum()
    if not len(errors):
        return {"forecasts": 0}
    return {
        "forecasts": len(errors),
        "mae": abs(errors).mean(),
        "rmse": np.sqrt((errors**2).mean()),
        "bias": errors.mean(),
        "wape": abs(errors).sum() / work if work else np.nan,
    }


def decile_scores(deciles: Floats, actual: Floats) -> dict[str, float]:
    """The median's scores, with the pinball loss and the share of actuals from p10 to p90."""
    scores = point_scores(deciles[..., MEDIAN], actual)
    if scores["forecasts"]:
        misses = (actual[..., None] - deciles)[np.isfinite(deciles[..., MEDIAN] + actual)]
        rounding = 1e-9 * np.nanmax(actual)
        scores["pinball"] = np.maximum(LEVELS * misses, (LEVELS - 1) * misses).mean()
        scores["coverage80"] = (
            (misses[:, LOW] >= -rounding) & (misses[:, HIGH] <= rounding)
        ).mean()
    return scores
