"""The `combined` model: a weighted mean of its members' deciles."""

from collections.abc import Mapping

import numpy as np

from hubplan.core.arrays import Floats
from hubplan.features.history import History
from hubplan.forecasting.rolling import Track, errors_before
from hubplan.forecasting.structural.model import chance_of_steady_growth

COMBINED = "combined"
PRIOR_WEIGHTS = {
    "structural": 0.45,
    "structural:flows": 0.4,
    "xgboost": 0.06,
    "random-forest": 0.06,
    "arima": 0.03,
}
DAMPING_GROWTH = ("xgboost", "random-forest", "arima")
MONTHS_TO_COMBINE = 10  # at a site; at earlier origins the structural members stand in for the rest
BOLDNESS = 3.0  # with ample evidence, half the error earns 2³ times the weight
HALF_EVIDENCE = 60  # errors


def weights(tracks: Mapping[str, Track], history: History, steps: int) -> dict[str, float]:
    """The weights at the end of `history`, of the members that could run there.

    They start from the prior and move with the members' errors at the same earlier origins.
    Those that damp all growth count for less where it is likely to be steady.
    """
    origin = len(history)
    members = [name for name in PRIOR_WEIGHTS if origin in tracks.get(name, {})]
    if len(members) < 2:
        return {}
    earlier = [past for past in range(origin) if all(past in tracks[name] for name in members)]
    errors = abs(
        np.array([errors_before(tracks[name], history, earlier, steps) for name in members])
    )
    count = np.isfinite(errors[0]).sum()
    missed = np.nansum(errors, axis=(1, 2)) / history.level + 1e-6
    shares = np.array([PRIOR_WEIGHTS[name] for name in members])
    shares *= (missed.min() / missed) ** (BOLDNESS * count / (count + HALF_EVIDENCE))
    shares[np.isin(members, DAMPING_GROWTH)] *= 1 - chance_of_steady_growth(history)
    return dict(zip(members, (shares / shares.sum()).tolist(), strict=True))


def blend(deciles: Mapping[str, Floats], weights: Mapping[str, float]) -> Floats:
    return np.average([deciles[name] for name in weights], axis=0, weights=list(weights.values()))
