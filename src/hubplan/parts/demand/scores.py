"""How good a forecast of parts was. An error is the actual minus the forecast."""

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats
from hubplan.parts.demand.assortment import LEVELS
from hubplan.parts.demand.pooled_features import scale_of
from hubplan.parts.history import known_mean, ratio

SCALE_MONTHS = 36


def total_errors(past: Floats, actual: Floats, mean: Floats) -> Floats:
    """Each part's error over the known months ahead, in root-mean-square months of its past."""
    errors = np.where(np.isnan(actual), 0, actual - mean).sum(axis=1)
    return np.where(np.isnan(actual).all(axis=1), np.nan, ratio(errors, scale_of(past)))


def part_scores(past: Floats, actual: Floats, mean: Floats, quantiles: Floats) -> pd.DataFrame:
    """A row per part. A measure without a denominator is NaN."""
    errors, steps = actual - mean, np.diff(past[:, -SCALE_MONTHS:])
    mae, mse = known_mean(abs(errors)), known_mean(errors**2)
    above, upper = actual[:, :, None] - quantiles[:, :, 1:], LEVELS[1:]
    pinball = np.maximum(upper * above, (upper - 1) * above).mean(axis=2)
    return pd.DataFrame(
        {
            "total_squared": total_errors(past, actual, mean) ** 2,
            "pinball": ratio(known_mean(pinball), scale_of(past)),
            "forecast": np.sum(mean, axis=1, where=~np.isnan(actual)),
            "actual": np.nansum(actual, axis=1),
            "sme": ratio(np.nansum(errors, axis=1), np.nansum(actual, axis=1)),
            "me": known_mean(errors),
            "mse": mse,
            "mae": mae,
            "mase": ratio(mae, known_mean(abs(steps))),
            "rmsse": np.sqrt(ratio(mse, known_mean(steps**2))),
            "p90_coverage": known_mean(np.heaviside(-above[:, :, 0], 1)),
            "p95_coverage": known_mean(np.heaviside(-above[:, :, 1], 1)),
        }
    )


def group_scores(scores: pd.DataFrame) -> dict[str, float]:
    """Some parts' scores together: plain means, apart from a root and a ratio of sums."""
    means = scores.mean()
    return {
        "parts": scores.index.nunique(),
        "forecasts": len(scores),
        "total_rmse": float(np.sqrt(means["total_squared"])),
        "pinball": means["pinball"],
        "forecast_to_actual": float(ratio(scores["forecast"].sum(), scores["actual"].sum())),
        **means[["sme", "me", "mse", "mae", "mase", "rmsse", "p90_coverage", "p95_coverage"]],
        "sme_undefined": int(scores["sme"].isna().sum()),
        "mase_undefined": int(scores["mase"].isna().sum()),
    }
