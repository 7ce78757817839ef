"""The season that older sites have in common, from their months up to an origin."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats
from hubplan.core.deciles import MEDIAN
from hubplan.features.borrowing import OLD_ENOUGH
from hubplan.features.history import MAX_STEPS, History, Timeline
from hubplan.forecasting.structural.model import structural_deciles
from hubplan.settings.calendar import CalendarSettings
from hubplan.workload.cleaning.collapses import (
    collapsed_months,
    may_be_month_to_date,
    zeros_at_the_end,
)
from hubplan.workload.workdays import working_days

MONTHS = 60  # before the origin
YEAR_AROUND = np.r_[0.5, np.ones(11), 0.5] / 12
FLOOR = 0.05  # of the level: keeps the logarithm of an idle month finite
DAY_EFFECT = 0.6  # what the borrower's own model expects of a month's length, as a power


def lent_months(lender: Timeline, origin: pd.Period) -> Floats | None:
    """Its total in the `MONTHS` up to `origin`, NaN where unknown. None if it cannot lend yet."""
    length = origin.ordinal - lender.months[0].ordinal + 1
    total = lender.ordinary(max(length, 0)).sum(axis=1)
    if (total > 0).sum() < OLD_ENOUGH:
        return None
    # Neither a site that has closed nor an export that ends inside a month shows a season.
    total[len(total) - zeros_at_the_end(total) :] = np.nan
    last = np.flatnonzero(~np.isnan(total))[-1]
    total[collapsed_months(total)] = np.nan
    if may_be_month_to_date(total[: last + 1]):
        total[last] = np.nan
    padded = np.pad(total, (MONTHS, length - len(total)), constant_values=np.nan)[-MONTHS:]
    return padded if (padded > 0).sum() >= 12 else None


def network_season(lenders: Sequence[Floats], origin: pd.Period) -> Floats:
    """Logarithms of factors, from January to December. `lenders` are as `lent_months` gives them.

    They come from the structural forecast of the lenders together. Each month stands against the
    year around it, so neither their growth nor a recent swing is lent.
    """
    index = _common_index(np.array(lenders))
    first, last = np.flatnonzero(~np.isnan(index))[[0, -1]]
    span = pd.period_range(origin - (MONTHS - 1), periods=last + 1 + MAX_STEPS)
    days = np.column_stack([span.days_in_month, working_days(span, CalendarSettings())])
    history = History(span[first], ("all",), index[first : last + 1, None], days[first:], {})
    ahead = structural_deciles(history, 24)[:, MEDIAN] + FLOOR * history.level
    logs = np.log(ahead) - DAY_EFFECT * np.log(days[last + 1 :, 0][:24])
    season = logs[6:18] - np.convolve(logs, YEAR_AROUND, "valid")
    return np.roll(season, span[last + 7].month - 1)


def _common_index(totals: Floats) -> Floats:
    """Fit total = site's size x month's index, so that a site that opens or closes moves nothing.

    A site weighs by the root of its size: large ones are less noisy, but none should rule.
    """
    known = ~np.isnan(totals)
    totals = np.nan_to_num(totals) / np.sqrt(np.nanmean(totals, axis=1, keepdims=True))
    seen, index = known.any(axis=0), np.ones(totals.shape[1])
    for _ in range(20):
        size = totals.sum(axis=1) / (known @ index)
        index = totals.sum(axis=0) / np.where(seen, size @ known, 1)
    return np.where(seen, index, np.nan)
