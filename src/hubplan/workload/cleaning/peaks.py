"""Order lines too long to be real."""

import numpy as np

from hubplan.core.arrays import Floats, Ints, Mask
from hubplan.settings.data import DataSettings
from hubplan.workload.records import groups

ALWAYS_PLAUSIBLE = 480.0
TIMES_THE_USUAL = 50
USUAL_QUANTILE = 0.9
FEWEST_LINES = 5


def unrealistic_lines(minutes: Floats, months: Ints, flows: Ints, data: DataSettings) -> Mask:
    """Judge each line by the year of lines up to its own month, so that none leaks backwards."""
    minutes = np.abs(minutes)  # a reversal goes with the line that it takes back
    if data.max_line_minutes is not None:
        return minutes > data.max_line_minutes
    unrealistic = np.zeros(len(minutes), bool)
    if minutes.max(initial=0) <= ALWAYS_PLAUSIBLE:
        return unrealistic
    for _, own in groups(flows):
        own_minutes, own_months = minutes[own], months[own]
        for month in np.unique(own_months[own_minutes > ALWAYS_PLAUSIBLE]):
            peers = own_minutes[(own_months <= month) & (own_months > month - 12)]
            if len(peers) < FEWEST_LINES:
                peers = minutes[(months <= month) & (months > month - 12)]
            if len(peers) >= FEWEST_LINES:
                usual = np.quantile(peers, USUAL_QUANTILE, method="lower")
                limit = max(ALWAYS_PLAUSIBLE, TIMES_THE_USUAL * usual)
                unrealistic[own[(own_months == month) & (own_minutes > limit)]] = True
    return unrealistic
