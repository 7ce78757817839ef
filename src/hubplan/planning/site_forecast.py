"""Everything that training produced for one site: all that planning needs."""

from dataclasses import dataclass

import pandas as pd

from hubplan.backtesting.result import Backtest
from hubplan.deciles import Floats
from hubplan.explain.stress import StressCase
from hubplan.workload.site import SiteWorkload


@dataclass(frozen=True)
class SiteForecast:
    workload: SiteWorkload
    """Ends at the origin. A late site ends in unknown months."""
    model: str
    """The model that the recommendation uses."""
    deciles: dict[str, Floats]
    """Minutes per model, shaped (steps, 9). It reaches well past the horizon, so that a later
    decision needs no new training."""
    flows: pd.DataFrame
    """The median minutes of `model`, months by flows; each row adds up to the total's median."""
    backtest: Backtest
    stress: tuple[StressCase, ...] = ()
    without_last_month: Floats | None = None
    """When the last month is in doubt: the deciles of `model` with that month unknown."""

    @property
    def origin(self) -> pd.Period:
        return self.workload.minutes.index[-1]

    @property
    def months(self) -> pd.PeriodIndex:
        """The month of each step."""
        return self.flows.index
