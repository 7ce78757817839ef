"""What a one-warehouse model plans from, and how the last months are kept back for a replay."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from hubplan.deciles import Floats
from hubplan.errors import SettingsError
from hubplan.parts.stock.timeline import Timeline
from hubplan.settings.parts_stock import StockSettings
from hubplan.tables.names import counted, listing, quoted
from hubplan.tables.sheet import Ints, Mask

LONGEST_REPLAY, FEWEST_TO_REPLAY = 24, 6
CURVE_SHARES = (0.7, 0.8, 0.85, 0.9, 0.95, 0.99, 0.999)
CURVE_WAITS = (8, 4, 2, 1, 0.5, 0.25, 0.1)
"""As multiples of the target."""


@dataclass(frozen=True)
class History:
    months: pd.PeriodIndex
    monthly: Timeline
    daily: Timeline | None = None

    @property
    def finest(self) -> Timeline:
        return self.monthly if self.daily is None else self.daily

    def until(self, months: int) -> Self:
        kept = self.months[:months]
        daily = self.daily and self.daily.until(int(np.sum(kept.days_in_month.to_numpy())))
        return type(self)(kept, self.monthly.until(months), daily)


@dataclass(frozen=True)
class Case:
    parts: pd.DataFrame
    """The parts table, in the order of the history's rows."""
    history: History | None
    machines: Floats | None = None
    """That hold each part: a column per month of the history, and then those planned."""

    def __len__(self) -> int:
        return len(self.parts)

    def column(self, name: str, otherwise: float | Floats = np.nan) -> Floats:
        """A column of numbers, with `otherwise` for what is blank or absent."""
        values = self.parts.reindex(columns=[name])[name].to_numpy(float)
        return np.where(np.isnan(values), otherwise, values)

    @property
    def past(self) -> History:
        """The history, for a caller who knows that there is one."""
        assert self.history is not None
        return self.history

    def until(self, months: int) -> Self:
        return replace(self, history=self.past.until(months))

    @property
    def current_levels(self) -> Ints | None:
        current = self.column("current_level")
        return None if np.isnan(current).any() else np.floor(current).astype(np.int64)

    def naming(self, which: Mask, what: str) -> list[str]:
        """A sentence that counts and names those parts, if there are any."""
        names = self.parts["part"][which]
        return [f"{what} ({counted(len(names), 'part')}): {listing(map(quoted, names))}."] * bool(
            len(names)
        )


def training_months(history: History | None, settings: StockSettings) -> tuple[int | None, str]:
    """How many months the replayed levels are set on, and that as a sentence; or why none."""
    if history is None:
        return None, "Without a demand file there is no replay, so this plan is untested."
    months, kept = history.months, settings.replay_months
    if kept is None:
        kept = min(len(months) // 3, LONGEST_REPLAY) * (len(months) >= FEWEST_TO_REPLAY)
        if not kept:
            return (
                None,
                f"A replay needs {FEWEST_TO_REPLAY} months of demand: this plan is untested.",
            )
    if not kept:
        return None, "parts.replay_months is 0, so this plan is untested."
    if kept >= len(months):
        raise SettingsError(
            f"parts.replay_months is {kept}, which leaves none of the {len(months)} months of "
            "demand to set levels on. Lower it."
        )
    cut = len(months) - kept
    if not np.nansum(history.monthly.quantity[:, cut:]):
        return None, f"There was no demand from {months[cut]} on to replay: this plan is untested."
    return cut, (
        f"In the test, levels were set on {months[0]} to {months[cut - 1]} and replayed on "
        f"{months[cut]} to {months[-1]}; the proposed levels use all months."
    )


def curve_targets(target: float, *, wait: bool) -> list[float]:
    """From lax to strict, the `target` among them."""
    if wait:
        return sorted({target, *((target or 0.1) * step for step in CURVE_WAITS)}, reverse=True)
    return sorted({target, *CURVE_SHARES})


def rounding_warning(case: Case, timeline: Timeline, days: Floats, advice: str) -> list[str]:
    stretched = timeline.periods(days) * timeline.period_days > 1.25 * days + 1
    what = f"Lead times are rounded up to whole months. {advice}. It adds over a quarter to some"
    return case.naming(stretched, what)
