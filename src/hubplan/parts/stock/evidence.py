"""How every method is tested: which months are kept back, and which targets are tried."""

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats
from hubplan.core.errors import SettingsError
from hubplan.parts.returns.rates import Issues
from hubplan.settings.parts_stock import USUAL_WAIT_DAYS, ReplaySettings

LONGEST_REPLAY, SHORTEST_REPLAY = 24, 2
CURVE_SHARES = (0.7, 0.8, 0.85, 0.9, 0.95, 0.99, 0.999)
CURVE_WAITS = (8, 4, 2, 1, 0.5, 0.25, 0.1)
"""As multiples of the target."""
CURRENT = "current levels"
"""Stands among the methods for what is held today."""


def months_kept_back(months: int, settings: ReplaySettings) -> int:
    """How many of a history's last months are replayed: by default a third, up to two years."""
    if settings.replay_months is not None:
        return settings.replay_months
    third = min(months // 3, LONGEST_REPLAY)
    return third if third >= SHORTEST_REPLAY else 0


def training_months(
    months: pd.PeriodIndex, units: Floats, settings: ReplaySettings
) -> tuple[int | None, str]:
    """How many months the replayed levels are set on, and that as a sentence; or why none.

    `units` is each month's demand for all parts.
    """
    kept = months_kept_back(len(months), settings)
    if settings.replay_months == 0:
        return None, "parts.replay_months is 0, so this plan is untested."
    if not kept:
        needed = 3 * SHORTEST_REPLAY
        return None, f"A replay needs {needed} months of demand: this plan is untested."
    if kept >= len(months):
        raise SettingsError(
            f"parts.replay_months is {kept}, which leaves none of the {len(months)} months of "
            "demand to set levels on. Lower it."
        )
    cut = len(months) - kept
    if not units[:cut].any():
        return None, f"There was no demand before {months[cut]} to test on: this plan is untested."
    if not units[cut:].any():
        return None, f"There was no demand from {months[cut]} on to replay: this plan is untested."
    return cut, (
        f"In the test, levels were set on {months[0]} to {months[cut - 1]} and replayed on "
        f"{months[cut]} to {months[-1]}; the proposed levels use all months."
    )


def curve_targets(target: float, *, wait: bool) -> list[float]:
    """From lax to strict, the `target` among them."""
    if not wait:
        return sorted({target, *CURVE_SHARES})
    usual = target or USUAL_WAIT_DAYS
    others = (float(f"{usual * step:.12g}") for step in CURVE_WAITS if usual * step != target)
    return sorted({target, *others}, reverse=True)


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
