"""The forecasts that anyone could make by hand."""

import numpy as np

from hubplan.features.history import History
from hubplan.forecasting.protocol import Forecast, Untrained


class LastMonth(Untrained):
    min_months = 1

    def predict(self, history: History, steps: int) -> Forecast:
        """Repeat the last known month."""
        return Forecast(np.full(steps, history.total[history.known[-1]]))


class LastYear(Untrained):
    min_months = 12

    def predict(self, history: History, steps: int) -> Forecast:
        """Repeat the same month of the latest year that has it, or else the recent level."""
        latest = np.full(12, history.total[history.known[-12:]].mean())
        for month in history.known:
            latest[month % 12] = history.total[month]
        return Forecast(latest[(len(history) + np.arange(steps)) % 12])
