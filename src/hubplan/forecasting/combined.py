"""The `combined` model: a weighted mean of its members' deciles."""

from collections.abc import Collection, Mapping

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
PLUGIN_WEIGHT = 0.15  # beside the members' 1, for a record that just equals theirs
FEWEST_ERRORS = 15  # for a record


def weights(
    tracks: Mapping[str, Track], history: History, steps: int, plugins: Collection[str] = ()
) -> dict[str, float]:
    """The weights at the end of `history`, of the members that could run there.

    They start from the prior and move with the members' errors at the same earlier origins. One
    of `plugins` joins only while it has missed those by less than the members' blend.
    Those that damp all growth count for less where it is likely to be steady.
    """
    origin = len(history)
    members = [name for name in PRIOR_WEIGHTS if origin in tracks.get(name, {})]
    if len(members) < 2:
        return {}
    earlier = [past for past in range(origin) if all(past in tracks[name] for name in members)]
    errors = np.array([errors_before(tracks[name], history, earlier, steps) for name in members])
    missed = np.nansum(abs(errors), axis=(1, 2)) / history.level + 1e-6
    shares = np.array([PRIOR_WEIGHTS[name] for name in members])
    shares *= _reward(missed.min() / missed, np.isfinite(errors[0]).sum())
    shares[np.isin(members, DAMPING_GROWTH)] *= 1 - chance_of_steady_growth(history)
    found = dict(zip(members, (shares / shares.sum()).tolist(), strict=True))
    blended = np.average(errors, axis=0, weights=shares)
    for name in (name for name in plugins if origin in tracks.get(name, {})):
        ran = np.isin(earlier, list(tracks[name]))
        own = errors_before(tracks[name], history, np.array(earlier, int)[ran], steps)
        theirs, ours = (np.nansum(abs(one)) / history.level + 1e-6 for one in (own, blended[ran]))
        if (count := np.isfinite(own).sum()) >= FEWEST_ERRORS and theirs < ours:
            found[name] = PLUGIN_WEIGHT * float(_reward(np.array(ours / theirs), count))
    return found if len(found) == len(members) else _shares(found)


def _reward(times_better: Floats, errors: int) -> Floats:
    return times_better ** (BOLDNESS * errors / (errors + HALF_EVIDENCE))


def _shares(weights: Mapping[str, float]) -> dict[str, float]:
    return {name: weight / sum(weights.values()) for name, weight in weights.items()}


def blend(deciles: Mapping[str, Floats], weights: Mapping[str, float]) -> Floats:
    return np.average([deciles[name] for name in weights], axis=0, weights=list(weights.values()))
