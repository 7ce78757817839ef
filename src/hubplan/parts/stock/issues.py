"""Past issues, as the models `network` and `reorder-point` replay them."""

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats
from hubplan.parts.returns.rates import Issues
from hubplan.parts.stock.evidence import training_months
from hubplan.settings.parts_stock import ReplaySettings


def replay_start(issues: Issues, settings: ReplaySettings) -> tuple[pd.Period | None, str]:
    """The first month that is kept back, and that as a sentence; or why none is."""
    units = issues.lines.groupby("month")["quantity"].sum().reindex(issues.months, fill_value=0)
    cut, sentence = training_months(issues.months, units.to_numpy(float), settings)
    return None if cut is None else issues.months[cut], sentence


def before(issues: Issues, month: pd.Period) -> Issues:
    lines = issues.lines[issues.lines["month"] < month]
    return Issues(
        lines, issues.months[issues.months < month], issues.unknown[issues.unknown < month]
    )


def issue_days(lines: pd.DataFrame, start: pd.Period, seed: int) -> Floats:
    """Days since `start` began. Lines that are dated by month only are spread over theirs."""
    if lines["date"].nunique() > lines["month"].nunique():
        return (lines["date"] - start.start_time).dt.days.to_numpy(float)
    first = (lines["month"].dt.start_time - start.start_time).dt.days.to_numpy(float)
    return first + np.random.default_rng(seed).integers(lines["month"].dt.days_in_month)
