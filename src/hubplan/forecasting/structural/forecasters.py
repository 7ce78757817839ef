"""The `structural` forecaster, for the total and flow by flow."""

import numpy as np

from hubplan.core.arrays import Floats
from hubplan.core.deciles import MEDIAN
from hubplan.features.history import History
from hubplan.forecasting.protocol import Forecast, Untrained
from hubplan.forecasting.structural.components import forecast_components
from hubplan.forecasting.structural.model import structural_deciles

SMALLEST_SHARE = 0.1  # of a flow that is forecast on its own


class Structural(Untrained):
    min_months = 3
    has_own_range = True

    def predict(self, history: History, steps: int) -> Forecast:
        deciles = structural_deciles(history, steps)
        return Forecast(deciles[:, MEDIAN], deciles)

    def components(self, history: History, steps: int) -> dict[str, Floats]:
        return forecast_components(history, steps)


class StructuralByFlow(Untrained):
    """The large flows one by one and the small ones together, within the total's range."""

    min_months = 3

    def predict(self, history: History, steps: int) -> Forecast:
        deciles = structural_deciles(history, steps)
        recent = history.flows[history.known[-12:]].mean(axis=0)
        large = recent >= SMALLEST_SHARE * history.level
        groups = [*np.flatnonzero(large)[:, None].tolist(), np.flatnonzero(~large).tolist()]
        groups = [group for group in groups if group]
        if len(groups) > 1:
            parts = [structural_deciles(history.of_flows(group), steps) for group in groups]
            median = np.sum(parts, axis=0)[:, MEDIAN]
            deciles = (deciles + (median - deciles[:, MEDIAN])[:, None]).clip(0)
        return Forecast(deciles[:, MEDIAN], deciles)
