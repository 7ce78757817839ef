"""Put events back on a forecast of days that was made from a history without them."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from hubplan.core.arrays import Floats
from hubplan.features.days.history import DayTimeline
from hubplan.forecasting.days.flows import flow_shares
from hubplan.forecasting.days.protocol import DayForecast
from hubplan.forecasting.days.structural import day_distribution


@dataclass(frozen=True)
class DayEventEffect:
    """A flow's minutes are the models' total times its weight, plus what is added to it."""

    weights: Floats
    """Shaped (steps, flows), as is `added`. Without events they are the flows' shares."""
    added: Floats

    @classmethod
    def of(cls, timeline: DayTimeline, origin: int, steps: int, *, live: bool) -> Self:
        """A backtest knows only the events that had begun at `origin`."""
        history, ahead = timeline.history(origin), slice(origin, origin + steps)
        weights = np.zeros((steps, len(timeline.flow_names)))
        columns = [timeline.flow_names.index(name) for name in history.flow_names]
        weights[:, columns] = flow_shares(history, steps)
        added = np.zeros_like(weights)
        if not (known := timeline.events if live else timeline.begun(origin)):
            return cls(weights, added)
        for flow in np.flatnonzero(timeline.stopped_by(origin)).tolist():
            if len((own := timeline.alone(flow).history(origin)).known):
                added[:, flow] = day_distribution(own, steps).typical
        usual = day_distribution(history, steps).typical
        open_ = (usual > 0) | (not usual.any())  # added work does not open a day that is shut
        for one in sorted(known, key=lambda one: one.event.action == "stop"):
            if one.event.action == "add":
                shares = (weights + 1e-9) * one.flows
                shares /= shares.sum(axis=1, keepdims=True)
                added += (one.minutes[ahead] * open_)[:, None] * shares
            elif one.event.action != "ignore":  # a stop has no value, and so scales to nothing
                weights[:, one.flows] *= one.factor[ahead, None]
                added[:, one.flows] *= one.factor[ahead, None]
        return cls(weights, added)

    def on_total(self, forecast: DayForecast) -> DayForecast:
        # Rounded, so that shares alone leave the forecast exactly as it is.
        factor, added = self.weights.sum(axis=1).round(12), self.added.sum(axis=1)
        deciles = forecast.deciles * factor[:, None] + added[:, None]
        return DayForecast(
            forecast.dates, deciles.clip(0), (forecast.paths * factor + added).clip(0)
        )

    def by_flow(self, forecast: DayForecast) -> Floats:
        """From the models' forecast to each flow's part of the median with events."""
        flows = (forecast.median[:, None] * self.weights + self.added).clip(0)
        parts = flows.sum(axis=1, keepdims=True)
        return flows * self.on_total(forecast).median[:, None] / np.where(parts > 0, parts, 1)
