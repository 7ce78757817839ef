"""From the members' raw forecasts at an origin to every model's deciles."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass

from hubplan.core.arrays import Floats
from hubplan.features.history import History
from hubplan.forecasting import combined, ranges
from hubplan.forecasting.protocol import Forecast
from hubplan.forecasting.rolling import Track
from hubplan.forecasting.structural.forecasters import Structural
from hubplan.forecasting.structural.model import structural_deciles


@dataclass(frozen=True)
class Calibration:
    """Range widths and blend weights, fitted on the errors before one origin."""

    spreads: dict[str, Floats]
    """For the models without a range of their own."""
    weights: dict[str, float]
    """Of `combined`; empty where it does not run."""

    def deciles(self, forecasts: Mapping[str, Forecast]) -> dict[str, Floats]:
        finished = {
            name: ranges.with_range(forecast, self.spreads.get(name))
            for name, forecast in forecasts.items()
            if forecast.deciles is not None or name in self.spreads
        }
        # The blend goes on without a plug-in that has failed.
        needed = finished.keys() | combined.PRIOR_WEIGHTS.keys()
        weights = {name: weight for name, weight in self.weights.items() if name in needed}
        if weights and weights.keys() <= finished.keys():
            finished[combined.COMBINED] = combined.blend(finished, weights)
        return finished


def at_origin(tracks: Mapping[str, Track], origin: int) -> dict[str, Forecast]:
    return {name: track[origin] for name, track in tracks.items() if origin in track}


def calibrations(
    tracks: Mapping[str, Track],
    history_at: Callable[[int], History],
    origins: Iterable[int],
    steps: int,
    blend: bool,
    plugins: Collection[str] = (),
) -> dict[int, Calibration]:
    """One for each of `origins`. Every forecast in `tracks` reaches at least `steps` ahead."""
    bare = {
        name: track
        for name, track in tracks.items()
        if any(forecast.deciles is None for forecast in track.values())
    }
    reach = {origin: len(one.median) for track in bare.values() for origin, one in track.items()}
    shapes = {
        origin: structural_deciles(history, ahead)
        for origin, ahead in reach.items()
        if len((history := history_at(origin)).known) >= Structural.min_months
    }
    found = {}
    for origin in origins:
        history = history_at(origin)
        spreads = {
            name: ranges.spread(track, shapes, history, steps)
            for name, track in bare.items()
            if origin in track and origin in shapes
        }
        found[origin] = Calibration(
            spreads, combined.weights(tracks, history, steps, plugins) if blend else {}
        )
    return found
