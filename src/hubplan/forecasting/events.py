"""Put events back on a forecast that was made from a history without them."""

from dataclasses import dataclass
from datetime import timedelta
from typing import Self

import numpy as np

from hubplan.core.arrays import Floats
from hubplan.core.deciles import LEVELS, MEDIAN
from hubplan.features.history import Timeline
from hubplan.forecasting.flows import flow_shares
from hubplan.forecasting.structural.model import structural_deciles


@dataclass(frozen=True)
class EventEffect:
    """A flow's minutes are the models' total times its weight, plus what is added to it."""

    weights: Floats
    """Shaped (steps, flows). Without events they are the flows' shares."""
    added: Floats
    """Deciles, shaped (steps, flows, 9): each `add`, and a stopped flow while it still runs."""

    @classmethod
    def of(cls, timeline: Timeline, origin: int, steps: int, *, live: bool, days: int = 0) -> Self:
        """A backtest knows only events that had begun at `origin`, or in the `days` after it."""
        history, ahead = timeline.history(origin), slice(origin, origin + steps)
        weights = np.zeros((steps, len(timeline.flow_names)))
        if len(history.known):
            columns = [timeline.flow_names.index(name) for name in history.flow_names]
            weights[:, columns] = flow_shares(history, steps)
        added = np.zeros((*weights.shape, len(LEVELS)))
        for flow in np.flatnonzero(timeline.stopped).tolist():
            if len((own := timeline.alone(flow).history(origin)).known):
                added[:, flow] = structural_deciles(own, steps)
        seen_until = timeline.months[origin - 1].end_time.date() + timedelta(days)
        known = [one for one in timeline.events if live or one.event.first_day <= seen_until]
        for one in sorted(known, key=lambda one: one.event.action == "stop"):
            if one.event.action == "add":
                shares = weights * one.flows + 1e-9 * one.flows
                shares /= shares.sum(axis=1, keepdims=True)
                added += (one.minutes[ahead, None] * shares)[..., None]
            elif one.event.action != "ignore":
                factor = one.factor[ahead]  # a stop has no value, and so scales to nothing
                weights[:, one.flows] *= factor[:, None]
                added[:, one.flows] *= factor[:, None, None]
        return cls(weights, added)

    def on_total(self, deciles: Floats) -> Floats:
        steps = slice(len(deciles))
        # Rounded, so that shares alone leave the deciles exactly as they are.
        factor = self.weights[steps].sum(axis=1).round(12)
        return (deciles * factor[:, None] + self.added[steps].sum(axis=1)).clip(0)

    def by_flow(self, median: Floats) -> Floats:
        """From the models' median to that of each flow, shaped (steps, flows)."""
        flows = (median[:, None] * self.weights + self.added[..., MEDIAN]).clip(0)
        # A flow cannot give up more than it has, so the others give up the rest.
        total = self.on_total(median[:, None].repeat(len(LEVELS), axis=1))[:, MEDIAN, None]
        parts = flows.sum(axis=1, keepdims=True)
        return flows * np.divide(total, parts, out=np.zeros_like(parts), where=parts > 0)
