"""The demand commands in `parts demo`."""

from pathlib import Path

import pandas as pd

from hubplan.parts.demand.backtest import backtest
from hubplan.parts.demand.forecast import forecast
from hubplan.parts.demand.reader import ForecastFiles
from hubplan.parts.demo.example import Example, last_month
from hubplan.parts.lifetime.run import lifetime
from hubplan.parts.result import PartsRun
from hubplan.parts.returns.run import returns
from hubplan.parts.simulated.hub import MONTHS_PLANNED, hub_tables
from hubplan.settings import Settings

FILES = ("demand.csv", "installed_parts.csv", "planned_changes.csv")


def _inputs(seed: int) -> dict[str, pd.DataFrame]:
    return hub_tables(last_month(), seed)


def _forecast(folder: Path, settings: Settings) -> PartsRun:
    # The staffing plan looks a year ahead, so its driver must too.
    year = settings.changed({"parts": {"horizon": MONTHS_PLANNED}})
    return forecast(ForecastFiles(*(folder / name for name in FILES)), year)


def _backtest(folder: Path, settings: Settings) -> PartsRun:
    return backtest(ForecastFiles(*(folder / name for name in FILES[:2])), settings)


FORECAST = Example(
    "forecast",
    "parts forecast demand.csv --installed installed_parts.csv --planned-changes "
    f"planned_changes.csv --set parts.horizon={MONTHS_PLANNED}",
    _inputs,
    _forecast,
)
EXAMPLES = [
    FORECAST,
    Example(
        "backtest", "parts backtest demand.csv --installed installed_parts.csv", _inputs, _backtest
    ),
    Example(
        "lifetime",
        "parts lifetime lifetimes.csv",
        _inputs,
        lambda folder, settings: lifetime(folder / "lifetimes.csv", settings),
    ),
    Example(
        "returns",
        "parts returns issues.csv",
        _inputs,
        lambda folder, settings: returns(folder / "issues.csv", settings),
    ),
]
