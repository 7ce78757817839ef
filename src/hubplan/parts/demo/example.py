"""What a parts command gives to `hubplan parts demo`."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import pandas as pd

from hubplan.parts.result import PartsRun
from hubplan.settings import Settings


@dataclass(frozen=True)
class Example:
    name: str
    """The folder of its results."""
    command: str
    """What a user types after `hubplan`, in the folder of the inputs, for the same results."""
    inputs: Callable[[int], dict[str, pd.DataFrame]]
    """From a seed to simulated tables, by file name. All examples share one folder."""
    run: Callable[[Path, Settings], PartsRun]
    """From that folder and the user's settings to the results."""


def last_month() -> pd.Period:
    """The month in which a simulated history ends."""
    return pd.Period(date.today(), "M") - 1
