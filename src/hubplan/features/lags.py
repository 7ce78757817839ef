"""The thesis's features: the month's number, and recent totals and flows."""

from dataclasses import dataclass

import numpy as np

from hubplan.core.arrays import Floats
from hubplan.features.history import History, TooLittleHistoryError
from hubplan.features.rows import Rows, Unit

MAX_MONTHS = 120
WHEN = ("this month", "a month earlier", "two months earlier")


@dataclass(frozen=True)
class Lagged:
    total_lags: int
    flow_lags: int
    pooled: bool = False

    def training(self, history: History, horizon: int) -> Rows:
        origins = self._complete_origins(history)[-MAX_MONTHS:]
        origin, step = (grid.ravel() for grid in np.meshgrid(origins, np.arange(1, horizon + 1)))
        usable = np.isin(origin + step, history.known)
        return self._rows(history, origin[usable], step[usable])

    def live(self, history: History, steps: int) -> Rows:
        origin = self._complete_origins(history)[-1]
        return self._rows(history, np.full(steps, origin), len(history) - origin + np.arange(steps))

    def minutes(self, rows: Rows, output: Floats) -> Floats:
        return rows.baseline * (1 + output)

    def unit(self, rows: Rows) -> Unit:
        return Unit("minutes", factor=rows.baseline[0], offset=rows.baseline[0])

    def _complete_origins(self, history: History) -> np.ndarray:
        """The months all of whose lags are known, so that no lag jumps a gap."""
        lagged = history.known[:, None] - np.arange(self.total_lags)
        origins = history.known[np.isin(lagged, history.known).all(axis=1)]
        if not len(origins):
            raise TooLittleHistoryError(f"it needs {self.total_lags} known months in a row")
        return origins

    def _rows(self, history: History, origin: np.ndarray, step: np.ndarray) -> Rows:
        columns = {"Month number": origin + 1.0}
        for lag in range(self.total_lags):
            columns[f"Total {WHEN[lag]}"] = history.total[origin - lag]
        for lag in range(self.flow_lags):
            for name, flow in zip(history.flow_names, history.flows.T, strict=True):
                columns[f"Flow {name} {WHEN[lag]}"] = flow[origin - lag]
        for name, driver in history.drivers.items():
            columns[f"Driver {name} in the forecast month"] = driver[origin + step]
        actual = np.append(history.total, np.nan)[np.minimum(origin + step, len(history))]
        return Rows(
            names=tuple(columns),
            features=np.column_stack(list(columns.values())),
            series=np.full(len(origin), -1),
            origin=origin,
            step=step,
            baseline=np.full(len(origin), history.level * history.total[history.known].any()),
            target=(actual / history.level - 1).round(9),
            weight=np.ones(len(origin)),
        )
