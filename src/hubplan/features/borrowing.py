"""What a new site borrows from older ones, and how that fades as its own history grows."""

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats
from hubplan.workload.site import BorrowedSeason

OLD_ENOUGH = 17  # months: from then on a site gains nothing by borrowing, and may lend
FADES_FROM = 11


def borrowed_share(months: int) -> float:
    """How much of a borrowed season counts at a site with so many months."""
    return float(np.clip((OLD_ENOUGH - months) / (OLD_ENOUGH - FADES_FROM), 0, 1))


def borrowed_at(
    season: BorrowedSeason | None, origin: int, months: pd.PeriodIndex
) -> Floats | None:
    """The faded season of these months, as it was known at `origin`."""
    if season is None or origin not in season.by_origin:
        return None
    return borrowed_share(origin) * np.array(season.by_origin[origin])[months.month - 1]
