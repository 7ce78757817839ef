"""What the days of an unfinished month say about it and the months after it.

Step 1 becomes the days so far plus the forecast of the rest. The later steps move as the
structural model would move them on seeing that total, in proportion to the share of it that is
known. The change is the same for every model.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats
from hubplan.core.deciles import HIGH, LEVELS, LOW, MEDIAN
from hubplan.features.days.history import DayHistory, DayTimeline
from hubplan.features.history import History, TooLittleHistoryError
from hubplan.forecasting.breaks import RANGE_IN_DEVIATIONS, SMALLEST_STEP, SURPRISE
from hubplan.forecasting.days.protocol import DayForecast
from hubplan.forecasting.days.structural import DayStructural
from hubplan.forecasting.structural.model import structural_deciles

STEPS_BY_DAY = 3
DAY_MODEL_WEIGHT = 0.4
"""Of its sums in those steps, before any day is known. It doubles over the month, and in step 1
the share of the month that is known comes on top."""
MONTHS_BY_DAY = 12


@dataclass(frozen=True)
class MonthSoFar:
    """deciles → `level` × median + `spread` × (deciles − median) + `added`, by step."""

    days: int
    level: Floats
    spread: Floats
    added: Floats
    minutes: float
    """The work of those days: a floor under step 1."""
    surprise: float = 1
    """The whole month by its days so far, as a share of the forecast without them."""
    in_doubt: bool = False

    @classmethod
    def of(
        cls, history: History, record: DayTimeline, days: int, steps: int, seed: int
    ) -> Self | None:
        """From the first `days` of the month after `history`. None if any of them is unknown."""
        month = history.first_month + len(history)
        days = min(days, month.days_in_month - 1)
        length = _position(record, month) + days
        if not 0 < days <= length <= len(record) or len(history.known) < 3:
            return None
        seen = record.history(length)
        done, ahead = float(seen.total[-days:].sum()), min(steps, STEPS_BY_DAY)
        if np.isnan(done) or (by_day := _forecast(seen, ahead, seed)) is None:
            return None
        sums = by_day.by_month(seen).deciles[:ahead]
        known = done / sums[0, MEDIAN] if done else days / month.days_in_month

        before = structural_deciles(history, steps)
        level, spread = np.ones(steps), np.ones(steps)
        if steps > 1:
            after = structural_deciles(history.followed_by(sums[0, MEDIAN]), steps - 1)
            level[1:] += known * (_ratio(after[:, MEDIAN], before[1:, MEDIAN]) - 1)
            spread[1:] += known * (_ratio(_width(after), _width(before[1:])) - 1)
        weight, added = np.zeros(steps), np.zeros((steps, len(LEVELS)))
        weight[:ahead] = DAY_MODEL_WEIGHT * (1 + known)
        weight[0] = min(weight[0] + known, 1)
        added[:ahead] = weight[:ahead, None] * sums
        miss, deviation = (
            sums[0, MEDIAN] - before[0, MEDIAN],
            _width(before)[0] / RANGE_IN_DEVIATIONS,
        )
        surprise = float(_ratio(sums[:1, MEDIAN], before[:1, MEDIAN])[0])
        rest = 1 - weight
        found = cls(days, level * rest, spread * rest, added, done, surprise)
        if abs(miss) < max(SURPRISE * deviation, SMALLEST_STEP * before[0, MEDIAN]):
            return found
        # Days so far off may be a strike or a gap in the export, so they move only their own month.
        level, spread = (
            np.append(found.level[0], np.ones(steps - 1)),
            np.append(rest[0], np.ones(steps - 1)),
        )
        added[1:] = 0
        return cls(days, level, spread, added, done, surprise, in_doubt=True)

    def update(self, deciles: Floats) -> Floats:
        steps, median = slice(len(deciles)), deciles[:, MEDIAN, None]
        moved = self.level[steps, None] * median + self.spread[steps, None] * (deciles - median)
        moved = (moved + self.added[steps]).clip(0)
        moved[0] = moved[0].clip(self.minutes)
        return moved


def day_shares(record: DayTimeline | None, month: pd.Period, seed: int) -> Floats | None:
    """Deciles of each day's share of its month's work, for a year from the start of `month`."""
    if record is None or not (length := min(_position(record, month), len(record))) > 0:
        return None
    seen = record.history(length)
    behind = month.ordinal - int(seen.dates_ahead(1)[0].astype("datetime64[M]").astype(int))
    if behind >= MONTHS_BY_DAY or (by_day := _forecast(seen, MONTHS_BY_DAY, seed)) is None:
        return None
    months = by_day.dates.astype("datetime64[M]").astype(int)
    shares = []
    for one in np.unique(months[months >= month.ordinal]):
        paths = by_day.paths[:, months == one]
        shares.append(paths / np.maximum(paths.sum(axis=1, keepdims=True), 1e-9))
    return np.quantile(np.hstack(shares), LEVELS, axis=0).T.round(5)


def _position(record: DayTimeline, month: pd.Period) -> int:
    return int((np.datetime64(month.start_time.date()) - record.dates[0]).astype(int))


def _forecast(seen: DayHistory, months: int, seed: int) -> DayForecast | None:
    steps = seen.steps_to_cover(weeks=0, months=months)
    try:
        return DayStructural().fit(seen, steps, {}, seed).predict(seen, steps)
    except TooLittleHistoryError:
        return None


def _width(deciles: Floats) -> Floats:
    return deciles[:, HIGH] - deciles[:, LOW]


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return np.divide(top, bottom, out=np.ones(len(top)), where=bottom > 0)
